// A capture while it runs: the live reading, the running figures, and whether it would count.

import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { signal } from "../lib/signals.js";
import { sure } from "../lib/sure.js";
import { nowMs, stopwatch } from "../lib/time.js";
import { say, t } from "../lib/words.js";
import { isOfKind } from "../live/kinds.js";
import { readingOf, troublesOf } from "../live/reading.js";
import { findInstrument, isConnected } from "../live/station.js";
import { actionButton } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { figureList } from "../parts/item.js";
import { note, notes } from "../parts/marks.js";
import { plot } from "../parts/plot.js";
import { otherValues, readout, strip } from "../parts/tile.js";
import { faultOfCapture } from "../session/calibration.js";
import {
  capturePath,
  discard,
  distinct,
  isOpen,
  isStopping,
  saidOf,
  stop,
} from "../session/captures.js";
import { current, isEditable } from "../session/current.js";

const PREVIEW_MS = 700;
const PREVIEW_LASTS_MS = 5000;
const TRACK_FIGURES = ["length", "speed", "signed_sd", "largest_offset"];
/** Doubts that going on cannot mend. A push that is still going down is not yet too shallow. */
const LIVE_RULES = ["push_speed", "push_spacing", "meter_rate"];
const ENDS_BY_ITSELF = ["weighing", "position", "mean"];

const isTooEarly = isOfKind("too_early");
const isPastMending = isOfKind("past_mending");

/**
 * By capture, what has been signalled.
 * @type {Map<string, {isSpoilt?: boolean, isReached?: boolean, count?: string | false}>}
 */
const signalled = new Map();

/** @param {Api.Capture} capture */
export const isRunning = (capture) => capture.state === "running" && !isStopping(capture);

/** @param {Api.Capture} capture */
export function stopButton(capture) {
  if (!isEditable() || !isRunning(capture) || ENDS_BY_ITSELF.includes(capture.mode)) return null;
  const content = [icon("stop"), t("capture.stop")];
  return actionButton(
    `stop ${capture.id}`,
    () => stop(capture),
    { class: "danger large" },
    content,
  );
}

/** @param {Cell} cell @param {Api.Capture} capture */
function instruction(cell, capture) {
  if (isStopping(capture)) return t("capture.stop_waits");
  if (capture.state === "pending") return t("capture.pending");
  return t(`guide.${capture.mode === "run" ? cell.field.shape : capture.mode}`);
}

/** @param {Cell} cell @param {Api.Capture} capture */
function previewOf(cell, capture) {
  if (!isConnected() || ENDS_BY_ITSELF.includes(capture.mode)) return null;
  const params = { id: current.id, number: capture.id };
  const { value, error, gotMs } = fetched(
    capturePath(capture),
    "/sessions/{id}/captures/{number}/preview",
    params,
    Math.floor(Date.now() / PREVIEW_MS),
  );
  if (!value?.outcome || error || Date.now() - gotMs > PREVIEW_LASTS_MS) return null;
  const said = saidOf(cell, Object.values(value.items));
  const isOfAll = capture.mode === "pushes"; // one capture may fill many points
  const own = value.outcome.figures;
  const wanted = TRACK_FIGURES.flatMap((key) => said.figures.filter((each) => each.key === key));
  const problems = value.outcome.problems.filter((each) => !isTooEarly(each));
  const reasons = isOfAll || capture.mode === "layer" ? [] : said.reasons;
  return {
    plots: isOfAll ? said.items.flatMap((item) => item.plots) : said.plots,
    figures: cell.field.shape === "track" && wanted.length ? wanted : own,
    gauges: value.gauges,
    doubts: value.doubts.filter(({ rule }) => LIVE_RULES.includes(rule)).map((d) => d.finding),
    problems,
    isSpoilt: problems.length > 0 || reasons.some(isPastMending),
    reasons: distinct([...value.outcome.problems, ...reasons]).slice(value.outcome.problems.length),
    isJudged: !isOfAll && said.figures.length > 0 && !value.outcome.problems.length,
    hasNoLine:
      cell.field.shape === "track" && own.length > 0 && !said.plots.length && !reasons.length,
  };
}

/** @typedef {NonNullable<ReturnType<typeof previewOf>>} Preview */

/** @param {Api.Capture} capture @param {Preview} preview */
function signalChanges(capture, { gauges: [first], isSpoilt }) {
  const now = {
    isSpoilt,
    isReached: first?.state === "met",
    count: first?.key === "pushes" && first.printed,
  };
  const before = signalled.get(capturePath(capture));
  signalled.set(capturePath(capture), { ...now, isReached: now.isReached || before?.isReached });
  if (now.isSpoilt && !before?.isSpoilt) signal("spoilt");
  else if (before && now.isReached && !before.isReached && !now.isSpoilt) signal("reached");
  else if (before && Number(now.count) > Number(before.count)) signal("counted");
}

/**
 * Call it at each drawing, on whichever screen. A capture that ends by itself, such as a weighing,
 * is signalled when it does.
 */
export function signalCaptures() {
  for (const capture of current.session?.captures ?? []) {
    const key = `end ${capturePath(capture)}`;
    if (isOpen(capture) && ENDS_BY_ITSELF.includes(capture.mode)) signalled.set(key, {});
    else if (signalled.delete(key) && capture.outcome)
      signal(capture.outcome.problems.length ? "spoilt" : "reached");
  }
}

/** @param {Api.Gauge} gauge */
function gauge({ key, printed, unit, goal, state }) {
  /** @type {Texts} */
  const wordsByKey = { speed: `${unit} (${goal})`, duration: unit, offset: unit };
  const words = wordsByKey[key] ?? `/ ${goal} ${unit}`;
  const mark = state === "met" ? "tick" : state === "off" && "alert";
  return h(
    "div.gauge",
    { class: state, "data-gauge": key },
    h("span.what", t(`gauge.${key}`), mark && icon(mark)),
    h("b", printed),
    h("span", words),
  );
}

/** @param {Preview} preview @param {string | null} fault */
function prospect({ isJudged, reasons, doubts }, fault) {
  if (reasons.length)
    return note("plain", h("b", t("capture.not_yet")), reasons.map(say).join(" "));
  const isGood = isJudged && !fault && !doubts.length;
  return isGood && h("div.note.good", icon("tick"), h("div", t("capture.would_count")));
}

/** @param {Cell} cell @param {Api.Capture} capture */
export function recording(cell, capture) {
  const view = findInstrument(capture);
  const reading = view && readingOf(view, sure(cell.field.capture).value, cell.field.unit);
  const [preview, fault] = [previewOf(cell, capture), faultOfCapture(capture)];
  async function cancel() {
    const wording = {
      title: t("capture.cancel"),
      body: h("p", t("capture.cancel_sure")),
      confirm: t("edit.drop"),
      cancel: t("capture.go_on"),
      isGrave: true,
    };
    const isSure = ENDS_BY_ITSELF.includes(capture.mode) || (await ask(wording)) !== null;
    if (isSure) await discard(capture, t("why.cancelled"));
  }
  if (preview && isRunning(capture)) signalChanges(capture, preview);
  const isLong = !ENDS_BY_ITSELF.includes(capture.mode);
  /** @param {HTMLElement} element */
  const onmount = (element) => element.scrollIntoView({ block: isLong ? "start" : "nearest" });
  // A receiver's or a cone's own reading does not decide its run.
  const isReadingShown = cell.field.shape !== "track" && capture.mode !== "pushes";
  const cancelButton =
    isEditable() &&
    h("div.actions", actionButton(`cancel ${capture.id}`, cancel, {}, t("capture.cancel")));
  const details = () => [
    h("p", instruction(cell, capture)),
    reading && !isReadingShown && readout(reading),
    reading && capture.kind !== "environment" && otherValues(reading),
    preview?.plots.length
      ? preview.plots.map((each) => plot(each, false))
      : reading && strip(view, reading.main.key),
    preview && [figureList(preview.figures, false), !preview.isSpoilt && prospect(preview, fault)],
    cancelButton,
  ];
  const isPlain = isLong && isRunning(capture);
  return h(
    "div.recording.stack",
    { key: capture.id, class: isLong && "long", onmount },
    h(
      "div.spread",
      h(
        "b.lamp",
        { class: isRunning(capture) && "lit" },
        isPlain ? cell.label : instruction(cell, capture),
      ),
      isRunning(capture) && h("span.watch", stopwatch(nowMs() - Date.parse(capture.started))),
    ),
    h("div.gauges", reading && isReadingShown && readout(reading), preview?.gauges.map(gauge)),
    view && troublesOf(view).map((trouble) => note("bad", trouble)),
    fault && note("bad", fault),
    preview &&
      notes(
        "bad",
        preview.isSpoilt && !preview.problems.length
          ? preview.reasons.filter(isPastMending)
          : preview.problems,
      ),
    preview && notes("warn", preview.doubts.slice(-1)),
    preview?.hasNoLine && note("warn", t("capture.no_line")),
    stopButton(capture),
    isLong
      ? fold(
          "recording",
          h("span.gist", t("capture.details")),
          details,
          matchMedia("(min-width: 900px)").matches,
        )
      : cancelButton,
  );
}
