// The list. Only the rows in sight exist, so its length costs nothing.

import { $, dot, html, sketch } from "./dom.js";
import { sortBy, view } from "./queues.js";
import { cell, nameOf, on, select, sketchOf, store, verdict } from "./store.js";

const ROW = 30; // pixels, as --row in style.css
const TALLEST = 15e6; // pixels: browsers lay out nothing much taller
const list = $("list");

const fullHeight = () => store.rows.length * ROW;
const spare = (height) => Math.max(height - list.clientHeight, 1);
/** Pixels of rows that pass for each pixel scrolled: 1, but for a list of half a million. */
const gearing = () => spare(fullHeight()) / spare(Math.min(fullHeight(), TALLEST));

function origin({ name, source, confidence }) {
  if (!name) return "";
  if (source === "word") return "by its word";
  return source === "predicted" && confidence !== null ? `${confidence}% sure` : source;
}

function lastCell(unit) {
  if (view.extra) return `${cell(view.extra, unit) ?? ""}`;
  return view.queue === "pitch" ? store.suspects?.get(unit) : cell("position", unit);
}

function row(unit, top) {
  const found = verdict(unit);
  const state = found.excluded ? "excluded" : found.source === "given" ? "given" : "";
  const texts = [origin(found), cell("speaker", unit), cell("file", unit)];
  texts.push(cell("start", unit).toFixed(2), lastCell(unit));
  const made = html(
    "div",
    {
      class: `row ${state}`,
      role: "option",
      "aria-selected": unit === store.current,
      "data-unit": unit,
    },
    sketch(sketchOf(unit), found.colour),
    html("span", {}, cell("label", unit)),
    html("span", {}, dot(found.colour), nameOf(found)),
    ...texts.map((text) => html("span", { title: text ?? "" }, text)),
  );
  made.style.top = `${top}px`;
  return made;
}

function drawRows() {
  if (!store.state) return;
  $("rows").style.height = `${Math.min(fullHeight(), TALLEST)}px`;
  const passed = list.scrollTop * gearing();
  const first = Math.floor(passed / ROW);
  const shown = store.rows.slice(first, first + Math.ceil(list.clientHeight / ROW) + 1);
  const top = list.scrollTop - (passed % ROW);
  $("rows").replaceChildren(...shown.map((unit, place) => row(unit, top + place * ROW)));
}

function drawHeads() {
  const last = view.extra || (view.queue === "pitch" ? "" : "position");
  const heads = ["label", "class", "source", "speaker", "file", "start", last].map((name) => {
    if (!name) return html("button", { disabled: "" }, "doubt");
    const arrow = view.sort?.name === name ? (view.sort.sign > 0 ? " ↑" : " ↓") : "";
    return html("button", { onclick: () => sortBy(name) }, name + arrow);
  });
  $("columns").replaceChildren(html("span"), ...heads);
}

/** Keep the current row in sight, with one more on either side. */
function follow() {
  $("rows").style.height = `${Math.min(fullHeight(), TALLEST)}px`;
  const place = store.rows.indexOf(store.current);
  if (place >= 0) {
    const passed = Math.max(list.scrollTop * gearing(), (place + 2) * ROW - list.clientHeight);
    list.scrollTop = Math.min(passed, (place - 1) * ROW) / gearing();
  }
  drawRows();
}

on("rows", drawHeads);
on("rows current", follow);
on("state", drawRows);
list.addEventListener("scroll", drawRows);
list.addEventListener("click", (event) => {
  const clicked = event.target.closest(".row");
  if (clicked) select(Number(clicked.dataset.unit));
});
new ResizeObserver(drawRows).observe(list);
