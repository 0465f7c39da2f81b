// Review, approval and amendment. A reviewer first sees what people changed, confirmed and ruled.

import { call, Refusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { localTime } from "../lib/time.js";
import { go, link } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { isOfKind } from "../live/kinds.js";
import { mayWrite, station } from "../live/station.js";
import { actionButton } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { badge, loading, note, stageBadge } from "../parts/marks.js";
import { current, operator, refresh } from "../session/current.js";
import { issuing, obstacleNotes } from "../session/issuing.js";
import { correctionList } from "./corrections.js";
import { downloads } from "./results.js";

/** @typedef {"review" | "approve" | "return" | "amend" | "withdraw"} Step */

/**
 * What can be done at each stage. The first is the way on.
 * @type {Record<Api.Session["stage"], Step[]>}
 */
const STEPS = {
  open: ["withdraw"],
  closed: ["review", "return", "amend", "withdraw"],
  reviewed: ["approve", "return", "amend", "withdraw"],
  issued: ["amend", "withdraw"],
  withdrawn: [],
};
const SIGNED_OFF = ["review", "approve"];

/** @param {Step} step */
async function take(step) {
  const wording = { title: t(`issue.${step}`), body: h("p", t(`issue.${step}_about`)) };
  Object.assign(wording, { confirm: t(`issue.${step}`), isGrave: step === "withdraw" });
  const needsReason = !SIGNED_OFF.includes(step);
  const reason = { label: t("issue.why"), box: { required: true, maxlength: 1000 } };
  const why = needsReason ? await ask({ ...wording, ...reason }) : "";
  if (why === null) return;
  // With no list of people, whoever signs off types their own name, and not the recorder's.
  const text = ["review", "approve", "return"].includes(step) ? "" : operator();
  const named = station.about?.has_people
    ? {}
    : { label: t("issue.name"), text, box: { required: true } };
  const isKnown = needsReason && (station.about?.has_people || text);
  const who = isKnown ? text : await ask({ ...wording, ...named });
  if (who === null) return;
  const params = { id: current.id, who, why };
  const { id } = await call("POST", `/sessions/{id}/${step}`, params).catch(async (error) => {
    const isAboutFont = error instanceof Refusal && isOfKind("no_font")(error.text);
    if (!isAboutFont || (step !== "review" && step !== "approve")) throw error;
    const question = { title: wording.title, body: h("p", say(error.text)) };
    if ((await ask({ ...question, confirm: t("issue.print_codes") })) === null) return current;
    return call("POST", `/sessions/{id}/${step}`, { ...params, print_codes: true });
  });
  if (id === current.id) await refresh();
  else go("tests", id);
}

function answers() {
  const { doubts, rulings } = current.results;
  /** @param {Api.Confirmation | Api.Ruling | null} each */
  const signed = (each) => h("p.soft", [each?.who, each?.why].filter(Boolean).join(" · "));
  /** @param {Api.Doubt} doubt */
  const doubt = ({ finding, confirmation }) =>
    h("li", h("div", say(finding), signed(confirmation)));
  /** @param {Api.ClauseQuestion} question */
  const ruling = ({ text, readings, applied, ruling: made }) =>
    h("li", h("div", say(text), " ", h("b", say(readings[applied].label)), signed(made)));
  /** @param {Child[]} rows */
  const list = (rows) => (rows.length ? h("ul.card.rows", rows) : h("p.soft", t("issue.none")));
  return [
    h("h2", t("screen.corrections")),
    current.session.corrections ? correctionList() : list([]),
    h("h2", t("issue.confirmations")),
    list(doubts.map(doubt)),
    h("h2", t("issue.rulings")),
    list(Object.values(rulings).map(ruling)),
  ];
}

export function versionNotes() {
  const { amends, replaced_by: later } = issuing() ?? {};
  /** @param {string} id @param {string} text */
  const to = (id, text) => h("a", { href: link("tests", id, "issue") }, text);
  return [
    later &&
      note("warn", to(later.id, t("issue.replaced_by", { number: later.number || later.id }))),
    amends &&
      note(
        "plain",
        to(amends.replaces, t("issue.amends", { number: amends.number || amends.replaces })),
      ),
  ];
}

export function issue() {
  const { stage } = current.session;
  const standing = issuing();
  if (!standing) return loading();
  /** @param {Api.Act} act */
  const act = ({ type, who, why, time }) =>
    h("p", h("b", t(`act.${type}`)), " ", [who, localTime(time), why].filter(Boolean).join(" · "));
  const possible = STEPS[stage].filter((step) => !standing.replaced_by || step === "withdraw");
  /** @param {Step} step */
  const stepButton = (step) =>
    actionButton(
      step,
      () => take(step),
      { class: SIGNED_OFF.includes(step) && "primary" },
      t(`issue.${step}`),
    );
  return [
    h("div.spread.title", h("h1", t("screen.issue")), stageBadge(stage)),
    stage === "open" && h("p.how", t("issue.not_closed")),
    answers(),
    h(
      "section.card.stack",
      h(
        "div.spread",
        h("a", { href: link("tests", current.id, "results") }, t("results.verdict")),
        badge(current.results.verdict),
      ),
      versionNotes(),
      standing.acts.map(act),
      stage !== "withdrawn" && obstacleNotes(),
      stage === "issued" &&
        note(
          standing.is_signed ? "good" : "warn",
          t(standing.is_signed ? "issue.signed" : "issue.no_key"),
        ),
      downloads(),
    ),
    mayWrite() && h("div.actions", possible.map(stepButton)),
  ];
}
