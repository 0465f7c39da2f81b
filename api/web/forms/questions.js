// Asking about doubtful values and unclear clauses.

import { h } from "../lib/dom.js";
import { say, t } from "../lib/words.js";
import { actionButton, complain } from "../parts/actions.js";
import { ask, askOperator } from "../parts/dialog.js";
import { amount } from "../parts/item.js";
import { badge, note } from "../parts/marks.js";
import { author, current, isEditable } from "../session/current.js";
import { applyFixes, columnOf, confirmValues, ruleOn } from "../session/doubts.js";

const MOST_LISTED = 30;

/** An answer is given in somebody's name. */
async function hasName() {
  if (!author().who) await askOperator();
  if (!author().who) complain(t("doubt.needs_name"));
  return Boolean(author().who);
}

/** @param {Api.Doubt[]} doubts */
const listed = (doubts) =>
  doubts
    .slice(0, MOST_LISTED)
    .map(({ printed, unit }) => `${say(printed)} ${unit}`.trim())
    .join(", ") + (doubts.length > MOST_LISTED ? " …" : "");

/** @param {Api.Doubt[]} doubts */
async function confirm(doubts) {
  if (!(await hasName())) return;
  const why = await ask({
    title: t("doubt.confirm_title"),
    body: [h("p", h("b", listed(doubts))), h("p.soft", t("doubt.confirm_why", author()))],
    choices: ["measured_again", "checked_papers"].map((key) => t(`why.${key}`)),
    label: t("why.other"),
    confirm: t("doubt.confirm"),
  });
  if (why === "") complain(t("doubt.needs_reason"));
  if (why) await confirmValues(doubts, why);
}

/**
 * One question, with a tap for the likely fix, one for its whole column, and one to confirm.
 * @param {Api.Doubt} doubt
 */
function doubtNote(doubt) {
  const column = columnOf(doubt);
  const fixable = column.filter(({ fix }) => fix);
  /** @param {string} name @param {string} label @param {() => unknown} work @param {Props} props */
  const offer = (name, label, work, props = {}) =>
    actionButton(`${name} ${doubt.about}`, work, { ...props, "data-answer": name }, label);
  const why = t(doubt.rule === "unused" ? "why.not_applicable" : "why.unit_or_slip");
  const fixLabel = say(doubt.fix?.label) + (doubt.rule === "unused" ? "" : t("doubt.mark"));
  const ways = [
    doubt.fix && offer("fix", fixLabel, () => applyFixes([doubt], why), { class: "primary" }),
    doubt.fix &&
      fixable.length > 1 &&
      offer("fix-all", t("doubt.fix_all", { n: fixable.length }), () => applyFixes(fixable, why)),
    offer("confirm", t("doubt.is_right"), () => confirm([doubt])),
    column.length > 1 &&
      offer("confirm-all", t("doubt.all_right", { n: column.length }), () => confirm(column)),
  ];
  return h(
    "div",
    { "data-doubt": doubt.about.join(".") },
    note("warn", say(doubt.finding), isEditable() && h("div.actions", ways)),
  );
}

/**
 * A column of like doubts is asked about one at a time.
 * @param {Api.Doubt[]} doubts
 */
export const doubtNotes = (doubts) =>
  doubts
    .filter((doubt) => doubts.find((other) => columnOf(doubt).includes(other)) === doubt)
    .map(doubtNote);

/** @param {Api.Doubt[]} doubts */
export function doubtCard(doubts) {
  return (
    doubts.length > 0 && h("section.card.stack", h("h2", t("doubt.title")), doubtNotes(doubts))
  );
}

/**
 * @param {string} key
 * @param {Api.ClauseQuestion} question
 * @param {[string, Api.ReadingOutcome]} reading
 */
function readingRow(key, question, [name, { label, items }]) {
  const isApplied = name === question.applied;
  /** @param {boolean} isForStation @param {string} text */
  const choose = (isForStation, text) =>
    actionButton(
      `rule ${key}`,
      async () => (await hasName()) && ruleOn(key, name, isForStation),
      {},
      t(text),
    );
  const state = question.is_ruled ? "ruling.chosen" : "ruling.default";
  return h(
    "div.stack",
    { "data-reading": name },
    h("div", h("b", say(label)), isApplied && h("span.clause", t(state))),
    Object.values(items).map((item) =>
      h(
        "div.spread",
        h("span", `${say(item.label)} `, amount(item)),
        badge(/** @type {Verdict} */ (item.verdict)),
      ),
    ),
    isEditable() &&
      h(
        "div.actions",
        !(isApplied && question.is_ruled) && choose(false, "ruling.for_test"),
        !(isApplied && question.ruling?.scope === "station") && choose(true, "ruling.for_station"),
      ),
  );
}

export const rulingCards = () =>
  Object.entries(current.results.rulings).map(([key, question]) =>
    h(
      "section.card.stack",
      { key: `ruling ${key}`, "data-ruling": key },
      h("h2", t("ruling.title"), h("span.clause", t("clause", { n: question.clause }))),
      h("p", say(question.text)),
      !question.is_ruled && note("warn", t("ruling.open")),
      Object.entries(question.readings).map((each) => readingRow(key, question, each)),
    ),
  );
