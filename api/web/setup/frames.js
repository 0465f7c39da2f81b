// Ask what a taught instrument means by a frame that is unlike those taught.

import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { t } from "../lib/words.js";
import { maySetUp, station } from "../live/station.js";
import { act, button, iconButton } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { fold } from "../parts/fold.js";
import { note } from "../parts/marks.js";
import { change, changeCount } from "./changes.js";

const REFRESH_MS = 2000;
const MEANINGS = /** @type {const} */ (["moving", "over", "zero", "total", "none"]);

/** A control character is shown by its picture, such as ␃. @param {string} line */
const spell = (line) =>
  [...line].map((c) => (c < " " ? String.fromCharCode(0x2400 + c.charCodeAt(0)) : c)).join("");

/** @param {string} id @param {Api.UnlikeFrame} frame */
function question(id, { line, reads_as }) {
  /** @param {Api.FrameMeaning["meaning"]} meaning */
  const tell = (meaning, shown = "") =>
    change("POST", "/setup/instruments/{id}/frames", { id }, { line, meaning, shown });
  async function typeValue() {
    const [title, body] = [t("frames.typed"), h("pre.bytes", spell(line))];
    const shown = await ask({ title, body, label: t("frames.shown"), confirm: t("save") });
    if (shown) await tell("reading", shown);
  }
  /** @param {string} label @param {() => unknown} work */
  const choice = (label, work) => button({ onclick: () => act("frame", work) }, label);
  return h(
    "section.card.stack",
    h("h2", t("frames.title")),
    h("pre.bytes", spell(line)),
    h("p.soft", t("frames.how")),
    h(
      "div.actions",
      MEANINGS.map((meaning) => choice(t(`meaning.${meaning}`), () => tell(meaning))),
      reads_as && choice(t("frames.plain", { reading: reads_as }), () => tell("reading")),
      choice(t("frames.typed"), typeValue),
    ),
  );
}

/** @param {string} id @param {[string, string]} answer */
function answerRow(id, [form, meaning]) {
  const forget = () => change("DELETE", "/setup/instruments/{id}/frames", { id, form });
  return h(
    "div.spread",
    h("code.gist", spell(form.replace(/\{sign\} /g, "").replace(/\{[^{}]+\}/g, "#"))),
    h("b", t(`meaning.${meaning}`)),
    iconButton("bin", t("remove"), () => act("frame", forget)),
  );
}

/** @param {Api.InstrumentView} view */
function findQuestions({ id, driver, station: owner, is_removed }) {
  if (driver !== "line" || is_removed || owner !== station.about?.id || !maySetUp()) return null;
  const version = `${changeCount()} ${Math.floor(Date.now() / REFRESH_MS)}`;
  return fetched(`frames ${id}`, "/setup/instruments/{id}/frames", { id }, version).value;
}

/** @param {Api.InstrumentView} view */
export const teachAgainNote = (view) =>
  findQuestions(view)?.needs_teaching && note("bad", t("frames.teach_again"));

/**
 * The open questions, and the answers so far.
 * @param {Api.InstrumentView} view
 */
export function frameCards(view) {
  const [{ id }, value] = [view, findQuestions(view)];
  const answers = Object.entries(value?.meanings ?? {});
  const rows = () => answers.map((each) => answerRow(id, each));
  return [
    teachAgainNote(view),
    value?.unlike.map((frame) => question(id, frame)),
    answers.length > 0 &&
      h("section.card", fold("meanings", h("span.gist", t("frames.answers")), rows)),
  ];
}
