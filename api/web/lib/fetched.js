// What a screen asks for while it is drawn. It is fetched again when its `version` changes.

import { Refusal, get, url } from "./api.js";
import { redraw } from "./view.js";

const RETRY_MS = 2000;
const slots = new Map();

/** Gives {value, error, gotMs}. An earlier value stays meanwhile, unless it was of another `name`. */
export function fetched(name, path, query, version = "") {
  if (!slots.has(name)) slots.set(name, { value: null, error: null });
  const slot = slots.get(name);
  const wanted = `${url(path, query)} ${version}`;
  const isDue = slot.asked !== wanted || (slot.error?.mayPass && Date.now() > slot.retryMs);
  if (isDue && !slot.isBusy) load(slot, wanted, path, query);
  return slot;
}

async function load(slot, asked, path, query) {
  Object.assign(slot, { asked, isBusy: true });
  try {
    Object.assign(slot, { value: await get(path, query), error: null, gotMs: Date.now() });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    Object.assign(slot, { error, retryMs: Date.now() + RETRY_MS });
  } finally {
    slot.isBusy = false;
    redraw();
  }
}
