// A stopwatch. It survives a reload, a phone that sleeps, and a slow or lost connection: the phone
// notes each press at once, and the station's clock then shows whether the phone's has jumped.

import { get, ignoreRefusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { signal } from "../lib/signals.js";
import { sure } from "../lib/sure.js";
import { stopwatch } from "../lib/time.js";
import { phrase, t } from "../lib/words.js";
import { button } from "../parts/actions.js";
import { confirmed } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { note } from "../parts/marks.js";
import { current, isEditable } from "../session/current.js";
import { edits, enter, keyOf, placeOf, valueOf, watches } from "../session/edits.js";
import { nameOf } from "./cell.js";

/**
 * For each unit, its milliseconds and the decimals that are entered.
 * @type {Record<string, [number, number]>}
 */
const UNITS = { s: [1000, 1], min: [60_000, 2], h: [3_600_000, 3] };
const LONGEST_WAIT_MS = 400;
const [DRIFT, JITTER_MS] = [1e-4, 20];
const RETRY_MS = 1000;

/** @type {Set<string>} */
const asking = new Set();

export const isTiming = () => [...watches.values()].some(({ session }) => session === current.id);

/**
 * The station's clocks at the moment `pressedMs` of this phone's, or null if it does not answer.
 * @param {number} pressedMs
 * @returns {Promise<Clocks | null>}
 */
async function readClocks(pressedMs) {
  const askedMs = Date.now();
  const clock = await get("/clock").catch(ignoreRefusal);
  if (!clock) return null;
  const [errorMs, waitMs] = [Math.abs(Date.now() - askedMs) / 2, Date.now() - pressedMs];
  const [steadyMs, wallMs] = [clock.steady_ms, clock.wall_ms].map((ms) => ms - waitMs + errorMs);
  return { run: clock.run, steadyMs, wallMs, errorMs, waitMs: Math.abs(waitMs) };
}

/**
 * Cut, not rounded: 4 min 59.9 s is no 5 min.
 * @param {number} spanMs
 * @param {string} unit
 */
function inUnit(spanMs, unit) {
  const [unitMs, decimals] = UNITS[unit];
  return Math.floor((spanMs * 10 ** decimals) / unitMs) / 10 ** decimals;
}

/**
 * The phone's span is exact however slow the link, so it counts if the station's agrees. If not,
 * the station's counts if it answered both presses at once. Otherwise neither can be trusted.
 * @param {Stopwatch} watch
 * @param {Clocks} end
 * @returns {Entered}
 */
function measure({ start: begun, startedMs, stoppedMs, text, unit }, end) {
  const { run, steadyMs, wallMs, errorMs, waitMs } = sure(begun);
  const ownMs = sure(stoppedMs) - startedMs;
  const stationMs = end.run === run ? end.steadyMs - steadyMs : end.wallMs - wallMs;
  const slackMs = errorMs + end.errorMs + JITTER_MS + Math.abs(ownMs) * DRIFT;
  const agrees = Math.abs(ownMs - stationMs) <= slackMs;
  if (!agrees && Math.max(waitMs, end.waitMs) > LONGEST_WAIT_MS)
    return { text, problem: phrase("watch.jumped", { time: inUnit(stationMs, unit), unit }) };
  const value = inUnit(agrees ? ownMs : stationMs, unit);
  return { text: String(value), value, timed: true };
}

/**
 * Asks the station about a press that it has not confirmed, and enters the time after the second.
 * @param {string} key
 */
async function settle(key) {
  const asked = watches.get(key);
  const pressedMs = asked?.start ? asked.stoppedMs : asked?.startedMs;
  if (!asked || !pressedMs || asking.has(key)) return;
  asking.add(key);
  const clocks = await readClocks(pressedMs).finally(() => asking.delete(key));
  const watch = watches.get(key); // it may have been stopped or cancelled meanwhile
  if (!clocks || watch?.startedMs !== asked.startedMs) return;
  if (asked.start) {
    if (edits.get(key)?.state === "queued") return; // a time typed meanwhile is not written over
    enter(watch, measure(watch, clocks), null);
    watches.delete(key);
  } else {
    watches.set(key, { start: clocks, ...watch });
    settle(key);
  }
}

setInterval(() => document.hidden || [...watches.keys()].forEach(settle), RETRY_MS);

/** @param {Cell} cell */
function start(cell) {
  const { unit } = cell.field;
  watches.set(keyOf(cell), { ...placeOf(cell), text: "", old: null, unit, startedMs: Date.now() });
  signal("counted");
  settle(keyOf(cell));
}

/** @param {Stopwatch} watch */
function stop(watch) {
  const stoppedMs = Date.now();
  const latest = watches.get(keyOf(watch));
  if (!latest || latest.stoppedMs) return; // gloves tap twice
  const text = String(inUnit(stoppedMs - latest.startedMs, latest.unit));
  watches.set(keyOf(watch), { ...latest, stoppedMs, text });
  signal("reached");
  settle(keyOf(watch));
}

/** @param {Cell} cell */
function running(cell) {
  const watch = sure(watches.get(keyOf(cell)));
  const { startedMs, stoppedMs } = watch;
  async function cancel() {
    if (await confirmed(cell.label, t("watch.cancel_sure"), t("edit.drop")))
      watches.delete(keyOf(watch));
  }
  const props = { class: "danger large", "data-watch": nameOf(cell), onclick: () => stop(watch) };
  return h(
    "div.period.stack",
    h("b.lamp", { class: !stoppedMs && "lit" }, cell.label),
    h("span.gauge", h("b", stopwatch((stoppedMs ?? Date.now()) - startedMs))),
    stoppedMs ? note("warn", t("watch.later")) : button(props, icon("stop"), t("capture.stop")),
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
  const timed = cells.filter((cell) => watches.has(keyOf(cell)));
  const isGoing = timed.some((cell) => !watches.get(keyOf(cell))?.stoppedMs);
  const next = cells.find((cell) => valueOf(cell) === null && !timed.includes(cell));
  if (isGoing || !next) return timed.map(running);
  const label = cells[1] ? t("watch.start_for", { name: next.short }) : t("watch.start");
  const props = { "data-watch": nameOf(next), onclick: () => start(next) };
  return [timed.map(running), h("div.actions", button(props, icon("play"), label))];
}
