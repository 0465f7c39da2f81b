// One step of the checklist: how to measure, the form, and what it gives so far.

import { focusFirstBlank } from "../forms/cell.js";
import { formBody } from "../forms/form.js";
import { doubtCard } from "../forms/questions.js";
import { h } from "../lib/dom.js";
import { isBlank } from "../lib/paths.js";
import { link } from "../lib/view.js";
import { say, t } from "../lib/words.js";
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
import { COVERED, areResultsCurrent, formOf, judgedIn, nextStep, steps } from "../session/steps.js";
import { importButton, importOutcome } from "./files.js";
import { coveredRow, staleNote } from "./results.js";

const MOST_FIGURES_AT_ONCE = 4;

function itemCard(item) {
  const isEmpty = item.verdict === "missing" && !item.printed;
  const isPlainToSee = ({ code, about }) =>
    (code.startsWith("doubt.") && about[0] === formOf(item)) ||
    ["reason.running", "reason.pending"].includes(code) ||
    (isEmpty && code === "reason.not_entered");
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

/** They are open until the step has been begun. */
function instructions(name, { how }) {
  const isBegun =
    !isBlank(valuesOf(name)) || current.session.captures.some((c) => c.measurement === name);
  const summary = h("span.gist", t("step.how"));
  return h(
    "div.how",
    fold(`how ${current.id} ${name}`, summary, () => say(how), !isBegun),
  );
}

export function step(name) {
  const own = steps().find((each) => each.name === name);
  if (!own) return note("plain", t("step.absent"));
  const form = current.outline.forms[name];
  const cards =
    name === COVERED
      ? current.results.covered_models.map(coveredRow)
      : judgedIn(name).map(itemCard);
  return [
    h(
      "div.spread.title",
      h("h1", say(form.label), form.clause && h("span.clause", t("clause", { n: form.clause }))),
      h("span", { class: !areResultsCurrent() && "behind" }, badge(own.status)),
    ),
    h(
      "div.step",
      h(
        "div.entering.stack",
        form.how && instructions(name, form),
        name === "report" && obstacleNotes(["issuing.number_taken"]),
        formBody(name),
        doubtCard(doubtsIn([name]).filter((each) => !hasCell(each))),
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
