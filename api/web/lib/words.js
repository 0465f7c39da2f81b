import capture from "../words/capture.js";
import entry from "../words/entry.js";
import issuing from "../words/issuing.js";
import questions from "../words/questions.js";
import setup from "../words/setup.js";
import station from "../words/station.js";
import teaching from "../words/teaching.js";
import tests from "../words/tests.js";
import { settings } from "./kept.js";

/** @type {Record<string, string[]>} */
const WORDS = {
  ...capture,
  ...entry,
  ...issuing,
  ...questions,
  ...setup,
  ...station,
  ...teaching,
  ...tests,
};

export const language = () =>
  /** @type {keyof Api.Text | undefined} */ (settings.get("language")) ??
  (navigator.language.startsWith("zh") ? "zh" : "en");

/**
 * One of the page's own phrases, in both languages.
 * @param {string} key
 * @param {Record<string, unknown>} details
 * @returns {Api.Text}
 */
export function phrase(key, details = {}) {
  const [en, zh] = WORDS[key].map((text) =>
    text.replace(/\{(\w+)\}/g, (_, name) => String(details[name])),
  );
  return { en, zh };
}

/**
 * A text in both languages, as the API gives them, in the reader's.
 * @param {Api.Text | null | undefined} text
 */
export const say = (text) => text?.[language()] ?? "";

/** @param {string} key @param {Record<string, unknown>} [details] */
export const t = (key, details) => say(phrase(key, details));

/** @param {string} key */
export const hasPhrase = (key) => key in WORDS;

/** @param {string} unit */
export const unitOf = (unit) => (hasPhrase(`unit.${unit}`) ? t(`unit.${unit}`) : unit);
