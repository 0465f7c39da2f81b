// One value of a form.

import { h } from "../lib/dom.js";
import { range, same } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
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
const STOPS = "[data-cell], [data-after-cells]";
/** @type {Texts} */
const EXAMPLES = {
  date: "YYYY-MM-DD",
  datetime: "YYYY-MM-DD hh:mm",
  position: "30.12345678, 120.12345678",
};

/**
 * What the cell with the focus held when it got it, which is what its user means to replace.
 * @type {unknown}
 */
let seen = null;
let isMenuTapped = false;

/** @param {Place} cell */
export const nameOf = (cell) => [cell.form, ...cell.path].join(".");

/** @param {Cell} cell @param {unknown} value @param {Partial<Entered>} [more] */
export const put = (cell, value, more) =>
  enter(cell, { text: format(cell.field, value), value, ...more });

/** @param {HTMLElement & {value?: string}} cell */
const isBlankBox = (cell) =>
  cell.matches(".options") ? !cell.querySelector("[aria-pressed=true]") : !cell.value;

/** @param {HTMLElement} cell */
const isDue = (cell) =>
  cell.matches("[data-cell]") && isBlankBox(cell) && !cell.matches(".optional [data-cell]");

/**
 * The first place in `part` of the page that is wanted, going on or back from the cell `from`.
 * @param {ParentNode} part
 * @param {Element | null} from
 * @param {(stop: HTMLElement) => boolean} isWanted
 * @param {number} by
 */
function findStop(part, from, isWanted, by = 1) {
  const stops = [.../** @type {NodeListOf<HTMLElement>} */ (part.querySelectorAll(STOPS))];
  const at = stops.findIndex((each) => each === from);
  const ahead = by > 0 ? stops.slice(at + 1) : stops.slice(0, Math.max(at, 0)).reverse();
  return ahead.find(isWanted);
}

/**
 * With `passesFilled`, single values that are there already, or optional, are passed over.
 * @param {Element} from
 * @param {number} by
 * @param {boolean} passesFilled
 */
function moveOn(from, by = 1, passesFilled = false) {
  drawNow(); // the list may have grown
  /** @param {HTMLElement} each */
  const isWanted = (each) => !passesFilled || !each.matches(".line [data-cell]") || isDue(each);
  const next = findStop(document, from.closest("[data-cell]"), isWanted, by);
  /** @type {HTMLElement | undefined} */
  const target =
    next?.querySelector("[aria-pressed=true]") ?? next?.querySelector("button") ?? next;
  target?.focus();
  if (target instanceof HTMLInputElement) target.select();
}

/**
 * Saves a tap, if the first thing that is left to do in `part` of the page is to type.
 * @param {Element | null} part
 * @param {Element | null} after
 */
export function focusFirstBlank(part, after = null) {
  const first = part && findStop(part, after, isDue);
  const ways = "[data-same], [data-take], [data-watch]";
  if (first?.matches("input") && !first.closest(".line, .card")?.querySelector(ways)) first.focus();
}

/**
 * The same, for what follows a line that a tap has answered.
 * @param {Element} tapped
 */
export function focusAfterTap(tapped) {
  const line = tapped.closest(".line:not(.user *)");
  drawNow();
  if (line) focusFirstBlank(line.closest(".entering"), line.querySelector("[data-cell]"));
}

/** @param {KeyboardEvent} event */
function isEnter(event) {
  const isIt = event.key === "Enter" && !event.isComposing && event.keyCode !== 229;
  if (isIt) event.preventDefault();
  return isIt;
}

/** @param {Cell} cell */
export function commit(cell) {
  const typed = drafts.get(keyOf(cell));
  if (typed) enter(cell, parse(cell.field, typed.text), typed.old);
  seen = valueOf(cell);
}

/** @param {Place} cell */
function stateOf(cell) {
  const key = keyOf(cell);
  if (drafts.has(key)) return "draft";
  return edits.get(key)?.state ?? (doubtsAt(cell).some(hasCell) ? "odd" : "saved");
}

/** @param {Cell} cell */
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
      const text = sure(event.clipboardData).getData("text/plain");
      if (field.shape === "position" || !paste(cell, text)) return;
      event.preventDefault();
      seen = valueOf(cell);
    },
  });
}

/**
 * A score, such as one from 1 to 5, is chosen and not typed.
 * @param {Api.FormField} field
 */
const isScore = ({ whole, minimum, maximum }) => whole && maximum - minimum < MOST_SCORES;

/** @param {Api.FormField} field @returns {(string | number | boolean)[]} */
function optionsOf(field) {
  if (isScore(field)) return range(field.maximum - field.minimum + 1).map((n) => field.maximum - n);
  const own = field.shape === "boolean" ? [true, false] : Object.keys(field.choices);
  return field.may_lack ? [...own, LACKING] : own;
}

/** @param {Cell} cell */
function buttons(cell) {
  const value = valueOf(cell);
  /** @param {string | number | boolean} each */
  const option = (each) => {
    /** @param {Tap} event */
    const onclick = ({ target, detail }) => {
      if (!same(each, value) || edits.has(keyOf(cell))) put(cell, each);
      if (!detail)
        moveOn(target); // chosen with the space bar
      else if (value === null) focusAfterTap(target);
    };
    const props = { "aria-pressed": each === value, "data-value": String(each), onclick };
    return button(props, format(cell.field, each));
  };
  /** @param {KeyPress} event */
  function onkeydown(event) {
    const { target, key, shiftKey } = event;
    if (isEnter(event)) moveOn(target, shiftKey ? -1 : 1); // Enter never answers a question
    if (key === "ArrowRight")
      /** @type {HTMLElement | null} */ (target.nextElementSibling)?.focus();
    if (key === "ArrowLeft")
      /** @type {HTMLElement | null} */ (target.previousElementSibling)?.focus();
  }
  const group = { role: "group", "aria-label": cell.label, "data-state": stateOf(cell) };
  const options = optionsOf(cell.field).map(option);
  return [
    h("div.options", { ...group, "data-cell": nameOf(cell), onkeydown }, options),
    h("span.clear", value !== null && iconButton("cross", t("clear"), () => put(cell, null))),
  ];
}

/** @param {Cell} cell */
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
      h("option", { value: String(value) }, format(cell.field, value)),
    ),
  );
}

/** @param {Cell} cell */
function shortcut(cell) {
  const { shape, may_lack } = cell.field;
  if (stateOf(cell) !== "saved" || valueOf(cell) !== null) return null;
  /** @param {string} label @param {() => string} value @param {string} [title] */
  const offer = (label, value, title) =>
    button({ class: "quiet", tabindex: -1, title, onclick: () => put(cell, value()) }, label);
  if (shape === "date") return offer(t("today"), today);
  if (shape === "datetime") return offer(t("now"), () => localIso(nowMs()));
  return may_lack && offer(LACKING, () => LACKING, t("lacking"));
}

/** @param {Cell} cell @param {boolean} showsUnit */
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

/**
 * Why a value is not saved, and the ways out. `field` may be unknown.
 * @param {Edit} edit
 * @param {Api.FormField | null} field
 * @param {Child} lead
 */
export function editNote(edit, field, lead) {
  const mine = edit.text || t("blank");
  /** @param {string} label */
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

/**
 * What needs saying about some cells. With several, each note names its own.
 * @param {Cell[]} cells
 */
export function remarks(cells) {
  const said = cells.map((cell) => {
    const [state, lead] = [stateOf(cell), cells.length > 1 && h("b", `${cell.label} · `)];
    const confirmation = state === "saved" && confirmationAt(cell);
    if (confirmation) return h("p.soft", lead, t("doubt.confirmed", confirmation));
    if (state === "draft" && document.activeElement?.getAttribute("data-cell") !== nameOf(cell)) {
      const keep = button({ onclick: () => commit(cell) }, t("save"));
      const drop = button({ onclick: () => drafts.delete(keyOf(cell)) }, t("edit.drop"));
      return note("warn", lead, t("edit.draft"), h("div.actions", keep, drop));
    }
    const isStuck = ["unreadable", "refused", "conflict"].includes(state);
    return isStuck && editNote(sure(edits.get(keyOf(cell))), cell.field, lead);
  });
  return [doubtNotes(cells.flatMap(doubtsAt).filter(hasCell)), said];
}
