// The checklist: an outline's forms, and how far each has come.

import { isBlank } from "../lib/paths.js";
import { areKindsKnown, isOfKind } from "../live/kinds.js";
import { isConnected } from "../live/station.js";
import { current, valuesOf } from "./current.js";
import { edits, isAwaited } from "./edits.js";

const BEFORE = ["machine", "design"];
const AFTER = ["report"];
export const COVERED = "covered_models";

/** @param {Api.Comparison} test @param {unknown} value */
function holds(test, value) {
  if (test.is_not !== null) return value !== test.is_not;
  if (value == null) return true;
  if (test.equals !== null) return value === test.equals;
  const number = Number(value);
  return !(number <= (test.above ?? -Infinity) || number > (test.up_to ?? Infinity));
}

/**
 * Whether a slot or a column is for this design. It is, while the design does not say.
 * @param {Api.Slot | Api.FormField} part
 */
export const applies = ({ when }) =>
  !when.length ||
  when.some((all) =>
    Object.entries(all).every(([key, test]) => holds(test, current.record.design[key])),
  );

/** Review and approval give these. */
const SIGNED = ["report.reviewed_by", "report.approved_by", "report.issued_on"];

/** @param {string} name */
const isHidden = (name) => SIGNED.includes(name) || current.results.not_applicable.includes(name);

/** @param {string} form */
export const fieldsOf = (form) =>
  Object.entries(current.outline.forms[form].fields).filter(([key]) => !isHidden(`${form}.${key}`));

/**
 * An item that is invalid only for a doubt needs an answer, not a new measurement.
 * @param {Api.ItemResult} item
 * @param {string} group
 * @returns {Verdict}
 */
function shownVerdict({ verdict, reasons }, group) {
  if (verdict === "invalid" && reasons.every(isOfKind("doubt", "outside_limit"))) return "doubted";
  return group !== "items" && verdict === "fail" ? "unmet" : verdict;
}

/**
 * Items, conditions and requirements alike. Only an item's `fail` speaks against the machine.
 * @returns {Item[]}
 */
export function judged() {
  return /** @type {const} */ (["items", "conditions", "requirements"]).flatMap((group) =>
    Object.entries(current.results[group]).map(([id, item]) => ({
      ...item,
      id: `${group}.${id}`,
      verdict: shownVerdict(item, group),
    })),
  );
}

/** @param {Item} item */
export const formOf = (item) => item.measurements[0] ?? "design";

/** @param {string} form */
export const judgedIn = (form) =>
  judged().filter((item) => formOf(item) === form && item.verdict !== "not-applicable");

/** Whether the results on the screen take in all that has been entered. */
export function areResultsCurrent() {
  if (current.session.closed) return true;
  /** @param {Edit} edit */
  const isQueued = (edit) => edit.session === current.id && edit.state === "queued";
  const isWaiting = isAwaited() || [...edits.values()].some(isQueued);
  return isConnected() && !current.error && !current.isBehind && !isWaiting;
}

/** @param {string} form @param {Item[]} items */
function progressOf(form, items) {
  /** @type {Map<string, {had: number, needed: number}>} */
  const counts = new Map();
  const values = valuesOf(form);
  const isCounted = items.some((item) => item.measurements.length);
  const isWhole = items.some((item) => item.measurements.length > 1 && item.rows.length);
  /** @param {string} key */
  const isLacking = (key) =>
    items.some(({ rows }) => rows.some((r) => r.key === key && r.verdict === "not-applicable"));
  for (const [key, field] of !isCounted || isWhole ? fieldsOf(form) : []) {
    if (!field.optional && !isLacking(key))
      counts.set(key, { had: Number(!isBlank(values[key])), needed: 1 });
  }
  for (const item of isCounted && !isWhole ? items : []) {
    for (const { field, had, needed } of item.progress) {
      const key = field === form ? item.id : field;
      if (field.split(".")[0] === form && (counts.get(key)?.had ?? had) >= had) {
        counts.set(key, { had: Math.min(had, needed), needed });
      }
    }
  }
  /** @param {"had" | "needed"} name */
  const total = (name) => [...counts.values()].reduce((sum, each) => sum + each[name], 0);
  return { had: total("had"), needed: total("needed") };
}

/** @typedef {{had: number, needed: number, isLeft: boolean, status: Verdict}} Progress */
/** @typedef {Progress & {name: string, label: Api.Text}} Step */

/** @param {string} name @param {Item[]} all @returns {Step} */
function stepOf(name, all) {
  const items = all.filter((item) => formOf(item) === name && item.verdict !== "not-applicable");
  const { had, needed } = progressOf(name, items);
  /** @param {Verdict} verdict */
  const has = (verdict) => items.some((item) => item.verdict === verdict);
  // An item that also rests on a later step does not hold this one up.
  const isOwed = items.some((item) => item.verdict === "missing" && item.measurements.length < 2);
  const isAsked = current.results.doubts.some((d) => !d.confirmation && d.about[0] === name);
  /** @type {Verdict | null | undefined} */
  let status = isAsked
    ? "doubted"
    : /** @type {const} */ (["invalid", "doubted", "unmet", "fail"]).find(has);
  if (!status && (isOwed || had < needed)) status = "todo";
  if (items.length && items.every((item) => item.external) && !has("missing") && status === "todo")
    status = null;
  if (!status && !items.length && isBlank(valuesOf(name))) status = "optional";
  const waived = all.filter(
    (item) => formOf(item) === name && isOfKind("site_waived")(item.reasons[0]),
  );
  if (waived.length && status === "todo") status = "optional";
  const covered = name === COVERED ? current.results.covered_models : [];
  if (covered.some((each) => each.verdict === "incomplete")) status = "todo";
  if (covered.some((each) => each.verdict === "fail")) status = "unmet";
  const isLeft =
    isAsked || status === "todo" || status === "invalid" || (status === "fail" && had < needed);
  const label = current.outline.forms[name].label;
  return { name, label, had, needed, isLeft, status: status ?? "done" };
}

/** @type {{results: Api.Results | null, groups: Step[][]}} */
let known = { results: null, groups: [] };

/** The steps in working order, in three groups. */
export function stepGroups() {
  if (known.results !== current.results) {
    const all = judged();
    const names = Object.keys(current.outline.forms).filter((name) => !isHidden(name));
    const during = names.filter((name) => ![...BEFORE, ...AFTER].includes(name));
    const groups = [BEFORE, during, AFTER].map((group) => group.map((name) => stepOf(name, all)));
    known = { results: areKindsKnown() ? current.results : null, groups };
  }
  return known.groups;
}

export const steps = () => stepGroups().flat();

/**
 * The first step with work left, going round from the one named.
 * @param {string} [after]
 */
export function nextStep(after) {
  const all = steps();
  const at = all.findIndex((step) => step.name === after);
  const others = [...all.slice(at + 1), ...all.slice(0, Math.max(at, 0))];
  return others.find((step) => step.isLeft);
}
