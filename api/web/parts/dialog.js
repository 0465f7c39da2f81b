import { call, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { settings } from "../lib/kept.js";
import { sure } from "../lib/sure.js";
import { redraw } from "../lib/view.js";
import { t } from "../lib/words.js";
import { askAbout, station } from "../live/station.js";
import { operator } from "../session/current.js";
import { act, button } from "./actions.js";

/**
 * @typedef {object} Wording
 * @property {string} title
 * @property {Child} [body]
 * @property {(string | {value: string, content: Child})[]} [choices] Each is an answer in one tap.
 * @property {string} [label] With it, there is a text box.
 * @property {string} [text] What the box holds at first.
 * @property {Props} [box]
 * @property {string | null} [confirm]
 * @property {string} [cancel]
 * @property {boolean} [isGrave]
 */

/** @type {(Wording & {text: string, key: number, resolve(answer: string | null): void}) | null} */
let question = null;
let asked = 0;

/**
 * Resolves with the answer, or with null if the user backs out.
 * @param {Wording} wording
 * @returns {Promise<string | null>}
 */
export function ask(wording) {
  question?.resolve(null);
  return new Promise((resolve) => {
    question = { text: "", ...wording, resolve, key: ++asked };
    redraw();
  });
}

/**
 * A browser would scroll a long dialog down to its first button.
 * @param {HTMLDialogElement} element
 */
function openAtStart(element) {
  element.showModal();
  if (element.scrollHeight <= element.clientHeight) return;
  Object.assign(sure(element.querySelector("h2")), { tabIndex: -1 }).focus();
  element.scrollTop = 0;
}

export function dialog() {
  if (!question) return null;
  const shown = question;
  /** @param {string | null} value */
  const answer = (value) => {
    if (question === shown) question = null;
    shown.resolve(value);
    redraw();
  };
  /** @param {Submit} event */
  const onsubmit = (event) => {
    event.preventDefault();
    answer(shown.text.trim());
  };
  /** @param {From<Control>} event */
  const oninput = ({ target }) => (shown.text = target.value);
  const frame = { key: shown.key, "aria-label": shown.title, onclose: () => answer(null) };
  return h(
    "dialog",
    { ...frame, onmount: openAtStart },
    h(
      "form.stack",
      { onsubmit },
      h("h2", shown.title),
      shown.body,
      shown.choices
        ?.map((each) => (typeof each === "string" ? { value: each, content: each } : each))
        .map(({ value, content }) => button({ onclick: () => answer(value) }, content)),
      shown.label &&
        h(
          "label.stacked",
          shown.label,
          h("input", { value: shown.text, maxlength: 100, ...shown.box, oninput }),
        ),
      h(
        "div.actions.end",
        button({ onclick: () => answer(null) }, shown.cancel ?? t("cancel")),
        shown.confirm &&
          h("button", { class: shown.isGrave ? "danger" : "primary" }, shown.confirm),
      ),
    ),
  );
}

async function signIn() {
  const { person } = sure(station.about);
  const people = (await get("/people")).map(({ name }) => name);
  const out = person && t("people.sign_out");
  const name = await ask({ title: t("people.who"), choices: people, confirm: out });
  if (name === "") await call("DELETE", "/sign-in");
  if (name) await enterPin(name);
  await askAbout();
}

/** @param {string} name */
async function enterPin(name) {
  const box = { type: "password", inputmode: "numeric", autocomplete: "off" };
  const wording = { title: name, label: t("people.pin"), box, confirm: t("people.sign_in") };
  const pin = await ask(wording);
  if (pin) await call("POST", "/sign-in", {}, { name, pin });
}

export async function askOperator() {
  if (station.about?.has_people) return act("sign in", signIn);
  const text = settings.get("operator") ?? "";
  const name = await ask({
    title: t("operator.title"),
    body: h("p.soft", t("operator.why")),
    label: t("operator.name"),
    text,
    confirm: t("save"),
    cancel: text ? t("cancel") : t("operator.later"),
  });
  return settings.set("operator", name ?? text);
}

/** @param {string} title @param {string} body @param {string} confirm */
export const askWhy = (title, body, confirm) =>
  ask({
    title,
    body: h("p.soft", body),
    choices: ["disturbed", "setup", "wrong_place"].map((key) => t(`why.${key}`)),
    label: t("why.other"),
    confirm,
  });

/** For a change that must bear a name. */
export const requireOperator = () => operator() || askOperator();

/**
 * Asks before something that is hard to undo.
 * @param {string} title
 * @param {string} text
 * @param {string} confirm
 */
export const confirmed = async (title, text, confirm) =>
  (await ask({ title, body: h("p", text), confirm, isGrave: true })) !== null;
