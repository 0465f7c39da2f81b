// What a screen asks for while it is drawn. It is fetched again when its `version` changes.

import { Refusal, get, url } from "./api.js";
import { redraw } from "./view.js";

const RETRY_MS = 2000;
/** @typedef {Fetched<unknown> & {asked?: string, isBusy?: boolean, retryMs: number}} Slot */

/** @type {Map<string, Slot>} */
const slots = new Map();

/** Gives {value, error, gotMs}. An earlier value stays meanwhile, unless it was of another `name`. */
export const fetched = /** @type {Fetch} */ (findSlot);

/**
 * @param {string} name
 * @param {Route<"GET">} route
 * @param {Params<"GET", Route<"GET">>} params
 * @param {string | number} version
 * @returns {Fetched<unknown>}
 */
function findSlot(name, route, params, version = "") {
  const slot = slots.get(name) ?? { value: null, error: null, gotMs: 0, retryMs: 0 };
  slots.set(name, slot);
  const wanted = `${url(route, params)} ${version}`;
  const isDue = slot.asked !== wanted || (slot.error?.mayPass && Date.now() > slot.retryMs);
  if (isDue && !slot.isBusy) load(slot, wanted, route, params);
  return slot;
}

/**
 * @param {Slot} slot
 * @param {string} asked
 * @param {Route<"GET">} route
 * @param {Params<"GET", Route<"GET">>} params
 */
async function load(slot, asked, route, params) {
  Object.assign(slot, { asked, isBusy: true });
  try {
    Object.assign(slot, { value: await get(route, params), error: null, gotMs: Date.now() });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    Object.assign(slot, { error, retryMs: Date.now() + RETRY_MS });
  } finally {
    slot.isBusy = false;
    redraw();
  }
}
