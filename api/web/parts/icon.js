import { h } from "../lib/dom.js";

const PATHS = {
  tick: "M5 12.5l4.5 4.5L19 7.5",
  cross: "M6.5 6.5l11 11M17.5 6.5l-11 11",
  again: "M19 12a7 7 0 1 1-2.4-5.3M18.5 3v4.8h-4.8",
  ring: "M12 5.5a6.5 6.5 0 1 0 .01 0",
  dash: "M7 12h10",
  alert: "M12 3.5L2.5 20h19zM12 10v4.5M12 17.3v.1",
  back: "M14.5 5l-7 7 7 7",
  next: "M9.5 5l7 7-7 7",
  plus: "M12 5v14M5 12h14",
  play: "M8 5l11 7-11 7z",
  stop: "M6.5 6.5h11v11h-11z",
  down: "M12 4v11M7 11l5 5 5-5M5 20h14",
  up: "M12 16V5M7 9l5-5 5 5M5 20h14",
  person: "M12 4a4 4 0 1 0 .01 0M4.5 21a7.5 6.5 0 0 1 15 0",
  lock: "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  bin: "M5 7h14M9.5 7V4h5v3M7 7l1 13h8l1-13",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, h("path", { d: PATHS[name] }));
