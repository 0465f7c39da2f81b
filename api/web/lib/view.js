// The page is one function of its state, drawn again whenever that changes.

import { patch } from "./dom.js";

let describe = null;
let isDue = false;

export function mount(view) {
  describe = view;
  drawNow();
}

export function drawNow() {
  isDue = false;
  if (describe) patch(document.getElementById("app"), [describe()]);
}

export function redraw() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => isDue && drawNow());
}

export function go(...steps) {
  location.hash = link(...steps);
}

export const link = (...steps) => `#/${steps.map(encodeURIComponent).join("/")}`;

export function route() {
  try {
    return location.hash.split("/").slice(1).filter(Boolean).map(decodeURIComponent);
  } catch {
    return [];
  }
}
