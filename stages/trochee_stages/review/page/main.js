// Load the units, and then follow the server's state for as long as the page is open.

import { TAB, getBytes, getJson } from "./api.js";
import "./classes.js";
import { $, plural } from "./dom.js";
import "./keys.js";
import "./list.js";
import "./map.js";
import { notice } from "./notices.js";
import { openQueue, relist, view } from "./queues.js";
import { cell, select, store, tell } from "./store.js";
import "./word.js";

const RETRY_MS = 2000;

const fetchUnits = () => Promise.all([getJson("units"), getBytes("sketches")]);

function drawHeader() {
  const { edited, path, behind, update, notices, canUndo, canRedo } = store.state;
  const { corrections, correctionsBehind } = store.state;
  const made = [
    edited.size && `${plural(edited.size, "unit")} edited`,
    corrections && plural(corrections, "correction"),
  ].filter(Boolean);
  const saved = made.length ? `${made.join(" and ")}, saved in` : "Edits are saved in";
  const differences = [
    behind && plural(behind, "unit"),
    correctionsBehind && plural(correctionsBehind, "correction"),
  ].filter(Boolean);
  const results = differences.length
    ? `The results differ from this in ${differences.join(" and ")}.`
    : "The results are up to date.";
  $("saved").textContent =
    `${saved} ${path}. ${update.running ? `Updating… ${update.progress}` : results}`;
  $("undo").disabled = !canUndo;
  $("redo").disabled = !canRedo;
  $("update").disabled = update.running;
  $("update").classList.toggle("main", differences.length > 0 && !update.running);
  notice("update", update.error, { error: true });
  notice("file", store.state.error, { error: true });
  notice("notes", notices.join("\n"));
}

/** The unit to show once the results are loaded: the one that was shown, or now in its place. */
function findAgain(was) {
  if (!was) return /^#\d+$/.test(location.hash) ? Number(location.hash.slice(1)) : -1;
  const { values } = store.units.columns.start;
  const inFile = [...values.keys()].filter((unit) => cell("file", unit) === was.file);
  return inFile.findLast((unit) => values[unit] < was.start + 1e-3) ?? inFile[0] ?? -1;
}

async function showState(state, fetching) {
  const fresh = state.edition !== store.units?.edition;
  const was = store.current >= 0 && {
    file: cell("file", store.current),
    start: cell("start", store.current),
  };
  if (fresh) {
    const [units, sketches] = await (fetching ?? fetchUnits());
    if (units.edition !== state.edition) return;
    Object.assign(store, {
      units,
      sketches: new Int8Array(sketches),
      suspects: null,
      current: -1,
      rows: [],
    });
    store.answered.clear();
    document.title = `${units.title} · trochee review`;
    $("title").textContent = units.title;
  }
  const requeued = `${state.queue}` !== `${store.state?.queue}`;
  store.state = { ...state, edited: new Set(state.edited), excluded: new Set(state.excluded) };
  for (const [unit, edit] of store.answered) {
    if (edit.revision <= state.revision) store.answered.delete(unit);
  }
  if (fresh) tell("units");
  tell("state");
  drawHeader();
  if (fresh) {
    const unit = findAgain(was);
    if (unit >= 0 && unit < store.units.count) select(unit);
    await openQueue(view.queue, { jump: store.current < 0 });
    if (store.current < 0) select(0);
  } else if (view.queue === "edited" || (view.queue === "label" && requeued)) relist();
}

let fetching = fetchUnits();
let version = "";
for (;;) {
  try {
    const state = await getJson(`state?after=${version}&tab=${TAB}`);
    notice("connection", "");
    if (state) await showState(state, fetching);
    version = state?.version ?? version;
  } catch (error) {
    notice("connection", error.message, { error: true });
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
  fetching = null;
}
