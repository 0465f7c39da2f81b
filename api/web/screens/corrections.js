// Every value that gave way to another: who changed it, when and why.

import { format } from "../forms/parse.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { sure } from "../lib/sure.js";
import { localTime } from "../lib/time.js";
import { hasPhrase, say, t } from "../lib/words.js";
import { loading } from "../parts/marks.js";
import { current, storedAt } from "../session/current.js";

/**
 * A place in words, and its field.
 * @param {string} form
 * @param {Path} path
 */
function describe(form, path) {
  if (!Object.hasOwn(current.outline.forms, form)) {
    const label = (form === "external" ? current.results.items : current.outline.forms)[path[0]]
      ?.label;
    const name = current.record.instruments.find(({ id }) => id === path[0])?.name;
    const screen = form === "instruments" ? "screen.equipment" : "screen.attachments";
    return { names: [t(screen), say(label) || name || path[0]] };
  }
  const { label, fields } = current.outline.forms[form];
  /** @type {Partial<Api.FormField>} */
  let field = { columns: fields, slots: [] };
  const names = [say(label)];
  path.forEach((step, at) => {
    if (path[at - 1] === "layers_kpa")
      names.push(`${sure(field.layers_cm)[Number(step)].join("–")} cm`);
    else if (typeof step === "number") {
      const { user } = Object(storedAt({ form, path: path.slice(0, at + 1) }));
      names.push(say(field.slots?.[step]?.label) || `${step + 1} ${user ?? ""}`.trim());
      field = field.entry ?? field;
    } else if (Object.hasOwn(field.columns ?? {}, step)) {
      field = sure(field.columns)[step];
      names.push(say(field.label));
    } else if (hasPhrase(`track.${step}`)) names.push(t(`track.${step}`));
    else if (!at) {
      names.push(step);
      field = { choices: {}, unit: "" };
    }
  });
  return { names: [...new Set(names.slice(0, 2)), ...names.slice(2)], field };
}

/**
 * @param {Partial<Api.FormField> | undefined} field
 * @param {unknown} value
 * @param {unknown} other
 * @param {number | null} capture
 */
function shown(field, value, other, capture) {
  if (value == null) return t("blank");
  if (!field && typeof value === "object") {
    /** @param {[string, unknown]} entry */
    const differs = ([key, each]) => JSON.stringify(each) !== JSON.stringify(Object(other)[key]);
    /** @param {string} key */
    const label = (key) => (hasPhrase(`equipment.${key}`) ? t(`equipment.${key}`) : key);
    const changed = Object.entries(value)
      .filter(differs)
      .filter(([key]) => key !== "display_checks");
    const parts = Array.isArray(value)
      ? value
      : changed.map(([key, each]) => `${label(key)} ${each}`);
    return parts.join(", ") || t("blank");
  }
  const readings = Array.isArray(value) ? value : Object(value).levels_db;
  const isSeries = readings && field?.shape !== "position";
  const text = isSeries
    ? t("corrections.readings", { n: readings.length })
    : `${format(field, value)} ${typeof value === "number" ? (field?.unit ?? "") : ""}`;
  return capture ? `${text} (${t("corrections.capture", { n: capture })})` : text;
}

/**
 * A value's place, and what it was and is.
 * @param {Api.Correction} each
 */
export function change(each) {
  const { names, field } = describe(each.form, each.path);
  return [
    h("b", names.join(" · ")),
    h(
      "div.change",
      h("del", shown(field, each.old, each.new, each.old_capture)),
      " → ",
      h("ins", shown(field, each.new, each.old, each.new_capture)),
    ),
  ];
}

/** @param {Api.Correction} each */
function entry(each) {
  const about = [localTime(each.time), each.who, each.why].filter(Boolean).join(" · ");
  return h("li", h("div", change(each), h("p.soft", about)));
}

export function correctionList() {
  const { id, session } = current;
  const { value, error } = fetched(
    `corrections ${id}`,
    "/sessions/{id}/corrections",
    { id },
    session.revision,
  );
  if (!value) return loading(error);
  if (!value.length) return h("p.card.empty", t("corrections.none"));
  return h("ul.card.rows", value.map(entry).reverse());
}

export const corrections = () => [
  h("div.spread.title", h("h1", t("screen.corrections"))),
  h("p.how", t("corrections.about")),
  correctionList(),
];
