// Starting and stopping captures, and what is known of the value at a place.

import { Refusal, call } from "../lib/api.js";
import { Kept, settings } from "../lib/kept.js";
import { overlap, same } from "../lib/paths.js";
import { nowMs } from "../lib/time.js";
import { isDoubt } from "../live/kinds.js";
import { isConnected, nameOf, station, traceOf } from "../live/station.js";
import { faultOfCapture } from "./calibration.js";
import { author, current, refresh, sessionPath, storedAt } from "./current.js";
import { judged } from "./steps.js";

const RETRY_MS = 1000;

/** Stops that did not get through, each with the moment at which it was pressed. */
const stops = new Kept("stop");

export const capturePath = (capture) => `${sessionPath()}/captures/${capture.id}`;

export const isOpen = (capture) => ["running", "pending"].includes(capture.state);

export const isStopping = (capture) => stops.has(capturePath(capture));

const choiceKey = ({ form, path, field }) => `instrument.${form}.${path[0]}.${field.capture.value}`;

/** The instruments that could give a cell's value, and the one that will. */
export function instrumentsFor(cell) {
  const { kind, value } = cell.field.capture;
  const fit = (station.instruments ?? []).filter((view) => {
    const { latest, decimals } = traceOf(view);
    const isMixed = kind === "environment" || latest?.units;
    return view.kind === kind && (!isMixed || !latest || value in decimals);
  });
  const isInUnit = (view) =>
    current.record.instruments.some(({ id, unit }) => id === view.id && unit === cell.field.unit);
  const there = fit.filter((view) => view.state !== "disconnected");
  const picked = fit.find((view) => nameOf(view) === settings.get(choiceKey(cell)));
  return { fit, chosen: picked ?? there.find(isInUnit) ?? there[0] ?? fit[0] };
}

export const chooseInstrument = (cell, name) => settings.set(choiceKey(cell), name);

export async function start(cell, view, why) {
  const place = { measurement: cell.form, path: cell.path };
  const body = { ...place, instrument: view.id, station: view.station };
  await call("POST", `${sessionPath()}/captures`, author(why), body);
  await refresh();
}

/** If the station cannot be reached, the capture is later cut off at about this moment. */
export async function stop(capture) {
  const path = capturePath(capture);
  const { latest } = traceOf(capture);
  const sinceUs = (ms) => Math.max(Math.round((nowMs() - ms) * 1000), 0);
  const toUs =
    latest?.stream === capture.stream
      ? latest.elapsed_us + sinceUs(latest.receivedMs)
      : capture.from_us + sinceUs(Date.parse(capture.started));
  const endUs = Math.min(Math.max(toUs, capture.from_us), capture.limit_us);
  const later = () => stops.set(path, { ...author(), to_us: endUs });
  if (!isConnected()) return later();
  try {
    await call("POST", `${path}/stop`, author());
  } catch (error) {
    if (!error.mayPass) throw error;
    return later();
  }
  return refresh();
}

async function sendStops() {
  for (const [path, query] of [...stops]) {
    try {
      await call("POST", `${path}/stop`, query);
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

export async function discard(capture, why) {
  await call("DELETE", capturePath(capture), author(why));
  await refresh();
}

/** Takes out one value. A capture that gave others too keeps those. */
export async function remove(cell, capture, why) {
  if (capture?.places.length === 1) return discard(capture, why);
  const cells = [{ path: cell.path, value: null, old: storedAt(cell) }];
  await call("PATCH", `${sessionPath()}/forms/${cell.form}`, author(why), cells);
  return refresh();
}

/** What the items that count a list say of one of its runs or points. */
export function saidOf({ form, path }, items) {
  const counts = (item) => item.progress.some(({ field }) => field === `${form}.${path[0]}`);
  const own = items.filter(counts);
  const isHere = ({ about }) => path.length === 2 && same(about, [form, ...path]);
  const pick = (name) => own.flatMap((item) => item[name]).filter(isHere);
  return {
    items: own,
    reasons: pick("reasons").filter((each) => !isDoubt(each)), // asked apart
    warnings: pick("warnings"),
    figures: pick("figures"),
    plots: pick("plots"),
  };
}

/** The same message may come bare from a capture, and again with its place from an item. */
export const distinct = (messages) =>
  messages.filter((each, at) => !messages.slice(0, at).some(({ en }) => each.en.includes(en)));

/** `failed` is a repeat that gave nothing, so that the earlier value still stands. */
export function standingOf(cell) {
  const isLayer = cell.path.at(-2) === "layers_kpa";
  const captures = current.session.captures.filter(
    (each) => each.measurement === cell.form && (each.mode === "layer") === isLayer,
  );
  const isHere = (path) => overlap(path, cell.path);
  const holder = captures.find((each) => each.places.some(isHere));
  const last = captures.filter((each) => same(each.path, cell.path)).at(-1);
  const hasFailed = last?.state === "done" && !last.places.length && last.id > holder?.id;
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
    figures: own.figures,
    isDoubted:
      said.items.some(({ verdict }) => ["invalid", "doubted"].includes(verdict)) ||
      Boolean(holder && faultOfCapture(holder)),
  };
}
