// Making elements. Text only ever goes in as text, so no label can become markup.

export const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "colour") node.style.setProperty("--colour", value);
    else node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const count = (number) => number.toLocaleString("en");
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const dot = (colour) => html("i", { class: "dot", colour });

/** Give a menu these [value, text] pairs, and keep its choice if that is still among them. */
export function setOptions(menu, pairs, chosen = menu.value) {
  menu.replaceChildren(...pairs.map(([value, text]) => html("option", { value }, text)));
  if (pairs.some(([value]) => value === chosen)) menu.value = chosen;
}

/** A small contour. `points` are as the server scales them, mostly within ±64. */
export function sketch(points, colour, [low, high] = [-70, 70]) {
  const box = `0 ${-high} ${points.length - 1} ${high - low}`;
  const line = Array.from(points, (y, x) => `${x} ${-Math.min(Math.max(y, low + 2), high - 2)}`);
  return svg(
    "svg",
    { class: "sketch", viewBox: box, preserveAspectRatio: "none", colour },
    points[0] > -128 && svg("path", { d: `M${line.join("L")}` }),
  );
}
