// The page is one function of its state, drawn again whenever that changes.

import { h, patch } from "./dom.js";
import { sure } from "./sure.js";

const FAULT =
  "此页面无法显示，已录入的数据不受影响。 This screen cannot be shown. No data is lost.";

/** @type {(() => Described) | null} */
let describe = null;
let isDue = false;

/** @param {() => Described} view */
export function mount(view) {
  describe = view;
  drawNow();
}

export function drawNow() {
  isDue = false;
  if (!describe) return;
  const app = sure(document.getElementById("app"));
  try {
    patch(app, [describe()]);
  } catch (error) {
    // A screen that is left standing would pass its numbers off as current.
    patch(app, [h("p.loading", FAULT, h("br"), h("a", { href: link() }, "tillage-daq"))]);
    throw error;
  }
}

export function redraw() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => isDue && drawNow());
}

/** @param {...string} steps */
export function go(...steps) {
  location.hash = link(...steps);
}

/** @param {...string} steps */
export const link = (...steps) => `#/${steps.map(encodeURIComponent).join("/")}`;

export function route() {
  try {
    return location.hash.split("/").slice(1).filter(Boolean).map(decodeURIComponent);
  } catch {
    return [];
  }
}
