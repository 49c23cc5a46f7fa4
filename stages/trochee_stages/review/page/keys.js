// Every command, with its keys. The buttons and the help are made from the same table.

import * as correcting from "./correcting.js";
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
  Delete: "del",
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
  style: [["c"], "Keys…", "Choose the classes' keys and colours", editing.restyle],
  predict: [["p"], "Predict the rest…", "Predict the other units, or stop", editing.predict],
  correct: [["e"], "Correct", "Correct heads, breaks and pitch", correcting.toggle],
  update: [["w"], "Update results", "Write the tables and the report again", editing.update],
  help: [["?"], "Help", "", help],
};

// While a stretch is selected these come first, and only the commands in SHARED follow.
const CORRECTING = {
  after: [["ArrowRight"], "", "Select the next syllable", () => correcting.move(1)],
  before: [["ArrowLeft"], "", "Select the previous syllable", () => correcting.move(-1)],
  further: [["⇧ArrowRight"], "", "Add the next", () => correcting.move(1, { extend: true })],
  earlier: [["⇧ArrowLeft"], "", "Add the previous", () => correcting.move(-1, { extend: true })],
  run: [
    ["v"],
    "Run of F0",
    "Select F0 up to a gap or jump; again, the next",
    () => correcting.selectRun(1),
  ],
  runBack: [["⇧v"], "", "Select the previous run of F0", () => correcting.selectRun(-1)],
  startEarlier: [[","], "", "Start 10 ms earlier", () => correcting.nudge(0, -1)],
  startLater: [["."], "", "Start 10 ms later", () => correcting.nudge(0, 1)],
  endEarlier: [["<"], "", "End 10 ms earlier", () => correcting.nudge(1, -1)],
  endLater: [[">"], "", "End 10 ms later", () => correcting.nudge(1, 1)],
  play: [[" "], "", "Play the selection", unit.playUnit],
  head: [["f"], "Foot head", "Make or unmake a foot head", correcting.toggleHead],
  break: [["b"], "Break after", "Add or remove a phrase break after it", correcting.toggleBreak],
  up: [["ArrowUp"], "Octave up", "Move F0 up an octave", () => correcting.correct("octave up")],
  down: [
    ["ArrowDown"],
    "Octave down",
    "Move F0 down an octave",
    () => correcting.correct("octave down"),
  ],
  unvoice: [["x"], "Unvoice", "Remove its F0", () => correcting.correct("unvoice")],
  restore: [
    ["Backspace", "Delete"],
    "Restore",
    "Remove your corrections in it",
    () => correcting.correct("restore"),
  ],
  done: [["Escape", "e"], "Done", "Go back to labelling", correcting.toggle],
};
const SHARED = "undo redo next previous sentence hum zoom spectrogram tiers update help".split(" ");
const REPEATING = /^(next|previous|forward|back|after|before|further|earlier|(start|end).+)$/;

function keycap(key) {
  const bare = key.replace("⇧", "");
  return html("kbd", {}, (bare === key ? "" : "⇧") + (SIGNS[bare] ?? bare));
}

function keyList(commands) {
  const terms = commands
    .filter(([, , text]) => text)
    .flatMap(([keys, , text]) => [
      html("dt", {}, ...keys.flatMap((key) => [keycap(key), " "])),
      html("dd", {}, text),
    ]);
  return html("dl", {}, ...terms);
}

function help() {
  const labelling = [[["1 … 9"], "", "Label with that class"], ...Object.values(COMMANDS)];
  const [title, commands] = store.selection
    ? ["Keys for correcting", Object.values(CORRECTING)]
    : ["Keys", labelling];
  ask({ title, body: keyList(commands), confirm: "Close", cancel: false });
}

/** The name and action of the command for a key, if there is one. */
function commandFor(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const among = (table, pressed, names = Object.keys(table)) => {
    const name = names.find((each) => table[each][0].includes(pressed));
    return name && [name, table[name][3]];
  };
  if (event.ctrlKey || event.metaKey)
    return key === "z" && among(COMMANDS, event.shiftKey ? "y" : "u");
  if (event.altKey) return undefined;
  if (store.selection) {
    const shifted = event.shiftKey && among(CORRECTING, `⇧${key}`);
    return shifted || among(CORRECTING, key) || among(COMMANDS, key, SHARED);
  }
  // By the key's place too, since French keyboards need Shift for digits.
  const keyed = (wanted) => store.state.classes.find((each) => each.key && each.key === wanted);
  const found = keyed(key) ?? keyed(/^Digit(\d)$/.exec(event.code)?.[1]);
  return among(COMMANDS, key) || (found && ["label", () => editing.label(found.name)]);
}

function onKey(event) {
  const { target, key } = event;
  if ($("dialog").open || store.current < 0) return;
  if (target.matches("input, select")) {
    if (key === "Escape" || (key === "Enter" && target.matches("input"))) target.blur();
    return;
  }
  if (target.matches("button") && (key === "Enter" || key === " ")) return;
  const [name, action] = commandFor(event) || [];
  if (!name) return;
  event.preventDefault();
  // A key that is held down must not label the whole queue.
  if (!event.repeat || REPEATING.test(name)) action();
}

for (const button of document.querySelectorAll("[data-do], [data-correct]")) {
  const { do: name, correct } = button.dataset;
  const [keys, text, title, action] = name ? COMMANDS[name] : CORRECTING[correct];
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
