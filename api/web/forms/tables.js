// Tables. Each row is a card, which folds away when it has many columns.

import { h } from "../lib/dom.js";
import { isBlank, range, startsWith } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
import { localIso, nowMs, stopwatch } from "../lib/time.js";
import { say, t } from "../lib/words.js";
import { button } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { fold, setFold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { dot } from "../parts/marks.js";
import { current, isEditable, storedAt } from "../session/current.js";
import { doubtsIn } from "../session/doubts.js";
import { keyOf, lengthOf, unsavedIn, valueOf } from "../session/edits.js";
import { applies } from "../session/steps.js";
import { capturedRow, instrumentBar } from "./captured.js";
import { nameOf, put } from "./cell.js";
import { line } from "./line.js";
import { addButton, entryOf, sizeOf, slotsOf } from "./lists.js";
import { format } from "./parse.js";
import { MOST_ENTRIES, across } from "./paste.js";

const MOST_UNFOLDED_COLUMNS = 4;

/**
 * A row's cells, with a list of named slots spread over as many columns.
 * @param {Cell} cell
 * @param {number} row
 * @returns {Cell[]}
 */
export function cellsOf({ form, path, field, label }, row) {
  if (row >= MOST_ENTRIES) return [];
  return Object.entries(field.columns)
    .filter(([, column]) => applies(column))
    .flatMap(([key, column]) => {
      const short = say(column.label);
      const named = `${label} ${row + 1} · ${short}`;
      /** @type {Cell} */
      const cell = { form, path: [...path, row, key], field: column, label: named, short };
      if (!column.entry) return [cell];
      const indexes = slotsOf(column) ?? range(sizeOf(cell, true));
      return indexes.map((index, at) => ({
        .../** @type {Cell} */ (entryOf(cell, index)),
        group: at ? null : column,
      }));
    });
}

/** @param {Cell} table @param {number} row */
export const withSpread = (table, row) =>
  cellsOf(table, row).map((cell, column) => ({
    ...cell,
    spread: across((down, right) => cellsOf(table, row + down)[column + right]),
  }));

/** @param {Place} cell */
export const isFilled = (cell) => valueOf(cell) !== null;

/** @param {Cell[]} cells @param {string} [next] */
export function rowBody(cells, next) {
  return cells.map((cell) => [
    cell.group && [
      h("h3.group", say(cell.group.label)),
      cell.group.hint && h("p.soft", say(cell.group.hint)),
    ],
    cell.field.capture ? capturedRow(cell, nameOf(cell) === next) : line(cell),
  ]);
}

/** @param {Cell} table @param {number} row */
const foldName = (table, row) => keyOf({ ...table, path: [...table.path, row] });

/**
 * How far a row has come.
 * @param {Cell} table
 * @param {number} row
 */
export function standingOfRow(table, row) {
  const needed = cellsOf(table, row).filter((cell) => !cell.field.optional);
  const had = needed.filter(isFilled).length;
  /** @param {Draft & Partial<Edit>} edit */
  const isStuck = (edit) =>
    edit.problem || edit.state === "conflict"
      ? edit.form === table.form && startsWith(edit.path, [...table.path, row])
      : false;
  /** @type {Verdict} */
  let status = had === needed.length ? "done" : "todo";
  if (doubtsIn([table.form, ...table.path, row]).length) status = "doubted";
  if (unsavedIn(current.id).some(isStuck)) status = "unmet";
  return { status, had, needed: needed.length };
}

/** @param {Cell} table @param {number} row */
export function clearButton(table, row) {
  const filled = cellsOf(table, row).filter(isFilled);
  async function clear() {
    const wording = { title: `${table.label} ${row + 1}`, confirm: t("clear_row"), isGrave: true };
    if ((await ask(wording)) !== null) filled.forEach((cell) => put(cell, null));
  }
  return (
    isEditable() && filled.length > 0 && button({ onclick: clear }, icon("bin"), t("clear_row"))
  );
}

/**
 * @param {Cell} table
 * @param {number} row
 * @param {boolean} opensAtFirst
 * @param {((cells: Cell[]) => Child) | null} gist
 */
function foldedRow(table, row, opensAtFirst, gist) {
  const cells = withSpread(table, row);
  const { status, had, needed } = standingOfRow(table, row);
  const summary = [
    dot(status),
    h("b", String(row + 1)),
    h("span.gist", gist ? gist(cells) : format(cells[0].field, valueOf(cells[0]))),
    had < needed && h("span.soft", `${had}/${needed}`),
  ];
  const content = () => [h("div.lines", rowBody(cells)), h("div.actions", clearButton(table, row))];
  return fold(foldName(table, row), summary, content, opensAtFirst);
}

/**
 * A choice and two times make a log of periods, which can be kept with start and stop buttons.
 * @param {Api.FormField} field
 */
export function periodKeys(field) {
  /** @param {Api.FormField["shape"]} shape */
  const keys = (shape) =>
    Object.keys(field.columns).filter((k) => field.columns[k].shape === shape);
  const [[activity], [start, end]] = [keys("choice"), keys("datetime")];
  return activity && end ? [activity, start, end] : null;
}

/** @param {Cell[]} cells @param {Cell} table */
function periodCells(cells, table) {
  return sure(periodKeys(table.field)).map((key) =>
    sure(cells.find((cell) => cell.path.at(-1) === key)),
  );
}

/** @param {Cell} cell */
const timeOf = (cell) => String(valueOf(cell) ?? "");

/** @param {Cell} table @param {Cell[]} cells */
function periodGist(table, cells) {
  const [activity, start, end] = periodCells(cells, table);
  const [from, to] = [timeOf(start), timeOf(end)];
  const span = from && `${from.slice(5, 10)} ${from.slice(11, 16)} – ${to.slice(11, 16)}`;
  const minutes = Math.round((Date.parse(to) - Date.parse(from)) / 60_000);
  const length =
    minutes >= 0 && t("period.length", { hours: Math.floor(minutes / 60), minutes: minutes % 60 });
  const what = [format(activity.field, valueOf(activity)), length].filter(Boolean).join(" · ");
  return [h("div.capital", what), h("div.soft", span)];
}

/** @param {Cell} table */
function periodClock(table) {
  const count = lengthOf(table);
  const [activity, start, end] = count ? periodCells(cellsOf(table, count - 1), table) : [];
  const isGoing = count > 0 && isFilled(start) && !isFilled(end);
  /** @param {string | null} next */
  function change(next) {
    const now = localIso(nowMs());
    if (isGoing) put(end, now);
    if (!next) return;
    const cells = periodCells(cellsOf(table, count), table);
    [next, now].forEach((value, at) => put(cells[at], value));
  }
  const { choices } = table.field.columns[sure(periodKeys(table.field))[0]];
  /** @param {[string, Api.Text]} choice @param {number} at */
  const starter = ([key, label], at) => {
    const isGoingOn = isGoing && valueOf(activity) === key;
    const props = { key, class: ["large", !isGoing && !at && "primary"], disabled: isGoingOn };
    const text = t("period.start", { activity: say(label) });
    const content = [icon("play"), h("span.capital", say(label))];
    return button({ ...props, "aria-label": text, onclick: () => change(key) }, content);
  };
  const stop = { class: "danger large", disabled: !isGoing, onclick: () => change(null) };
  return h(
    "div.period.stack",
    h(
      "div.spread",
      h(
        "b.lamp",
        { class: isGoing && "lit" },
        isGoing ? format(activity.field, valueOf(activity)) : t("period.idle"),
      ),
      isGoing && h("span.watch", stopwatch(nowMs() - Date.parse(timeOf(start)))),
    ),
    isEditable() &&
      h(
        "div.pairs",
        Object.entries(choices).map(starter),
        button(stop, icon("stop"), t("capture.stop")),
      ),
  );
}

/** @param {Cell} cell */
export function tableBody(cell) {
  const rows = range(sizeOf(cell, false));
  const first = cellsOf(cell, 0);
  if (first.length <= MOST_UNFOLDED_COLUMNS) {
    const blank = rows.flatMap((row) => cellsOf(cell, row)).find((each) => !isFilled(each));
    const source = first.find((each) => each.field.capture);
    /** @param {number} row */
    const card = (row) => [
      h("h3.group", `${cell.label} ${row + 1}`),
      h("div.places.named", rowBody(withSpread(cell, row), blank && nameOf(blank))),
    ];
    return [source && instrumentBar(source), rows.map(card), addButton(cell, rows.length)];
  }
  const isLog = periodKeys(cell.field) !== null;
  const gist = isLog ? (/** @type {Cell[]} */ cells) => periodGist(cell, cells) : null;
  /** @param {number} row */
  const opens = (row) => !isLog && !row && isEditable() && isBlank(storedAt(cell));
  return [
    isLog && !current.session.closed && periodClock(cell),
    rows.length > 0 &&
      h(
        "div.folds",
        rows.map((row) => foldedRow(cell, row, opens(row), gist)),
      ),
    addButton(cell, rows.length, () => setFold(foldName(cell, rows.length), true)),
  ];
}
