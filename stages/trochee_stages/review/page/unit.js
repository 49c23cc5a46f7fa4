// The current unit: fetching its sentence, showing it and playing it.

import { getJson } from "./api.js";
import { $, dot, html } from "./dom.js";
import { notice, toast } from "./notices.js";
import { drawSentence, toHertz } from "./plot.js";
import * as sound from "./sound.js";
import { paint } from "./spectrogram.js";
import { cell, nameOf, on, select, store, verdict } from "./store.js";

const AROUND = 0.25; // seconds on either side of a unit that is zoomed in on
const shown = { zoom: false, spectrogram: false, tiers: false, autoplay: false };
let sentence = null;
let frame = null;
let painted = "";
let frameRequest;

const span = () => [cell("start", store.current), cell("end", store.current)];
const complain = (error) => notice("sentence", error.message, { error: true });

function stretch() {
  if (!shown.zoom) return [sentence.start, sentence.end];
  const [start, end] = span();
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
export const playUnit = ready(() => listen(...span()));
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

async function drawSpectrogram() {
  const canvas = $("spectrogram");
  const wanted = shown.spectrogram && sentence.audio;
  const [own, { x, y, width, height, low, high }] = [sentence, frame];
  const times = stretch().map((time) => time - own.start);
  const key = JSON.stringify([wanted, store.units.edition, own.unit, times]);
  Object.assign(canvas.style, {
    left: `${x}px`,
    top: `${y}px`,
    width: `${width}px`,
    height: `${height}px`,
  });
  if (key === painted) return;
  [painted, canvas.hidden] = [key, true];
  if (!wanted) return;
  const buffer = await sound.audioOf(own).catch(complain);
  if (!buffer || key !== painted) return;
  paint(canvas, buffer, times, [toHertz(low), toHertz(high)]);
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
    onInterval: listen,
  });
  $("curves").dataset.unit = sentence.unit;
  $("tiers").hidden = !frame.moreTiers;
  const command = html("code", {}, sentence.correct);
  $("correct").replaceChildren(...(sentence.correct ? ["To correct it: ", command] : []));
  drawSpectrogram();
}

async function show() {
  const unit = store.current;
  const overtaken = () => unit !== store.current;
  sound.stop();
  draw();
  try {
    const fetched = await getJson(`sentence/${unit}`);
    if (overtaken()) return;
    sentence = { ...fetched, unit };
  } catch (error) {
    if (overtaken()) return;
    // The last unit's curves must not pass for this one's.
    [sentence, painted, $("spectrogram").hidden] = [null, "", true];
    $("curves").replaceChildren();
    return complain(error);
  }
  notice("sentence", "");
  notice(
    "audio",
    sentence.audioMissing ? "The audio is not on this machine, so contours are hummed." : "",
  );
  draw();
  if (shown.autoplay) playUnit();
}

on("units", () => (sentence = null));
on("current", show);
on("state", draw);
new ResizeObserver(draw).observe($("plot"));
