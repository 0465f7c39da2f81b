// Requests that change the station's set-up, and what the screens fetch of it.

import { callPatiently } from "../lib/api.js";
import { fetched } from "../lib/fetched.js";
import { askAbout } from "../live/station.js";

const REFRESH_MS = 10_000;
let changes = 0;

export const changeCount = () => changes;

/**
 * Waits for a request that changes the set-up, and then has the screens fetch it again.
 * @template Result
 * @param {Promise<Result>} request
 */
export async function changing(request) {
  try {
    return await request;
  } finally {
    changes += 1;
    askAbout();
  }
}

/** @type {Call} */
export const change = (method, route, ...sent) => changing(callPatiently(method, route, ...sent));

/** As `fetched`. It is fetched again after each change, and every `everyMs`. */
export const watched = /** @type {Watch} */ (
  (/** @type {PlainRoute} */ route, everyMs = REFRESH_MS) =>
    fetched(route, route, {}, `${changes} ${Math.floor(Date.now() / everyMs)}`)
);
