// A survey, one user at a time: the exceptions, and "all good" for the rest. Nothing is answered by default.

import { dropFocus, h } from "../lib/dom.js";
import { range } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
import { drawNow } from "../lib/view.js";
import { t } from "../lib/words.js";
import { button } from "../parts/actions.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { dot } from "../parts/marks.js";
import { isEditable } from "../session/current.js";
import { doubtsAt } from "../session/doubts.js";
import { keyOf } from "../session/edits.js";
import { focusFirstBlank, put } from "./cell.js";
import { addButton, sizeOf } from "./lists.js";
import { clearButton, isFilled, rowBody, standingOfRow, withSpread } from "./tables.js";

/**
 * The user who is shown, by table.
 * @type {Map<string, number>}
 */
const shown = new Map();

/** @param {{field: Api.FormField}} cell */
const isAnswer = ({ field }) => field.all_good !== null;

/** @param {Cell} cell */
export const isSurvey = ({ field }) =>
  Object.values(field.columns).some(
    (column) => column.slots.length && isAnswer({ field: sure(column.entry) }),
  );

/** @param {Cell} table */
export function surveyBody(table) {
  const rows = range(sizeOf(table, false));
  const statuses = rows.map((row) => standingOfRow(table, row).status);
  if (!rows.includes(shown.get(keyOf(table)) ?? -1)) {
    shown.set(
      keyOf(table),
      Math.max(
        statuses.findIndex((each) => each !== "done"),
        0,
      ),
    );
  }
  const row = sure(shown.get(keyOf(table)));
  /** @param {number} other */
  function turnTo(other) {
    dropFocus();
    shown.set(keyOf(table), other);
    drawNow();
    document.querySelector(".users")?.scrollIntoView({ block: "start" });
    focusFirstBlank(document.querySelector(".user"));
  }
  /** @param {number} at */
  const tab = (at) => {
    const props = { "aria-pressed": at === row, "data-user": at, onclick: () => turnTo(at) };
    return button(props, dot(statuses[at]), String(at + 1));
  };
  const [name, ...cells] = withSpread(table, row);
  const answers = cells.filter((cell) => isAnswer(cell) || !cell.field.optional);
  const others = cells.filter((cell) => !answers.includes(cell));
  const open = answers.filter((cell) => isAnswer(cell) && !isFilled(cell));
  const allGood = () =>
    open.forEach((cell) => put(cell, cell.field.all_good, { isSweeping: true }));
  const isAsked = others.some((cell) => doubtsAt(cell).length);
  const onward = { class: !open.length && "primary", onclick: () => turnTo(row + 1) };
  const next = rows.includes(row + 1) && button(onward, t("survey.next"), icon("next"));
  return [
    h("div.users", rows.map(tab)),
    h(
      "div.user.stack",
      { key: row },
      h("div.lines", rowBody([name])),
      h(
        "div.folds",
        fold(
          `about users ${isAsked}`,
          h("span.gist", t("survey.about")),
          () => h("div.lines", rowBody(others)),
          isAsked,
        ),
      ),
      isEditable() && [
        h(
          "div.pairs",
          button(
            { class: "primary large", disabled: !open.length, onclick: allGood },
            t("survey.all_good"),
          ),
          next,
        ),
        h("p.soft", t("survey.how")),
      ],
      h("div.lines", rowBody(answers)),
      h("div.actions.apart", clearButton(table, row)),
    ),
    addButton(table, rows.length, () => shown.set(keyOf(table), rows.length)),
  ];
}
