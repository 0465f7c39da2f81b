// Screens describe themselves with h(), and patch() brings the document in line. Elements that
// stay are kept, and so are focus and selection. A string is always text, never markup.

import { sure } from "./sure.js";

const SVG_TAGS = new Set(["svg", "path"]);
/** @type {WeakMap<Node, {id: string, props: Props | null}>} */
const drawn = new WeakMap();

/** @param {unknown} child @returns {child is Described} */
const isElement = (child) => typeof child === "object" && child !== null && "selector" in child;

/**
 * h("button.primary", {onclick}, "Start"). Besides attributes: key, value, onmount.
 * @param {string} selector
 * @param {[first?: Props | Child, ...others: Child[]]} rest
 * @returns {Described}
 */
export function h(selector, ...rest) {
  const hasProps = rest[0]?.constructor === Object && !isElement(rest[0]);
  const props = /** @type {Props} */ (hasProps ? rest.shift() : {});
  const [tag, ...classes] = selector.split(".");
  props.class = [...classes, props.class].flat().filter(Boolean).join(" ") || null;
  const children = /** @type {Drawn[]} */ (
    /** @type {unknown[]} */ (rest).flat(Infinity).filter((child) => child || child === 0)
  );
  return { selector, tag, props, children };
}

/** What is being typed is entered when its box loses the focus. */
export const dropFocus = () => /** @type {HTMLElement | null} */ (document.activeElement)?.blur();

/** @param {Element} parent @param {Drawn[]} children */
export function patch(parent, children) {
  const old = new Map([...parent.childNodes].map((node) => [drawn.get(node)?.id ?? node, node]));
  /** @type {Map<string, number>} */
  const counts = new Map();
  const pairs = children.map((child) => {
    const kind = isElement(child) ? `${child.selector} ${child.props.key ?? ""}` : "text";
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    const id = `${kind} ${counts.get(kind)}`;
    const node = old.get(id) ?? create(child, id);
    old.delete(id);
    return { node, child };
  });
  old.forEach((node) => node.remove());
  let place = parent.firstChild;
  for (const { node, child } of pairs) {
    if (node === place) place = node.nextSibling;
    else parent.insertBefore(node, place);
    if (isElement(child)) update(/** @type {HTMLElement} */ (node), child);
    else if (node.nodeValue !== String(child)) node.nodeValue = String(child);
  }
}

/** @param {Drawn} child @param {string} id @returns {ChildNode} */
function create(child, id) {
  const tag = isElement(child) && child.tag;
  let node;
  if (!tag) node = document.createTextNode("");
  else if (SVG_TAGS.has(tag)) node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  else node = document.createElement(tag);
  drawn.set(node, { id, props: null });
  return node;
}

/**
 * @param {HTMLElement & Partial<Pick<HTMLInputElement, "value" | "select">>} element
 * @param {Described} described
 */
function update(element, { props, children }) {
  const state = sure(drawn.get(element));
  const before = state.props;
  state.props = props;
  for (const name of /** @type {(keyof Props)[]} */ (Object.keys({ ...before, ...props }))) {
    const value = props[name];
    if (value === before?.[name] || ["key", "value", "onmount"].includes(name)) continue;
    if (name.startsWith("on")) Reflect.set(element, name, value ?? null);
    else if (value == null || (value === false && !name.startsWith("aria-")))
      element.removeAttribute(name);
    else
      element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : String(value));
  }
  patch(element, children);
  if ("value" in props && (!before || element.value !== props.value)) {
    element.value = props.value;
    // Keys that are already on their way must not be added to a value that has just arrived.
    if (element === document.activeElement) element.select?.();
  }
  if (!before && props.onmount) queueMicrotask(() => props.onmount?.(element));
}
