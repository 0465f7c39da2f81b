// Add an instrument: choose its port, see what is on it, and save its settings. Or change one.

import { Refusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { sure } from "../lib/sure.js";
import { go, link, redraw } from "../lib/view.js";
import { hasPhrase, say, t } from "../lib/words.js";
import { isOfKind } from "../live/kinds.js";
import { act, actionButton, button, isBusy } from "../parts/actions.js";
import { actionForm, submitButton, textBox } from "../parts/boxes.js";
import { confirmed } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { loading, note } from "../parts/marks.js";
import { author } from "../session/current.js";
import { change, watched } from "./changes.js";
import { UNITS } from "./check.js";
import { askIdentity, showInstrument } from "./identity.js";
import { findDriver, settingsForm } from "./settings.js";
import { beginLesson, lessonCards } from "./teach.js";

const LIST_EVERY_MS = 1000;

/** @typedef {import("./settings.js").Proposal} Proposal */

/**
 * @typedef {object} Work
 * @property {string} [port]
 * @property {Api.Finding | null} [finding]
 * @property {import("./teach.js").Lesson | null} [lesson]
 * @property {(Proposal & {name: string}) | null} [draft]
 * @property {string} [typed] A port that is not in the list.
 * @property {string[]} [old] The ports that were there when the screen opened.
 * @property {number} [openedMs]
 */

/**
 * Filled in step by step: `port`, `finding`, perhaps `lesson`, and then `draft`.
 * @type {Work}
 */
let work = {};

export function forgetSetup() {
  work = {};
}

/** @param {Work} changes */
function show(changes) {
  Object.assign(work, changes);
  redraw();
}

/** @param {string} [kind] */
const nameFor = (kind) => (hasPhrase(`device.${kind}`) ? t(`device.${kind}`) : "");

/** @param {Proposal} found */
const choose = (found) => show({ draft: { ...found, name: nameFor(found.kind) }, lesson: null });

/** @param {string} port @param {boolean} probe */
async function identify(port, probe = false) {
  /** @type {Work} */
  const own = Object.assign(work, { port, finding: null, lesson: null, draft: null });
  own.finding = await change("POST", "/setup/identify", {}, { port, probe });
  const { candidates, note: doubt } = own.finding;
  if (own === work && candidates.length === 1 && !doubt) choose(candidates[0]);
}

function portList() {
  const { value: ports, error } = watched("/setup/ports", LIST_EVERY_MS);
  if (!ports) return loading(error);
  // A port counts as new unless it has been there ever since this screen opened.
  const names = ports.map(({ port }) => port);
  const old = (work.old ?? names).filter((name) => names.includes(name));
  work.old = old;
  /** @param {Api.Port} port */
  const choice = ({ port, description, used_by }) =>
    button(
      {
        class: "choice",
        key: port,
        disabled: used_by.length > 0,
        onclick: () => act("identify", () => identify(port)),
      },
      h("b", port, " ", !old.includes(port) && h("span.badge.good", t("add.plugged"))),
      h("span.soft", used_by.length ? t("add.in_use") : description),
    );
  return [
    h("p.how", t("add.plug")),
    ports.length ? h("div.columns", ports.map(choice)) : note("warn", t("add.no_ports")),
    actionForm(
      "form.card.stack",
      "identify",
      () => identify(sure(work.typed).trim()),
      textBox(t("add.other_port"), work, "typed", { required: true, placeholder: "COM3" }),
      h("div.actions", submitButton("identify", t("add.identify"))),
    ),
  ];
}

/** @param {Proposal} proposal */
function readingText({ values = {}, unknown = [] }) {
  if ("lat" in values) return `${values.lat.toFixed(6)}, ${values.lon.toFixed(6)}`;
  const known = Object.keys(UNITS).filter((key) => key in values);
  /** @param {string} key */
  const unit = (key) => (unknown.includes("unit") ? "" : UNITS[key][0]);
  return known.map((key) => `${values[key]} ${unit(key)}`).join(" · ");
}

/** @param {string} port @param {Api.Finding} finding */
function findingCard(port, finding) {
  /** @param {Api.Candidate} each */
  const candidate = (each) =>
    button(
      { class: "choice", onclick: () => choose(each) },
      h("b", readingText(each)),
      h("span.soft", say(findDriver(each.driver)?.title), " ", each.settings.preset),
    );
  async function probe() {
    if (await confirmed(t("add.probe"), t("add.probe_about"), t("add.probe"))) {
      await identify(port, true);
    }
  }
  const teach = async () => show({ lesson: await beginLesson(port) });
  const isKnown = finding.candidates.length > 0;
  const isText = isOfKind("teachable_text")(finding.note);
  return h(
    "section.card.stack",
    isKnown ? h("p.how", t("add.which")) : note("warn", say(finding.note)),
    h("div.columns", finding.candidates.map(candidate)),
    h(
      "div.actions",
      actionButton("identify", teach, { class: isText && "primary" }, t("add.teach")),
      !isKnown && actionButton("identify", probe, {}, t("add.probe")),
      button({ onclick: () => choose({ port, driver: "", settings: {} }) }, t("add.by_hand")),
    ),
  );
}

/** @param {Api.Settings} settings */
async function add(settings) {
  const [id] = Object.keys(await change("POST", "/setup/instruments", {}, settings));
  showInstrument(id);
}

function step() {
  const { draft, lesson, finding } = work;
  /** @param {Api.Learned} learned */
  const taught = (learned) =>
    choose({ ...learned.settings, kind: learned.settings.settings.kind, learned });
  const others = button({ onclick: () => show({ draft: null }) }, t("add.not_this"));
  if (draft) {
    const said = draft.values && t("add.found", { reading: readingText(draft) });
    const words = draft.learned ? t("teach.done", { unit: draft.learned.unit }) : said;
    const gaps = draft.learned?.gaps.map((gap) => note("warn", say(gap)));
    return [words && note("good", words), gaps, settingsForm(draft, add, others)];
  }
  if (isBusy("identify") && !document.querySelector("dialog")) {
    return h("p.card.empty", { "aria-busy": "true" }, t("add.listening", { port: work.port }));
  }
  if (lesson) return lessonCards(lesson, taught);
  return finding ? [findingCard(sure(work.port), finding), portList()] : portList();
}

/** @param {string} title @param {...Child} content */
const screen = (title, ...content) =>
  h(
    "main.page.narrow.stack",
    h("a.back", { href: link("instruments") }, icon("back"), t("nav.instruments")),
    h("h1", title),
    content,
  );

export const addInstrument = () => screen(t("add.title"), step());

/** @param {string} id */
export function editInstrument(id) {
  const { value: all, error, gotMs } = watched("/setup/instruments", LIST_EVERY_MS);
  work.openedMs ??= Date.now();
  if (!(gotMs >= work.openedMs && all?.[id])) return screen(t("settings.title"), loading(error));
  work.draft ??= structuredClone({ ...all[id], name: all[id].name || id });
  const { draft } = work;
  /** @param {Api.Settings} settings */
  async function save(settings) {
    try {
      await change("PUT", "/setup/instruments/{id}", { id, identity: "ask" }, settings);
      showInstrument(id);
    } catch (refusal) {
      if (!(refusal instanceof Refusal && isOfKind("needs_identity")(refusal.text))) throw refusal;
      await askIdentity(id, say(refusal.text), settings);
    }
  }
  async function remove() {
    if (!(await confirmed(draft.name, t("settings.sure"), t("remove")))) return;
    await change("DELETE", "/setup/instruments/{id}", { id, ...author() });
    go("instruments");
  }
  const removal = actionButton("unplug", remove, {}, icon("bin"), t("remove"));
  return screen(t("settings.title"), settingsForm(draft, save, removal));
}
