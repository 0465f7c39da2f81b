// Values that an instrument can supply: single readings, noise runs, pushes and tracks.

import { h } from "../lib/dom.js";
import { isBlank, same } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
import { link } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { isOfKind } from "../live/kinds.js";
import { readingOf, troublesOf } from "../live/reading.js";
import { nameOf as instrumentKey, traceOf } from "../live/station.js";
import { act, actionButton, button, iconButton } from "../parts/actions.js";
import { askWhy } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { amount } from "../parts/item.js";
import { badge, note, notes } from "../parts/marks.js";
import { passLine, passPlan } from "../parts/passes.js";
import { instrumentName, readout } from "../parts/tile.js";
import { faultOfInstrument } from "../session/calibration.js";
import * as captures from "../session/captures.js";
import { current, isEditable, storedAt } from "../session/current.js";
import { valueOf } from "../session/edits.js";
import { judged } from "../session/steps.js";
import { teachAgainNote } from "../setup/frames.js";
import { control, nameOf, put, remarks } from "./cell.js";
import { along } from "./paste.js";
import { recording } from "./recording.js";

const TRIMS = ["trim_start_m", "trim_end_m"];
const MOST_FIGURES = 6;

/** @typedef {ReturnType<typeof captures.standingOf>} Standing */
/** @typedef {{profile?: unknown, fixes?: unknown, layers_kpa?: unknown} | null} Series */

/** @param {Place} place */
export const isBeingTaken = ({ form, path }) =>
  current.session.captures.some(
    (each) => each.state === "running" && each.measurement === form && each.path[0] === path[0],
  );

/** @param {Api.InstrumentView} view */
function calibrationNote(view) {
  const [fault, href] = [faultOfInstrument(view), link("tests", current.id, "equipment")];
  return (
    fault && note("bad", fault, h("div.actions", h("a.button", { href }, t("calibration.enter"))))
  );
}

/**
 * The instrument that a field's values will come from, with its reading.
 * @param {Cell} cell
 */
export function instrumentBar(cell) {
  const { fit, chosen } = captures.instrumentsFor(cell);
  if (!isEditable() || isBeingTaken(cell)) return null;
  if (!chosen) {
    const canType = cell.field.shape !== "track";
    return !canType && note("plain", t("capture.no_instrument"));
  }
  /** @param {From<Control>} event */
  const onchange = ({ target }) => captures.chooseInstrument(cell, target.value);
  const menu = { value: instrumentKey(chosen), onchange, "aria-label": t("instrument") };
  /** @param {Api.InstrumentView} view */
  const option = (view) => h("option", { value: instrumentKey(view) }, instrumentName(view));
  return h(
    "div.source-bar",
    h(
      "div.spread",
      fit[1] ? h("select", menu, fit.map(option)) : h("span.soft", instrumentName(chosen)),
      readout(readingOf(chosen, sure(cell.field.capture).value, cell.field.unit)),
    ),
    troublesOf(chosen).map((trouble) => note("bad", trouble)),
    isOfKind("unlike_frame")(chosen.hint) &&
      h("a.button", { href: link("instruments", chosen.station, chosen.id) }, t("frames.go")),
    teachAgainNote(chosen),
    calibrationNote(chosen),
  );
}

/** @param {Cell} cell @param {Standing} standing @param {boolean} isNext */
function takeButton(cell, { open, holder, problems: faults, doubts }, isNext) {
  const problems = [...faults, ...doubts];
  const { chosen } = captures.instrumentsFor(cell);
  if (!isEditable() || !chosen || open || isBeingTaken(cell)) return null;
  const { mode } = sure(cell.field.capture);
  const isRepeat = !isBlank(storedAt(cell));
  async function take() {
    // What was invalid needs no explaining, and a good value is not lost to a stray tap.
    /** @type {string | null} */
    let why = say(problems[0]).slice(0, 1000);
    if (isRepeat && !why)
      why = await askWhy(cell.label, t("capture.why_repeat"), t("capture.repeat"));
    if (why !== null) await captures.start(cell, sure(chosen), why);
  }
  const isTyped = !holder && ["number", "position"].includes(cell.field.shape);
  const isAgain = (isRepeat && !isTyped) || problems.length > 0;
  const label = t(isAgain ? "capture.repeat" : `take.${mode}`);
  const props = {
    class: ["take", (problems.length > 0 || (isNext && !isRepeat)) && "primary"],
    "data-take": nameOf(cell),
    "aria-label": `${label}: ${cell.label}`,
  };
  return actionButton(`take ${nameOf(cell)}`, take, props, icon(isAgain ? "again" : "play"), label);
}

/** @param {Cell} cell @param {Api.Capture} [holder] */
function removeButton(cell, holder) {
  async function remove() {
    const why = await askWhy(cell.label, t("capture.why_remove"), t("remove"));
    if (why !== null) await captures.remove(cell, holder, why);
  }
  const onclick = () => act(`remove ${nameOf(cell)}`, remove);
  return isEditable() && iconButton("bin", `${t("remove")}: ${cell.label}`, onclick);
}

/**
 * @param {Cell} cell
 * @param {Path} steps
 * @param {string} label
 * @param {Partial<Api.FormField>} changes
 * @returns {Cell}
 */
const part = (cell, steps, label, changes) => ({
  form: cell.form,
  path: [...cell.path, ...steps],
  label: `${cell.label} · ${label}`,
  short: label,
  field: { ...cell.field, shape: "number", ...changes },
});

/** @param {Cell} cell */
export function layersOf(cell) {
  /** @type {Api.CaptureSpec} */
  const capture = { .../** @type {Api.CaptureSpec} */ (cell.field.capture), mode: "layer" };
  return cell.field.layers_cm.map(([top, bottom], at) =>
    part(cell, ["layers_kpa", at], `${top}–${bottom} cm`, { capture }),
  );
}

/** @param {Cell[]} cells @param {boolean} [showsUnit] */
export const smallCells = (cells, showsUnit) =>
  h(
    "div.cells",
    cells.map((cell) => h("div.small-cell", h("span.soft", cell.short), control(cell, showsUnit))),
  );

/** @param {Standing} standing */
function summary({ holder, figures }) {
  const shown = figures.length ? figures : (holder?.outcome?.figures ?? []);
  const ofAll = holder?.mode === "pushes" && !figures.length;
  /** @param {Api.Figure} each */
  const figure = (each) => h("span", `${say(each.label)} `, amount(each));
  return h(
    "div.others.kept",
    shown.length && !ofAll ? shown.slice(0, MOST_FIGURES).map(figure) : t("recording"),
  );
}

/** @param {Cell} cell @param {Standing} standing @param {boolean} isRecorded */
function verdictOf(cell, { holder, problems, figures, isDoubted }, isRecorded) {
  if (problems.length) return badge("invalid");
  if (!holder && !isRecorded) return null;
  const isUnjudged = cell.field.shape === "track" && !figures.length;
  return badge(isDoubted || isUnjudged ? "recorded" : "valid");
}

/**
 * A track that holds several passes lists them, so that a person can choose.
 * @param {Cell} cell
 */
function passChoice(cell) {
  const listed = judged()
    .flatMap((item) => item.pass_lists)
    .find(({ about }) => same(about, [cell.form, ...cell.path]));
  if (!listed) return null;
  const own = part(cell, ["pass"], t("track.pass"), { unit: "" });
  /** @param {Api.PassSummary} passSummary */
  const option = (passSummary) => {
    const { number } = passSummary;
    const props = { "aria-pressed": number === listed.used, disabled: !isEditable() };
    return button(
      { ...props, "data-pass": number, onclick: () => put(own, number) },
      passLine(listed, passSummary),
    );
  };
  return h("div.stack.passes", passPlan(listed), listed.passes.map(option));
}

/** @param {Standing} standing */
function failedRepeat({ failed }) {
  if (!failed?.outcome?.problems.length) return null;
  const dismiss = () => act("dismiss", () => captures.discard(failed, ""));
  return note(
    "warn",
    `${t("capture.repeat_failed")} ${failed.outcome.problems.map(say).join(" ")}`,
    isEditable() && h("div.actions", button({ onclick: dismiss }, t("dismiss"))),
  );
}

/**
 * A force gauge with no depth takes a point layer by layer.
 * @param {Cell} cell
 */
function isByLayer(cell) {
  const { chosen } = captures.instrumentsFor(cell);
  /** @param {Api.Capture} each */
  const isLayer = (each) => each.mode === "layer" && each.measurement === cell.form;
  if (!isEditable() || !chosen) return current.session.captures.some(isLayer);
  return traceOf(chosen).latest !== null && !("depth_cm" in traceOf(chosen).decimals);
}

/**
 * One place: its value, typed or taken, and whether it counts. `short` is its label in a list.
 * @param {Cell} cell
 * @param {boolean} isNext
 * @returns {Described}
 */
export function capturedRow(cell, isNext) {
  const { shape } = cell.field;
  const standing = captures.standingOf(cell);
  const stored = shape === "levels" ? valueOf(cell) : storedAt(cell);
  const { profile, fixes } = /** @type {Series} */ (stored) ?? {};
  /** @type {Record<string, unknown>} */
  const seriesByShape = { levels: stored, push: profile, track: fixes };
  const series = seriesByShape[shape];
  const isRecorded = typeof series === "object" && !isBlank(series);
  /** @type {Cell[]} */
  let cells = [];
  if (shape === "push" && !isRecorded) {
    cells = layersOf(cell);
    cells.forEach(
      (each, at) => (each.spread = cell.spreadFrom?.(at) ?? along((n) => cells[at + n])),
    );
    if (isByLayer(cell) && !standing.open) {
      const next = isNext ? cells.findIndex((each) => valueOf(each) === null) : -1;
      const rows = cells.map((each, at) => capturedRow(each, at === next));
      return h("div.layers", h("h3.group", cell.short), rows);
    }
  } else if (shape === "track" && isRecorded) {
    cells = TRIMS.map((key) => part(cell, [key], t(`track.${key}`), { unit: "m" }));
  }
  const isSingle = !isRecorded && !["push", "track"].includes(shape);
  let body = isSingle ? control(cell) : h("div.control.soft", t("capture.not_taken"));
  if (isRecorded) body = summary(standing);
  else if (shape === "push") body = smallCells(cells, false);
  const verdict = !standing.open && verdictOf(cell, standing, isRecorded);
  const isRemovable = isRecorded || (standing.holder && isBlank(stored));
  return h(
    "div.place",
    { key: nameOf(cell), "data-place": nameOf(cell), class: shape },
    (cell.short || verdict) && h("div.name", cell.short && h("b", cell.short), verdict),
    !standing.open && [
      h("div.body", body),
      h(
        "div.tools",
        takeButton(cell, standing, isNext),
        isRemovable && removeButton(cell, standing.holder),
      ),
    ],
    h(
      "div.below.stack",
      standing.open
        ? recording(cell, standing.open)
        : [
            notes("warn", standing.problems),
            failedRepeat(standing),
            [...standing.doubts, ...standing.warnings].map((each) => h("p.caution", say(each))),
            shape === "track" && isRecorded && [passChoice(cell), smallCells(cells)],
          ],
      remarks(isSingle ? [cell] : cells),
    ),
  );
}
