// Blocks of cells copied from a spreadsheet. A cell's `spread(rows)` says where each one goes.

import { sure } from "../lib/sure.js";
import { t } from "../lib/words.js";
import { complain } from "../parts/actions.js";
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
 * Returns whether it was a block, and has been dealt with. Blanks keep their place.
 * @param {Cell} cell
 * @param {string} text
 */
export function paste(cell, text) {
  if (!/[\t\n\r]/.test(text.replace(/[\r\n]+$/, ""))) return false;
  const rows = text.length < 100 * MOST_CELLS ? rowsOf(text) : null;
  const fits = rows && rows.flat().length <= MOST_CELLS;
  const placed = fits && cell.spread?.(rows).filter(([, each]) => each.trim());
  if (!placed || placed.some(([target]) => !target)) complain(t("paste.too_much"));
  else for (const [target, each] of placed) enter(sure(target), parse(sure(target).field, each));
  return true;
}
