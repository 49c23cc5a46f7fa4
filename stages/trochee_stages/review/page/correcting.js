// Selecting a stretch of the sentence, and correcting its heads, breaks and pitch.

import { $ } from "./dom.js";
import { identify, send } from "./editing.js";
import { toast } from "./notices.js";
import { voicedRuns } from "./range.js";
import { cell, choose, on, store } from "./store.js";

const FRAME = 0.01; // seconds
const EPSILON = 1e-3;

const middle = ([start, end]) => (start + end) / 2;
const loaded = () => store.sentence?.unit === store.current;

/** The syllables whose middles are selected, or else the one that holds the selection's middle. */
function selectedSyllables() {
  const { syllables } = store.sentence;
  const [start, end] = store.selection;
  const inside = syllables.filter((each) => start <= middle(each) && middle(each) <= end);
  const time = middle(store.selection);
  return inside.length ? inside : syllables.filter(([a, b]) => a <= time && time < b);
}

function selectFirst() {
  const [start, end] = [cell("start", store.current), cell("end", store.current)];
  const first = store.sentence.syllables.find((each) => middle(each) >= start);
  choose(first && first[0] < end ? first : [start, end]);
}

export function toggle() {
  if (store.selection) choose(null);
  else if (!store.sentence?.recording) toast("A table has no recording to correct.");
  else if (loaded()) selectFirst();
}

/** The next of the spans after the selection or, if `by` is -1, the last before it. */
function beside(spans, by) {
  const [start, end] = store.selection;
  return by > 0
    ? spans.find((span) => middle(span) > end)
    : spans.findLast((span) => middle(span) < start);
}

function runs() {
  const { time } = store.sentence;
  return voicedRuns(store.sentence).map(([a, b]) => [time[a] - FRAME / 2, time[b] + FRAME / 2]);
}

export function move(by, { extend = false } = {}) {
  const { syllables } = store.sentence;
  const next = beside(syllables.length ? syllables : runs(), by);
  const [start, end] = store.selection;
  if (next) choose(extend ? [Math.min(start, next[0]), Math.max(end, next[1])] : next);
}

/** Select a run of F0, which is what an octave error is: the one here, and then its neighbours. */
export function selectRun(by) {
  const [start, end] = store.selection;
  const all = runs();
  const exact = all.some(([a, b]) => Math.abs(a - start) + Math.abs(b - end) < EPSILON);
  const here = !exact && all.find(([a, b]) => b > start && a < end);
  const next = here || beside(all, by);
  if (next) choose(next);
}

/** Move the selection's start (`edge` 0) or end (1) by a frame. */
export function nudge(edge, by) {
  const span = store.selection.with(edge, store.selection[edge] + by * FRAME);
  const { start, end } = store.sentence;
  if (span[1] - span[0] > FRAME / 2 && span[0] >= start && span[1] <= end) choose(span);
}

export function correct(action, span = store.selection) {
  if (loaded()) send({ action, span: span.slice(0, 2), ...identify(store.current) });
}

export function toggleHead() {
  const found = selectedSyllables();
  if (found.length !== 1) return toast("Select one syllable.");
  correct(found[0][2] ? "no head" : "head", found[0]);
}

const endsPhrase = (syllable) =>
  store.sentence.phrases.some(([, end]) => Math.abs(end - syllable[1]) < EPSILON);

export function toggleBreak() {
  const last = selectedSyllables().at(-1);
  if (!last) return toast("Select the syllable before the break.");
  correct(endsPhrase(last) ? "no break" : "break", [last[1], last[1]]);
}

function drawBar() {
  const open = Boolean(store.selection);
  [$("answers").hidden, $("correcting").hidden] = [open, !open];
  $("correct-mode").ariaPressed = open;
  if (!open || !loaded()) return;
  if (store.selectedAt !== store.current) return selectFirst();
  const found = selectedSyllables();
  $("head").ariaPressed = found.length === 1 && Boolean(found[0][2]);
  $("break").ariaPressed = found.length > 0 && endsPhrase(found.at(-1));
}

on("selection sentence", drawBar);
