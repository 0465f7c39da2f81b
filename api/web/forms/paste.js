// Blocks of cells copied from a spreadsheet. A cell's `spread(rows)` says where each one goes.

import { h } from "../lib/dom.js";
import { sure } from "../lib/sure.js";
import { t } from "../lib/words.js";
import { act, complain } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { enter } from "../session/edits.js";
import { parse } from "./parse.js";

const MOST_CELLS = 5000;
export const MOST_ENTRIES = 1000;

/**
 * Tabs part the cells and line ends the rows. A cell that holds either comes in quotes.
 * @param {string} text
 */
export function rowsOf(text) {
  /** @type {string[][]} */
  const rows = [[]];
  const cell = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n)/gy;
  for (const [, quoted, bare, end] of text
    .replace(/\r\n?/g, "\n")
    .replace(/\n*$/, "\n")
    .matchAll(cell)) {
    sure(rows.at(-1)).push(bare ?? quoted.replaceAll('""', '"'));
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

/**
 * Row by row into one run of cells.
 * @param {(at: number) => Cell | null | undefined} cellAt
 * @returns {Spread}
 */
export const along = (cellAt) => (rows) => rows.flat().map((text, at) => [cellAt(at), text]);

/** @param {(down: number, right: number) => Cell | null | undefined} cellAt @returns {Spread} */
export const across = (cellAt) => (rows) =>
  rows.flatMap((row, down) => along((right) => cellAt(down, right))([row]));

/**
 * Whether the block begins with a name, where a value should be.
 * @param {Cell} cell
 * @param {string[][]} rows
 */
function hasHeadings(cell, rows) {
  const top = cell.spread?.(rows.slice(0, 1)) ?? [];
  const names = top.flatMap(([target]) => target?.short || []);
  const words = rows[0].map((each) => each.trim()).filter((each) => /\p{L}/u.test(each));
  const isWordForNumber = /^\s*\p{L}/u.test(rows[0].find((each) => each.trim()) ?? "");
  return (
    words.some((each) => names.includes(each)) ||
    (isWordForNumber && cell.field.shape === "number" && !cell.field.may_lack)
  );
}

/**
 * The station reads it as it would a file: by its headings, and with a preview.
 * @param {string} text
 * @param {string} place
 */
async function importBlock(text, place) {
  const { send } = await import("../screens/files.js"); // which draws forms itself
  await send(new File([`sep=\t\n${text}`], t("paste.title")), place);
}

/** @param {Cell} cell @param {string[][] | null} rows */
function fill(cell, rows) {
  const fits = rows && rows.flat().length <= MOST_CELLS;
  const placed = fits && cell.spread?.(rows).filter(([, each]) => each.trim());
  if (!placed || placed.some(([target]) => !target)) complain(t("paste.too_much"));
  else for (const [target, each] of placed) enter(sure(target), parse(sure(target).field, each));
}

/**
 * Long columns side by side may be sides, passes or serial numbers.
 * @param {Cell} cell
 * @param {string[][]} rows
 * @param {string} text
 */
async function askHow(cell, rows, text) {
  const choices = [t("paste.by_column"), t("paste.by_row")];
  const answer = await ask({ title: t("paste.title"), body: h("p", t("paste.how")), choices });
  const [key, at] = cell.path;
  if (answer === choices[0]) await importBlock(text, at ? `${cell.form}.${key}[${at}]` : cell.form);
  if (answer === choices[1]) fill(cell, rows);
}

/**
 * Returns whether it was a block, and has been dealt with. Blanks keep their place.
 * @param {Cell} cell
 * @param {string} text
 */
export function paste(cell, text) {
  if (!/[\t\n\r]/.test(text.replace(/[\r\n]+$/, ""))) return false;
  const rows = text.length < 100 * MOST_CELLS ? rowsOf(text) : null;
  const isTall = rows && rows[0].length > 1 && rows.length > rows[0].length;
  if (rows && hasHeadings(cell, rows)) act("import", () => importBlock(text, cell.form));
  else if (isTall && cell.path.length === 2) act("import", () => askHow(cell, rows, text));
  else fill(cell, rows);
  return true;
}
