// Every command, with its keys. The buttons and the help are made from the same table.

import { ask } from "./dialogs.js";
import { $, html } from "./dom.js";
import * as editing from "./editing.js";
import { clearFilters, nextQueue, step } from "./queues.js";
import { stop } from "./sound.js";
import { store, tell, verdict } from "./store.js";
import * as unit from "./unit.js";

const PAGE = 10; // rows
const SIGNS = {
  " ": "space",
  Enter: "↵",
  Backspace: "⌫",
  ArrowDown: "↓",
  ArrowUp: "↑",
  ArrowLeft: "←",
  ArrowRight: "→",
  Escape: "esc",
};

function escape() {
  stop();
  clearFilters();
}

function toggleBlind() {
  store.blind = !store.blind;
  tell("state");
}

// name: [keys, the button's text, the help's text, action]
const COMMANDS = {
  type: [["l"], "New label", "Type a label", editing.typeLabel],
  accept: [
    ["Enter"],
    "Accept",
    "Give it the class that is shown",
    () => editing.label(verdict(store.current).name),
  ],
  exclude: [["x"], "Exclude", "Exclude it, or take it back in", editing.exclude],
  clear: [["Backspace", "Delete"], "Clear", "Remove your edit of it", editing.clear],
  undo: [["u"], "Undo", "Undo", () => editing.retrace("undo")],
  redo: [["y"], "Redo", "Redo", () => editing.retrace("redo")],
  next: [["ArrowDown", "j"], "Skip", "Next in the list", () => step(1)],
  previous: [["ArrowUp", "k"], "", "Previous in the list", () => step(-1)],
  forward: [["PageDown"], "", "", () => step(PAGE)],
  back: [["PageUp"], "", "", () => step(-PAGE)],
  after: [["ArrowRight"], "", "Next in the recording", () => unit.goBeside(1)],
  before: [["ArrowLeft"], "", "Previous in the recording", () => unit.goBeside(-1)],
  queue: [["q"], "", "Next queue", nextQueue],
  search: [["/"], "", "Search", () => $("search").select()],
  escape: [["Escape"], "", "Stop the sound, and clear the filters", escape],
  play: [[" "], "▶ Unit", "Play the unit", unit.playUnit],
  sentence: [["s"], "▶ Sentence", "Play the sentence", unit.playSentence],
  hum: [["h"], "▶ Hum", "Hum the contour that was analysed", unit.humSentence],
  autoplay: [["a"], "", "Play each unit as you come to it", () => unit.toggle("autoplay")],
  zoom: [["z"], "Zoom", "Zoom in on the unit", () => unit.toggle("zoom")],
  spectrogram: [
    ["g"],
    "Spectrogram",
    "Show the harmonics behind F0",
    () => unit.toggle("spectrogram"),
  ],
  tiers: [["t"], "All tiers", "Show all the tiers", () => unit.toggle("tiers")],
  blind: [["b"], "", "Hide the predictions, so that they cannot sway you", toggleBlind],
  rename: [["r"], "Rename", "Rename a class", editing.rename],
  merge: [["m"], "Merge", "Merge two classes", editing.merge],
  split: [["d"], "Split", "Split a class in two", editing.split],
  update: [["w"], "Update results", "Write the tables and the report again", editing.update],
  help: [["?"], "Keys", "", help],
};
const REPEATING = ["next", "previous", "forward", "back", "after", "before"];
const keycap = (key) => html("kbd", {}, SIGNS[key] ?? key);

function help() {
  const lines = Object.values(COMMANDS).filter(([, , text]) => text);
  const terms = [[["1 … 9"], "", "Label with that class"], ...lines].flatMap(([keys, , text]) => [
    html("dt", {}, ...keys.flatMap((key) => [keycap(key), " "])),
    html("dd", {}, text),
  ]);
  ask({ title: "Keys", body: html("dl", {}, ...terms), confirm: "Close" });
}

function commandFor(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  if (event.ctrlKey || event.metaKey)
    return key === "z" ? (event.shiftKey ? "redo" : "undo") : undefined;
  return event.altKey
    ? undefined
    : Object.keys(COMMANDS).find((name) => COMMANDS[name][0].includes(key));
}

function onKey(event) {
  const { target, key } = event;
  if ($("dialog").open || store.current < 0) return;
  if (target.matches("input, select")) {
    if (key === "Escape" || (key === "Enter" && target.matches("input"))) target.blur();
    return;
  }
  if (target.matches("button") && (key === "Enter" || key === " ")) return;
  const name = commandFor(event);
  // By the key's place too, since French keyboards need Shift for digits.
  const digit = /^\d$/.exec(key)?.[0] ?? (name ? undefined : /^Digit(\d)$/.exec(event.code)?.[1]);
  const numbered = digit && !(event.ctrlKey || event.metaKey || event.altKey);
  if (!name && !numbered) return;
  event.preventDefault();
  // A key that is held down must not label the whole queue.
  if (event.repeat && !REPEATING.includes(name)) return;
  if (name) COMMANDS[name][3]();
  else editing.label(store.state.classes[(Number(digit) + 9) % 10]?.name);
}

for (const button of document.querySelectorAll("[data-do]")) {
  const [keys, text, title, action] = COMMANDS[button.dataset.do];
  button.append(text, keycap(keys[0]));
  button.title = title;
  button.addEventListener("click", () => action());
}
document.addEventListener("keydown", onKey);
// After a click or a choice the keys are the page's again: space plays, and does not click twice.
document.addEventListener(
  "click",
  (event) => event.detail && event.target.closest("button")?.blur(),
);
document.addEventListener(
  "change",
  (event) => event.target.matches("main select") && event.target.blur(),
);
