// The changes that a user can make. Each is sent, and so saved, at once.

import { getJson, post, settled } from "./api.js";
import { ask } from "./dialogs.js";
import { count, html, plural, setOptions } from "./dom.js";
import { notice, toast } from "./notices.js";
import { step } from "./queues.js";
import { cell, classNamed, select, store, tell, verdict } from "./store.js";

export async function send(change, { quiet = false } = {}) {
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
export const identify = (unit) => ({ unit, file: cell("file", unit), start: cell("start", unit) });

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

const plain = (name) => name.toLowerCase().replaceAll(" ", "");

/** The label to give for a name that is no class yet, or nothing. A slip must not become a class. */
async function confirmNew(name, known) {
  const alike = known.find((each) => plain(each) === plain(name));
  if (!alike) {
    const text = `Your classes are ${known.join(", ")}. The new one gets a key and colour of its own.`;
    return (await ask({ title: `Add the class ${name}?`, text, confirm: "Add" })) && name;
  }
  const values = await ask({
    title: `Did you mean ${alike}?`,
    text: `There is no class ${name}. Choose it below if you want it as a class of its own.`,
    fields: [{ label: "Class", choices: [alike, name], value: alike }],
    confirm: "Label",
  });
  return values?.[0];
}

export async function typeLabel() {
  const unit = store.current;
  const values = await ask({
    title: `Label “${cell("label", unit) || cell("file", unit)}”`,
    text: "Type any label, such as L*H.",
    fields: [{ label: "Class" }],
    confirm: "Label",
  });
  const typed = values?.[0].normalize().replace(/\s+/g, " ");
  const known = [
    ...new Set([...store.state.classes, ...store.answered.values()].map(({ name }) => name)),
  ].filter(Boolean);
  const name = !typed || known.includes(typed) ? typed : await confirmNew(typed, known);
  if (name) answer({ action: "label", name, new: !known.includes(name) }, unit);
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

export async function restyle() {
  const { classes, keys } = store.state;
  const lines = classes.map(({ name, key, colour, units }) => {
    const menu = html("select", { "aria-label": `Key of ${name}` });
    setOptions(menu, [...keys.map((each) => [each, each]), ["", "none"]], key);
    const well = html("input", { type: "color", value: colour, "aria-label": `Colour of ${name}` });
    return { name, menu, well, box: !units && html("input", { type: "checkbox" }) };
  });
  // Taking another class's key gives that class this one's.
  for (const { menu } of lines) {
    let was = menu.value;
    menu.addEventListener("focus", () => (was = menu.value));
    menu.addEventListener("change", () => {
      const other = lines.find((line) => line.menu !== menu && line.menu.value === menu.value);
      if (other && menu.value) other.menu.value = was;
      was = menu.value;
    });
  }
  const cells = lines.flatMap(({ name, menu, well, box }) => [
    html("b", {}, name),
    menu,
    well,
    html("span", {}, box && html("label", {}, box, " remove")),
  ]);
  const body = html("div", { class: "styles" }, ...cells);
  if (!(await ask({ title: "Keys and colours", body, confirm: "Save" }))) return;
  const styles = lines.map(({ name, menu, well, box }) => ({
    name,
    key: menu.value,
    colour: well.value,
    remove: Boolean(box.checked),
  }));
  send({ action: "style", styles });
}

/** Show what predicting the other units, or ceasing to, would change, and ask. */
export async function predict() {
  if (!store.state.mayPredict) return toast(store.state.teaching || "This is set by edits.teach.");
  let found;
  try {
    await settled();
    found = await getJson("preview");
  } catch (error) {
    return notice("preview", error.message, { error: true });
  }
  const { starting, possible, changed, others, labels, moves, gone, agreement, needs } = found;
  if (!possible) return ask({ title: "Nothing to predict yet", text: needs, cancel: false });
  const rows = moves.map(([from, to, units]) =>
    html("tr", {}, ...[from || "no class", "→", to || "no class", count(units)].map(tableCell)),
  );
  const unlisted = moves.reduce((left, [, , units]) => left - units, changed);
  if (unlisted) rows.push(html("tr", {}, ...["others", "", "", count(unlisted)].map(tableCell)));
  const body = html(
    "div",
    {},
    html("table", {}, ...rows),
    gone.length > 0 && html("p", {}, `No unit would be left in ${gone.join(", ")}.`),
    agreement && html("p", {}, agreement),
    starting && html("p", {}, "From then on, the predictions follow each label that you give."),
  );
  const agreed = await ask({
    title: starting ? `Predict the rest from ${plural(labels, "label")}?` : "Stop predicting?",
    text: `${count(changed)} of the ${plural(others, "other unit")} would change class.`,
    body,
    confirm: starting ? "Predict" : "Stop",
  });
  if (agreed) send({ action: starting ? "predict" : "stop predicting" });
}

const tableCell = (text) => html("td", {}, text);

export const update = () =>
  post("update").catch((error) => notice("no update", error.message, { error: true }));
