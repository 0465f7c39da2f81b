// A test's photographs and documents, and the results that it takes from other bodies.

import { parse } from "../forms/parse.js";
import { call, upload, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { say, t } from "../lib/words.js";
import { act, complain, fileButton, iconButton } from "../parts/actions.js";
import { actionForm, choiceBox, submitButton, textBox } from "../parts/boxes.js";
import { askWhy } from "../parts/dialog.js";
import { badge, note } from "../parts/marks.js";
import { current, inSession, isEditable, refresh } from "../session/current.js";

/** @typedef {Api.Attachment["subject"]} Subject */

/** @type {Subject[]} */
const OTHER_SUBJECTS = ["safety_sign", "certificate", "maker", "external", "other"];
const CAMERA = { accept: "image/jpeg,image/png", capture: "environment" };
const ANY = { accept: "image/*,application/pdf,.heic,.heif,.jfif,.tif,.tiff" };

/** @param {Subject} subject */
const about = (subject) => current.record.attachments.filter((each) => each.subject === subject);

/**
 * @param {string} label
 * @param {(params: ReturnType<typeof inSession>) => Promise<unknown>} send
 */
function removal(label, send) {
  async function remove() {
    const why = await askWhy(label, t("attach.why"), t("remove"));
    if (why !== null) await send(inSession(why));
    await refresh();
  }
  return isEditable() && iconButton("bin", `${t("remove")}: ${label}`, () => act("detach", remove));
}

/** @param {Api.Attachment} each */
function entry(each) {
  const [route, { sha256 }] = [/** @type {const} */ ("/sessions/{id}/attachments/{sha256}"), each];
  const href = url(route, { id: current.id, sha256 });
  const pages = (each.pages ?? []).map((_, index) =>
    url(`${route}/pages/{number}`, { id: current.id, sha256, number: index + 1 }),
  );
  // Release 1.1.0 kept no pages. Its picture is what it prints.
  if (!pages.length && each.media_type.startsWith("image/")) pages.push(href);
  /** @param {string} src @param {number} index */
  const page = (src, index) => {
    const alt = t("attach.page", { name: each.filename, n: index + 1 });
    return h("a", { href: src, target: "_blank" }, h("img.thumb", { loading: "lazy", src, alt }));
  };
  return h(
    "div.stack",
    { key: each.sha256 },
    h(
      "div.spread",
      h("a.grow", { href, download: "" }, t("attach.original", { name: each.filename })),
      removal(each.filename, (params) => call("DELETE", route, { ...params, sha256 })),
    ),
    pages.length > 1 && h("p.soft", t("attach.pages", { n: pages.length })),
    (each.notes ?? []).map((text) => note("warn", say(text))),
    !pages.length && note("plain", t("attach.no_pages")),
    h("div.pages", pages.map(page)),
  );
}

/** @param {Subject} subject */
function subjectCard(subject) {
  /** @param {File} file */
  async function send(file) {
    const params = { ...inSession(), filename: file.name.slice(-255), subject };
    await upload("/sessions/{id}/attachments", params, file);
    await refresh();
  }
  const isLacking = !OTHER_SUBJECTS.includes(subject) && !about(subject).length;
  return h(
    "section.card.stack",
    { key: subject, "data-subject": subject },
    h("div.spread", h("h2.minor", t(`attach.${subject}`)), isLacking && badge("todo")),
    about(subject).map(entry),
    isEditable() &&
      h(
        "div.actions",
        fileButton(`camera ${subject}`, t("attach.camera"), send, CAMERA),
        fileButton(`file ${subject}`, t("attach.file"), send, ANY),
      ),
  );
}

/** @type {Texts} */
const theirs = {};

/** @param {Api.Attachment[]} reports */
function externalForm(reports) {
  const { items } = current.results;
  const keys = current.outline.external_items.filter(
    (key) => items[key].verdict === "missing" && !items[key].external,
  );
  if (!keys.length) return null;
  if (!keys.includes(theirs.item)) [theirs.item] = keys;
  if (!reports.some(({ sha256 }) => sha256 === theirs.attachment))
    theirs.attachment = reports[0].sha256;
  const { unit, limit } = items[theirs.item];
  async function save() {
    const { value, problem } = unit
      ? parse({ shape: "number", unit }, theirs.value)
      : { value: null };
    if (problem) return complain(say(problem));
    const { body, report_number, attachment, item } = theirs;
    const result = {
      body,
      report_number,
      attachment,
      value: /** @type {number | null} */ (value),
      conforms: theirs.conforms === "yes",
    };
    await call("PUT", "/sessions/{id}/external/{item}", { ...inSession(), item }, result);
    Object.assign(theirs, { value: "", conforms: "" });
    return refresh();
  }
  const required = { required: true };
  const findings = [["", ""], ...["yes", "no"].map((each) => [each, t(`external.${each}`)])];
  return actionForm(
    "form.stack",
    "external",
    save,
    h(
      "div.columns",
      textBox(t("external.body"), theirs, "body", required),
      textBox(t("external.number"), theirs, "report_number", required),
      reports[1] &&
        choiceBox(
          t("attach.external"),
          theirs,
          "attachment",
          reports.map((r) => [r.sha256, r.filename]),
        ),
      choiceBox(
        t("external.item"),
        theirs,
        "item",
        keys.map((key) => [key, say(items[key].label)]),
      ),
      unit &&
        textBox(t("external.value", { unit, limit: say(limit.text) }), theirs, "value", required),
      choiceBox(t("external.finding"), theirs, "conforms", findings, required),
    ),
    h("div.actions", submitButton("external", t("save"))),
  );
}

function externalCard() {
  /** @param {[string, Api.ExternalResult]} entry */
  const taken = ([key, result]) => {
    const { label, verdict, unit } = current.results.items[key];
    const figure = result.value === null ? "" : ` ${result.value} ${unit}`;
    const what = h("div.grow", h("b", say(label)), figure, h("p.soft", t("external.from", result)));
    return h(
      "div.spread",
      { key },
      what,
      badge(verdict),
      removal(say(label), (params) =>
        call("DELETE", "/sessions/{id}/external/{item}", { ...params, item: key }),
      ),
    );
  };
  const reports = about("external");
  return h(
    "section.card.stack",
    h("h2", t("external.title")),
    Object.entries(current.record.external).map(taken),
    isEditable() && (reports.length ? externalForm(reports) : note("plain", t("external.first"))),
  );
}

export function attachments() {
  const { photographs, external_items } = current.outline;
  /** @param {Subject} subject */
  const isOffered = (subject) =>
    about(subject).length || (isEditable() && (subject !== "external" || external_items.length));
  return [
    h("div.spread.title", h("h1", t("screen.attachments"))),
    h("p.how", t("attach.about")),
    h("div.tiles", [...photographs, ...OTHER_SUBJECTS.filter(isOffered)].map(subjectCard)),
    external_items.length > 0 && externalCard(),
  ];
}
