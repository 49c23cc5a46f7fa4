// The tokens of the current unit's word, where the units of a word share a class.

import { $, count, html, plural, sketch } from "./dom.js";
import { cell, on, read, select, sketchOf, store, verdict } from "./store.js";

const MOST_TOKENS = 60;
let tokensOf = new Map();

function draw() {
  const word = store.current < 0 ? "" : read(store.units.words, store.current);
  $("word").hidden = !tokensOf.size;
  if (!word) return $("word").replaceChildren(html("small", {}, "This unit is in no word."));
  const tokens = tokensOf.get(word);
  const first = Math.max(tokens.indexOf(store.current) - MOST_TOKENS + 1, 0);
  const buttons = tokens.slice(first, first + MOST_TOKENS).map((unit) =>
    html(
      "button",
      {
        title: `${cell("file", unit)}, ${cell("start", unit).toFixed(2)} s`,
        "aria-pressed": unit === store.current,
        onclick: () => select(unit),
      },
      sketch(sketchOf(unit), verdict(unit).colour),
    ),
  );
  const more = tokens.length - buttons.length;
  const covered = tokens.length > 1 ? " One label covers them all." : "";
  $("word").replaceChildren(
    html("small", {}, html("b", {}, word), `: ${plural(tokens.length, "token")}.${covered}`),
    ...buttons,
    more ? html("small", {}, `and ${count(more)} more`) : "",
  );
}

on("units", () => {
  tokensOf = new Map();
  for (let unit = 0; unit < store.units.count; unit++) {
    const word = read(store.units.words, unit);
    if (word) tokensOf.get(word)?.push(unit) ?? tokensOf.set(word, [unit]);
  }
});
on("state current", draw);
