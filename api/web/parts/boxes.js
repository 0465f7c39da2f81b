// Labelled boxes that edit a plain object of texts, for forms that are saved as a whole.

import { h } from "../lib/dom.js";
import { redraw } from "../lib/view.js";
import { act, isBusy } from "./actions.js";

function bind(texts, key, more) {
  const oninput = ({ target }) => {
    texts[key] = target.value;
    more?.changed?.(texts);
    redraw();
  };
  return { name: key, value: texts[key] ?? "", ...more, changed: null, oninput };
}

/** `more` has further attributes, and `changed(texts)`, which is called after each key. */
export const textBox = (label, texts, key, more) =>
  h(
    "label.stacked",
    label,
    h("input", { maxlength: 200, autocomplete: "off", ...bind(texts, key, more) }),
  );

/** `choices` are pairs of a value and its label. */
export const choiceBox = (label, texts, key, choices, more) =>
  h(
    "label.stacked",
    label,
    h(
      "select",
      bind(texts, key, more),
      choices.map(([value, text]) => h("option", { value, key: value }, text)),
    ),
  );

/** A form that runs `work` as the action `name`. Give it a `submitButton` of the same name. */
export function actionForm(selector, name, work, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    act(name, work);
  };
  return h(selector, { onsubmit, "data-form": name, key: name }, content);
}

export const submitButton = (name, ...label) =>
  h("button.primary", { "aria-busy": isBusy(name) }, label);
