// The instruments behind a test's values, and their calibration.

import {
  calibrationBoxes,
  calibrationFacts,
  expiryBadge,
  movesExpiry,
  readCalibration,
  writeCalibration,
} from "../forms/calibration.js";
import { call, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { Kept } from "../lib/kept.js";
import { same } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
import { today } from "../lib/time.js";
import { say, t } from "../lib/words.js";
import { act, actionButton, button, complain, isBusy } from "../parts/actions.js";
import { textBox } from "../parts/boxes.js";
import { ask } from "../parts/dialog.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { note } from "../parts/marks.js";
import { current, inSession, isEditable, refresh, testDays } from "../session/current.js";
import { stepGroups } from "../session/steps.js";
import { enterInRegister, register } from "../setup/register.js";

/**
 * @typedef {object} Editing
 * @property {Api.Equipment | null} original
 * @property {Texts} texts
 * @property {string[]} usedBefore
 * @property {string[]} used
 * @property {string} why
 * @property {boolean} [toRegister]
 */

/**
 * By session, the instrument that is being edited.
 * @type {Kept<Editing>}
 */
const editing = new Kept("equipment");

const edited = () => sure(editing.get(current.id));

/** @param {string | undefined} id */
const usesOf = (id) =>
  Object.keys(current.record.instruments_used).filter((form) =>
    current.record.instruments_used[form].some((each) => each === id),
  );

/** @param {Api.Equipment | null} original */
function begin(original) {
  const texts = { id: original?.id ?? "", ...writeCalibration(original) };
  const used = usesOf(original?.id);
  editing.set(current.id, { original, usedBefore: used, texts, used, why: "" });
}

/** @param {Partial<Editing>} changes */
const change = (changes) => editing.set(current.id, { ...edited(), ...changes });

/** @param {Editing} editing */
function read({ original, texts, why }) {
  const typed = readCalibration(texts);
  if (!typed) return null;
  if (!texts.id.trim()) return complain(t("equipment.needs_id"));
  if (movesExpiry(original, typed) && !why.trim()) return complain(t("equipment.needs_why"));
  return { ...typed, id: texts.id.trim(), display_checks: original?.display_checks ?? [] };
}

/**
 * Whether the register has this id for other equipment, or for equipment that was retired.
 * @param {string} id
 * @param {string | undefined} serial
 * @param {boolean} isNew
 */
async function isAnothers(id, serial, isNew) {
  const listed = (await get("/equipment")).find((each) => each.equipment.id === id);
  if (!listed) return (await get("/equipment/retired")).some(({ of }) => of === id);
  const known = listed.equipment.serial_number;
  return isNew || Boolean(listed.unconfirmed) || Boolean(known && known !== serial);
}

/**
 * Puts `instrument` in the place of the one being edited, or with null takes that out.
 * @param {NonNullable<ReturnType<typeof read>> | null} instrument
 */
async function store(instrument) {
  const { original, usedBefore, used, why, toRegister } = edited();
  await refresh();
  const { session, record } = current;
  const present = record.instruments.find(({ id }) => id === original?.id) ?? null;
  if (!same(present, original) || !same(usesOf(original?.id), usedBefore)) {
    change({ original: present, usedBefore: usesOf(original?.id) });
    return complain(t("equipment.conflict"));
  }
  const instruments = record.instruments.map((each) => (each === present ? instrument : each));
  const uses = stepGroups()[1].map(({ name }) => name);
  /** @type {Record<string, string[]>} */
  const instruments_used = {};
  for (const form of new Set([...Object.keys(record.instruments_used), ...uses])) {
    const others = (record.instruments_used[form] ?? []).filter((id) => id !== original?.id);
    const ids = instrument && used.includes(form) ? [...others, instrument.id] : others;
    if (ids.length) instruments_used[form] = ids;
  }
  const body = {
    instruments: [...instruments, present ? null : instrument].filter((each) => each !== null),
    instruments_used,
  };
  const params = { ...inSession(why), revision: session.revision };
  if (instrument && toRegister) {
    const id = instrument.id.replace(/ \(\d+\)$/, ""); // "scale (2)" is a later copy of "scale"
    if (await isAnothers(id, instrument.serial_number, !original))
      return complain(t("equipment.id_taken", { id }));
    await enterInRegister(id, instrument, why);
  }
  await call("PUT", "/sessions/{id}/instruments", params, body);
  editing.delete(session.id);
  return refresh();
}

function editor() {
  const { original, texts, used, why, toRegister } = edited();
  const changed = () => change({ texts });
  /** @param {import("../session/steps.js").Step} step */
  const use = ({ name, label }) => {
    const others = used.filter((each) => each !== name);
    const onclick = () => change({ used: used.includes(name) ? others : [...others, name] });
    return button({ class: "choice", "aria-pressed": used.includes(name), onclick }, say(label));
  };
  /** @param {Submit} event */
  function onsubmit(event) {
    event.preventDefault();
    const instrument = read(edited());
    if (instrument) act("equipment", () => store(instrument));
  }
  async function remove() {
    const wording = { title: texts.id, body: h("p", t("equipment.sure")), confirm: t("remove") };
    if ((await ask({ ...wording, isGrave: true })) !== null) await store(null);
  }
  const uses = () => [
    h("p.soft", t("equipment.used_about")),
    h("div.actions", stepGroups()[1].map(use)),
  ];
  /** @type {Props} */
  const reason = {
    value: why,
    maxlength: 1000,
    oninput: ({ target }) => change({ why: target.value }),
  };
  return h(
    "form.card.stack",
    { onsubmit, onmount: (form) => form.scrollIntoView({ block: "nearest" }) },
    h("h2", original ? original.name || original.id : t("equipment.add")),
    h(
      "div.columns",
      !original && textBox(t("equipment.id"), texts, "id", { maxlength: 100, changed }),
      calibrationBoxes(texts, changed),
    ),
    fold("uses", h("span.gist", t("equipment.used", { n: used.length })), uses),
    original && h("label.stacked", t("why.ask"), h("input", reason)),
    register().value &&
      button(
        {
          class: "choice",
          "aria-pressed": Boolean(toRegister),
          onclick: () => change({ toRegister: !toRegister }),
        },
        t("equipment.to_register"),
      ),
    h(
      "div.actions",
      h("button.primary", { "aria-busy": isBusy("equipment") }, t("save")),
      button({ onclick: () => editing.delete(current.id) }, t("cancel")),
      original && actionButton("unequip", remove, {}, icon("bin"), t("remove")),
    ),
  );
}

/** @param {Api.Equipment} equipment */
export function hasRunOut({ expires }) {
  const { finished_on, started_on } = testDays();
  return expires !== null && expires < (finished_on ?? started_on ?? today());
}

/** @param {Api.Equipment} each */
function calibration(each) {
  const standing = hasRunOut(each) ? "expired" : "valid";
  return expiryBadge(each.expires ? standing : "unknown", each.expires);
}

/** @param {Api.Equipment} each @param {boolean} mayEdit */
function card(each, mayEdit) {
  const uses = usesOf(each.id).map((form) => say(current.outline.forms[form].label));
  return h(
    "section.card.spread.wrap",
    { key: each.id, "data-equipment": each.id },
    h(
      "div.stack.tight.grow",
      h("h2.minor", each.name || each.id),
      calibrationFacts(each, uses.join(", ")),
      h("div", calibration(each)),
    ),
    mayEdit && button({ onclick: () => begin(each) }, t("edit")),
  );
}

export function equipment() {
  const open = isEditable() && editing.get(current.id);
  const mayEdit = isEditable() && !open;
  const { instruments } = current.record;
  return [
    h(
      "div.spread.title",
      h("h1", t("screen.equipment")),
      mayEdit &&
        button({ class: "primary", onclick: () => begin(null) }, icon("plus"), t("equipment.add")),
    ),
    h("p.how", t("equipment.about")),
    open && editor(),
    instruments.length
      ? instruments.map((each) => card(each, mayEdit))
      : !open && note("plain", t("equipment.none")),
  ];
}
