// The appraisal so far, item by item, and the way to the report.

import { doubtCard, rulingCards } from "../forms/questions.js";
import { call, download, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/view.js";
import { language, say, t } from "../lib/words.js";
import { isCutOff } from "../live/station.js";
import { actionButton, complain } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import {
  amount,
  externalOf,
  limitOf,
  reasonsOf,
  rowList,
  uncertaintyOf,
  warningsOf,
  workings,
} from "../parts/item.js";
import { badge, note, notes } from "../parts/marks.js";
import { current, inSession, isEditable, refresh } from "../session/current.js";
import { doubtsIn } from "../session/doubts.js";
import { unsavedIn } from "../session/edits.js";
import { issuing, obstacleNotes } from "../session/issuing.js";
import { areResultsCurrent, formOf, judged, nextStep } from "../session/steps.js";

export const staleNote = () =>
  !current.session.closed && (isCutOff() || current.error) && note("warn", t("results.stale"));

/** @param {string} id */
const nameOfEquipment = (id) =>
  current.record.instruments.find((each) => each.id === id)?.name || id;

/** @param {Item} item */
function details(item) {
  const unclear = item.unclear.map((key) => current.results.unclear[key]).filter(Boolean);
  const href = link("tests", current.id, "step", formOf(item));
  return [
    item.verdict === "missing" && reasonsOf(item, Infinity),
    !item.uncertainty?.is_near_limit && uncertaintyOf(item),
    workings(item),
    rowList(item.rows),
    warningsOf(item),
    unclear.map(({ text, reading }) => h("p.soft", `${say(text)} ${say(reading)}`)),
    item.instruments.length > 0 &&
      h(
        "p.soft",
        t("results.instruments", { names: item.instruments.map(nameOfEquipment).join(", ") }),
      ),
    item.verdict !== "not-applicable" &&
      h("div.actions", h("a.button", { href }, t("results.readings"), icon("next"))),
  ];
}

/** @param {Item} item */
function itemRow(item) {
  const summary = h(
    "span.item",
    h(
      "span.what",
      h("b", say(item.label)),
      h("span.clause", item.clause),
      item.warnings.length > 0 &&
        h("span.clause.cautioned", t("results.notes", { n: item.warnings.length })),
    ),
    amount(item),
    h("span.soft.limit", limitOf(item)),
    badge(item.verdict),
  );
  const isAgainst = ["fail", "unmet", "invalid", "doubted"].includes(item.verdict);
  return h(
    "div.result",
    { key: item.id, "data-item": item.id },
    fold(`result ${item.id}`, summary, () => details(item)),
    h(
      "div.reasons.stack",
      isAgainst && reasonsOf(item, Infinity),
      item.uncertainty?.is_near_limit && uncertaintyOf(item),
      externalOf(item),
    ),
  );
}

/** @param {string} title @param {Verdict | null} verdict @param {Child[]} rows */
const group = (title, verdict, rows) =>
  rows.length > 0 &&
  h("section.card.folds", h("div.spread.head", h("h2", title), verdict && badge(verdict)), rows);

/** @param {Api.CoveredModel} each @param {number} at */
export function coveredRow(each, at) {
  const summary = [h("b.gist", each.model), badge(each.verdict)];
  return fold(`covered ${at}`, summary, () => [notes("plain", each.reasons), rowList(each.rows)]);
}

/** A report or a closed test must not silently lack something that was typed. */
function isAllSaved() {
  const n = current.session.closed ? 0 : unsavedIn(current.id).length;
  if (n) complain(t("results.unsaved", { n }));
  return !n;
}

async function close() {
  if (!isAllSaved()) return;
  await refresh();
  const { verdict, rulings } = current.results;
  const hasQuestions = doubtsIn().length > 0 || Object.values(rulings).some((r) => !r.is_ruled);
  const body = [
    h("p", t("close.final")),
    h("div.spread", t("results.verdict"), badge(verdict)),
    verdict === "incomplete" && note("warn", t("close.incomplete")),
    hasQuestions && note("warn", t("close.questions")),
    obstacleNotes(),
  ];
  if (
    (await ask({ title: t("close.title"), body, confirm: t("close.confirm"), isGrave: true })) ===
    null
  )
    return;
  await call("POST", "/sessions/{id}/close", inSession());
  await refresh();
}

export function downloads() {
  const [id, lang] = [current.id, language()];
  /**
   * @param {"report.pdf" | "report.docx" | "report.xlsx" | "bundle"} name
   * @param {string} label
   * @param {Props} props
   */
  const file = (name, label, props = {}) => {
    const work = () =>
      isAllSaved() &&
      (name === "bundle"
        ? download("GET", "/sessions/{id}/bundle", { id })
        : download("GET", `/sessions/{id}/${name}`, { id, lang }));
    return actionButton(name, work, props, icon("down"), t(label));
  };
  const page = { href: url("/sessions/{id}/report.html", { id, lang }), target: "_blank" };
  const isReady = current.results.verdict !== "incomplete";
  return h(
    "div.actions.downloads",
    file("report.pdf", "report.pdf", { class: isReady && "primary" }),
    file("report.docx", "report.docx"),
    file("report.xlsx", "report.xlsx"),
    h("a.button", { ...page, onclick: isAllSaved }, t("report.html")),
    file("bundle", "bundle.download"),
  );
}

function conclusion() {
  const { verdict, reasons, rule, marks, warnings } = current.results;
  const next = isEditable() && nextStep();
  const origin = issuing()?.outline;
  return h(
    "section.card.stack.conclusion",
    h("div.spread.wrap", h("h2", t("results.verdict")), badge(verdict)),
    marks.map((mark) => note("warn", t(`mark.${mark}`))),
    reasons.length ? reasons.map((each) => h("p", say(each))) : h("p.soft", say(rule)),
    origin && origin !== "published" && note("warn", t(`mark.${origin}`)),
    notes("warn", warnings),
    current.session.closed &&
      h(
        "div.actions",
        h(
          "a.button.primary",
          { href: link("tests", current.id, "issue") },
          t("screen.issue"),
          icon("next"),
        ),
      ),
    next &&
      h(
        "div.actions",
        h(
          "a.button.primary",
          { href: link("tests", current.id, "step", next.name) },
          t("step.next", { name: say(next.label) }),
          icon("next"),
        ),
      ),
  );
}

export function results() {
  const { indicators, covered_models } = current.results;
  const all = judged();
  /** @param {(item: Item) => boolean} isWanted */
  const rows = (isWanted) => all.filter(isWanted).map(itemRow);
  /** @param {string} name @returns {(item: Item) => boolean} */
  const inGroup = (name) => (item) => item.id.startsWith(`${name}.`);
  /** @param {Item} item */
  const isLoose = (item) =>
    inGroup("items")(item) && !(item.indicator && item.indicator in indicators);
  return [
    h("div.spread.title", h("h1", t("screen.results"))),
    staleNote(),
    h(
      "div.stack",
      { class: !areResultsCurrent() && "behind" },
      conclusion(),
      doubtCard(doubtsIn()),
      rulingCards(),
      h("section.card.stack", h("h2", t("report.title")), obstacleNotes(), downloads()),
      Object.values(indicators).map(({ label, verdict, items }) =>
        group(
          say(label),
          verdict,
          rows((item) => items.some((id) => item.id === `items.${id}`)),
        ),
      ),
      group(t("results.other"), null, rows(isLoose)),
      group(t("results.conditions"), null, rows(inGroup("conditions"))),
      group(t("results.requirements"), null, rows(inGroup("requirements"))),
      group(t("results.covered"), null, covered_models.map(coveredRow)),
    ),
    isEditable() &&
      h(
        "section.card.spread.wrap",
        h("p.soft", t("close.about")),
        actionButton("close", close, {}, icon("lock"), t("close.button")),
      ),
  ];
}
