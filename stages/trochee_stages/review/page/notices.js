// Telling the user what happened.

import { $, html } from "./dom.js";

const standing = new Map();
const dismissed = new Set();
let timer;

/** Say something briefly. */
export function toast(text) {
  $("toast").textContent = text;
  $("toast").hidden = false;
  clearTimeout(timer);
  timer = setTimeout(() => ($("toast").hidden = true), 1500 + 30 * text.length);
}

/** Keep a notice up until it is dismissed, or replaced by another on its topic. "" removes it. */
export function notice(topic, text, { error = false } = {}) {
  if (standing.get(topic)?.firstChild.data === text) return;
  standing.get(topic)?.remove();
  standing.delete(topic);
  if (!text || dismissed.has(text)) return;
  const onclick = () => {
    if (!error) dismissed.add(text);
    notice(topic, "");
  };
  const line = html("p", { class: error ? "error" : "" }, text, html("button", { onclick }, "OK"));
  standing.set(topic, line);
  $("notices").append(line);
}
