// Which units are listed, and in what order: the queues, the filters and the sorting.

import { getJson } from "./api.js";
import { $, count, html, plural, setOptions } from "./dom.js";
import { notice } from "./notices.js";
import { loadColumn, on, read, select, store, tell, verdict } from "./store.js";

const MOST_VALUES = 500; // in a menu
const NO_CLASS = "none"; // the classes themselves are "=name"
const QUEUES = {
  label: {
    title: "To label",
    hint: "Start at the top: any first part of this list covers the corpus.",
    units: () => store.state.queue,
  },
  pitch: {
    title: "Suspect pitch",
    hint: "Compare with the hum and the spectrogram.",
    units: () => [...(store.suspects?.keys() ?? [])],
  },
  all: {
    title: "All",
    hint: "Sort by source to find the least sure.",
    units: () => Array.from({ length: store.units.count }, (_, unit) => unit),
  },
  edited: { title: "Edited", hint: "In the edits file.", units: () => [...store.state.edited] },
};

export const view = {
  queue: Object.hasOwn(QUEUES, sessionStorage.queue) ? sessionStorage.queue : "label",
  sort: null, // { name, sign }
  extra: "",
  region: null, // the units inside the box on the map
  filtered: false,
};

function tests() {
  const { columns } = store.units;
  const found = [];
  const sought = $("search").value.trim().normalize().toLowerCase();
  if (sought) {
    const matches = ["label", "file", "speaker"].map((name) => {
      const { levels, codes } = columns[name];
      const hits = levels.map((level) => level.normalize().toLowerCase().includes(sought));
      return (unit) => hits[codes[unit]];
    });
    found.push((unit) => matches.some((match) => match(unit)));
  }
  const [name, code] = [$("only-class").value, $("only-value").value];
  if (name) found.push((unit) => verdict(unit).name === (name === NO_CLASS ? "" : name.slice(1)));
  if (code) found.push((unit) => columns[view.extra].codes[unit] === Number(code));
  if (view.region) found.push((unit) => view.region.has(unit));
  return found;
}

function sortKey(name) {
  const { state, units } = store;
  if (name === "class") return (unit) => (state.class[unit] < 0 ? null : state.class[unit]);
  if (name === "source") {
    return (unit) => (read(state.source, unit) === "given" ? 101 : state.confidence[unit]);
  }
  const column = units.columns[name];
  return (unit) => (column.values ?? column.codes)[unit];
}

/** List afresh. An edit does not do this, so that rows stay put while they are worked through. */
export function relist({ jump = false } = {}) {
  const wanted = tests();
  const rows = QUEUES[view.queue].units().filter((unit) => wanted.every((test) => test(unit)));
  if (view.sort) {
    const [key, { sign }] = [sortKey(view.sort.name), view.sort];
    rows.sort((a, b) => (key(a) === null) - (key(b) === null) || sign * (key(a) - key(b)));
  }
  store.rows = rows;
  view.filtered = wanted.length > 0;
  const open = (unit) => view.queue !== "label" || !verdict(unit).edited;
  if (jump) select(rows.find(open) ?? rows[0]);
  tell("rows");
}

export async function openQueue(queue, { jump = true } = {}) {
  view.queue = sessionStorage.queue = queue;
  view.sort = null;
  if (queue === "pitch" && !store.suspects) {
    $("hint").textContent = "Looking through the pitch tracks…";
    await getJson("suspects").then(
      (pairs) => (store.suspects = new Map(pairs)),
      (error) => notice("suspects", error.message, { error: true }),
    );
  }
  relist({ jump });
}

export function nextQueue() {
  const names = Object.keys(QUEUES);
  openQueue(names[(names.indexOf(view.queue) + 1) % names.length]);
}

export function sortBy(name) {
  const sign = view.sort?.name === name ? -view.sort.sign : 1;
  view.sort = view.sort?.name === name && sign > 0 ? null : { name, sign };
  relist({ jump: true });
}

/** List every unit of one class, or of all if that class is listed already. */
export function showClass(name) {
  $("only-class").value = $("only-class").value === `=${name}` ? "" : `=${name}`;
  openQueue("all");
}

export function showRegion(units) {
  view.region = units;
  openQueue("all");
}

export function clearFilters() {
  for (const id of ["search", "only-class", "only-value"]) $(id).value = "";
  view.region = null;
  relist();
}

let place = 0; // in the list, of the last unit that was in it

export function step(by) {
  const { rows, current } = store;
  const found = rows.indexOf(current);
  place = Math.min(Math.max(found < 0 ? place : found + by, 0), rows.length - 1);
  select(rows[place]);
}

async function chooseExtra() {
  const name = $("extra").value;
  const levels = (name && (await loadColumn(name)).levels) || [];
  const values = levels.length > MOST_VALUES ? [] : levels;
  view.extra = name;
  const pairs = values.map((text, code) => [`${code}`, text || "(empty)"]);
  setOptions($("only-value"), [["", "Any value"], ...pairs], "");
  $("only-value").hidden = !values.length;
  relist();
}

function drawBar() {
  $("queues").replaceChildren(
    ...Object.entries(QUEUES).map(([name, { title }]) => {
      const attributes = { role: "tab", "aria-selected": name === view.queue };
      return html("button", { ...attributes, onclick: () => openQueue(name) }, title);
    }),
  );
  $("correct").hidden = view.queue !== "pitch" || !store.rows.length;
  const done = store.rows.filter((unit) => store.state.edited.has(unit)).length;
  const progress = view.queue === "edited" ? "" : `, ${count(done)} edited`;
  $("hint").replaceChildren(
    `${plural(store.rows.length, "unit")}${progress}. ${view.filtered ? "" : QUEUES[view.queue].hint}`,
    view.filtered ? html("button", { onclick: clearFilters }, "Clear the filters") : "",
  );
}

let named = "";

on("state", () => {
  const names = store.state.classes.map(({ name }) => [`=${name}`, name]);
  if (JSON.stringify(names) !== named) {
    named = JSON.stringify(names);
    const before = $("only-class").value;
    setOptions($("only-class"), [["", "Any class"], ...names, [NO_CLASS, "No class"]]);
    if ($("only-class").value !== before) relist();
  }
  drawBar();
});
on("rows", drawBar);
on("current rows", () => {
  const found = store.rows.indexOf(store.current);
  if (found >= 0) place = found;
});
on("units", () => {
  Object.assign(view, { extra: "", region: null, sort: null });
  const names = store.units.others.filter(({ name }) => !["label", "start"].includes(name));
  setOptions($("extra"), [["", "Add a column"], ...names.map(({ name }) => [name, name])], "");
  setOptions($("only-value"), []);
  $("only-value").hidden = true;
});
$("search").addEventListener("input", () => relist({ jump: true }));
$("extra").addEventListener("change", chooseExtra);
for (const id of ["only-class", "only-value"]) {
  $(id).addEventListener("change", () => relist({ jump: true }));
}
