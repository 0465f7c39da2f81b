// Files into a test, and out of it.

import { Refusal, upload } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { say, t } from "../lib/words.js";
import { isOfKind } from "../live/kinds.js";
import { fileButton } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { note, notes } from "../parts/marks.js";
import { plot } from "../parts/plot.js";
import { author, current, isEditable, refresh } from "../session/current.js";
import { sheetButtons } from "./create.js";
import { downloads } from "./results.js";

/** @typedef {Omit<Params<"POST", "/sessions/{id}/imports">, "id"> & {filename: string}} Query */

/** @type {(Api.ImportedValues & {id: string, measurement?: string, filename: string}) | null} */
let last = null;

/** @param {File} file @param {Query} query */
const sendFile = (file, query) =>
  upload("/sessions/{id}/imports", { ...query, id: current.id }, file);

/**
 * Shows what the file holds, and gives the choices to import it with, or null.
 * @param {File} file
 * @param {Query} query
 * @returns {Promise<Query | null>}
 */
async function preview(file, query) {
  const found = await sendFile(file, { ...query, preview: true });
  const { read, corrections, pass_list: listed } = found;
  if (listed && !listed.used) {
    const choices = listed.passes.map(({ text }) => say(text));
    const body = [h("p", t("import.which_pass")), plot(listed.plan)];
    const answer = await ask({ title: query.filename, body, choices });
    const chosen = answer === null ? -1 : choices.indexOf(answer);
    return chosen < 0 ? null : preview(file, { ...query, pass: chosen + 1 });
  }
  const body = [
    h("div.stack", { "data-read": true }, notes("plain", read)),
    notes("warn", found.notes),
    corrections.length > 0 && note("warn", t("import.replaces", { n: corrections.length })),
  ];
  const answer = await ask({ title: query.filename, body, confirm: t("import.enter") });
  return answer === null ? null : query;
}

/** @param {File} file @param {string} [measurement] @param {string} [plotName] */
async function send(file, measurement, plotName) {
  const [id, filename] = [current.id, file.name.slice(-255)];
  const asked = { ...author(t("why.import", { filename })), filename, measurement, plot: plotName };
  last = null;
  try {
    const query = await preview(file, asked);
    if (!query) return;
    last = {
      id,
      measurement,
      filename,
      ...(await sendFile(file, query)),
    };
  } catch (error) {
    if (!(error instanceof Refusal && isOfKind("needs_plot")(error.text))) throw error;
    const body = h("p", say(error.text));
    const named = await ask({
      title: filename,
      body,
      label: t("import.plot"),
      confirm: t("import.button"),
    });
    if (named) await send(file, measurement, named);
  }
  await refresh();
}

/** @param {string} [measurement] */
export const importButton = (measurement) =>
  fileButton("import", t("import.button"), (file) => send(file, measurement));

/** @param {string} [measurement] */
export function importOutcome(measurement) {
  if (last?.id !== current.id || last.measurement !== measurement) return null;
  const { filename, entered, corrections } = last;
  const n = Object.values(entered).reduce((sum, count) => sum + count, 0);
  const said = t("import.done", { filename, n, replaced: corrections.length });
  return [
    h("div.note.good", { role: "status" }, icon("tick"), h("div", said)),
    notes("warn", last.notes),
  ];
}

export const files = () => [
  h("div.spread.title", h("h1", t("screen.files"))),
  h("section.card.stack", h("h2", t("report.title")), h("p.soft", t("report.about")), downloads()),
  h(
    "section.card.stack",
    h("h2", t("sheet.title")),
    h("p.soft", t("sheet.about")),
    h(
      "div.actions",
      sheetButtons(current.outline.id, current.session.number || current.id),
      isEditable() && importButton(),
    ),
    importOutcome(),
  ),
];
