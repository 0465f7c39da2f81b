// Verdicts and notes. Each has a shape and a word as well as a colour.

import { h } from "../lib/dom.js";
import { say, t } from "../lib/words.js";
import { icon } from "./icon.js";

const LOOKS = /** @type {const} */ ({
  pass: ["good", "tick"],
  done: ["good", "tick"],
  valid: ["good", "tick"],
  recorded: ["plain", "tick"],
  fail: ["bad", "cross"],
  unmet: ["bad", "alert"],
  invalid: ["warn", "again"],
  doubted: ["warn", "alert"],
  missing: ["plain", "ring"],
  todo: ["plain", "ring"],
  incomplete: ["plain", "ring"],
  optional: ["plain", "dash"],
  "not-applicable": ["plain", "dash"],
});

/** @typedef {keyof typeof LOOKS} Verdict */

/** @param {Verdict} verdict */
export function badge(verdict) {
  const [tone, shape] = LOOKS[verdict];
  const props = { class: tone, "data-verdict": verdict };
  return h("span.badge", props, icon(shape), t(`verdict.${verdict}`));
}

/** @param {Verdict} verdict */
export function dot(verdict) {
  const [tone, shape] = LOOKS[verdict];
  const props = { class: tone, role: "img", "aria-label": t(`verdict.${verdict}`) };
  return h("span.dot", props, shape !== "ring" && icon(shape));
}

/** @param {Tone} tone @param {...Child} content */
export const note = (tone, ...content) =>
  h(
    "div.note",
    { class: tone },
    tone !== "plain" && icon(tone === "good" ? "tick" : "alert"),
    h("div", content),
  );

/** @param {Tone} tone @param {Api.Text[]} messages */
export const notes = (tone, messages) => messages.map((message) => note(tone, say(message)));

/** @param {Refusal | null} [error] */
export const refusalNote = (error) =>
  error &&
  note("bad", say(error.label) && t("refused_at", { place: say(error.label) }), say(error.text));

/** @param {Refusal | null} [error] */
export const loading = (error) => refusalNote(error) || h("p.loading", t("loading"));

/** @param {Api.Summary["stage"]} stage */
export const stageBadge = (stage) =>
  h(
    "span.badge.open",
    { class: stage === "withdrawn" && "warn", "data-stage": stage },
    t(`stage.${stage}`),
  );
