// Questions to the user, answered from the keyboard.

import { $, html } from "./dom.js";

/**
 * Show a form, and give the values of its fields, or null if it is cancelled.
 * A field with `choices` is a menu. With `cancel` false there is only the button `confirm`.
 */
export function ask({ title, text = "", fields = [], body = "", confirm = "OK", cancel = true }) {
  const dialog = $("dialog");
  const inputs = fields.map(({ value = "", choices }) => {
    if (!choices)
      return html("input", { value, required: "", autocomplete: "off", spellcheck: "false" });
    const menu = html(
      "select",
      {},
      ...choices.map((each) => html("option", { value: each }, each)),
    );
    menu.value = value;
    return menu;
  });
  const first = Math.max(
    fields.findIndex((field) => field.focus),
    0,
  );
  return new Promise((resolve) => {
    const close = (values) => {
      dialog.close();
      document.activeElement.blur();
      resolve(values);
    };
    const onsubmit = (event) => {
      event.preventDefault();
      close(inputs.map((input) => (input.matches("input") ? input.value.trim() : input.value)));
    };
    const onkeydown = (event) => {
      if (event.key !== "Enter" || !event.target.matches("select")) return;
      event.preventDefault();
      event.stopPropagation();
      form.requestSubmit();
    };
    const main = html("button", { class: "main" }, confirm);
    const form = html(
      "form",
      { onsubmit, onkeydown },
      html("h2", {}, title),
      text && html("p", {}, text),
      body,
      ...fields.map((field, place) => html("label", {}, field.label, inputs[place])),
      html(
        "div",
        { class: "buttons" },
        cancel && html("button", { type: "button", onclick: () => close(null) }, "Cancel"),
        main,
      ),
    );
    dialog.oncancel = () => close(null);
    dialog.replaceChildren(form);
    dialog.showModal();
    (inputs[first] ?? main).focus();
    inputs[first]?.select?.();
  });
}
