// One test: its checklist, and beside it (or on a phone in its place) the chosen screen.

import { isRunning, stopButton } from "../forms/recording.js";
import { h } from "../lib/dom.js";
import { localTime } from "../lib/time.js";
import { link } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { icon } from "../parts/icon.js";
import { badge, dot, loading, note } from "../parts/marks.js";
import { isOpen } from "../session/captures.js";
import { current, isEditable } from "../session/current.js";
import { areResultsCurrent, nextStep, stepGroups, steps } from "../session/steps.js";
import { attachments } from "./attachments.js";
import { corrections } from "./corrections.js";
import { equipment, hasRunOut } from "./equipment.js";
import { files } from "./files.js";
import { titleOf } from "./home.js";
import { issue, versionNotes } from "./issue.js";
import { results } from "./results.js";
import { step } from "./step.js";

/** @type {Record<string, (name?: string) => Child>} */
const SCREENS = { step, results, equipment, attachments, files, corrections, issue };

/** @param {string} screen @param {string} [name] */
function checklist(screen, name) {
  /** @param {string[]} place @param {boolean} isHere @param {...Child} content */
  const entry = (place, isHere, ...content) =>
    h(
      "a.entry",
      {
        href: link("tests", current.id, ...place),
        "aria-current": isHere ? "page" : null,
        "data-step": place.at(-1),
      },
      content,
    );
  /** @param {import("../session/steps.js").Step} step */
  const stepEntry = ({ name: own, label, status, had, needed }) =>
    entry(
      ["step", own],
      screen === "step" && own === name,
      dot(status),
      h("span.gist", say(label)),
      status === "todo" && needed > 0 && h("span.soft", `${had}/${needed}`),
      ["fail", "invalid", "doubted", "unmet"].includes(status) &&
        h("b.flagged", t(`verdict.${status}`)),
    );
  /** @param {string} own @param {Child} [aside] */
  const other = (own, aside) =>
    entry(
      [own],
      screen === own,
      h("span.dot.bare", icon("next")),
      h("span.gist", t(`screen.${own}`)),
      aside,
    );
  /** @param {number} n */
  const count = (n) => n > 0 && h("span.soft", String(n));
  const { instruments } = current.record;
  const calibration = instruments.some(hasRunOut)
    ? h("b.flagged", t("equipment.run_out"))
    : count(instruments.length);
  const [before, during, after] = stepGroups().map((group) => group.map(stepEntry));
  return h(
    "nav.checklist",
    { "aria-label": t("checklist") },
    h("h2.group", t("group.before")),
    h(
      "div.card",
      before,
      other("equipment", calibration),
      other("attachments", count(current.record.attachments.length)),
    ),
    h("h2.group", t("group.during")),
    h("div.card", during),
    h("h2.group", t("group.after")),
    h(
      "div.card",
      after,
      other("results"),
      other("issue"),
      other("files"),
      other("corrections", count(current.session.corrections)),
    ),
  );
}

/** @param {boolean} isAlone */
function overview(isAlone) {
  const { session, outline } = current;
  const all = steps().filter(({ status }) => status !== "optional");
  const done = all.filter(
    ({ status, isLeft }) => !isLeft && !["unmet", "doubted"].includes(status),
  ).length;
  const next = isEditable() && nextStep();
  const facts = [say(outline.label), outline.number, session.number].filter(Boolean);
  return h(
    "div.overview.stack",
    h("a.back", { href: link() }, icon("back"), t("nav.tests")),
    h(
      "div",
      h("h2", { "aria-level": isAlone ? 1 : null }, titleOf(session)),
      h("p.soft", facts.filter((each) => !titleOf(session).includes(each)).join(" · ")),
    ),
    h(
      "a.card.standing",
      { href: link("tests", current.id, "results"), class: !areResultsCurrent() && "behind" },
      h(
        "div.spread",
        h("b", t("test.progress", { done, all: all.length })),
        badge(current.results.verdict),
      ),
      h("div.meter", h("span", { style: `width:${(100 * done) / all.length}%` })),
      session.closed &&
        h(
          "span.soft.closed",
          icon("lock"),
          t("test.closed_at", { time: localTime(session.closed) }),
        ),
    ),
    session.stage === "withdrawn" && note("warn", t("stage.withdrawn")),
    versionNotes(),
    next &&
      h(
        "a.button.primary.large.narrow-only",
        { href: link("tests", current.id, "step", next.name) },
        t("step.next", { name: say(next.label) }),
        icon("next"),
      ),
  );
}

/**
 * Captures that are going on where the user is not looking.
 * @param {string} [screen]
 * @param {string} [name]
 */
export function capturesElsewhere(screen, name) {
  const open = (current.session?.captures ?? []).filter(isOpen);
  const away = open.filter((each) => screen !== "step" || each.measurement !== name);
  /** @param {Api.Capture} capture */
  const entry = (capture) => {
    const href = link("tests", current.id, "step", capture.measurement);
    const label = say(current.outline.forms[capture.measurement].label);
    const lamp = h(
      "a.lamp",
      { href, class: isRunning(capture) && "lit" },
      `${t("capture.going")} · ${label}`,
    );
    return h("div.spread", { key: capture.id }, lamp, stopButton(capture));
  };
  return away.length > 0 && h("div.bar.elsewhere", away.map(entry));
}

/** @param {string} screen @param {string} [name] */
export function test(screen = "", name) {
  if (!current.results) {
    const back = h("a.back", { href: link() }, icon("back"), t("nav.tests"));
    return h("main.page.stack", back, loading(current.error));
  }
  const isChosen = Object.hasOwn(SCREENS, screen);
  const isAlone = !isChosen && matchMedia("(max-width: 899px)").matches;
  const shown = isChosen ? screen : "results";
  return h(
    "div.page.workspace",
    { class: isChosen ? "chosen" : "unchosen", key: current.id },
    h(
      "div.aside",
      { role: isAlone ? "main" : "complementary" },
      overview(isAlone),
      checklist(shown, name),
    ),
    h(
      "main.stack",
      { key: `${shown} ${name}` },
      h(
        "a.back.narrow-only",
        { href: link("tests", current.id) },
        icon("back"),
        t("checklist"),
        h("span.soft.gist", titleOf(current.session)),
      ),
      SCREENS[shown](name),
    ),
  );
}
