// Lists of readings, which grow as they are filled.

import { h } from "../lib/dom.js";
import { isBlank, range, startsWith, valueAt } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
import { redraw } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { act, button, iconButton } from "../parts/actions.js";
import { askWhy } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { isOpen, remove } from "../session/captures.js";
import { current, isEditable, storedAt } from "../session/current.js";
import { keyOf, lengthOf } from "../session/edits.js";
import { applies, judgedIn } from "../session/steps.js";
import { capturedRow, instrumentBar, layersOf, smallCells } from "./captured.js";
import { nameOf, remarks } from "./cell.js";
import { MOST_ENTRIES, across, along } from "./paste.js";
import { stopwatchFor } from "./stopwatch.js";

/**
 * How many rows the user has asked for, by list.
 * @type {Map<string, number>}
 */
const wanted = new Map();

/**
 * How far a list has come, as the results count it.
 * @param {Place} cell
 * @returns {Api.Progress | undefined}
 */
export const progressOf = (cell) =>
  judgedIn(cell.form)
    .flatMap((item) => item.progress)
    .filter(({ field }) => field === nameOf(cell))
    .sort((one, other) => one.had - other.had)[0];

/** @param {Cell} cell */
const isFixed = ({ field }) => field.exact && !field.count_from;

/**
 * With `hasSpare`, there is a blank entry after the last, if the outline allows more.
 * @param {Cell} cell
 * @param {boolean} hasSpare
 */
export function sizeOf(cell, hasSpare) {
  const aimedAt = current.session.captures
    .filter((each) => each.measurement === cell.form && startsWith(each.path, cell.path))
    .filter((each) => isOpen(each) || each.places.length)
    .map((each) => Number(each.path[cell.path.length]) + 1);
  const used = Math.max(lengthOf(cell), ...aimedAt);
  const least = Math.max(cell.field.count, progressOf(cell)?.needed ?? 0);
  if (!isEditable()) return Math.max(used, least);
  const spare = hasSpare && !isFixed(cell) ? lengthOf(cell) + 1 : 0;
  return Math.min(Math.max(used, least, spare, wanted.get(keyOf(cell)) ?? 0), MOST_ENTRIES);
}

/** @param {Cell} cell @param {number} size @param {() => void} [added] */
export function addButton(cell, size, added) {
  function onclick() {
    wanted.set(keyOf(cell), size + 1);
    added?.();
    redraw();
  }
  const props = { onclick, "data-add": nameOf(cell) };
  const mayAdd = isEditable() && !isFixed(cell);
  return mayAdd && h("div.actions", button(props, icon("plus"), t("add_another")));
}

/**
 * The indexes of a list's named slots that this design has, or null if it has no slots.
 * @param {Api.FormField} field
 */
export const slotsOf = ({ slots }) =>
  slots.length ? range(slots.length).filter((at) => applies(slots[at])) : null;

/** @param {Cell} cell @param {number} index @returns {Cell | null} */
export function entryOf(cell, index) {
  if (!(index < (cell.field.slots.length || MOST_ENTRIES))) return null;
  const short = say(cell.field.slots[index]?.label) || String(index + 1);
  const { form, path, label, field } = cell;
  return {
    form,
    path: [...path, index],
    field: sure(field.entry),
    label: `${label} ${short}`,
    short,
  };
}

/** @param {Cell} cell @param {boolean} hasSpare @returns {Cell[]} */
function entriesOf(cell, hasSpare) {
  const slots = slotsOf(cell.field);
  return (slots ?? range(sizeOf(cell, hasSpare))).map((index, at) => ({
    .../** @type {Cell} */ (entryOf(cell, index)),
    spread: along((n) => entryOf(cell, slots ? slots[at + n] : index + n)),
  }));
}

/**
 * Each group, such as a pass or a side, has its heading, and its questions right below it.
 * @param {Cell[]} cells
 * @param {number} least
 * @param {Partial<Api.FormField>} field
 */
function grid(cells, least, { groups = [], count = 0 } = {}) {
  /** @param {number} at */
  const isSpare = (at) => at >= least && at === cells.length - 1 && isEditable();
  const size = groups.length && count % groups.length === 0 ? count / groups.length : Infinity;
  const named = cells.map((cell, at) => {
    if (isSpare(at)) return { ...cell, short: t("extra", { n: at + 1 }) };
    const group = size < Infinity && groups[Math.floor(at / size)];
    const short = String((at % size) + 1);
    return group ? { ...cell, short, label: `${say(group)} ${short}` } : cell;
  });
  if (size === Infinity) return [smallCells(named, false), remarks(named)];
  return groups.map((group, at) => {
    const own = named.slice(at * size, groups[at + 1] ? (at + 1) * size : undefined);
    return [h("h3.group", say(group)), smallCells(own, false), remarks(own)];
  });
}

/**
 * A list of lists takes a block either way round: its longer side holds a list's readings.
 * @param {Cell} cell
 */
function nested(cell) {
  const size = sizeOf(cell, false);
  const { count } = sure(cell.field.entry);
  /** @param {number} outer */
  const section = (outer) => {
    const own = sure(entryOf(cell, outer));
    /** @param {number} inner @returns {Spread} */
    const spread = (inner) => (rows) => {
      const width = Math.max(...rows.map((row) => row.length));
      /** @param {number} further @param {number} n */
      const at = (further, n) => {
        const other = entryOf(cell, outer + further);
        return other && entryOf(other, inner + n);
      };
      return across(rows.length > width ? (down, right) => at(right, down) : at)(rows);
    };
    const cells = entriesOf(own, true).map((each, inner) => ({ ...each, spread: spread(inner) }));
    async function clear() {
      const why = await askWhy(own.label, t("profile.why"), t("remove"));
      if (why !== null) await remove(own, null, why);
    }
    const onclick = () => act("clear", clear);
    const mayClear = isEditable() && !isBlank(storedAt(own));
    const bin = mayClear && iconButton("bin", `${t("remove")}: ${own.label}`, onclick);
    return [h("div.spread.roomy", h("h3.group", own.label), bin), grid(cells, count)];
  };
  return [range(size).map(section), addButton(cell, size)];
}

/** @param {Cell} cell */
function captured(cell) {
  const isSeries = sure(cell.field.entry).shape !== "number";
  const cells = entriesOf(cell, !isSeries);
  /** @param {Cell} each */
  const lacksLayer = (each) =>
    valueAt(storedAt(each), ["layers_kpa"]) &&
    layersOf(each).some((layer) => storedAt(layer) === null);
  const next = cells.findIndex((each) => isBlank(storedAt(each)) || lacksLayer(each));
  /** @param {number} point @param {number} layer */
  const layerAt = (point, layer) => {
    const entry = entryOf(cell, point);
    return entry && layersOf(entry)[layer];
  };
  /** @param {Cell} each @param {number} at */
  const row = (each, at) => {
    /** @param {number} layer */
    const spreadFrom = (layer) => across((down, right) => layerAt(at + down, layer + right));
    const isExtra = at >= Math.max(progressOf(cell)?.needed ?? cell.field.count, 1);
    const short = isExtra && at === next ? t("extra", { n: at + 1 }) : each.short;
    return capturedRow({ ...each, short, spreadFrom }, at === next && !isExtra);
  };
  return [
    cells[0] && instrumentBar(cells[0]),
    h("div.places", cells.map(row)),
    isSeries && addButton(cell, cells.length),
  ];
}

/** @param {Cell} cell */
export function list(cell) {
  const { entry, slots, count } = cell.field;
  if (entry?.entry) return nested(cell);
  if (entry?.capture) return captured(cell);
  const least = slots.length || Math.max(count, progressOf(cell)?.needed ?? 0, 1);
  const cells = entriesOf(cell, true);
  const timed = cell.field.exact || slots.length ? cells.slice(0, least) : [];
  return [timed.length > 0 && stopwatchFor(timed), grid(cells, least, cell.field)];
}
