// The instruments behind a test's values, and their calibration.

import { parse } from "../forms/parse.js";
import { call } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { Kept } from "../lib/kept.js";
import { same } from "../lib/paths.js";
import { today } from "../lib/time.js";
import { say, t } from "../lib/words.js";
import { act, actionButton, button, complain, isBusy } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { note } from "../parts/marks.js";
import { author, current, isEditable, refresh, sessionPath } from "../session/current.js";
import { stepGroups } from "../session/steps.js";

const QUANTITIES =
  "length mass time pressure sound temperature humidity moisture wind angle rotation position" +
  " speed area volume flow force torque power";
const SHAPES = {
  id: "text",
  name: "text",
  quantity: "text",
  model: "text",
  serial_number: "text",
  unit: "text",
  low: "number",
  high: "number",
  accuracy: "number",
  accuracy_unit: "text",
  accuracy_class: "number",
  certificate: "text",
  expires: "date",
};

/** By session, the instrument that is being edited: {original, texts, used, why}. */
const editing = new Kept("equipment");

const usesOf = (id) =>
  Object.keys(current.record.instruments_used).filter((form) =>
    current.record.instruments_used[form].includes(id),
  );

function begin(original) {
  const given = { ...original, low: original?.range?.[0], high: original?.range?.[1] };
  const texts = Object.fromEntries(
    Object.keys(SHAPES).map((key) => [key, String(given[key] ?? "")]),
  );
  const used = usesOf(original?.id);
  editing.set(current.id, { original, usedBefore: used, texts, used, why: "" });
}

const change = (changes) => editing.set(current.id, { ...editing.get(current.id), ...changes });

function read(texts) {
  const values = {};
  for (const [key, shape] of Object.entries(SHAPES)) {
    const { value, problem } = parse({ shape, unit: "" }, texts[key]);
    if (problem) return complain(`${t(`equipment.${key}`)}: ${say(problem)}`);
    if (value !== null) values[key] = value;
  }
  const { low, high, ...instrument } = values;
  if (!instrument.id) return complain(t("equipment.needs_id"));
  if (low === undefined && high === undefined) return instrument;
  return low < high ? { ...instrument, range: [low, high] } : complain(t("equipment.needs_range"));
}

/** Puts `instrument` in the place of the one being edited, or with null takes that out. */
async function store(instrument) {
  const { original, usedBefore, used, why } = editing.get(current.id);
  await refresh();
  const { session, record } = current;
  const present = record.instruments.find(({ id }) => id === original?.id) ?? null;
  if (!same(present, original) || !same(usesOf(original?.id), usedBefore)) {
    change({ original: present, usedBefore: usesOf(original.id) });
    return complain(t("equipment.conflict"));
  }
  const instruments = record.instruments.map((each) => (each === present ? instrument : each));
  const uses = stepGroups()[1].map(({ name }) => name);
  const instruments_used = {};
  for (const form of new Set([...Object.keys(record.instruments_used), ...uses])) {
    const others = (record.instruments_used[form] ?? []).filter((id) => id !== original?.id);
    const ids = instrument && used.includes(form) ? [...others, instrument.id] : others;
    if (ids.length) instruments_used[form] = ids;
  }
  const body = {
    instruments: [...instruments, !present && instrument].filter(Boolean),
    instruments_used,
  };
  const query = { ...author(why), revision: session.revision };
  await call("PUT", `${sessionPath()}/instruments`, query, body);
  editing.delete(session.id);
  return refresh();
}

function box(key) {
  const { texts, original } = editing.get(current.id);
  const oninput = ({ target }) =>
    change({ texts: { ...editing.get(current.id).texts, [key]: target.value } });
  const props = { name: key, value: texts[key], oninput };
  const option = (value) => h("option", { value }, value && t(`quantity.${value}`));
  const placeholder = { expires: "YYYY-MM-DD", unit: "mm, kg, kPa…", accuracy_unit: "mm, %, s/d…" }[
    key
  ];
  const input =
    key === "quantity"
      ? h("select", props, ["", ...QUANTITIES.split(" ")].map(option))
      : h("input", { ...props, placeholder, maxlength: 100, autocomplete: "off" });
  return !(key === "id" && original) && h("label.stacked", t(`equipment.${key}`), input);
}

function editor() {
  const { original, texts, used, why } = editing.get(current.id);
  const use = ({ name, label }) => {
    const others = used.filter((each) => each !== name);
    const onclick = () => change({ used: used.includes(name) ? others : [...others, name] });
    return button({ class: "choice", "aria-pressed": used.includes(name), onclick }, say(label));
  };
  function onsubmit(event) {
    event.preventDefault();
    const instrument = read(editing.get(current.id).texts);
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
  const reason = {
    value: why,
    maxlength: 1000,
    oninput: ({ target }) => change({ why: target.value }),
  };
  return h(
    "form.card.stack",
    { onsubmit, onmount: (form) => form.scrollIntoView({ block: "nearest" }) },
    h("h2", original?.id ?? t("equipment.add")),
    h("div.columns", Object.keys(SHAPES).map(box)),
    fold("uses", h("span.gist", t("equipment.used", { n: used.length })), uses),
    original && h("label.stacked", t("why.ask"), h("input", reason)),
    h(
      "div.actions",
      h("button.primary", { "aria-busy": isBusy("equipment") }, t("save")),
      button({ onclick: () => editing.delete(current.id) }, t("cancel")),
      original && actionButton("unequip", remove, {}, icon("bin"), t("remove")),
    ),
  );
}

export function hasRunOut({ expires }) {
  const { finished_on, started_on } = current.record.report;
  return Boolean(expires) && expires < (finished_on ?? started_on ?? today());
}

function calibration({ expires }) {
  if (!expires) return h("span.badge.warn", icon("alert"), t("equipment.unknown"));
  return hasRunOut({ expires })
    ? h("span.badge.bad", icon("cross"), t("equipment.expired", { day: expires }))
    : h("span.badge.good", icon("tick"), t("equipment.until", { day: expires }));
}

function card(each, mayEdit) {
  const fact = (label, text) => text && h("span", `${t(`equipment.${label}`)} `, h("b", text));
  const uses = usesOf(each.id).map((form) => say(current.outline.forms[form].label));
  return h(
    "section.card.spread.wrap",
    { key: each.id, "data-equipment": each.id },
    h(
      "div.stack.tight.grow",
      h("div.heading", h("h3", each.name || each.id), each.name && h("span.soft", each.id)),
      h(
        "div.others",
        fact("model", each.model),
        fact("serial_number", each.serial_number),
        fact("range", each.range && `${each.range.join("–")} ${each.unit}`),
        fact("accuracy", each.accuracy && `${each.accuracy} ${each.accuracy_unit || each.unit}`),
        fact("accuracy_class", each.accuracy_class?.toString()),
        fact("certificate", each.certificate),
        fact("uses", uses.join(", ")),
      ),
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
