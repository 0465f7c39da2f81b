import { h } from "../lib/dom.js";
import { drawNow } from "../lib/view.js";
import { icon } from "./icon.js";

/** @type {Map<string, boolean>} */
const chosen = new Map();

/** @param {string} name @param {boolean} isOpen */
export function setFold(name, isOpen) {
  chosen.set(name, isOpen);
  drawNow();
}

/**
 * A summary that opens. `content` is a function, so that what is folded away costs nothing.
 * @param {string} name
 * @param {Child} summary
 * @param {() => Child} content
 * @param {boolean} opensAtFirst
 */
export function fold(name, summary, content, opensAtFirst = false) {
  if (!chosen.has(name)) chosen.set(name, opensAtFirst);
  const isOpen = chosen.get(name);
  const head = { type: "button", "aria-expanded": isOpen, onclick: () => setFold(name, !isOpen) };
  return h(
    "div.fold",
    { key: name },
    h("button.summary", head, summary, icon("next")),
    isOpen && h("div.unfolded.stack", content()),
  );
}
