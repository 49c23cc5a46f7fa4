// Drawing a sentence: F0 above, and the tiers below it as in Praat.

import { svg } from "./dom.js";
import { pitchRange } from "./range.js";
import { cell, nameOf, store, verdict } from "./store.js";

const [LEFT, MARGIN, TIMES] = [58, 4, 16]; // pixels of margin
const TIER = 19; // pixels
const [WAVEFORM, NOTE] = [40, 17]; // pixels of height
const USUAL_TIERS = 3; // phones, words and one more; others are shown on request

export const toHertz = (semitones) => 100 * 2 ** (semitones / 12);

function roundTicks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10]
    .map((each) => each * power)
    .find((each) => (high - low) / each <= most);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, place) => Number(((first + place) * step).toPrecision(10)));
}

/** A path through frames, which lifts the pen wherever `joins` says that two do not join. */
function line(frames, point, joins = () => true) {
  const steps = frames.map(
    (at, place) => (frames[place - 1] === at - 1 && joins(at) ? "L" : "M") + point(at),
  );
  return steps.join("");
}

function curves(sentence, analysed, x, y) {
  const { time, f0, clear, filled, phrase, phrases } = sentence;
  const through = (values) => (at) => `${x(time[at]).toFixed(1)} ${y(values[at]).toFixed(1)}`;
  const voiced = [...time.keys()].filter((at) => f0[at] !== null);
  const trusted = (at) => clear[at];
  const besideGap = (at) => [at - 1, at, at + 1].some((each) => each in time && !trusted(each));
  const phraseOf = (at) => phrases.findLastIndex(([start]) => start <= time[at]);
  const onePhrase = (at) => phraseOf(at) === phraseOf(at - 1);
  const gaps = analysed.filter((at) => filled[at] !== null && besideGap(at));
  return [
    svg("path", { class: "phrase", d: line(analysed, through(phrase), onePhrase) }),
    svg("path", { class: "filled", d: line(gaps, through(filled), onePhrase) }),
    ...voiced
      .filter((at) => !trusted(at))
      .map((at) => svg("circle", { class: "doubted", cx: x(time[at]), cy: y(f0[at]), r: 2 })),
    svg("path", {
      class: "measured",
      d: voiced
        .filter(trusted)
        .map((at) => `M${through(f0)(at)}h0`)
        .join(""),
    }),
  ];
}

/** A triangle at the edge for each frame whose F0 lies beyond it, so that none is hidden. */
function beyond({ time, f0 }, x, [low, high], [top, floor]) {
  const triangles = f0.map((value, at) => {
    if (value === null || (low <= value && value <= high)) return "";
    const [tip, sign] = value > high ? [top, 1] : [floor, -1];
    return `M${x(time[at]).toFixed(1)} ${tip}l3 ${5 * sign}h-6z`;
  });
  return svg("path", { class: "beyond", d: triangles.join("") });
}

/** The ends of phrases, the user's corrections and the selection, from `top` down to `floor`. */
function overlays(sentence, x, [top, floor]) {
  const band = (kind, start, end) => {
    const box = { x: x(start), y: top, width: x(end) - x(start), height: floor - top };
    return svg("rect", { class: kind, ...box });
  };
  const edges = sentence.phrases.flatMap(([start, end]) => [start, end]);
  const ends = []; // of the last correction on each line, so that none covers another
  const corrections = sentence.corrections
    .toSorted(([a], [b]) => a - b)
    .flatMap(([start, end, kind]) => {
      const middle = x((start + end) / 2);
      const half = Math.max(x(end) - middle, 3 * kind.length);
      const free = ends.findIndex((last) => last < middle - half);
      const line = free < 0 ? ends.length : free;
      const y = floor - 2 - NOTE * line;
      ends[line] = middle + half;
      return [
        svg("path", { class: "corrected", d: `M${x(start) - 1} ${y}H${x(end) + 1}` }),
        svg("text", { class: "note", x: middle, y: y - 5 }, kind),
      ];
    });
  return [
    svg("path", { class: "break", d: edges.map((time) => `M${x(time)} ${top}V${floor}`).join("") }),
    ...corrections,
    store.selection && band("selection", ...store.selection),
  ];
}

/** A labelled box. It is an svg element of its own, which cuts off a label that is too long. */
function interval([from, to], top, height, text, attributes) {
  const width = to - from;
  const fits = text.length * 6.2 < width;
  const place = fits ? { x: width / 2, "text-anchor": "middle" } : { x: 2 };
  return svg(
    "svg",
    { x: from, y: top, width, height, ...attributes },
    svg("title", {}, text),
    svg("rect", { width, height }),
    width > 7 && svg("text", { ...place, y: height / 2 + 4 }, text),
  );
}

function mark(at, top, height, text) {
  return svg(
    "g",
    {},
    svg("path", { d: `M${at} ${top}v3M${at} ${top + height}v-3`, stroke: "#22272b" }),
    svg("text", { x: at, y: top + height / 2 + 4, "text-anchor": "middle" }, text),
  );
}

/**
 * Draw the stretch from `start` to `end`, and give the frame in which F0 was drawn.
 * `onUnit(unit)` and `onInterval(start, end)` are called on a click. `octaves` widens the range.
 */
export function drawSentence(canvas, sentence, [start, end], options) {
  const { allTiers, octaves, onUnit, onInterval } = options;
  const shown = allTiers ? sentence.tiers : sentence.tiers.slice(0, USUAL_TIERS);
  canvas.style.setProperty("--more", `${TIER * Math.max(shown.length - USUAL_TIERS, 0)}px`);
  const heads = sentence.syllables.map(([first, last, head]) => [first, last, head ? "head" : ""]);
  const tiers = heads.length ? [{ name: "syllables", intervals: heads, heads }, ...shown] : shown;
  const ceiling = MARGIN + (sentence.audio ? WAVEFORM : 0);
  const { width, height } = canvas.getBoundingClientRect();
  const floor = height - TIMES - TIER * (tiers.length + 1);
  const spans = sentence.units.map((unit) => [cell("start", unit), cell("end", unit)]);
  const covered = [...sentence.phrases, ...spans];
  const analysed = [...sentence.time.keys()].filter((at) =>
    covered.some(([first, last]) => sentence.time[at] >= first && sentence.time[at] <= last),
  );
  const [low, high] = pitchRange(sentence, analysed, store.units, { octaves });
  const x = (time) => LEFT + ((time - start) / (end - start)) * (width - LEFT - 1);
  const y = (semitones) => floor - ((semitones - low) / (high - low)) * (floor - ceiling);
  const across = (first, last) => [x(Math.max(first, start)), x(Math.min(last, end))];
  const seen = ([first, last]) => last > start && first < end;
  const label = (text, at, attributes = {}) =>
    svg(
      "text",
      { class: "axis", x: LEFT - 6, y: at + 3.5, "text-anchor": "end", ...attributes },
      text,
    );

  const [from, to] = across(cell("start", store.current), cell("end", store.current));
  const fill = verdict(store.current).colour;
  const drawn = [
    svg("rect", {
      x: from,
      y: ceiling,
      width: to - from,
      height: floor - ceiling,
      fill,
      opacity: 0.13,
    }),
  ];
  const { inHz } = store.units;
  const ticks = inHz ? roundTicks(toHertz(low), toHertz(high), 7) : roundTicks(low, high, 7);
  let above = -Infinity;
  for (const tick of ticks.reverse()) {
    const at = y(inHz ? 12 * Math.log2(tick / 100) : tick);
    if (at - above < 13 || at > floor - 5) continue;
    drawn.push(label(inHz && above < 0 ? `${tick} Hz` : `${tick}`, at));
    drawn.push(svg("path", { class: "rule", d: `M${LEFT} ${at}H${width}` }));
    above = at;
  }
  for (const tick of roundTicks(start, end, Math.max(width / 90, 3))) {
    if (x(tick) < width - 16)
      drawn.push(label(`${tick} s`, height - 7, { x: x(tick), "text-anchor": "middle" }));
  }
  const frame = { x: LEFT, y: ceiling, width: width - LEFT, height: floor - ceiling };
  const clipped = (box, children) =>
    svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, ...children);
  drawn.push(
    clipped({ ...frame, y: 0, height: floor }, overlays(sentence, x, [MARGIN, floor])),
    clipped(frame, [
      ...curves(sentence, analysed, x, y),
      beyond(sentence, x, [low, high], [ceiling, floor]),
    ]),
  );

  drawn.push(label("class", floor + TIER / 2));
  sentence.units.forEach((unit, place) => {
    if (!seen(spans[place])) return;
    const found = verdict(unit);
    const kind = `cell unit ${unit === store.current ? "current" : ""} ${found.source}`;
    const attributes = { class: kind, colour: found.colour, onclick: () => onUnit(unit) };
    drawn.push(interval(across(...spans[place]), floor, TIER, nameOf(found), attributes));
  });
  tiers.forEach(({ name, points, intervals, heads }, place) => {
    const top = floor + TIER * (place + 1);
    const caption = label(name.length > 9 ? `${name.slice(0, 8)}…` : name, top + TIER / 2);
    caption.append(svg("title", {}, name));
    drawn.push(caption);
    for (const [first, last, text] of intervals.filter(seen)) {
      const attributes = {
        class: heads && text ? "cell head" : "cell",
        onclick: () => onInterval(Math.max(first, start), Math.min(last, end)),
      };
      drawn.push(
        points
          ? mark(x(first), top, TIER, text)
          : interval(across(first, last), top, TIER, text, attributes),
      );
    }
  });
  const cursor = svg("path", { class: "cursor" });
  canvas.replaceChildren(...drawn, cursor);
  const point = (time) =>
    cursor.setAttribute("d", time === null || time < start ? "" : `M${x(time)} ${MARGIN}V${floor}`);
  const timeAt = (pixel) =>
    start + (end - start) * Math.min(Math.max((pixel - LEFT) / (width - LEFT - 1), 0), 1);
  const waveform = { ...frame, y: MARGIN, height: WAVEFORM };
  const moreTiers = sentence.tiers.length > USUAL_TIERS;
  return { ...frame, waveform, low, high, point, timeAt, moreTiers };
}
