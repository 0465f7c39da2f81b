// Labelled boxes that edit a plain object of texts, for forms that are saved as a whole.

import { h } from "../lib/dom.js";
import { redraw } from "../lib/view.js";
import { act, isBusy } from "./actions.js";

/** @typedef {Props & {changed?: (() => void) | null}} BoxProps */

/**
 * @template {string} Key
 * @param {Partial<Record<Key, string>>} texts
 * @param {Key} key
 * @param {BoxProps} [more]
 */
function bind(texts, key, more) {
  /** @param {From<Control>} event */
  const oninput = ({ target }) => {
    texts[key] = target.value;
    more?.changed?.();
    redraw();
  };
  return { name: key, value: texts[key] ?? "", ...more, changed: null, oninput };
}

/**
 * `more` has further attributes, and `changed()`, which is called after each key.
 * @template {string} Key
 * @param {string} label
 * @param {Partial<Record<NoInfer<Key>, string>>} texts
 * @param {Key} key
 * @param {BoxProps} [more]
 */
export const textBox = (label, texts, key, more) =>
  h(
    "label.stacked",
    label,
    h("input", { maxlength: 200, autocomplete: "off", ...bind(texts, key, more) }),
  );

/**
 * `choices` are pairs of a value and its label.
 * @template {string} Key
 * @param {string} label
 * @param {Partial<Record<NoInfer<Key>, string>>} texts
 * @param {Key} key
 * @param {string[][]} choices
 * @param {BoxProps} [more]
 */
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

/**
 * A form that runs `work` as the action `name`. Give it a `submitButton` of the same name.
 * @param {string} selector
 * @param {string} name
 * @param {() => unknown} work
 * @param {...Child} content
 */
export function actionForm(selector, name, work, ...content) {
  /** @param {Submit} event */
  const onsubmit = (event) => {
    event.preventDefault();
    act(name, work);
  };
  return h(selector, { onsubmit, "data-form": name, key: name }, content);
}

/** @param {string} name @param {...Child} label */
export const submitButton = (name, ...label) =>
  h("button.primary", { "aria-busy": isBusy(name) }, label);
