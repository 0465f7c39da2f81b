// An instrument's present reading. One that is not current is greyed and says how old it is.

import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { nowMs } from "../lib/time.js";
import { link } from "../lib/view.js";
import { t } from "../lib/words.js";
import { kindName, readingOf, troublesOf } from "../live/reading.js";
import { STRIP_MS, nameOf, station, traceOf } from "../live/station.js";
import { icon } from "./icon.js";
import { note } from "./marks.js";
import { canvas, extent } from "./plot.js";

const GAP_MS = 5000;
const SHORTEST_STRIP_MS = 10_000;

/** @param {Api.InstrumentView} view */
export const instrumentName = ({ name, id, station: where }) =>
  where === station.about?.id ? name || id : `${name || id} · ${where}`;

/**
 * A simulator has no display.
 * @param {Api.InstrumentView} view
 */
export function checkNote({ display_check, source }) {
  if (display_check === "differs") return note("bad", t("check.failed"));
  return display_check === "none" && source === "instrument" && note("warn", t("check.none"));
}

/** @param {Reading["state"]} state */
export function stateMark(state) {
  const tone = state === "live" ? "good" : state === "unknown" ? "plain" : "bad";
  return h(
    "span.badge",
    { class: tone },
    icon(tone === "good" ? "tick" : "alert"),
    t(`state.${state}`),
  );
}

const openedMs = Date.now();

/**
 * What was read before the page was opened, in the form of samples.
 * @param {Api.InstrumentView} view
 * @param {string} key
 */
function earlier(view, key) {
  if (!key || Date.now() - openedMs > STRIP_MS) return [];
  const { recent } = traceOf(view);
  const from = new Date(recent[0].timeMs - STRIP_MS).toISOString();
  const query = { id: view.id, station: view.station, value: key, from };
  const { value } = fetched(`strip ${nameOf(view)} ${key}`, "/instruments/{id}/chart", query);
  return (value?.buckets ?? [])
    .flatMap(({ time, low, high }) =>
      [low, high].map((each) => ({ timeMs: Date.parse(time), values: { [key]: each } })),
    )
    .filter(({ timeMs }) => timeMs < recent[0].timeMs);
}

/**
 * The last minute of one value.
 * @param {Api.InstrumentView} view
 * @param {string} key
 */
export function strip(view, key = "") {
  const endMs = Math.max(nowMs(), traceOf(view).latest?.timeMs ?? 0);
  const samples = [...earlier(view, key), ...traceOf(view).recent].filter(
    (each) => key in each.values && each.timeMs > endMs - STRIP_MS,
  );
  const spanMs = Math.max(endMs - (samples[0]?.timeMs ?? endMs), SHORTEST_STRIP_MS);
  const [low, high] = extent(samples.map((each) => each.values[key]));
  const height = Math.max(high - low, Math.abs(high) / 20, 1e-6); // a steady value looks steady
  const steps = samples.map(({ timeMs, values }, at) => {
    const x = (1000 * (1 - (endMs - timeMs) / spanMs)).toFixed(1);
    const y = (500 - (850 * (values[key] - (low + high) / 2)) / height).toFixed(0);
    return timeMs - samples[at - 1]?.timeMs < GAP_MS ? `L${x} ${y}` : `M${x} ${y}h0`;
  });
  return h("div.strip", { "aria-hidden": true }, canvas(h("path.line", { d: steps.join("") })));
}

/** @param {Reading} reading */
export function readout({ main, flags, isCurrent, age }) {
  /** @param {string} flag */
  const chip = (flag) => h("span.chip", { class: `is-${flag}` }, t(`flag.${flag}`));
  return h(
    "div.readout",
    { class: !isCurrent && "stale" },
    h("span.figure", { class: main.isWord && "word" }, h("b", main.text), main.unit),
    h("span.chips", isCurrent ? flags.map(chip) : age && h("span.chip.old", t("stale", { age }))),
  );
}

/** @param {Reading} reading */
export const otherValues = ({ others, place, isCurrent }) =>
  h(
    "div.others",
    { class: !isCurrent && "stale" },
    others.map(({ label, text, unit }) => h("span", `${label} `, h("b", `${text} ${unit}`))),
    place && h("span", place),
  );

/** @param {Api.InstrumentView} view @param {boolean} isLink */
export function tile(view, isLink = true) {
  const [reading, troubles] = [readingOf(view), troublesOf(view)];
  const href = isLink ? link("instruments", view.station, view.id) : null;
  const isMixed = view.kind === "environment" && reading.main.label;
  const isOwnKind = traceOf(view).latest?.units && reading.main.label;
  const title = isOwnKind ? `${view.kind} · ${reading.main.label}` : isMixed || kindName(view);
  return h(
    isLink ? "a.card.tile" : "div.card.tile",
    { href, key: `${view.station}/${view.id}`, class: troubles.length && "troubled" },
    h(
      "div.spread",
      h("div", h("h2.minor", title), h("span.soft", instrumentName(view))),
      stateMark(reading.state),
    ),
    readout(reading),
    troubles.map((trouble) => note("bad", trouble)),
    checkNote(view),
    otherValues(reading),
    strip(view, reading.main.key),
    view.source !== "instrument" && h("span.source", t(`source.${view.source}`)),
  );
}
