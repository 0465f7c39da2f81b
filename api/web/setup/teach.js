// Teach the station an instrument that sends text, by two or three displayed values.

import { download } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { redraw } from "../lib/view.js";
import { t } from "../lib/words.js";
import { actionButton, iconButton, isBusy } from "../parts/actions.js";
import { actionForm, choiceBox, submitButton, textBox } from "../parts/boxes.js";
import { icon } from "../parts/icon.js";
import { note } from "../parts/marks.js";
import { change } from "./changes.js";
import { UNITS, unitChoices } from "./check.js";

const SHOWN_BYTES = 96;
const ENOUGH_EXAMPLES = 2;

/**
 * @typedef {object} Lesson
 * @property {string} port
 * @property {Api.Heard[]} tried
 * @property {Api.Heard[]} examples
 * @property {string} value
 * @property {string} unit
 * @property {string} shown
 * @property {string} [note]
 */

/** @typedef {(settings: Api.Settings, value: string) => void} Taught */

/** @param {string} port @param {Api.Line} [line] */
const listen = (port, line) => change("POST", "/setup/listen", {}, { port, line });

/** @param {string} port @returns {Promise<Lesson>} */
export async function beginLesson(port) {
  const tried = await listen(port);
  return { port, tried, examples: [], value: "mass_kg", unit: "kg", shown: "" };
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

/** @param {Lesson} lesson @param {Api.Line} line @param {Taught} taught */
function examplesForm(lesson, line, taught) {
  const { port, examples } = lesson;
  if (!UNITS[lesson.value].includes(lesson.unit)) lesson.unit = UNITS[lesson.value][0];
  async function add() {
    const { shown, value, unit } = lesson;
    const [heard] = await listen(port, line);
    examples.push({ ...heard, shown });
    lesson.shown = "";
    if (examples.length < ENOUGH_EXAMPLES) return;
    taught(await change("POST", "/setup/teach", {}, { port, heard: examples, value, unit }), value);
  }
  /** @param {Api.Heard} each @param {number} at */
  const example = (each, at) =>
    h(
      "div.spread",
      h("b", `${each.shown} ${lesson.unit}`),
      h("code.gist", spell(each).split("\n").at(-2) ?? spell(each).slice(-24)),
      iconButton("bin", t("remove"), () => examples.splice(at, 1) && redraw()),
    );
  const values = Object.keys(UNITS).map((key) => [key, t(`value.${key}`)]);
  return actionForm(
    "form.card.stack",
    "teach",
    add,
    h("p.how", t(examples.length ? "teach.next" : "teach.first")),
    examples.map(example),
    h(
      "div.columns",
      choiceBox(t("teach.value"), lesson, "value", values),
      choiceBox(t("check.unit"), lesson, "unit", unitChoices(lesson.value)),
      textBox(t("check.shown"), lesson, "shown", { required: true, maxlength: 40 }),
    ),
    isBusy("teach") && note("plain", t("teach.hold")),
    h("div.actions", submitButton("teach", t("teach.add"))),
  );
}

/**
 * `taught(settings, value)` is called once the settings have been worked out.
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
