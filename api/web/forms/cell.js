// One value of a form. A cell is {form, path, field, label}, and `spread` if it takes a block.

import { h } from "../lib/dom.js";
import { range, same } from "../lib/paths.js";
import { localIso, nowMs, today } from "../lib/time.js";
import { drawNow } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { button, iconButton } from "../parts/actions.js";
import { note } from "../parts/marks.js";
import { isEditable } from "../session/current.js";
import { confirmationAt, doubtsAt, hasCell } from "../session/doubts.js";
import { abandon, draft, drafts, edits, enter, insist, keyOf, valueOf } from "../session/edits.js";
import { LACKING, format, parse } from "./parse.js";
import { paste } from "./paste.js";
import { doubtNotes } from "./questions.js";

const MOST_BUTTONS = 4;
const MOST_SCORES = 5;
const MOST_BUTTON_LETTERS = 18;
const EXAMPLES = {
  date: "YYYY-MM-DD",
  datetime: "YYYY-MM-DD hh:mm",
  position: "30.12345678, 120.12345678",
};

/** What the cell with the focus held when it got it, which is what its user means to replace. */
let seen = null;
let isMenuTapped = false;

export const nameOf = (cell) => [cell.form, ...cell.path].join(".");

export const put = (cell, value, more) =>
  enter(cell, { text: format(cell.field, value), value, ...more });

const isBlankBox = (cell) =>
  cell.matches(".options") ? !cell.querySelector("[aria-pressed=true]") : !cell.value;

const isDue = (cell) => isBlankBox(cell) && !cell.matches(".optional [data-cell]");

/** With `passesFilled`, single values that are there already, or optional, are passed over. */
function moveOn(from, by = 1, passesFilled = false) {
  drawNow(); // the list may have grown
  const own = from.closest("[data-cell]");
  const isPassed = (each) =>
    passesFilled && each !== own && each.matches(".line [data-cell]") && !isDue(each);
  const stops = [...document.querySelectorAll("[data-cell], [data-after-cells]")].filter(
    (each) => !isPassed(each),
  );
  const next = stops[stops.indexOf(own) + by];
  const target =
    next?.querySelector("[aria-pressed=true]") ?? next?.querySelector("button") ?? next;
  target?.focus();
  target?.select?.();
}

/** Saves a tap, if the first thing that is left to do in `part` of the page is to type. */
export function focusFirstBlank(part, after = null) {
  const cells = [...(part?.querySelectorAll("[data-cell]") ?? [])];
  const first = cells.slice(cells.indexOf(after) + 1).find(isDue);
  const ways = "[data-same], [data-take], [data-watch]";
  if (first?.matches("input") && !first.closest(".line, .card")?.querySelector(ways)) first.focus();
}

/** The same, for what follows a line that a tap has answered. */
export function focusAfterTap(tapped) {
  const line = tapped.closest(".line:not(.user *)");
  drawNow();
  if (line) focusFirstBlank(line.closest(".entering"), line.querySelector("[data-cell]"));
}

function isEnter(event) {
  const isIt = event.key === "Enter" && !event.isComposing && event.keyCode !== 229;
  if (isIt) event.preventDefault();
  return isIt;
}

export function commit(cell) {
  const typed = drafts.get(keyOf(cell));
  if (typed) enter(cell, parse(cell.field, typed.text), typed.old);
  seen = valueOf(cell);
}

function stateOf(cell) {
  const key = keyOf(cell);
  if (drafts.has(key)) return "draft";
  return edits.get(key)?.state ?? (doubtsAt(cell).some(hasCell) ? "odd" : "saved");
}

function textBox(cell) {
  const { field, label } = cell;
  const key = keyOf(cell);
  const isNumber = ["number", "levels"].includes(field.shape);
  const state = stateOf(cell);
  return h("input", {
    value: (drafts.get(key) ?? edits.get(key))?.text ?? format(field, valueOf(cell)),
    "data-cell": nameOf(cell),
    "data-state": state,
    "aria-label": field.unit ? `${label} (${field.unit})` : label,
    "aria-invalid": ["unreadable", "refused", "conflict"].includes(state),
    inputmode: isNumber && field.minimum >= 0 ? "decimal" : null, // that keypad has no minus
    placeholder: EXAMPLES[field.shape],
    enterkeyhint: "next",
    autocomplete: "off",
    spellcheck: "false",
    onfocus: () => (seen = valueOf(cell)),
    oninput: ({ target }) => draft(cell, target.value, seen),
    // Turning to another window does not mean that the value is complete.
    onblur: ({ target }) => document.activeElement === target || commit(cell),
    onkeydown(event) {
      if (event.key === "Escape") drafts.delete(key);
      if (!isEnter(event)) return;
      const isNew = seen === null && drafts.has(key) && !event.shiftKey;
      commit(cell);
      if (edits.get(key)?.state !== "unreadable")
        moveOn(event.target, event.shiftKey ? -1 : 1, isNew);
    },
    onpaste(event) {
      const text = event.clipboardData.getData("text/plain");
      if (field.shape === "position" || !paste(cell, text)) return;
      event.preventDefault();
      seen = valueOf(cell);
    },
  });
}

/** A score, such as one from 1 to 5, is chosen and not typed. */
const isScore = ({ whole, minimum, maximum }) => whole && maximum - minimum < MOST_SCORES;

function optionsOf(field) {
  if (isScore(field)) return range(field.maximum - field.minimum + 1).map((n) => field.maximum - n);
  const own = field.shape === "boolean" ? [true, false] : Object.keys(field.choices);
  return field.may_lack ? [...own, LACKING] : own;
}

function buttons(cell) {
  const value = valueOf(cell);
  const option = (each) => {
    const onclick = ({ target, detail }) => {
      if (!same(each, value) || edits.has(keyOf(cell))) put(cell, each);
      if (!detail)
        moveOn(target); // chosen with the space bar
      else if (value === null) focusAfterTap(target);
    };
    const props = { "aria-pressed": each === value, "data-value": String(each), onclick };
    return button(props, format(cell.field, each));
  };
  function onkeydown(event) {
    const { target, key, shiftKey } = event;
    if (isEnter(event)) moveOn(target, shiftKey ? -1 : 1); // Enter never answers a question
    if (key === "ArrowRight") target.nextElementSibling?.focus();
    if (key === "ArrowLeft") target.previousElementSibling?.focus();
  }
  const group = { role: "group", "aria-label": cell.label, "data-state": stateOf(cell) };
  const options = optionsOf(cell.field).map(option);
  return [
    h("div.options", { ...group, "data-cell": nameOf(cell), onkeydown }, options),
    h("span.clear", value !== null && iconButton("cross", t("clear"), () => put(cell, null))),
  ];
}

function menu(cell) {
  return h(
    "select",
    {
      value: String(valueOf(cell) ?? ""),
      "data-cell": nameOf(cell),
      "data-state": stateOf(cell),
      "aria-label": cell.label,
      onpointerdown: () => (isMenuTapped = true),
      onchange({ target }) {
        put(cell, target.value || null);
        if (isMenuTapped) focusAfterTap(target); // an arrow key changes it too
      },
      onkeydown(event) {
        isMenuTapped = false;
        if (isEnter(event)) moveOn(event.target, event.shiftKey ? -1 : 1);
      },
    },
    ["", ...optionsOf(cell.field)].map((value) =>
      h("option", { value }, format(cell.field, value)),
    ),
  );
}

function shortcut(cell) {
  const { shape, may_lack } = cell.field;
  if (stateOf(cell) !== "saved" || valueOf(cell) !== null) return null;
  const offer = (label, value, title) =>
    button({ class: "quiet", tabindex: -1, title, onclick: () => put(cell, value()) }, label);
  if (shape === "date") return offer(t("today"), today);
  if (shape === "datetime") return offer(t("now"), () => localIso(nowMs()));
  return may_lack && offer(LACKING, () => LACKING, t("lacking"));
}

export function control(cell, showsUnit = true) {
  const { field } = cell;
  const unit = showsUnit && field.unit && h("span.unit", field.unit);
  if (!isEditable()) {
    const text = format(field, valueOf(cell));
    return h(
      "div.control",
      h("span.fixed", { "data-cell": nameOf(cell) }, text || "—"),
      text && unit,
    );
  }
  if (isScore(field)) return h("div.control", buttons(cell));
  if (!["boolean", "choice"].includes(field.shape)) {
    return h("div.control", h("label.box", textBox(cell), unit), shortcut(cell));
  }
  const labels = optionsOf(field).map((each) => format(field, each));
  const isFew = labels.length <= MOST_BUTTONS && labels.join("").length <= MOST_BUTTON_LETTERS;
  return h("div.control", isFew || labels.length === 2 ? buttons(cell) : menu(cell));
}

/** Why a value is not saved, and the ways out. `field` may be unknown. */
export function editNote(edit, field, lead) {
  const mine = edit.text || t("blank");
  const drop = (label) => button({ onclick: () => abandon(edit) }, label);
  if (edit.state !== "conflict") {
    const said = t("edit.refused", { text: mine, cause: say(edit.problem) });
    return note("bad", lead, said, h("div.actions", drop(t("edit.drop"))));
  }
  const theirs = format(field, edit.theirs) || t("blank");
  const keep = button({ onclick: () => insist(edit, t("why.conflict")) }, t("edit.mine", { mine }));
  const ways = h("div.actions", drop(t("edit.theirs", { theirs })), keep);
  return note("bad", lead, t("edit.conflict", { theirs, mine }), ways);
}

/** What needs saying about some cells. With several, each note names its own. */
export function remarks(cells) {
  const said = cells.map((cell) => {
    const [state, lead] = [stateOf(cell), cells.length > 1 && h("b", `${cell.label} · `)];
    const confirmation = state === "saved" && confirmationAt(cell);
    if (confirmation) return h("p.soft", lead, t("doubt.confirmed", confirmation));
    if (state === "draft" && document.activeElement?.dataset.cell !== nameOf(cell)) {
      const keep = button({ onclick: () => commit(cell) }, t("save"));
      const drop = button({ onclick: () => drafts.delete(keyOf(cell)) }, t("edit.drop"));
      return note("warn", lead, t("edit.draft"), h("div.actions", keep, drop));
    }
    const isStuck = ["unreadable", "refused", "conflict"].includes(state);
    return isStuck && editNote(edits.get(keyOf(cell)), cell.field, lead);
  });
  return [doubtNotes(cells.flatMap(doubtsAt).filter(hasCell)), said];
}
