// What to show of an instrument: its reading, whether that is current, and what is wrong.

import { sure } from "../lib/sure.js";
import { ago, nowMs } from "../lib/time.js";
import { hasPhrase, say, t } from "../lib/words.js";
import { isConnected, station, traceOf } from "./station.js";

const CURRENT_MS = 3000;
const RTK_FIXED = 4;
const RTK_FLOAT = 5;
const OLD_CORRECTIONS_S = 10;
const USUAL_WAITING = 20;
const USUAL_WAITING_S = 5;

/**
 * The values that are shown, the most important first.
 * @type {Record<string, string>}
 */
const UNITS = {
  level_db: "dB",
  mass_kg: "kg",
  pressure_kpa: "kPa",
  force_n: "N",
  depth_cm: "cm",
  moisture_percent: "%",
  wind_m_s: "m/s",
  air_temperature_c: "°C",
  soil_temperature_c: "°C",
  humidity_percent: "%RH",
  satellites: "",
  correction_age_s: "s",
  hdop: "",
};

/** @param {Api.InstrumentView} view */
export const kindName = (view) =>
  hasPhrase(`kind.${view.kind}`) ? t(`kind.${view.kind}`) : view.kind || view.driver;

/**
 * The units of a sample's values. A kind of the user's own brings them with it.
 * @param {Api.Sample} sample
 */
const unitsOf = (sample) => sample.units ?? UNITS;

/** @param {Trace} trace @param {string} key @param {string} [wantedUnit] @returns {Measure} */
function measure(trace, key, wantedUnit) {
  const latest = sure(trace.latest);
  let [value, decimals] = [latest.values[key], trace.decimals[key]];
  let unit = unitsOf(latest)[key];
  if (key === "mass_kg" && (wantedUnit ? wantedUnit === "g" : decimals > 3)) {
    [value, decimals, unit] = [value * 1000, Math.max(decimals - 3, 0), "g"];
  }
  if (key === "level_db") {
    const weighting = latest.flags.find((flag) => /^[ABCZ]$/.test(flag));
    [decimals, unit] = [Math.max(decimals, 1), weighting ? `dB(${weighting})` : unit];
  }
  const label = hasPhrase(`value.${key}`) ? t(`value.${key}`) : key;
  return { key, label, text: value.toFixed(Math.min(decimals, 4)), unit };
}

/** @param {Api.InstrumentView} view */
function hasBacklog(view) {
  const { recent, latest } = traceOf(view);
  if (view.waiting <= USUAL_WAITING) return false;
  const sinceMs = (latest?.timeMs ?? 0) - USUAL_WAITING_S * 1000;
  return view.waiting > recent.filter((sample) => sample.timeMs > sinceMs).length;
}

/** @param {Api.InstrumentView} view @param {TimedSample} latest */
function ageMs(view, latest) {
  // Another station's clock may be wrong, so its samples count from their arrival.
  const isOwn = view.station === station.about?.id;
  return nowMs() - (isOwn || hasBacklog(view) ? latest.timeMs : latest.receivedMs);
}

/** @param {Api.Sample} sample */
function sampleTroubles({ kind, flags, values }) {
  /** @param {...string} names */
  const has = (...names) => flags.some((flag) => names.includes(flag));
  const [isSound, isFix] = [kind === "sound", kind === "position" && "lat" in values];
  const found = {
    weighting: isSound && has("B", "C", "Z"),
    response: isSound && has("fast", "impulse"),
    undeclared: isSound && !(has("A", "B", "C", "Z") && has("slow", "fast", "impulse")),
    hold: has("hold"),
    overload: has("out-of-range"),
    no_fix: kind === "position" && !isFix,
    float: isFix && values.quality === RTK_FLOAT,
    not_rtk: isFix && ![RTK_FIXED, RTK_FLOAT].includes(values.quality),
    old_corrections: isFix && values.correction_age_s > OLD_CORRECTIONS_S,
  };
  return Object.entries(found)
    .filter(([, isSo]) => isSo)
    .map(([key]) => t(`trouble.${key}`));
}

/**
 * Each says what is wrong and what to do. Nothing is known while the link is down.
 * @param {Api.InstrumentView} view
 */
export function troublesOf(view) {
  if (!isConnected()) return [];
  const { latest } = traceOf(view);
  return [
    say(view.hint) || (view.state !== "live" && t("trouble.silent")),
    ...(view.state === "live" && latest ? sampleTroubles(latest) : []),
    hasBacklog(view) && t("trouble.backlog", { n: view.waiting }),
    say(view.alarm),
  ].filter(Boolean);
}

/**
 * `main` is the large figure: the value `key` in `unit`, if those are given.
 * @param {Api.InstrumentView} view
 * @param {string | null} [key]
 * @param {string} [unit]
 */
export function readingOf(view, key, unit) {
  const trace = traceOf(view);
  const { latest } = trace;
  const state = isConnected() ? view.state : "unknown";
  /** @type {Reading} */
  const reading = { state, main: { text: "—" }, others: [], flags: [], isCurrent: false, age: "" };
  if (!latest) return reading;
  const keys = Object.keys(unitsOf(latest)).filter((each) => each in latest.values);
  /** @type {string | null} */
  let first = key && keys.includes(key) ? key : keys[0];
  if (latest.kind === "position") {
    const quality = `fix.${"lat" in latest.values ? latest.values.quality : 0}`;
    reading.main = {
      text: t(hasPhrase(quality) ? quality : "fix.other"),
      key: first,
      isWord: true,
    };
    if ("lat" in latest.values) {
      reading.place = `${latest.values.lat.toFixed(8)}, ${latest.values.lon.toFixed(8)}`;
    }
    first = null;
  } else if (first) reading.main = measure(trace, first, unit);
  reading.others = keys.filter((each) => each !== first).map((each) => measure(trace, each));
  reading.flags = latest.flags.filter((flag) => hasPhrase(`flag.${flag}`));
  const age = ageMs(view, latest);
  reading.isCurrent = state === "live" && age < CURRENT_MS;
  reading.age = ago(Math.max(age, 0));
  return reading;
}
