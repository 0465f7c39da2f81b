// From what a person types or pastes to a value, and back. What could mean two things is refused.

import { localIso, two } from "../lib/time.js";
import { phrase, say, t } from "../lib/words.js";

export const LACKING = "/";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const DATE = /^(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|^(\d{4})(\d\d)(\d\d)/;
const TIME = /^[ T]\s*(\d\d?):(\d\d)(?::(\d\d))?\s*(Z|UTC|(?:UTC)?[+-]\d\d:\d\d)?$/;
const PART = String.raw`(\d+(?:\.\d+)?)\s*`;
const ANGLE = String.raw`(-?)${PART}(?:[°度]\s*(?:${PART}['′’分]\s*(?:${PART}(?:["″”秒]|'')\s*)?)?)?`;
const POSITION = new RegExp(String.raw`^(${ANGLE}([NS]?)[\s,;]*)${ANGLE}([EW]?)$`, "i");
const YES = ["yes", "y", "true", "是", "符合", "√", "✓", "+"];
const NO = ["no", "n", "false", "否", "不符合", "×", "x"];

/** @typedef {Pick<Api.FormField, "shape" | "unit"> & Partial<Api.FormField>} Wanted */

/** @param {string} key @param {Record<string, unknown>} [details] */
const refuse = (key, details) => ({ problem: phrase(`parse.${key}`, details) });

/**
 * A Chinese keyboard gives full-width signs and digits, and 。 for the decimal point.
 * @param {string} text
 */
const narrowed = (text) =>
  text
    .replace(/[！-～℃]/g, (sign) => sign.normalize("NFKC"))
    .replaceAll("。", ".")
    .replaceAll("−", "-");

/** @param {Wanted} field @param {string} text */
function number({ unit }, text) {
  const digits = unit && text.endsWith(unit) ? text.slice(0, -unit.length).trim() : text;
  if (NUMBER.test(digits) && Number.isFinite(Number(digits))) return { value: Number(digits) };
  return refuse(/^[\d.-]+,[\d.,]+$/.test(digits) ? "comma" : "number");
}

/** @param {string} text */
function day(text) {
  const found = DATE.exec(text);
  if (!found) return [];
  const [year, month, date] = found.slice(1).filter(Boolean).map(Number);
  const exists = new Date(Date.UTC(year, month - 1, date)).getUTCMonth() === month - 1;
  return exists ? [`${year}-${two(month)}-${two(date)}`, text.slice(found[0].length)] : [];
}

/** @param {Wanted} _ @param {string} text */
function datetime(_, text) {
  const [date, rest] = day(text);
  const [, hour, minute, second = "00", offset] = TIME.exec(rest ?? "") ?? [];
  const wall = `${date}T${two(hour)}:${minute}:${second}`;
  if (!hour || Number(hour) > 23 || Number.isNaN(Date.parse(wall))) return refuse("datetime");
  return { value: offset ? wall + (offset.replace(/Z|UTC/, "") || "+00:00") : localIso(wall) };
}

/**
 * Decimal degrees, or degrees, minutes and seconds with their signs.
 * @param {string[]} found
 */
function angle([sign, degrees, minutes = "0", seconds = "0", side]) {
  const parts = [degrees, minutes, seconds].map(Number);
  const value = Number((parts[0] + parts[1] / 60 + parts[2] / 3600).toFixed(12));
  const isSound = parts[1] < 60 && parts[2] < 60 && !(parts[1] && parts[0] % 1);
  if (sign && /[NE]/i.test(side)) return NaN; // the two disagree
  return isSound ? value * (sign || /[SW]/i.test(side) ? -1 : 1) : NaN;
}

/** @param {Wanted} _ @param {string} text */
function position(_, text) {
  const [, first = "", ...found] = POSITION.exec(text) ?? [];
  const isParted = /\D$/.test(first); // or 30.5 would be read as 3 and 0.5
  const value = isParted ? [angle(found.slice(0, 5)), angle(found.slice(5))] : [NaN];
  return Math.abs(value[0]) <= 90 && Math.abs(value[1]) <= 180 ? { value } : refuse("position");
}

/** @type {Record<string, (field: Wanted, text: string) => Omit<Entered, "text">>} */
const READERS = {
  number,
  levels: number,
  datetime,
  position,
  date(_, text) {
    const [value, rest] = day(text);
    return rest === "" ? { value } : refuse("date");
  },
  boolean(_, text) {
    const word = text.toLowerCase();
    return [...YES, ...NO].includes(word) ? { value: YES.includes(word) } : refuse("choice");
  },
  choice(field, text) {
    /** @param {string} name */
    const isIt = (name) => narrowed(name).toLowerCase() === text.toLowerCase();
    const found = Object.entries(field.choices ?? {}).find(([key, { en, zh }]) =>
      [key, en, zh].some(isIt),
    );
    return found ? { value: found[0] } : refuse("choice");
  },
};

/**
 * A value of null clears the cell.
 * @param {Wanted} field
 * @param {string} typed
 * @returns {Entered}
 */
export function parse(field, typed) {
  const text = typed.trim();
  const plain = narrowed(text);
  if (!text) return { text, value: null };
  if (field.may_lack && plain === LACKING) return { text, value: LACKING };
  if (field.shape === "text") return { text, value: text };
  return { text, ...READERS[field.shape](field, plain) };
}

/** @param {Partial<Api.FormField> | null | undefined} field @param {unknown} value */
export function format(field, value) {
  if (value == null) return "";
  if (typeof value === "boolean") return t(value ? "yes" : "no");
  if (field?.shape === "position" && Array.isArray(value)) return value.join(", ");
  if (typeof value === "object") return t("recording");
  if (field?.shape === "datetime")
    return String(value)
      .replace("T", " ")
      .replace(/(?=[+-]\d\d:\d\d$)/, " ");
  return say(field?.choices?.[String(value)]) || String(value);
}
