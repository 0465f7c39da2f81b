// Teach the station an instrument that sends text, by what its display shows in several states.

import { Refusal, download } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { redraw } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { isOfKind } from "../live/kinds.js";
import { actionButton, iconButton, isBusy } from "../parts/actions.js";
import { actionForm, choiceBox, submitButton, textBox } from "../parts/boxes.js";
import { ask } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { note } from "../parts/marks.js";
import { change } from "./changes.js";
import { UNITS, unitChoices } from "./check.js";

const SHOWN_BYTES = 96;

/**
 * @typedef {object} Lesson
 * @property {string} port
 * @property {Api.Heard[]} tried
 * @property {Api.Heard[]} examples
 * @property {string[]} skipped
 * @property {string} value
 * @property {string} unit
 * @property {string} shown
 * @property {string} [note]
 */

/** @typedef {(learned: Api.Learned) => void} Taught */

/** @param {string} port @param {Api.Line} [line] */
const listen = (port, line) => change("POST", "/setup/listen", {}, { port, line });

/** @param {string} port @returns {Promise<Lesson>} */
export async function beginLesson(port) {
  const tried = await listen(port);
  return { port, tried, examples: [], skipped: [], value: "mass_kg", unit: "kg", shown: "" };
}

/** @param {Api.Heard} heard */
function spell({ hex, is_text }) {
  const bytes = hex.match(/../g)?.slice(-SHOWN_BYTES) ?? [];
  if (!is_text) return bytes.join(" ");
  /** @param {string} byte */
  const letter = (byte) =>
    byte >= "20" && byte < "7f" ? String.fromCharCode(parseInt(byte, 16)) : null;
  return bytes
    .map((byte) => letter(byte) ?? `‹${byte}›`)
    .join("")
    .replace(/(‹0[3ad]›)+/g, "$&\n");
}

/** @param {Api.Line} line */
const lineName = ({ baud, data_bits, parity, stop_bits }) =>
  `${baud} ${data_bits}${parity[0].toUpperCase()}${stop_bits}`;

/** @param {Api.Heard} heard */
const bytesOf = (heard) => [h("p.soft", lineName(heard.line)), h("pre.bytes", spell(heard))];

/** The first reading that is wanted, and was neither shown nor skipped. @param {Lesson} lesson */
function findWanted({ value, examples, skipped }) {
  const shown = examples
    .filter((each) => !each.is_moving)
    .map((each) => parseFloat(each.shown.normalize("NFKC").replace("。", ".").replace("−", "-")));
  const [isScale, loads] = [value === "mass_kg", new Set(shown.filter((each) => each > 0)).size];
  const wanted = {
    empty: isScale && !shown.includes(0),
    first: isScale ? loads < 1 : !shown.length,
    next: isScale ? loads < 2 : new Set(shown).size < 2,
    negative: isScale && !shown.some((each) => each < 0),
    moving: isScale && shown.length === examples.length,
  };
  return Object.entries(wanted).find(([step, is]) => is && !skipped.includes(step))?.[0];
}

/** @param {Lesson} lesson @param {Taught} taught @returns {Promise<void>} */
async function finish(lesson, taught, is_unit_sure = false) {
  const { port, examples: heard, value, unit } = lesson;
  try {
    taught(await change("POST", "/setup/lesson", {}, { port, heard, value, unit, is_unit_sure }));
  } catch (refusal) {
    if (!(refusal instanceof Refusal && isOfKind("needs_unit")(refusal.text))) throw refusal;
    const [body, confirm] = [h("p", say(refusal.text)), t("teach.unit_sure", { unit })];
    const answer = await ask({ title: t("check.unit"), body, confirm });
    if (answer !== null) await finish(lesson, taught, true);
  }
}

/** @param {Lesson} lesson @param {Api.Line} line @param {Taught} taught */
function examplesForm(lesson, line, taught) {
  const { port, examples } = lesson;
  if (!UNITS[lesson.value].includes(lesson.unit)) lesson.unit = UNITS[lesson.value][0];
  const wanted = findWanted(lesson);
  const isMoving = wanted === "moving";
  const goOn = () => findWanted(lesson) ?? finish(lesson, taught);
  async function add() {
    const shown = isMoving ? "" : lesson.shown;
    const [heard] = await listen(port, line);
    examples.push({ ...heard, shown, is_moving: isMoving });
    lesson.shown = "";
    await goOn();
  }
  const skip = () => {
    if (wanted) lesson.skipped.push(wanted);
    return goOn();
  };
  /** @param {Api.Heard} each @param {number} at */
  const example = (each, at) =>
    h(
      "div.spread",
      h("b", each.is_moving ? t("meaning.moving") : each.shown),
      h("code.gist", spell(each).split("\n").at(-2) ?? spell(each).slice(-24)),
      iconButton("bin", t("remove"), () => examples.splice(at, 1) && redraw()),
    );
  const values = Object.keys(UNITS).map((key) => [key, t(`value.${key}`)]);
  return actionForm(
    "form.card.stack",
    "teach",
    add,
    h("p.how", t(`teach.${wanted ?? "next"}`)),
    examples.map(example),
    h(
      "div.columns",
      choiceBox(t("teach.value"), lesson, "value", values),
      choiceBox(t("check.unit"), lesson, "unit", unitChoices(lesson.value)),
      !isMoving && textBox(t("check.shown"), lesson, "shown", { required: true, maxlength: 40 }),
    ),
    isBusy("teach") && note("plain", t(isMoving ? "teach.keep_moving" : "teach.hold")),
    h(
      "div.actions",
      submitButton("teach", t(isMoving ? "teach.listen" : "teach.add")),
      actionButton("teach", skip, {}, t(wanted ? "teach.skip" : "teach.finish")),
    ),
  );
}

/**
 * `taught(learned)` is called once the settings have been worked out.
 * @param {Lesson} lesson
 * @param {Taught} taught
 */
export function lessonCards(lesson, taught) {
  const { port, tried, examples } = lesson;
  const text = tried.find((each) => each.is_text);
  const heard = tried.filter((each) => each.hex);
  const save = () =>
    download(
      "POST",
      "/setup/recording",
      {},
      { port, heard: [...tried, ...examples].slice(-20), note: lesson.note },
    );
  return [
    h(
      "section.card.stack",
      h("h2", t("teach.bytes")),
      !text && note("warn", t(heard.length ? "teach.not_text" : "teach.silent")),
      text ? bytesOf(examples.at(-1) ?? text) : heard.map(bytesOf),
    ),
    text && examplesForm(lesson, text.line, taught),
    heard.length > 0 &&
      h(
        "section.card.stack",
        h("p.soft", t("teach.record_about")),
        textBox(t("teach.note"), lesson, "note"),
        h("div.actions", actionButton("recording", save, {}, icon("down"), t("teach.record"))),
      ),
  ];
}
