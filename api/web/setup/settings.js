// An instrument's settings. The form is made from what its driver says of its own keys.

import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { say, t } from "../lib/words.js";
import { complain } from "../parts/actions.js";
import { actionForm, choiceBox, submitButton, textBox } from "../parts/boxes.js";
import { fold } from "../parts/fold.js";
import { loading, note } from "../parts/marks.js";
import { watched } from "./changes.js";

/**
 * Settings that were found, taught or stored. Those that are `unknown` must be asked for.
 * @typedef {Omit<Api.Settings, "name"> & Partial<Api.Candidate> & {learned?: Api.Learned}} Proposal
 */

export const drivers = () => fetched("drivers", "/setup/drivers");

/** @param {string} name */
export const findDriver = (name) => drivers().value?.find((each) => each.name === name);

/** @param {Texts} texts @param {Api.SettingField} field */
function settingBox(texts, { key, label, shape, choices, default: usual }) {
  const options = Object.entries(choices).map(([value, text]) => [value, say(text)]);
  const otherwise = say(choices[usual]) || usual;
  if (options.length) {
    const blank = otherwise && t("settings.usual", { value: otherwise });
    return choiceBox(say(label), texts, key, [["", blank], ...options]);
  }
  const type = shape === "password" ? "password" : "text";
  return textBox(say(label), texts, key, { placeholder: otherwise, maxlength: 4000, type });
}

/**
 * @param {Proposal & {name: string}} draft
 * @param {(settings: Api.Settings) => unknown} save
 * @param {...Child} moreActions
 */
export function settingsForm(draft, save, ...moreActions) {
  const { value: all, error } = drivers();
  if (!all) return loading(error);
  const driver = findDriver(draft.driver);
  const fields = driver?.fields ?? [];
  const { kind, frames } = draft.settings;
  /** @param {Api.SettingField} field */
  const isFirst = ({ key, is_basic, basic_for }) =>
    draft.unknown?.includes(key) ||
    (is_basic && (basic_for ? !kind || kind === basic_for : !frames));
  /** @param {Api.SettingField[]} some */
  const boxes = (some) =>
    h(
      "div.columns",
      some.map((field) => settingBox(draft.settings, field)),
    );
  function submit() {
    const lacking = fields.find(({ key }) => draft.unknown?.includes(key) && !draft.settings[key]);
    if (lacking) return complain(t("settings.lacking", { label: say(lacking.label) }));
    const settings = Object.fromEntries(fields.map(({ key }) => [key, draft.settings[key] ?? ""]));
    return save({ name: draft.name, driver: draft.driver, port: draft.port, settings });
  }
  const titles = [["", ""], ...all.map(({ name, title }) => [name, say(title)])];
  const ports = (watched("/setup/ports").value ?? []).map(({ port }) =>
    h("option", { value: port }),
  );
  const more = () => [
    textBox(t("settings.port"), draft, "port", { list: "ports" }),
    h("datalist", { id: "ports" }, ports),
    boxes(fields.filter((field) => !isFirst(field))),
  ];
  return actionForm(
    "form.card.stack",
    "settings",
    submit,
    h(
      "div.columns",
      textBox(t("settings.name"), draft, "name", { required: true }),
      choiceBox(t("settings.driver"), draft, "driver", titles, { required: true }),
    ),
    driver?.setup && draft.driver !== "line" && note("plain", say(driver.setup)),
    fields.some(isFirst) && boxes(fields.filter(isFirst)),
    fold("settings", h("span.gist", t("settings.more")), more),
    h("div.actions", submitButton("settings", t("save")), moreActions),
  );
}
