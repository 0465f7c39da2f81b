// One step of the checklist: how to measure, the form, and what it gives so far.

import { focusFirstBlank } from "../forms/cell.js";
import { formBody } from "../forms/form.js";
import { doubtCard } from "../forms/questions.js";
import { h } from "../lib/dom.js";
import { isBlank } from "../lib/paths.js";
import { link } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { isDoubt, isOfKind } from "../live/kinds.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import {
  amount,
  externalOf,
  figureList,
  limitOf,
  reasonsOf,
  uncertaintyOf,
  warningsOf,
} from "../parts/item.js";
import { badge, note } from "../parts/marks.js";
import { plot } from "../parts/plot.js";
import { current, isEditable, valuesOf } from "../session/current.js";
import { doubtsIn, hasCell } from "../session/doubts.js";
import { obstacleNotes } from "../session/issuing.js";
import {
  COVERED,
  areResultsCurrent,
  fieldsOf,
  formOf,
  judgedIn,
  nextStep,
  steps,
} from "../session/steps.js";
import { importButton, importOutcome } from "./files.js";
import { coveredRow, staleNote } from "./results.js";

const MOST_FIGURES_AT_ONCE = 4;

/** @typedef {import("../session/steps.js").Step} Step */

/** @param {Item} item */
function itemCard(item) {
  const isEmpty = item.verdict === "missing" && !item.printed;
  /** @param {Api.Remark} reason */
  const isPlainToSee = (reason) =>
    (isDoubt(reason) && reason.about[0] === formOf(item)) ||
    isOfKind("samples_awaited")(reason) ||
    (isEmpty && isOfKind("not_entered")(reason));
  const reasons = item.reasons.filter((each) => !isPlainToSee(each));
  const figures = () => figureList(item.figures);
  return h(
    "div.verdict-card.stack",
    { key: item.id, "data-item": item.id },
    h("div.spread", h("b", say(item.label)), badge(item.verdict)),
    h("div.spread.baseline", amount(item), h("span.soft", limitOf(item))),
    uncertaintyOf(item),
    externalOf(item),
    reasonsOf({ ...item, reasons }),
    item.plots.map((each) => plot(each, item.plots.length > 1)),
    item.figures.length > MOST_FIGURES_AT_ONCE
      ? fold(`figures ${item.id}`, h("span.gist", t("results.figures")), figures)
      : figures(),
    warningsOf(item),
  );
}

/** @param {string} name */
function onward(name) {
  const next = isEditable() && nextStep(name);
  const href = next
    ? link("tests", current.id, "step", next.name)
    : link("tests", current.id, "results");
  const focus = () => focusFirstBlank(document.querySelector(".entering"));
  const onclick = () => addEventListener("hashchange", focus, { once: true });
  const label = next ? t("step.next", { name: say(next.label) }) : t("screen.results");
  return h(
    "a.button.primary.large",
    { href, "data-after-cells": true, onclick },
    label,
    icon("next"),
  );
}

/**
 * They are open until the step has been begun.
 * @param {string} name
 * @param {Pick<Api.Form, "how">} form
 */
function instructions(name, { how }) {
  const isBegun =
    !isBlank(valuesOf(name)) || current.session.captures.some((c) => c.measurement === name);
  const summary = h("span.gist", t("step.how"));
  return h(
    "div.how",
    fold(`how ${current.id} ${name}`, summary, () => say(how), !isBegun),
  );
}

/** @param {Step} step */
const isChecklist = ({ name }) => fieldsOf(name).every(([, { shape }]) => shape === "boolean");

/**
 * The checklists that directly follow a checklist share its screen.
 * @param {Step} own
 */
function checklistsAfter(own) {
  const from = steps().slice(steps().findIndex(({ name }) => name === own.name));
  const end = from.findIndex((each) => !isChecklist(each));
  return from.slice(1, end < 0 ? undefined : end);
}

/** @param {string} tag @param {Step} step */
const title = (tag, { name, status }) => {
  const { label, clause } = current.outline.forms[name];
  return h(
    "div.spread.title",
    h(tag, say(label), clause && h("span.clause", t("clause", { n: clause }))),
    h("span", { class: !areResultsCurrent() && "behind" }, badge(status)),
  );
};

/** @param {string} name */
export function step(name = "") {
  const own = steps().find((each) => each.name === name);
  if (!own) return note("plain", t("step.absent"));
  const [form, later] = [current.outline.forms[name], checklistsAfter(own)];
  const cards =
    name === COVERED
      ? current.results.covered_models.map(coveredRow)
      : [own, ...later].flatMap((each) => judgedIn(each.name)).map(itemCard);
  return [
    title("h1", own),
    h(
      "div.step",
      h(
        "div.entering.stack",
        { onmount: (part) => name === "machine" && focusFirstBlank(part) },
        form.how && instructions(name, form),
        name === "report" && obstacleNotes("number_taken"),
        formBody(name),
        doubtCard(doubtsIn([name]).filter((each) => !hasCell(each))),
        later.map((each) => {
          const { how } = current.outline.forms[each.name];
          const body = [how && instructions(each.name, { how }), formBody(each.name)];
          return h("div.stack", { key: each.name }, title("h2", each), body);
        }),
      ),
      cards.length > 0 &&
        h(
          "section.card.outcome",
          { "aria-label": t("screen.results"), class: !areResultsCurrent() && "behind" },
          staleNote(),
          cards,
        ),
      h(
        "div.onward.stack",
        importOutcome(name),
        h("div.actions.apart", isEditable() && importButton(name), onward(name)),
      ),
    ),
  ];
}
