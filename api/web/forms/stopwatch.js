// A stopwatch on the station's clock. It survives a reload, and a phone that sleeps.

import { get, ignoreRefusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { Kept } from "../lib/kept.js";
import { signal } from "../lib/signals.js";
import { sure } from "../lib/sure.js";
import { nowMs, stopwatch } from "../lib/time.js";
import { t } from "../lib/words.js";
import { actionButton, button, complain } from "../parts/actions.js";
import { confirmed } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { current, isEditable } from "../session/current.js";
import { keyOf, valueOf } from "../session/edits.js";
import { nameOf, put } from "./cell.js";

/**
 * For each unit, its milliseconds and the decimals that are entered.
 * @type {Record<string, [number, number]>}
 */
const UNITS = { s: [1000, 1], min: [60_000, 2], h: [3_600_000, 3] };
const LONGEST_TRIP_MS = 400;
const TRIES = 5;

/** @typedef {{run: string, steadyMs: number, wallMs: number}} Clocks */

/**
 * The running watches by cell, with the moments at which they were pressed.
 * @type {Kept<{session: string, start: Clocks, stoppedMs?: number}>}
 */
const watches = new Kept("watch");

export const isTiming = () => [...watches.values()].some(({ session }) => session === current.id);

/**
 * The station's clocks at the moment `pressedMs` of this phone's, or null if it is too slow.
 * @param {number} pressedMs
 */
async function readClocks(pressedMs) {
  for (let tries = 0; tries < TRIES; tries += 1) {
    const askedMs = Date.now();
    const clock = await get("/clock").catch(ignoreRefusal);
    if (!clock) return null;
    const sinceMs = (askedMs + Date.now()) / 2 - pressedMs;
    if (Date.now() - askedMs > LONGEST_TRIP_MS) continue;
    return { run: clock.run, steadyMs: clock.steady_ms - sinceMs, wallMs: clock.wall_ms - sinceMs };
  }
  return null;
}

/** @param {Cell} cell */
async function start(cell) {
  const clocks = await readClocks(Date.now());
  if (!clocks) return complain(t("watch.no_clock"));
  signal("counted");
  return watches.set(keyOf(cell), { session: current.id, start: clocks });
}

/**
 * The moment of the first press is kept, so it can be entered once the station is in reach.
 * @param {Cell} cell
 */
async function stop(cell) {
  const { start: begun, stoppedMs = Date.now() } = sure(watches.get(keyOf(cell)));
  watches.set(keyOf(cell), { session: current.id, start: begun, stoppedMs });
  const end = await readClocks(stoppedMs);
  if (!end) return complain(t("watch.later"));
  const spanMs = end.run === begun.run ? end.steadyMs - begun.steadyMs : end.wallMs - begun.wallMs;
  const [unitMs, decimals] = UNITS[cell.field.unit];
  // Cut, not rounded: 4 min 59.9 s is no 5 min.
  put(cell, Math.floor((spanMs / unitMs) * 10 ** decimals) / 10 ** decimals, { timed: true });
  signal("reached");
  return watches.delete(keyOf(cell));
}

/** @param {Cell} cell */
function running(cell) {
  const { start: begun, stoppedMs } = sure(watches.get(keyOf(cell)));
  const spanMs = nowMs() - begun.wallMs - (stoppedMs ? Date.now() - stoppedMs : 0);
  async function cancel() {
    if (await confirmed(cell.label, t("watch.cancel_sure"), t("edit.drop")))
      watches.delete(keyOf(cell));
  }
  const props = { class: "danger large", "data-watch": nameOf(cell) };
  return h(
    "div.period.stack",
    h("b.lamp", { class: !stoppedMs && "lit" }, cell.label),
    h("span.gauge", h("b", stopwatch(spanMs))),
    actionButton(
      "watch",
      () => stop(cell),
      props,
      icon("stop"),
      t(stoppedMs ? "watch.enter" : "capture.stop"),
    ),
    h("div.actions", button({ onclick: cancel }, t("cancel"))),
  );
}

/**
 * The watch for the first of these cells that is blank, if they hold measured times.
 * @param {Cell[]} cells
 */
export function stopwatchFor(cells) {
  const [{ field }] = cells;
  if (!isEditable() || field.quantity !== "time" || !(field.unit in UNITS)) return null;
  const going = cells.find((cell) => watches.has(keyOf(cell)));
  if (going) return running(going);
  const next = cells.find((cell) => valueOf(cell) === null);
  if (!next) return null;
  const label = cells[1] ? t("watch.start_for", { name: next.short }) : t("watch.start");
  const props = { "data-watch": nameOf(next) };
  return h(
    "div.actions",
    actionButton("watch", () => start(next), props, icon("play"), label),
  );
}
