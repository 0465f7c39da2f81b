// Starting and stopping captures, and what is known of the value at a place.

import { Refusal, call } from "../lib/api.js";
import { Kept, settings } from "../lib/kept.js";
import { overlap, same } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
import { nowMs } from "../lib/time.js";
import { isDoubt } from "../live/kinds.js";
import { isConnected, nameOf, station, traceOf } from "../live/station.js";
import { faultOfCapture } from "./calibration.js";
import { author, current, inSession, refresh, storedAt } from "./current.js";
import { doubtsAt, hasCell } from "./doubts.js";
import { judged } from "./steps.js";

const RETRY_MS = 1000;

/**
 * Stops that did not get through, each with the moment at which it was pressed.
 * @type {Kept<{who: string, why: string, to_us: number}>}
 */
const stops = new Kept("stop");

/**
 * Names a capture among those of all tests. Stops are kept under it.
 * @param {Api.Capture} capture
 */
export const capturePath = (capture) =>
  `/sessions/${encodeURIComponent(current.id)}/captures/${capture.id}`;

/** @param {string} path */
function paramsOf(path) {
  const [, , id, , number] = path.split("/");
  return { id: decodeURIComponent(id), number: Number(number) };
}

/** @param {Api.Capture} capture */
export const isOpen = (capture) => ["running", "pending"].includes(capture.state);

/** @param {Api.Capture} capture */
export const isStopping = (capture) => stops.has(capturePath(capture));

/** @param {Cell} cell */
const choiceKey = ({ form, path, field }) =>
  `instrument.${form}.${path[0]}.${sure(field.capture).value}`;

/**
 * The instruments that could give a cell's value, and the one that will.
 * @param {Cell} cell
 * @returns {{fit: Api.InstrumentView[], chosen?: Api.InstrumentView}}
 */
export function instrumentsFor(cell) {
  const { kind, value } = sure(cell.field.capture);
  const fit = (station.instruments ?? []).filter((view) => {
    const { latest, decimals } = traceOf(view);
    const isMixed = kind === "environment" || latest?.units;
    return view.kind === kind && (!isMixed || !latest || value in decimals);
  });
  /** @param {Api.InstrumentView} view */
  const isInUnit = (view) =>
    current.record.instruments.some(({ id, unit }) => id === view.id && unit === cell.field.unit);
  const there = fit.filter((view) => view.state !== "disconnected");
  const picked = fit.find((view) => nameOf(view) === settings.get(choiceKey(cell)));
  return { fit, chosen: picked ?? there.find(isInUnit) ?? there[0] ?? fit[0] };
}

/** @param {Cell} cell @param {string} name */
export const chooseInstrument = (cell, name) => settings.set(choiceKey(cell), name);

/** @param {Cell} cell @param {Api.InstrumentView} view @param {string} why */
export async function start(cell, view, why) {
  const place = { measurement: cell.form, path: cell.path };
  const body = { ...place, instrument: view.id, station: view.station };
  await call("POST", "/sessions/{id}/captures", inSession(why), body);
  await refresh();
}

/**
 * If the station cannot be reached, the capture is later cut off at about this moment.
 * @param {Api.Capture} capture
 */
export async function stop(capture) {
  const path = capturePath(capture);
  const { latest } = traceOf(capture);
  /** @param {number} ms */
  const sinceUs = (ms) => Math.max(Math.round((nowMs() - ms) * 1000), 0);
  const toUs =
    latest?.stream === capture.stream
      ? latest.elapsed_us + sinceUs(latest.receivedMs)
      : capture.from_us + sinceUs(Date.parse(capture.started));
  const endUs = Math.min(Math.max(toUs, capture.from_us), capture.limit_us);
  const later = () => stops.set(path, { ...author(), to_us: endUs });
  if (!isConnected()) return later();
  try {
    await call("POST", "/sessions/{id}/captures/{number}/stop", { ...paramsOf(path), ...author() });
  } catch (error) {
    if (!(error instanceof Refusal && error.mayPass)) throw error;
    return later();
  }
  return refresh();
}

async function sendStops() {
  for (const [path, query] of [...stops]) {
    try {
      await call("POST", "/sessions/{id}/captures/{number}/stop", { ...paramsOf(path), ...query });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.mayPass) continue;
    }
    await refresh();
    stops.delete(path);
  }
  setTimeout(sendStops, RETRY_MS);
}
sendStops();

/** @param {Api.Capture} capture @param {string} why */
export async function discard(capture, why) {
  await call("DELETE", "/sessions/{id}/captures/{number}", {
    ...inSession(why),
    number: capture.id,
  });
  await refresh();
}

/**
 * Takes out one value. A capture that gave others too keeps those.
 * @param {Cell} cell
 * @param {Api.Capture | null | undefined} capture
 * @param {string} why
 */
export async function remove(cell, capture, why) {
  if (capture?.places.length === 1) return discard(capture, why);
  const cells = [{ path: cell.path, value: null, old: storedAt(cell) }];
  await call("PATCH", "/sessions/{id}/forms/{name}", { ...inSession(why), name: cell.form }, cells);
  return refresh();
}

/**
 * What the items that count a list say of one of its runs or points.
 * @param {Place} place
 * @param {(Item | Api.ItemResult)[]} items
 */
export function saidOf({ form, path }, items) {
  /** @param {Item | Api.ItemResult} item */
  const counts = (item) => item.progress.some(({ field }) => field === `${form}.${path[0]}`);
  const own = items.filter(counts);
  /** @param {{about: Path}} said */
  const isHere = ({ about }) => path.length === 2 && same(about, [form, ...path]);

  return {
    items: own,
    reasons: own
      .flatMap((item) => item.reasons)
      .filter(isHere)
      .filter((each) => !isDoubt(each)), // asked apart
    warnings: own.flatMap((item) => item.warnings).filter(isHere),
    figures: own.flatMap((item) => item.figures).filter(isHere),
    plots: own.flatMap((item) => item.plots).filter(isHere),
  };
}

/**
 * The same message may come bare from a capture, and again with its place from an item.
 * @template {Api.Text} Said
 * @param {Said[]} messages
 */
export const distinct = (messages) =>
  messages.filter((each, at) => !messages.slice(0, at).some(({ en }) => each.en.includes(en)));

/**
 * `failed` is a repeat that gave nothing, so that the earlier value still stands.
 * @param {Cell} cell
 */
export function standingOf(cell) {
  const isLayer = cell.path.at(-2) === "layers_kpa";
  const captures = current.session.captures.filter(
    (each) => each.measurement === cell.form && (each.mode === "layer") === isLayer,
  );
  /** @param {Path} path */
  const isHere = (path) => overlap(path, cell.path);
  const holder = captures.find((each) => each.places.some(isHere));
  const last = captures.filter((each) => same(each.path, cell.path)).at(-1);
  const hasFailed = last?.state === "done" && !last.places.length && holder && last.id > holder.id;
  const sources = (current.record.sources[cell.form] ?? []).filter(
    (each) => isHere(each.path) && (isLayer || each.path.at(-2) !== "layers_kpa"),
  );
  const said = saidOf(cell, judged());
  const own = cell.field.shape === "number" ? { reasons: [], warnings: [], figures: [] } : said;
  return {
    open: captures.find((each) => isOpen(each) && same(each.path, cell.path)),
    holder,
    failed: hasFailed || (!holder && last?.state === "done" && !last.places.length) ? last : null,
    problems: distinct([...sources.flatMap((each) => each.problems), ...own.reasons]),
    warnings: distinct([...sources.flatMap((each) => each.warnings), ...own.warnings]),
    doubts: doubtsAt(cell)
      .filter((each) => !hasCell(each))
      .map((each) => each.finding),
    figures: own.figures,
    isDoubted:
      said.items.some(({ verdict }) => ["invalid", "doubted"].includes(verdict)) ||
      Boolean(holder && faultOfCapture(holder)),
  };
}
