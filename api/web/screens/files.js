// Files into a test, and out of it.

import { Refusal, upload } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { say, t } from "../lib/words.js";
import { isOfKind } from "../live/kinds.js";
import { fileButton } from "../parts/actions.js";
import { askColumns } from "../parts/columns.js";
import { ask } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { note, notes } from "../parts/marks.js";
import { passLine, passPlan } from "../parts/passes.js";
import { author, current, isEditable, refresh } from "../session/current.js";
import { change } from "./corrections.js";
import { sheetButtons } from "./create.js";
import { downloads } from "./results.js";

/** @typedef {Omit<Params<"POST", "/sessions/{id}/imports">, "id"> & {filename: string}} Query */

/** @type {(Api.ImportedValues & {id: string, measurement?: string, filename: string}) | null} */
let last = null;

/** @param {File} file @param {Query} query */
const sendFile = (file, query) =>
  upload("/sessions/{id}/imports", { ...query, id: current.id }, file);

/**
 * By form and field as they came, and within a list by number.
 * @param {Api.Correction[]} corrections
 */
function inOrder(corrections) {
  /** @param {Api.Correction} each */
  const first = (each) =>
    corrections.findIndex(({ form, path }) => form === each.form && path[0] === each.path[0]);
  return [...corrections].sort(
    (a, b) =>
      first(a) - first(b) || String(a.path).localeCompare(String(b.path), "en", { numeric: true }),
  );
}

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
    const choices = listed.passes.map((each) => ({
      value: String(each.number),
      content: passLine(listed, each),
    }));
    const body = [h("p", t("import.which_pass")), passPlan(listed)];
    const answer = await ask({ title: query.filename, body, choices });
    return answer ? preview(file, { ...query, pass: Number(answer) }) : null;
  }
  const body = [
    notes("warn", found.notes),
    corrections.length > 0 && [
      note("warn", t("import.replaces", { n: corrections.length })),
      h(
        "ul.rows.replaced",
        inOrder(corrections).map((each) => h("li", h("div", change(each)))),
      ),
    ],
    h("div.stack", { "data-read": true }, notes("plain", read)),
  ];
  const answer = await ask({ title: query.filename, body, confirm: t("import.enter") });
  return answer === null ? null : query;
}

/**
 * @param {File} file
 * @param {string} [measurement]
 * @param {Partial<Query>} [answers]
 * @returns {Promise<void>}
 */
export async function send(file, measurement, answers) {
  const [id, filename] = [current.id, file.name.slice(-255)];
  const asked = { ...author(t("why.import", { filename })), filename, measurement, ...answers };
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
    if (error instanceof Refusal && error.columns) {
      const columns = await askColumns(filename, error.text, error.columns);
      return columns ? send(file, measurement, { ...answers, columns }) : undefined;
    }
    if (!(error instanceof Refusal && error.question)) throw error;
    const { parameter, choices } = error.question;
    const answer = await ask({
      title: filename,
      body: h("p", say(error.text)),
      choices: choices.map(({ value, text }) => ({ value, content: say(text) })),
      ...(isOfKind("needs_plot")(error.text) && {
        label: t("import.plot"),
        confirm: t("import.button"),
      }),
    });
    if (answer) await send(file, measurement, { ...answers, [parameter]: answer });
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
