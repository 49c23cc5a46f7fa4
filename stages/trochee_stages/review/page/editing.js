// The changes that a user can make. Each is sent, and so saved, at once.

import { post } from "./api.js";
import { ask } from "./dialogs.js";
import { notice, toast } from "./notices.js";
import { step } from "./queues.js";
import { cell, classNamed, select, store, tell, verdict } from "./store.js";

async function send(change, { quiet = false } = {}) {
  try {
    const answer = await post("change", change);
    if (!quiet) toast(answer.said);
    return answer;
  } catch (error) {
    notice("unsaved", `Not saved. ${error.message}`, { error: true });
    return null;
  }
}

/** Says which unit is meant, so that the server can tell if the results have changed meanwhile. */
const identify = (unit) => ({ unit, file: cell("file", unit), start: cell("start", unit) });

/** Show the edit and move on without waiting; come back to the unit if it was not saved. */
async function answer(edit, unit = store.current) {
  store.answered.set(unit, edit);
  const saving = send({ ...edit, ...identify(unit) }, { quiet: true });
  step(1);
  tell("state");
  const saved = await saving;
  if (store.answered.get(unit) !== edit) return;
  if (saved) edit.revision = saved.revision;
  else select(unit);
  if (!saved || saved.revision <= store.state.revision) {
    store.answered.delete(unit);
    tell("state");
  }
}

export const label = (name) => name && answer({ action: "label", name });

export async function typeLabel() {
  const unit = store.current;
  const values = await ask({
    title: `Label “${cell("label", unit) || cell("file", unit)}”`,
    text: "Type any label, such as L*H. A new one becomes a class, with a number key of its own.",
    fields: [{ label: "Class" }],
    confirm: "Label",
  });
  if (values?.[0]) answer({ action: "label", name: values[0] }, unit);
}

export function exclude() {
  if (verdict(store.current).excluded) send({ action: "include", ...identify(store.current) });
  else answer({ action: "exclude" });
}

export const clear = () => send({ action: "clear", ...identify(store.current) });

/** `action` is undo or redo. */
export async function retrace(action) {
  const saved = await send({ action });
  if (saved && saved.unit !== null) select(saved.unit);
}

/** A menu of the classes, set to that of the current unit. */
function classField(label) {
  const choices = store.state.classes.map(({ name }) => name);
  const { name } = verdict(store.current);
  return { label, choices, value: choices.includes(name) ? name : choices[0] };
}

export async function rename() {
  const values = await ask({
    title: "Rename a class",
    fields: [classField("Class"), { label: "New name", focus: true }],
    confirm: "Rename",
  });
  if (values?.[1]) send({ action: "rename", name: values[0], into: [values[1]] });
}

export async function merge() {
  const from = classField("Merge");
  if (from.choices.length < 2) return toast("There is only one class.");
  const value = from.choices.find((name) => name !== from.value);
  const values = await ask({
    title: "Merge two classes",
    fields: [from, { ...from, label: "Into", value, focus: true }],
    confirm: "Merge",
  });
  if (values) send({ action: "rename", name: values[0], into: [values[1]] });
}

export async function split() {
  const from = classField("Class");
  const values = await ask({
    title: "Split a class",
    text: "Its units are cut in two by their contours. Rename the parts once you have heard them.",
    fields: [from],
    confirm: "Split",
  });
  if (!values) return;
  const into = [];
  for (let number = 1; into.length < 2; number++) {
    if (!classNamed(`${values[0]}-${number}`)) into.push(`${values[0]}-${number}`);
  }
  send({ action: "split", name: values[0], into });
}

export const update = () =>
  post("update").catch((error) => notice("no update", error.message, { error: true }));
