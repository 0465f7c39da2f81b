import capture from "../words/capture.js";
import entry from "../words/entry.js";
import issuing from "../words/issuing.js";
import questions from "../words/questions.js";
import setup from "../words/setup.js";
import station from "../words/station.js";
import tests from "../words/tests.js";
import { settings } from "./kept.js";

const WORDS = { ...capture, ...entry, ...issuing, ...questions, ...setup, ...station, ...tests };

export const language = () =>
  settings.get("language") ?? (navigator.language.startsWith("zh") ? "zh" : "en");

/** One of the page's own phrases, in both languages. */
export function phrase(key, details = {}) {
  const [en, zh] = WORDS[key].map((text) => text.replace(/\{(\w+)\}/g, (_, name) => details[name]));
  return { en, zh };
}

/** A text in both languages, as the API gives them, in the reader's. */
export const say = (text) => text?.[language()] ?? "";

export const t = (key, details) => say(phrase(key, details));

export const hasPhrase = (key) => key in WORDS;

export const unitOf = (unit) => (hasPhrase(`unit.${unit}`) ? t(`unit.${unit}`) : unit);
