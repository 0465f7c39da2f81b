// Buttons that do something at the station, and what the page says of the outcome.

import { Refusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { redraw } from "../lib/view.js";
import { t } from "../lib/words.js";
import { icon } from "./icon.js";
import { note, refusalNote } from "./marks.js";

/** @type {Set<string>} */
const busy = new Set();
/** @type {Refusal | string | null} */
let complaint = null;

/**
 * `problem` is a refusal, or a sentence. It stays until dismissed or the next attempt.
 * @param {Refusal | string | null} problem
 * @returns {undefined}
 */
export function complain(problem) {
  complaint = problem;
  redraw();
}

/**
 * Runs `work` unless the action of that `name` is still under way: gloves tap twice.
 * @param {string} name
 * @param {() => unknown} work
 */
export async function act(name, work) {
  if (busy.has(name)) return;
  busy.add(name);
  complain(null);
  try {
    await work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    complain(error);
  } finally {
    busy.delete(name);
    redraw();
  }
}

/** @param {string} name */
export const isBusy = (name) => busy.has(name);

/** @param {Props} props @param {...Child} content */
export const button = (props, ...content) => h("button", { type: "button", ...props }, content);

/**
 * @param {string} name
 * @param {() => unknown} work
 * @param {Props} props
 * @param {...Child} content
 */
export const actionButton = (name, work, props, ...content) =>
  button({ ...props, "aria-busy": isBusy(name), onclick: () => act(name, work) }, content);

/** @param {IconName} shape @param {string} label @param {() => unknown} onclick */
export const iconButton = (shape, label, onclick) =>
  button({ class: "quiet square", "aria-label": label, title: label, onclick }, icon(shape));

/**
 * @param {string} name
 * @param {string} label
 * @param {(file: File) => unknown} work
 * @param {Props} [more]
 */
export function fileButton(name, label, work, more) {
  /** @param {From<HTMLInputElement>} event */
  async function onchange({ target }) {
    const [file] = target.files ?? [];
    if (file) await act(name, () => work(file));
    target.value = "";
  }
  const input = h("input.unseen", { type: "file", onchange, ...more });
  return h("label.button", { "aria-busy": isBusy(name) }, input, icon("up"), label);
}

export const complaintBar = () =>
  complaint &&
  h(
    "div.bar.complaint",
    { role: "alert" },
    complaint instanceof Refusal ? refusalNote(complaint) : note("bad", complaint),
    iconButton("cross", t("dismiss"), () => complain(null)),
  );
