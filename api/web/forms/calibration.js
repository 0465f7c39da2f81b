// An instrument's identity and certificate, as a test and the station's register both hold them.

import { h } from "../lib/dom.js";
import { say, t } from "../lib/words.js";
import { complain } from "../parts/actions.js";
import { choiceBox, textBox } from "../parts/boxes.js";
import { icon } from "../parts/icon.js";
import { parse } from "./parse.js";

const QUANTITIES =
  "length mass time pressure sound temperature humidity moisture wind angle rotation position" +
  " speed area volume flow force torque power";
/** @type {Record<string, Api.FormField["shape"]>} */
const SHAPES = {
  name: "text",
  quantity: "text",
  model: "text",
  serial_number: "text",
  unit: "text",
  low: "number",
  high: "number",
  accuracy: "text", // the station reads it as a certificate prints it, such as ±0.5 %
  accuracy_unit: "text",
  accuracy_class: "text",
  certificate: "text",
  expires: "date",
};
/** @type {Texts} */
const PLACEHOLDERS = {
  expires: "YYYY-MM-DD",
  accuracy: "±0.5",
  unit: "mm, kg, kPa…",
  accuracy_unit: "mm, %, s/d…",
};

/** @typedef {JsonBody<"POST", "/equipment">} Typed */

/** @param {Partial<Api.Calibration> | null} given @returns {Texts} */
export function writeCalibration(given) {
  /** @type {Record<string, unknown>} */
  const all = { ...given, low: given?.range?.[0], high: given?.range?.[1] };
  return Object.fromEntries(Object.keys(SHAPES).map((key) => [key, String(all[key] ?? "")]));
}

/**
 * Gives nothing, after a complaint, if a text cannot be read.
 * @param {Texts} texts
 * @returns {Typed | undefined}
 */
export function readCalibration(texts) {
  /** @type {Record<string, unknown>} */
  const values = {};
  for (const [key, shape] of Object.entries(SHAPES)) {
    const { value, problem } = parse({ shape, unit: texts.unit.trim() }, texts[key]);
    if (problem) return complain(`${t(`equipment.${key}`)}: ${say(problem)}`);
    if (value !== null) values[key] = value;
  }
  const { low, high, ...rest } = /** @type {Typed & {low?: number, high?: number}} */ (values);
  if (low === undefined && high === undefined) return rest;
  const isRange = low !== undefined && high !== undefined && low < high;
  return isRange ? { ...rest, range: [low, high] } : complain(t("equipment.needs_range"));
}

/**
 * A new date is a renewal only under a new number.
 * @param {Api.Equipment | null | undefined} old
 * @param {Typed} typed
 */
export function movesExpiry(old, { certificate = "", expires }) {
  const isRenewal = old?.certificate && certificate && old.certificate !== certificate;
  return Boolean(old?.expires) && old?.expires !== expires && !isRenewal;
}

/** @param {Texts} texts @param {() => void} [changed] */
export function calibrationBoxes(texts, changed) {
  const quantities = ["", ...QUANTITIES.split(" ")].map((q) => [q, q && t(`quantity.${q}`)]);
  /** @param {string} key */
  const box = (key) =>
    key === "quantity"
      ? choiceBox(t("equipment.quantity"), texts, key, quantities, { changed })
      : textBox(t(`equipment.${key}`), texts, key, { placeholder: PLACEHOLDERS[key], changed });
  return Object.keys(SHAPES).map(box);
}

/** @param {Api.RegisterEntry["standing"]} standing @param {string | null} day */
export function expiryBadge(standing, day) {
  const [tone, shape, words] = /** @type {const} */ ({
    valid: ["good", "tick", "until"],
    expiring: ["warn", "alert", "expiring"],
    expired: ["bad", "cross", "expired"],
    unknown: ["warn", "alert", "unknown"],
  })[standing];
  return h("span.badge", { class: tone }, icon(shape), t(`equipment.${words}`, { day }));
}

/** @param {Api.Calibration} each @param {string} [uses] */
export function calibrationFacts(each, uses) {
  /** @param {string} label @param {Child} text */
  const fact = (label, text) => text && h("span", `${t(`equipment.${label}`)} `, h("b", text));
  return h(
    "div.others",
    fact("model", each.model),
    fact("serial_number", each.serial_number),
    fact("range", each.range && `${each.range.join("–")} ${each.unit}`),
    fact("accuracy", each.accuracy && `${each.accuracy} ${each.accuracy_unit || each.unit}`),
    fact("accuracy_class", each.accuracy_class?.toString()),
    fact("certificate", each.certificate),
    fact("uses", uses),
  );
}
