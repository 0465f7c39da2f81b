// Asks what each column of a table is, when its headings do not say.

import { h } from "../lib/dom.js";
import { say, t } from "../lib/words.js";
import { ask } from "./dialog.js";
import { note } from "./marks.js";

/**
 * Resolves with the import's parameter `columns`, or with null if the user backs out.
 * @param {string} title
 * @param {Api.Text} cause
 * @param {Api.ColumnQuestion} question
 */
export async function askColumns(title, cause, { columns, choices, by_row: byRow }) {
  const chosen = columns.map(({ choice }) => choice);
  const offered = [["", t("columns.choose")], ...choices.map((c) => [c.name, say(c.label)])];
  const boxes = columns.map(({ heading, cells }, at) => {
    const name = heading || t("columns.nth", { n: at + 1 });
    const label = t("columns.column", { name, cells: cells.join(" | ") });
    /** @param {From<Control>} event */
    const onchange = ({ target }) => (chosen[at] = target.value);
    /** @param {HTMLSelectElement} element */
    const onmount = (element) => (element.value = chosen[at]);
    const options = offered.map(([value, text]) => h("option", { value }, text));
    return h("label.stacked", label, h("select", { required: true, onchange, onmount }, options));
  });
  const answer = await ask({
    title,
    body: [note("warn", say(cause)), h("p", t(byRow ? "columns.rows" : "columns.ask")), boxes],
    confirm: t("columns.go_on"),
  });
  return answer === null ? null : chosen.join(",");
}
