// A capture while it runs: the live reading, the running figures, and whether it would count.

import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { nowMs, stopwatch } from "../lib/time.js";
import { say, t } from "../lib/words.js";
import { readingOf, troublesOf } from "../live/reading.js";
import { findInstrument, isConnected } from "../live/station.js";
import { actionButton } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { figureList } from "../parts/item.js";
import { note, notes } from "../parts/marks.js";
import { plot } from "../parts/plot.js";
import { otherValues, readout, strip } from "../parts/tile.js";
import { faultOfCapture } from "../session/calibration.js";
import { capturePath, discard, distinct, isStopping, saidOf, stop } from "../session/captures.js";
import { isEditable } from "../session/current.js";

const PREVIEW_MS = 700;
const PREVIEW_LASTS_MS = 5000;
const TRACK_FIGURES = ["length", "speed", "signed_sd", "largest_offset"];
const ENDS_BY_ITSELF = ["weighing", "position", "mean"];
/** True of any capture that has only just begun. */
const EARLY = ["no_samples", "no_push", "no_force", "no_load", "never_stable"];

export const isRunning = (capture) => capture.state === "running" && !isStopping(capture);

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

function instruction(cell, capture) {
  if (isStopping(capture)) return t("capture.stop_waits");
  if (capture.state === "pending") return t("capture.pending");
  return t(`guide.${capture.mode === "run" ? cell.field.shape : capture.mode}`);
}

function previewOf(cell, capture) {
  if (!isConnected() || ENDS_BY_ITSELF.includes(capture.mode)) return null;
  const path = `${capturePath(capture)}/preview`;
  const { value, error, gotMs } = fetched(path, path, {}, Math.floor(Date.now() / PREVIEW_MS));
  if (!value?.outcome || error || Date.now() - gotMs > PREVIEW_LASTS_MS) return null;
  const said = saidOf(cell, Object.values(value.items));
  const isOfAll = capture.mode === "pushes"; // one capture may fill many points
  const own = value.outcome.figures;
  const wanted = TRACK_FIGURES.flatMap((key) => said.figures.filter((each) => each.key === key));
  const problems = value.outcome.problems.filter(({ code }) => !EARLY.includes(code.split(".")[1]));
  const reasons = isOfAll || capture.mode === "layer" ? [] : said.reasons;
  return {
    plots: isOfAll ? said.items.flatMap((item) => item.plots) : said.plots,
    figures: cell.field.shape === "track" && wanted.length ? wanted : own,
    problems,
    reasons: distinct([...value.outcome.problems, ...reasons]).slice(value.outcome.problems.length),
    isJudged: !isOfAll && said.figures.length > 0 && !value.outcome.problems.length,
    hasNoLine:
      cell.field.shape === "track" && own.length > 0 && !said.plots.length && !reasons.length,
  };
}

function prospect({ isJudged, reasons, hasNoLine }, fault) {
  if (hasNoLine) return note("warn", t("capture.no_line"));
  if (reasons.length)
    return note("plain", h("b", t("capture.not_yet")), reasons.map(say).join(" "));
  return isJudged && !fault && h("div.note.good", icon("tick"), h("div", t("capture.would_count")));
}

export function recording(cell, capture) {
  const view = findInstrument(capture);
  const reading = view && readingOf(view, cell.field.capture.value, cell.field.unit);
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
  const onmount = (element) => element.scrollIntoView({ block: "nearest" });
  return h(
    "div.recording.stack",
    { key: capture.id, onmount },
    h(
      "div.spread",
      h("b.lamp", { class: isRunning(capture) && "lit" }, instruction(cell, capture)),
      isRunning(capture) && h("span.watch", stopwatch(nowMs() - Date.parse(capture.started))),
    ),
    h("div.live", reading && readout(reading), stopButton(capture)),
    view && troublesOf(view).map((trouble) => note("bad", trouble)),
    fault && note("bad", fault),
    preview && notes("bad", preview.problems),
    reading && capture.kind !== "environment" && otherValues(reading),
    preview?.plots.length
      ? preview.plots.map((each) => plot(each, false))
      : reading && strip(view, reading.main.key),
    preview && [figureList(preview.figures, false), prospect(preview, fault)],
    isEditable() &&
      h("div.actions", actionButton(`cancel ${capture.id}`, cancel, {}, t("capture.cancel"))),
  );
}
