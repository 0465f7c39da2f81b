// A tally of trials. It is kept in this browser, and entered when the last trial is made.

import { h } from "../lib/dom.js";
import { Kept } from "../lib/kept.js";
import { signal } from "../lib/signals.js";
import { say, t } from "../lib/words.js";
import { button } from "../parts/actions.js";
import { icon } from "../parts/icon.js";
import { current, isEditable } from "../session/current.js";
import { keyOf, valueOf } from "../session/edits.js";
import { put } from "./cell.js";

/**
 * By cell, each trial so far: true for a success.
 * @type {Kept<boolean[]>}
 */
const tallies = new Kept("tally");

/** @param {Cell} cell */
export function tallyFor(cell) {
  const { tally: needed, not_above: key } = cell.field;
  if (!needed || !key || !isEditable()) return null;
  const trials = tallies.get(keyOf(cell)) ?? [];
  if (valueOf(cell) !== null && !trials.length) return null;
  /** @param {boolean[]} some */
  const successes = (some) => some.filter(Boolean).length;
  const field = current.outline.forms[cell.form].fields[key];
  /** @param {boolean} isSuccess */
  function count(isSuccess) {
    const all = [...trials, isSuccess];
    if (all.length < needed) {
      signal(isSuccess ? "counted" : "spoilt");
      return tallies.set(keyOf(cell), all);
    }
    put({ form: cell.form, path: [key], field, label: say(field.label) }, all.length);
    put(cell, successes(all));
    signal("reached");
    return tallies.delete(keyOf(cell));
  }
  const undo = () => tallies.set(keyOf(cell), trials.slice(0, -1));
  const failed = trials.length - successes(trials);
  return h(
    "div.period.stack",
    h("span.gauge", h("b", String(trials.length)), h("span", `/ ${needed}`)),
    h(
      "div.spread",
      h("b", t("tally.so_far", { worked: successes(trials), failed })),
      button({ onclick: undo, disabled: !trials.length }, t("tally.undo")),
    ),
    trials.length > 0 && h("p.soft", t("tally.unsaved", { n: needed })),
    h(
      "div.pairs",
      button(
        { class: "primary large", onclick: () => count(true) },
        icon("tick"),
        t("tally.worked"),
      ),
      button(
        { class: "danger large", onclick: () => count(false) },
        icon("cross"),
        t("tally.failed"),
      ),
    ),
  );
}
