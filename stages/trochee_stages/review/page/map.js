// The map: a dot for each unit, coloured by its class.

import { $, setOptions } from "./dom.js";
import { showRegion, view } from "./queues.js";
import { GREY, hidden, loadColumn, on, select, store } from "./store.js";

const EDGE = 10; // pixels
const SHELF = 22; // pixels along the bottom, for units that have no value on an axis
const REACH = 12; // pixels from a click to its unit
const canvas = $("map");
const dots = document.createElement("canvas"); // drawn only when the classes or the filters change
let shares = null; // for each axis, each unit's place from 0 to 1
let [xs, ys] = [[], []];
let shelved = 0;
let box = null;

/** Scale an axis so that a few wild values do not squash the rest: they go to its ends. */
function toShares(values) {
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  const skipped = Math.floor(sorted.length * 0.002);
  const [low, high] = [sorted[skipped], sorted.at(-1 - skipped)];
  return Float32Array.from(values, (value) => {
    if (value === null) return NaN;
    return high > low ? Math.min(Math.max((value - low) / (high - low), 0), 1) : 0.5;
  });
}

async function chooseAxes() {
  const valuesOf = async ({ value }) =>
    value.startsWith("=") ? (await loadColumn(value.slice(1))).values : store.units.map[value];
  shares = (await Promise.all([$("across"), $("up")].map(valuesOf))).map(toShares);
  layOut();
}

function layOut() {
  if (!shares) return;
  const { clientWidth: width, clientHeight: height } = canvas;
  for (const each of [canvas, dots]) {
    each.width = Math.max(width * devicePixelRatio, 1);
    each.height = Math.max(height * devicePixelRatio, 1);
    each.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
  }
  const [across, up] = shares;
  const lacks = (unit) => Number.isNaN(across[unit] + up[unit]);
  shelved = across.filter((_, unit) => lacks(unit)).length;
  const floor = height - EDGE - (shelved ? SHELF : 0);
  let placed = 0;
  xs = across.map((share, unit) =>
    lacks(unit)
      ? 60 + ((width - 60 - EDGE) * placed++) / shelved
      : EDGE + share * (width - 2 * EDGE),
  );
  ys = up.map((share, unit) => (lacks(unit) ? height - EDGE : floor - share * (floor - EDGE)));
  drawDots();
}

function drawDots() {
  const { state, rows } = store;
  if (xs.length !== state?.class.length) return;
  const pen = dots.getContext("2d");
  const size = Math.min(Math.max(130 / Math.sqrt(xs.length), 1.3), 6);
  const mark = (unit, width) => {
    pen.fillStyle = (!hidden(unit) && state.classes[state.class[unit]]?.colour) || GREY;
    if (width < 3) return pen.fillRect(xs[unit] - width / 2, ys[unit] - width / 2, width, width);
    pen.beginPath();
    pen.arc(xs[unit], ys[unit], width / 2, 0, 2 * Math.PI);
    pen.fill();
  };
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  pen.globalAlpha = view.filtered ? 0.08 : 0.6;
  for (let unit = 0; unit < xs.length; unit++) mark(unit, size);
  pen.globalAlpha = 0.85;
  if (view.filtered) for (const unit of rows) mark(unit, size);
  pen.globalAlpha = 1;
  for (const unit of state.edited) {
    mark(unit, Math.max(size + 1, 5));
    pen.stroke();
  }
  pen.fillStyle = "#5f676d";
  if (shelved) pen.fillText("no value", EDGE, canvas.clientHeight - EDGE + 3);
  draw();
}

function draw() {
  if (!xs.length) return;
  const pen = canvas.getContext("2d");
  const { clientWidth: width, clientHeight: height } = canvas;
  pen.clearRect(0, 0, width, height);
  pen.drawImage(dots, 0, 0, width, height);
  for (const [colour, thickness] of [
    ["#fff", 5],
    ["#22272b", 2],
  ]) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
    pen.beginPath();
    pen.arc(xs[store.current], ys[store.current], 7, 0, 2 * Math.PI);
    pen.stroke();
  }
  pen.lineWidth = 1;
  if (box) pen.strokeRect(box.x, box.y, box.toX - box.x, box.toY - box.y);
}

function nearest(x, y) {
  let [best, least] = [undefined, REACH];
  xs.forEach((_, unit) => {
    const distance = Math.hypot(xs[unit] - x, ys[unit] - y);
    if (distance < least) [best, least] = [unit, distance];
  });
  return best;
}

canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  box = { x: event.offsetX, y: event.offsetY, toX: event.offsetX, toY: event.offsetY };
});
canvas.addEventListener("pointermove", (event) => {
  if (!box) return;
  Object.assign(box, { toX: event.offsetX, toY: event.offsetY });
  draw();
});
canvas.addEventListener("pointercancel", () => (box = null));
canvas.addEventListener("pointerup", () => {
  if (!box) return;
  const { x, y, toX, toY } = box;
  box = null;
  draw();
  if (Math.hypot(toX - x, toY - y) < REACH / 2) return select(nearest(x, y));
  const inside = (unit) =>
    (xs[unit] - x) * (xs[unit] - toX) <= 0 && (ys[unit] - y) * (ys[unit] - toY) <= 0;
  showRegion(new Set([...xs.keys()].filter(inside)));
});

on("units", () => {
  const measures = store.units.others
    .filter((each) => each.numeric)
    .map(({ name }) => [`=${name}`, name]);
  const axes = [["0", "PC 1"], ["1", "PC 2"], ...measures];
  setOptions($("across"), axes, $("across").value || "0");
  setOptions($("up"), axes, $("up").value || "1");
  chooseAxes();
});
on("state rows", drawDots);
on("current", draw);
for (const id of ["across", "up"]) $(id).addEventListener("change", chooseAxes);
new ResizeObserver(layOut).observe(canvas);
