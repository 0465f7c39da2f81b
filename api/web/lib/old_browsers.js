// Supplies three functions that WeChat's browser of 2022 (Chromium 86) lacks. Import it first.
// .ci/browser-rules.js lists them, and refuses whatever else the oldest browsers lack.

// In a browser that is older still, the page must not half work. index.html says what is needed.
if (!("HTMLDialogElement" in window)) throw new Error("This browser is too old.");

/** @param {object} owner @param {string} name @param {Function} value */
function supply(owner, name, value) {
  if (!(name in owner))
    Object.defineProperty(owner, name, { value, writable: true, configurable: true });
}

/** @this {unknown[]} @param {number} index */
function at(index) {
  return this[index < 0 ? this.length + index : index];
}

/** @param {object} owner @param {PropertyKey} key */
const hasOwn = (owner, key) => Object.prototype.hasOwnProperty.call(owner, key);

/**
 * Enough for the page, which copies only what JSON can hold.
 * @param {unknown} data
 */
const copy = (data) => JSON.parse(JSON.stringify({ data })).data;

supply(Array.prototype, "at", at);
supply(Object, "hasOwn", hasOwn);
supply(window, "structuredClone", copy);
