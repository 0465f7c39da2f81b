// One judged item: its value, limit, verdict and reasons, and what lies behind them.

import { h } from "../lib/dom.js";
import { say, t, unitOf } from "../lib/words.js";
import { badge, note, notes } from "./marks.js";
import { plot } from "./plot.js";

const MOST_REASONS = 3;
/** @type {Partial<Record<Verdict, Tone>>} */
const TONES = { fail: "bad", unmet: "bad", invalid: "warn", doubted: "warn" };

/** @param {Item} item */
export function limitOf({ limit, unit }) {
  const text = say(limit.text);
  if ((limit.min ?? limit.max ?? limit.below) == null) return text;
  return text.replace(/^[^,，]*\d/, (numbers) => `${numbers} ${unitOf(unit)}`.trim());
}

/** @param {{printed: string, unit: string}} figure */
export const amount = ({ printed, unit }) =>
  h("span.amount", printed ? [h("b", printed), ` ${unitOf(unit)}`] : h("span.soft", "—"));

/** @param {Item} item @param {number} most */
export function reasonsOf(item, most = MOST_REASONS) {
  const tone = TONES[item.verdict] ?? "plain";
  const more = item.reasons.length - most;
  return [
    notes(tone, item.reasons.slice(0, most)),
    more > 0 && note("plain", t("results.more", { n: more })),
  ];
}

/** @param {Api.Figure[]} figures @param {boolean} withParts */
export function figureList(figures, withParts = true) {
  /** @param {Api.Figure} figure */
  const name = ({ part, label }) =>
    [withParts && say(part), say(label)].filter(Boolean).join(" · ");
  return (
    figures.length > 0 &&
    h(
      "dl.figures",
      figures.map((figure) => h("div", h("dt", name(figure)), h("dd", amount(figure)))),
    )
  );
}

/** @param {Api.Row[]} rows */
export function rowList(rows) {
  /** @param {string} name @param {Api.Text | null} text @param {string} unit */
  const valued = (name, text, unit) =>
    text && h("span", `${t(name)} `, h("b", say(text) ? `${say(text)} ${unit}` : "—"));
  /** @param {Api.Row} row */
  const line = (row) =>
    h(
      "li",
      h(
        "div",
        h("div", say(row.label)),
        h(
          "div.others",
          valued("row.design", row.design, row.unit),
          valued("row.found", row.found, row.unit),
          row.deviation && h("span", h("b", row.deviation), ` (${say(row.requirement)})`),
        ),
      ),
      badge(row.verdict),
    );
  return rows.length > 0 && h("ul.rows", rows.map(line));
}

/** @param {Item} item */
export const warningsOf = (item) => item.warnings.map((each) => h("p.caution", say(each)));

/** @param {Item} item */
const formulaOf = ({ formula }) =>
  Boolean(formula) && h("p.formula", `${t("results.formula")} `, h("code", formula));

/** @param {Item} item */
export const workings = (item) => [
  item.plots.map((each) => plot(each)),
  formulaOf(item),
  figureList(item.figures),
];

/**
 * A result that is near its limit is marked while there is still time to measure again.
 * @param {Item} item
 */
export const uncertaintyOf = ({ uncertainty, unit }) =>
  uncertainty && [
    h("p.soft", `${uncertainty.printed} ${unitOf(unit)} (k = ${uncertainty.k})`),
    uncertainty.is_near_limit && note("warn", t("results.near_limit")),
  ];

/** @param {Item} item */
export const externalOf = ({ external }) => external && note("plain", t("external.from", external));
