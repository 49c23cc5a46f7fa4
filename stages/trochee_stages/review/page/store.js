// What the page knows, and who is told when it changes.

import { getJson } from "./api.js";

export const GREY = "#a7adb1";

export const store = {
  units: null, // from api/units: fixed until the results are updated
  sketches: null,
  state: null, // from api/state: the classes as they are now
  suspects: null, // unit -> reason, once fetched
  answered: new Map(), // unit -> the edit made here, until the server's state includes it
  blind: false, // hides every class but those that the user gave
  current: -1,
  sentence: null, // from api/sentence: that of `sentence.unit`, which may lag behind `current`
  selection: null, // [start, end] in the sentence, while it is being corrected
  selectedAt: -1, // the unit that was current when the selection was made
  rows: [], // the units that are listed, in order
};

const listeners = {};

/** The events are units, state, rows, current, sentence and selection. */
export function on(events, listener) {
  for (const event of events.split(" ")) (listeners[event] ??= []).push(listener);
}

export function tell(event) {
  for (const listener of listeners[event] ?? []) listener();
}

export function select(unit) {
  if (unit === undefined || unit === store.current) return;
  store.current = unit;
  // Kept in the address, so that a reload comes back here.
  history.replaceState(null, "", `#${unit}`);
  tell("current");
}

/** Select a stretch of the current sentence, or with null go back to labelling. */
export function choose(span) {
  [store.selection, store.selectedAt] = [span && span.slice(0, 2), store.current];
  tell("selection");
}

export const read = (column, unit) =>
  column.values ? column.values[unit] : column.levels[column.codes[unit]];

export const cell = (name, unit) => read(store.units.columns[name], unit);

export async function loadColumn(name) {
  const { columns } = store.units;
  if (!Object.hasOwn(columns, name)) {
    columns[name] = await getJson(`column?name=${encodeURIComponent(name)}`);
  }
  return columns[name];
}

export function sketchOf(unit) {
  const points = store.sketches.length / store.units.count;
  return store.sketches.subarray(unit * points, (unit + 1) * points);
}

export const classNamed = (name) => store.state.classes.find((each) => each.name === name);

export const hidden = (unit) =>
  store.blind && !["given", "word"].includes(read(store.state.source, unit));

/** A unit's class, where that came from, and whether it is excluded. */
export function verdict(unit) {
  const { state } = store;
  const entry = state.classes[state.class[unit]];
  const found = {
    name: entry?.name ?? "",
    colour: entry?.colour ?? GREY,
    source: read(state.source, unit),
    status: read(state.status, unit),
    confidence: state.confidence[unit],
    excluded: state.excluded.has(unit),
    edited: state.edited.has(unit),
  };
  const edit = store.answered.get(unit);
  if (!edit) return hidden(unit) ? { ...found, name: "", colour: GREY, status: "hidden" } : found;
  if (edit.action === "exclude")
    return { ...found, name: "", colour: GREY, excluded: true, edited: true };
  const colour = classNamed(edit.name)?.colour ?? GREY;
  return { ...found, name: edit.name, colour, source: "given", excluded: false, edited: true };
}

export const nameOf = ({ name, excluded, status }) =>
  name || (excluded ? "excluded" : `(${status})`);
