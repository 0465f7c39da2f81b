// Maps that outlive a reload and are shared by the browser's tabs. Each entry is stored by
// itself, so that two tabs never write over each other's.

import { redraw } from "./view.js";

export const storage = { isBroken: false };

/** @param {() => void} action */
function attempt(action) {
  try {
    action();
  } catch {
    storage.isBroken = true; // forbidden or full: entries then last as long as the tab
  }
}

/**
 * @template T
 * @extends {Map<string, T>}
 */
export class Kept extends Map {
  /** @param {string} name */
  constructor(name) {
    super();
    this.prefix = `daq.${name}.`;
    attempt(() => Object.keys(localStorage).forEach((key) => this.#read(key)));
    addEventListener("storage", ({ key }) => {
      this.#read(key);
      redraw();
    });
  }

  /** @param {string | null} stored */
  #read(stored) {
    if (!stored?.startsWith(this.prefix)) return;
    const key = stored.slice(this.prefix.length);
    const text = localStorage.getItem(stored);
    if (text === null) super.delete(key);
    else super.set(key, JSON.parse(text));
  }

  /** @param {string} key @param {T} value */
  set(key, value) {
    attempt(() => localStorage.setItem(this.prefix + key, JSON.stringify(value)));
    redraw();
    return super.set(key, value);
  }

  /** @param {string} key */
  delete(key) {
    attempt(() => localStorage.removeItem(this.prefix + key));
    redraw();
    return super.delete(key);
  }
}

/** @type {Kept<string>} */
export const settings = new Kept("setting");
