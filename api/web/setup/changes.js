// Requests that change the station's set-up, and what the screens fetch of it.

import { call } from "../lib/api.js";
import { fetched } from "../lib/fetched.js";
import { askAbout } from "../live/station.js";

const PATIENCE_MS = 600_000; // a port is listened to for up to a minute, and a backup may be large
const REFRESH_MS = 10_000;
let changes = 0;

/** Waits for a request that changes the set-up, and then has the screens fetch it again. */
export async function changing(request) {
  try {
    return await request;
  } finally {
    changes += 1;
    askAbout();
  }
}

export const change = (method, path, query, body) =>
  changing(call(method, path, query, body, PATIENCE_MS));

/** As `fetched`. It is fetched again after each change, and every `everyMs`. */
export const watched = (path, everyMs = REFRESH_MS) =>
  fetched(path, path, {}, `${changes} ${Math.floor(Date.now() / everyMs)}`);
