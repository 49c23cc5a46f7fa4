// The classes: their mean contours and sizes, and the buttons that label with them.

import { $, count, html, sketch } from "./dom.js";
import { label } from "./editing.js";
import { showClass } from "./queues.js";
import { on, store, verdict } from "./store.js";

let drawnFor = null;

function drawClasses() {
  const { classes } = store.state;
  const values = classes.flatMap((each) => each.sketch).filter((value) => value > -128);
  const range = [Math.min(...values, 0) - 6, Math.max(...values, 0) + 6];
  $("classes").replaceChildren(
    ...classes.map(({ name, colour, units, given, sketch: points }) => {
      const pressed = $("only-class").value === `=${name}`;
      const button = html(
        "button",
        {
          colour,
          title: `List the units of ${name}`,
          "aria-pressed": pressed,
          onclick: () => showClass(name),
        },
        sketch(points, colour, range),
        html("b", {}, name),
        html("small", {}, given ? `${count(given)} given of ${count(units)}` : count(units)),
      );
      return html("li", {}, button);
    }),
  );
  const { teaching, mayPredict, predicting } = store.state;
  $("teaching").textContent = teaching;
  $("predict").hidden = !mayPredict;
  $("predict").firstChild.data = predicting ? "Stop predicting…" : "Predict the rest…";
}

function drawAnswers() {
  if (store.current < 0) return;
  const { classes } = store.state;
  const found = verdict(store.current);
  // Buttons are kept while the classes are, or a click could fall between two of them.
  const wanted = JSON.stringify(classes.map(({ name, key, colour }) => [name, key, colour]));
  if (wanted !== drawnFor) {
    drawnFor = wanted;
    $("choices").replaceChildren(
      ...classes.map(({ name, key, colour }) =>
        html(
          "button",
          { colour, onclick: () => label(name) },
          key && html("kbd", {}, key),
          html("span", {}, name),
        ),
      ),
    );
  }
  classes.forEach(
    ({ name }, place) => ($("choices").children[place].ariaPressed = name === found.name),
  );
  $("accept").disabled = !found.name;
  $("clear").disabled = !found.edited;
  $("exclude").ariaPressed = found.excluded;
}

on("state rows", drawClasses);
on("state current", drawAnswers);
