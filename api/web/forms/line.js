import { h } from "../lib/dom.js";
import { sure } from "../lib/sure.js";
import { say, t } from "../lib/words.js";
import { button } from "../parts/actions.js";
import { badge } from "../parts/marks.js";
import { current, isEditable } from "../session/current.js";
import { edits, keyOf, valueOf } from "../session/edits.js";
import { control, focusAfterTap, nameOf, put, remarks } from "./cell.js";
import { stopwatchFor } from "./stopwatch.js";
import { tallyFor } from "./tally.js";

/**
 * What a value is held against. A row that is measured is never ticked off as designed.
 * @param {Cell} cell
 * @param {Api.Row} [row]
 */
export function comparison(cell, row) {
  if (!row?.design) return null;
  const design = current.record.design[row.key];
  const isExact = !/\d/.test(row.requirement.en) && !cell.field.entry;
  const isCompared = isExact && !cell.field.quantity;
  const mayCopy = isEditable() && isCompared && design != null && valueOf(cell) === null;
  const isJudged = row.verdict !== "missing" && !edits.has(keyOf(cell));
  const unit = typeof design === "number" ? row.unit : "";
  return h(
    "div.others.compared",
    { class: isEditable() && isCompared && "roomy" },
    h("span", `${t("row.design")} `, h("b", `${say(row.design) || "—"} ${unit}`)),
    !isExact && h("span", say(row.requirement)),
    isJudged && [row.deviation && h("b", row.deviation), badge(row.verdict)],
    mayCopy &&
      button(
        {
          class: "slim",
          "data-same": nameOf(cell),
          tabindex: -1,
          onclick({ target }) {
            const from = target.closest(".line");
            put(cell, design);
            focusAfterTap(sure(from));
          },
        },
        t("row.same"),
      ),
  );
}

/**
 * One value with its label. `row` is the line of a result that judges it, if any.
 * @param {Cell} cell
 * @param {Api.Row} [row]
 */
export function line(cell, row) {
  const { field } = cell;
  const hasFailed = row?.verdict === "fail" && !row.design && !edits.has(keyOf(cell));
  return h(
    "div.line",
    {
      key: nameOf(cell),
      class: `${field.shape} ${field.optional && cell.path.length === 1 ? "optional" : ""}`,
    },
    h(
      "div.label",
      h("span", cell.short),
      field.clause && h("span.clause", field.clause),
      field.optional && cell.path.length === 1 && h("span.clause", t("verdict.optional")),
      hasFailed && badge("fail"),
      field.hint && h("p.soft", say(field.hint)),
      comparison(cell, row),
    ),
    control(cell),
    h("div.below.stack", stopwatchFor([cell]), tallyFor(cell), remarks([cell])),
  );
}
