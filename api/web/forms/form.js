// A whole form, laid out from the shapes of its fields alone.

import { h } from "../lib/dom.js";
import { isBlank, same } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
import { drawNow } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { button } from "../parts/actions.js";
import { fold } from "../parts/fold.js";
import { figureList } from "../parts/item.js";
import { note, notes } from "../parts/marks.js";
import { current, isEditable, storedAt, valuesOf } from "../session/current.js";
import { keyOf, lengthOf, valueOf } from "../session/edits.js";
import { fieldsOf, judgedIn } from "../session/steps.js";
import { capturedRow, instrumentBar, isBeingTaken } from "./captured.js";
import { focusFirstBlank, put } from "./cell.js";
import { comparison, line } from "./line.js";
import { list, progressOf } from "./lists.js";
import { across } from "./paste.js";
import { isSurvey, surveyBody } from "./survey.js";
import { periodKeys, tableBody } from "./tables.js";

const FREE_TEXT = /** @type {Api.FormField} */ ({ shape: "text", unit: "", choices: {} });

/** @param {Cell} cell */
const isPlain = ({ field }) => !field.entry && field.shape !== "table" && !field.capture;

/** @param {Cell} cell */
const isLog = ({ field }) => field.shape === "table" && periodKeys(field) !== null;

/** @param {Api.FormField} field @returns {Api.FormField} */
export const leafOf = (field) => (field.entry ? leafOf(field.entry) : field);

/** @param {string} form @returns {Cell[]} */
function cellsOf(form) {
  const known = current.outline.forms[form].fields;
  const own = Object.keys(valuesOf(form)).filter((key) => !Object.hasOwn(known, key));
  /** @type {[string, Api.FormField][]} */
  const free = own.map((key) => [key, { ...FREE_TEXT, label: { en: key, zh: key } }]);
  return [...fieldsOf(form), ...free].map(([key, field]) => {
    const label = say(field.label);
    return { form, path: [key], field, label, short: label };
  });
}

/** @param {Cell} cell */
function counter(cell) {
  const { had = 0, needed } = progressOf(cell) ?? {};
  if (isBeingTaken(cell)) return null; // the recording has the count
  if (!needed || (needed === 1 && had <= 1)) return null;
  const text =
    had < needed ? t("count.left", { had, needed, n: needed - had }) : t("count.had", { had });
  return h("span.count", text);
}

/**
 * What the results say of a list as a whole, such as its sum.
 * @param {Place} place
 */
function totals({ form, path }) {
  /** @param {{about: Path}} said */
  const isHere = ({ about }) => same(about, [form, ...path]);
  const items = judgedIn(form);
  const figures = items.flatMap((item) => item.figures).filter(isHere);
  const [sum, design] = ["mass", "design_mass"].map((key) => figures.find((f) => f.key === key));
  const width = design && `width:${Math.min((100 * sure(sum).value) / design.value, 100)}%`;
  return (
    figures.length > 0 &&
    h(
      "div.totals.stack",
      design && [
        h("b", t("totals.of_design", { sum: sure(sum).printed, design: design.printed })),
        h("div.meter", h("span", { style: width })),
      ],
      !design && figureList(figures),
      notes("warn", items.flatMap((item) => item.warnings).filter(isHere)),
    )
  );
}

/** @param {Cell} cell @param {Api.Row} [row] */
function block(cell, row) {
  const { field } = cell;
  const isMany = field.entry || field.shape === "table";
  const { unit } = leafOf(field);
  const heading = [
    h("h2.minor", cell.label, unit && h("span.clause", unit)),
    field.optional && !isLog(cell) && h("span.clause", t("verdict.optional")),
  ];
  const content = () => [
    field.hint && note("plain", say(field.hint)),
    comparison(cell, row),
    field.entry && [list(cell), totals(cell)],
    field.shape === "table" && (isSurvey(cell) ? surveyBody(cell) : tableBody(cell)),
    !isMany && [instrumentBar(cell), capturedRow({ ...cell, short: "" }, true)],
  ];
  if (field.optional && !isLog(cell) && fieldsOf(cell.form).length > 1) {
    const isUsed = !isBlank(storedAt(cell)) || lengthOf(cell) > 0;
    return h(
      "section.card.folds",
      { key: cell.path[0] },
      fold(keyOf(cell), heading, content, isUsed),
    );
  }
  const head = h("div.spread", h("div.heading", heading), isMany && counter(cell));
  return h("section.card.stack", { key: cell.path[0] }, head, content());
}

/**
 * One tap for the lines that the outline lets be answered together, such as the maker's papers.
 * @param {Cell[]} cells
 */
function allAtOnce(cells) {
  const together = cells.filter(({ field }) => field.all_good === true);
  const open = together.filter((cell) => valueOf(cell) === null);
  /** @param {Tap} event */
  function onclick({ target }) {
    const part = target.closest(".entering");
    open.forEach((cell) => put(cell, true));
    drawNow();
    focusFirstBlank(part);
  }
  return (
    isEditable() &&
    together.length > 1 &&
    h(
      "div.line",
      { key: "all" },
      button({ disabled: !open.length, onclick }, t("step.all_on_file")),
    )
  );
}

/** @param {string} form */
export function formBody(form) {
  const all = cellsOf(form);
  const cells = [...all.filter(isLog), ...all.filter((cell) => !isLog(cell))];
  const rows = judgedIn(form).flatMap((item) => item.rows);
  /** @param {Cell} cell */
  const rowOf = (cell) => rows.find((row) => row.key === cell.path[0]);
  /** @type {Cell[][]} */
  const runs = [];
  for (const cell of cells) {
    const last = runs.at(-1);
    if (isPlain(cell) && last && isPlain(last[0])) last.push(cell);
    else runs.push([cell]);
  }
  return runs.map((run) => {
    if (!isPlain(run[0])) return block(run[0], rowOf(run[0]));
    const lines = run.map((cell, at) => {
      const spread = across((down, right) => (right ? null : run[at + down]));
      return line({ ...cell, spread }, rowOf(cell));
    });
    return h("section.card.lines", allAtOnce(run), lines);
  });
}
