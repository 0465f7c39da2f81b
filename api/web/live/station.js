// The station and its instruments as they are now.

import { Refusal, get, ignoreRefusal } from "../lib/api.js";
import { sure } from "../lib/sure.js";
import { noteClock } from "../lib/time.js";
import { redraw } from "../lib/view.js";
import { listen } from "./stream.js";

export const STRIP_MS = 60_000;
const SILENCE_MS = 3000;
const GRACE_MS = 2500;
const ASK_MS = 5000;

/**
 * `changes` counts the occasions on which any session may have changed.
 * @type {{about: Api.Station | null, refusal: Refusal | null, instruments: Api.InstrumentView[] | null, changes: number}}
 */
export const station = { about: null, refusal: null, instruments: null, changes: 0 };

/** @type {Map<string, Trace>} */
const traces = new Map();
let [heardMs, wokenMs, isLost] = [0, Date.now(), false];

export const isConnected = () => !isLost && Date.now() - heardMs < SILENCE_MS;

/** A tab that has just been opened or shown is given a moment before the alarm. */
export const isCutOff = () => isLost || (!isConnected() && Date.now() - wokenMs > GRACE_MS);

/** At a station that lists its people, nothing can be changed before one of them signs in. */
export const mustSignIn = () =>
  station.about?.role === "full" && station.about.has_people && !station.about.person;

export const mayWrite = () => station.about?.role === "full" && !mustSignIn();

export const maySetUp = () => Boolean(station.about?.may_set_up);

/** @param {Api.InstrumentView} view */
const isPresent = (view) => !view.is_removed;

/** @param {Named} view */
export const nameOf = (view) =>
  `${view.station}/${"instrument" in view ? view.instrument : view.id}`;

/** @param {Named} named */
export const findInstrument = (named) =>
  station.instruments?.find((view) => nameOf(view) === nameOf(named));

/**
 * The latest sample, the last minute's, and the most decimals that each value has shown.
 * @param {Named} view
 */
export function traceOf(view) {
  const name = nameOf(view);
  if (!traces.has(name)) traces.set(name, { latest: null, recent: [], decimals: {} });
  return sure(traces.get(name));
}

/**
 * While a backlog is delivered, old samples come between new ones. The station knows the latest.
 * @param {Api.Sample} sample
 * @param {boolean} isLatest
 */
function note(sample, isLatest = false) {
  const trace = traceOf(sample);
  const { latest, recent, decimals } = trace;
  const timeMs = Date.parse(sample.time);
  if (latest?.stream === sample.stream ? sample.seq <= latest.seq : !isLatest) return;
  trace.latest = { ...sample, timeMs, receivedMs: Date.parse(sample.received) };
  recent.push(trace.latest);
  while (recent[0].timeMs < timeMs - STRIP_MS || recent.length > 6000) recent.shift();
  for (const [key, value] of Object.entries(sample.values)) {
    const shown = value.toFixed(6).replace(/0+$/, "").split(".")[1]?.length ?? 0;
    decimals[key] = Math.max(decimals[key] ?? 0, shown);
  }
}

export async function askAbout() {
  try {
    Object.assign(station, { about: await get("/station"), refusal: null });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    station.refusal = error.status ? error : null;
  }
  redraw();
}

/**
 * `changed(id)` is told when a session has changed, with no id if any may have.
 * @param {(id?: string) => void} changed
 */
export function watchStation(changed) {
  /** @type {{[Name in keyof LiveEvents]: (data: LiveEvents[Name]) => void}} */
  const handlers = {
    open() {
      askAbout();
      handlers.session({});
    },
    lost() {
      isLost = true;
    },
    instruments(views) {
      [heardMs, isLost, station.instruments] = [Date.now(), false, views.filter(isPresent)];
      views.forEach((view) => view.latest && note(view.latest, true));
    },
    sample(sample) {
      noteClock(Date.parse(sample.received));
      note(sample);
    },
    state(change) {
      const { state, hint, alarm } = change;
      Object.assign(findInstrument(change) ?? {}, { state, hint, alarm });
    },
    session({ id }) {
      station.changes += 1;
      changed(id);
    },
  };
  askAbout();
  get("/instruments")
    .then((views) => (station.instruments ??= views.filter(isPresent)))
    .catch(ignoreRefusal);
  setInterval(() => document.hidden || askAbout(), ASK_MS);
  document.addEventListener("visibilitychange", () => {
    wokenMs = Date.now();
    if (!document.hidden) handlers.session({});
  });
  listen((name, data) => handlers[name](data), redraw);
}
