// The current unit: fetching its sentence, showing it and playing it.

import { getJson } from "./api.js";
import { $, dot, html } from "./dom.js";
import { notice, toast } from "./notices.js";
import { drawSentence, toHertz } from "./plot.js";
import * as sound from "./sound.js";
import { paint } from "./spectrogram.js";
import { cell, choose, nameOf, on, select, store, tell, verdict } from "./store.js";
import { paintWaveform } from "./waveform.js";

const AROUND = 0.25; // seconds on either side of a unit that is zoomed in on
const shown = { zoom: false, spectrogram: false, tiers: false, autoplay: false };
const LEAST_DRAG = 4; // pixels
let sentence = null;
let frame = null;
const painted = { waveform: "", spectrogram: "" };
let fetchedFor = ""; // the corrections that the sentence shows
let frameRequest;
let drag = null;

const span = () => [cell("start", store.current), cell("end", store.current)];
const complain = (error) => notice("sentence", error.message, { error: true });

function stretch() {
  if (!shown.zoom) return [sentence.start, sentence.end];
  // The plot must not move under the mouse.
  if (drag) return drag.stretch;
  const times = [...span(), ...(store.selection ?? [])];
  const [start, end] = [Math.min(...times), Math.max(...times)];
  return [Math.max(start - AROUND, sentence.start), Math.min(end + AROUND, sentence.end)];
}

function followSound() {
  cancelAnimationFrame(frameRequest);
  const time = sound.position();
  frame?.point(time);
  if (time !== null) frameRequest = requestAnimationFrame(followSound);
}

async function listen(start, end, { hummed = false } = {}) {
  if (sentence.audio && !hummed) await sound.play(sentence, start, end).catch(complain);
  else if (!sound.hum(sentence, start, end, store.units)) toast("There is no F0 here to hum.");
  followSound();
}

const ready = (action) => () => sentence?.unit === store.current && action();
export const playUnit = ready(() => listen(...(store.selection ?? span())));
export const playSentence = ready(() => listen(sentence.start, sentence.end));
export const humSentence = ready(() => listen(...stretch(), { hummed: true }));

export function toggle(name) {
  shown[name] = !shown[name];
  if (name === "autoplay")
    toast(shown.autoplay ? "Each unit plays as you come to it." : "Units play when you ask.");
  draw();
}

/** Go to the unit before or after this one in the corpus, whatever is listed. */
export function goBeside(by) {
  select(Math.min(Math.max(store.current + by, 0), store.units.count - 1));
}

/** Put the canvas `id` on a box of the plot and, if it is `wanted`, have `painter` paint it. */
async function drawSound(id, wanted, { x, y, width, height }, painter, scale) {
  const [canvas, drawn] = [$(id), sentence];
  const times = stretch().map((time) => time - drawn.start);
  const key = JSON.stringify([wanted, store.units.edition, drawn.unit, times, scale]);
  Object.assign(canvas.style, {
    left: `${x}px`,
    top: `${y}px`,
    width: `${width}px`,
    height: `${height}px`,
  });
  if (key === painted[id]) return;
  [painted[id], canvas.hidden] = [key, true];
  if (!wanted || !drawn.audio) return;
  const buffer = await sound.audioOf(drawn).catch(complain);
  if (!buffer || key !== painted[id]) return;
  painter(canvas, buffer, times, scale);
  canvas.hidden = false;
}

function drawHeading() {
  const unit = store.current;
  const found = verdict(unit);
  const sure =
    found.source === "predicted" && found.confidence !== null ? `, ${found.confidence}% sure` : "";
  const doubt = store.suspects?.get(unit);
  $("words").textContent = cell("label", unit) || cell("file", unit);
  $("verdict").replaceChildren(
    dot(found.colour),
    html("b", {}, nameOf(found)),
    html(
      "small",
      {},
      found.name && found.source + sure,
      doubt && !doubt.endsWith(found.status) && ` · ${doubt}`,
    ),
  );
  const [start, end] = span();
  const facts = [
    cell("file", unit),
    `${start.toFixed(2)}–${end.toFixed(2)} s`,
    cell("position", unit),
  ];
  $("where").textContent = $("where").title = facts.filter(Boolean).join(" · ");
}

function draw() {
  if (store.current < 0) return;
  drawHeading();
  $("zoom").ariaPressed = shown.zoom;
  $("tiers").ariaPressed = shown.tiers;
  $("spectrum").ariaPressed = shown.spectrogram;
  if (sentence?.unit !== store.current) return;
  $("spectrum").hidden = !sentence.audio;
  frame = drawSentence($("curves"), sentence, stretch(), {
    allTiers: shown.tiers,
    onUnit: select,
    octaves: shown.spectrogram && sentence.audio,
    onInterval: (start, end) => {
      if (store.selection) choose([start, end]);
      listen(start, end);
    },
  });
  $("curves").dataset.unit = sentence.unit;
  $("tiers").hidden = !frame.moreTiers;
  const command = html("code", {}, sentence.correct);
  $("correct").replaceChildren(
    ...(sentence.correct ? ["To correct it, press e, or use Praat: ", command] : []),
  );
  const pitches = [toHertz(frame.low), toHertz(frame.high)];
  drawSound("waveform", true, frame.waveform, paintWaveform, frame.waveform);
  drawSound("spectrogram", shown.spectrogram, frame, paint, pitches);
  $("play").firstChild.data = store.selection ? "▶ Selection" : "▶ Unit";
}

async function fetchSentence() {
  const [unit, corrected] = [store.current, (fetchedFor = store.state.corrected)];
  const overtaken = () => unit !== store.current || corrected !== fetchedFor;
  try {
    const fetched = await getJson(`sentence/${unit}`);
    if (overtaken()) return false;
    const buffer = sentence?.unit === unit && sentence.start === fetched.start && sentence.buffer;
    store.sentence = sentence = { ...fetched, unit, buffer: buffer || undefined };
  } catch (error) {
    if (overtaken()) return false;
    // The last unit's curves must not pass for this one's.
    store.sentence = sentence = null;
    for (const id of Object.keys(painted)) [painted[id], $(id).hidden] = ["", true];
    $("curves").replaceChildren();
    complain(error);
    return false;
  }
  notice("sentence", "");
  notice(
    "audio",
    sentence.audioMissing ? "The audio is not on this machine, so contours are hummed." : "",
  );
  tell("sentence");
  return true;
}

async function show() {
  sound.stop();
  draw();
  if ((await fetchSentence()) && shown.autoplay) playUnit();
}

/** Dragging across F0 or the waveform selects a stretch. */
function startDrag(event) {
  const { left, top } = $("curves").getBoundingClientRect();
  const ready = sentence?.unit === store.current && sentence.recording && event.button === 0;
  if (!ready || event.clientY - top > frame.y + frame.height) return;
  drag = { from: event.clientX - left, left, stretch: stretch() };
}

function continueDrag(event) {
  const to = drag && event.clientX - drag.left;
  if (!drag || Math.abs(to - drag.from) < LEAST_DRAG) return;
  choose([Math.min(drag.from, to), Math.max(drag.from, to)].map(frame.timeAt));
}

on("units", () => (store.sentence = sentence = null));
on("current", show);
on("state", () => store.current >= 0 && fetchedFor !== store.state.corrected && fetchSentence());
on("state sentence selection", draw);
$("curves").addEventListener("pointerdown", startDrag);
addEventListener("pointermove", continueDrag);
for (const ending of ["pointerup", "pointercancel"]) addEventListener(ending, () => (drag = null));
new ResizeObserver(draw).observe($("plot"));
