// Screens describe themselves with h(), and patch() brings the document in line. Elements that
// stay are kept, and so are focus and selection. A string is always text, never markup.

const SVG_TAGS = new Set(["svg", "path"]);
const drawn = new WeakMap();

/** h("button.primary", {onclick}, "Start"). Besides attributes: key, value, onmount. */
export function h(selector, ...rest) {
  const hasProps = rest[0]?.constructor === Object && !rest[0].selector;
  const props = hasProps ? rest.shift() : {};
  const [tag, ...classes] = selector.split(".");
  props.class = [...classes, props.class].flat().filter(Boolean).join(" ") || null;
  const children = rest.flat(Infinity).filter((child) => child || child === 0);
  return { selector, tag, props, children };
}

export function patch(parent, children) {
  const old = new Map([...parent.childNodes].map((node) => [drawn.get(node)?.id ?? node, node]));
  const counts = new Map();
  const pairs = children.map((child) => {
    const kind = child.selector ? `${child.selector} ${child.props.key ?? ""}` : "text";
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    const id = `${kind} ${counts.get(kind)}`;
    const node = old.get(id) ?? create(child, id);
    old.delete(id);
    return [node, child];
  });
  old.forEach((node) => node.remove());
  let place = parent.firstChild;
  for (const [node, child] of pairs) {
    if (node === place) place = place.nextSibling;
    else parent.insertBefore(node, place);
    if (child.selector) update(node, child);
    else if (node.data !== String(child)) node.data = child;
  }
}

function create({ tag }, id) {
  let node;
  if (!tag) node = document.createTextNode("");
  else if (SVG_TAGS.has(tag)) node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  else node = document.createElement(tag);
  drawn.set(node, { id, props: null });
  return node;
}

function update(element, { props, children }) {
  const state = drawn.get(element);
  const before = state.props;
  state.props = props;
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (value === before?.[name] || ["key", "value", "onmount"].includes(name)) continue;
    if (name.startsWith("on")) element[name] = value ?? null;
    else if (value == null || (value === false && !name.startsWith("aria-")))
      element.removeAttribute(name);
    else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  patch(element, children);
  if ("value" in props && (!before || element.value !== props.value)) {
    element.value = props.value;
    // Keys that are already on their way must not be added to a value that has just arrived.
    if (element === document.activeElement) element.select?.();
  }
  if (!before && props.onmount) queueMicrotask(() => props.onmount(element));
}
