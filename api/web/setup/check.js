// Check an instrument against its own display.

import { h } from "../lib/dom.js";
import { sure } from "../lib/sure.js";
import { localTime } from "../lib/time.js";
import { say, t } from "../lib/words.js";
import { readingOf } from "../live/reading.js";
import { traceOf } from "../live/station.js";
import { actionForm, choiceBox, submitButton, textBox } from "../parts/boxes.js";
import { requireOperator } from "../parts/dialog.js";
import { note } from "../parts/marks.js";
import { author } from "../session/current.js";
import { change } from "./changes.js";

/**
 * The units that a display may show each value in.
 * @type {Record<string, string[]>}
 */
export const UNITS = {
  mass_kg: ["kg", "g", "t", "lb"],
  level_db: ["dB"],
  pressure_kpa: ["kPa", "MPa", "kgf/cm2"],
  force_n: ["N", "kN", "kgf", "lbf"],
  depth_cm: ["cm", "mm"],
  moisture_percent: ["%"],
  wind_m_s: ["m/s", "km/h"],
  air_temperature_c: ["C"],
  soil_temperature_c: ["C"],
  humidity_percent: ["%"],
};

/** @param {string} value */
export const unitChoices = (value) =>
  (UNITS[value] ?? []).map((unit) => [unit, unit === "C" ? "°C" : unit]);

/**
 * @type {Map<string, {value: string, unit: string, shown?: string, advice?: Api.Message | null}>}
 */
const forms = new Map();

/** @param {Api.InstrumentView} view */
function valuesOf(view) {
  const { main, others } = readingOf(view);
  if (view.kind !== "position")
    return [main, ...others].flatMap(({ key, label = "" }) => (key ? [{ key, label }] : []));
  return ["lat", "lon"].map((key) => ({ key, label: t(`value.${key}`) }));
}

/** @param {Api.DisplayCheck} check @param {Api.Message | null} [advice] */
function outcome({ shown, read, unit, agrees, time, who }, advice) {
  const words = t(agrees ? "check.agrees" : "check.differs", { shown, read, unit });
  const signed = h("div.soft", [who, localTime(time)].filter(Boolean).join(" · "));
  return note(agrees ? "good" : "bad", words, " ", !agrees && say(advice), signed);
}

/** @param {Api.InstrumentView} view @param {Api.Equipment} equipment */
export function checkCard(view, equipment) {
  if (!forms.has(view.id)) forms.set(view.id, { value: "", unit: "" });
  const [form, values] = [sure(forms.get(view.id)), traceOf(view).latest ? valuesOf(view) : []];
  if (!values.some(({ key }) => key === form.value)) form.value = values[0]?.key;
  if (!UNITS[form.value]?.includes(form.unit)) form.unit = UNITS[form.value]?.[0] ?? "";
  async function compare() {
    await requireOperator();
    const { value, shown = "", unit } = form;
    const params = { id: view.id, ...author() };
    const { advice } = await change("POST", "/equipment/{id}/checks", params, {
      value,
      shown,
      unit,
    });
    Object.assign(form, { advice, shown: "" });
  }
  const kept = view.display_check === "none" ? [] : (equipment?.display_checks ?? []);
  const named = values.map(({ key, label }) => [key, label]);
  return actionForm(
    "form.card.stack",
    "check",
    compare,
    h("h2", t("check.title")),
    kept.map((check) => outcome(check, form.advice)),
    h("p.soft", t("check.how")),
    values.length > 0 && [
      h(
        "div.columns",
        values[1] && choiceBox(t("check.value"), form, "value", named),
        textBox(t("check.shown"), form, "shown", { required: true, maxlength: 40 }),
        UNITS[form.value]?.[1] && choiceBox(t("check.unit"), form, "unit", unitChoices(form.value)),
      ),
      h("div.actions", submitButton("check", t("check.compare"))),
    ],
  );
}
