// Requests to the station. A route is written as the schema has it, such as "/sessions/{id}", and
// one object holds the parameters of its path and its query. See types/routes.d.ts.

import { noteClock } from "./time.js";
import { phrase } from "./words.js";

const PATIENCE_MS = 10_000;
const LONG_PATIENCE_MS = 600_000; // a file may be large, and a port is listened to for a minute

/** @typedef {Record<string, unknown>} AnyParams */

/** `status` is 0 when no answer came, and the request may or may not have been carried out. */
export class Refusal extends Error {
  /** @param {number} status @param {Api.Refusal | null} [body] */
  constructor(status, body) {
    super(body?.detail ?? "no answer");
    this.status = status;
    this.place = body?.place ?? "";
    this.label = body?.label;
    this.question = body?.question ?? null;
    this.columns = body?.columns ?? null;
    /** @type {Api.Text & Partial<Api.Message>} */
    this.text = body?.message ?? phrase("link.no_answer");
  }

  get mayPass() {
    return [0, 401, 502, 503, 504].includes(this.status);
  }
}

/** @param {string} route @param {AnyParams} params */
function addressOf(route, params = {}) {
  const path = route.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(String(params[name])));
  const query = Object.entries(params)
    .filter(([name, value]) => !route.includes(`{${name}}`) && value != null && value !== "")
    .map(([name, value]) => [name, String(value)]);
  return `/api/v1${path}${query.length ? `?${new URLSearchParams(query)}` : ""}`;
}

/**
 * @param {string} address
 * @param {RequestInit} options
 * @param {number} patienceMs
 * @param {(answer: Response) => Promise<unknown>} read
 */
async function exchange(address, options, patienceMs, read) {
  const control = new AbortController();
  const timer = setTimeout(() => control.abort(), patienceMs);
  try {
    const answer = await fetch(address, { ...options, cache: "no-store", signal: control.signal });
    const date = answer.headers.get("date");
    if (date !== null) noteClock(Date.parse(date));
    if (!answer.ok) throw new Refusal(answer.status, await answer.json().catch(() => null));
    return answer.status === 204 ? null : await read(answer);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(0);
  } finally {
    clearTimeout(timer);
  }
}

/** @param {Response} answer */
const asJson = (answer) => answer.json();

/** @param {object} [body] */
const withJson = (body) =>
  body && { body: JSON.stringify(body), headers: { "content-type": "application/json" } };

/**
 * @param {Method} method
 * @param {string} route
 * @param {AnyParams} [params]
 * @param {object} [body]
 * @param {number} patienceMs
 */
function sendJson(method, route, params, body, patienceMs = PATIENCE_MS) {
  return exchange(addressOf(route, params), { method, ...withJson(body) }, patienceMs, asJson);
}

/**
 * @param {Method} method
 * @param {string} route
 * @param {AnyParams} [params]
 * @param {object} [body]
 */
const sendPatiently = (method, route, params, body) =>
  sendJson(method, route, params, body, LONG_PATIENCE_MS);

/** @param {string} route @param {AnyParams} [params] */
const getJson = (route, params) => sendJson("GET", route, params);

/**
 * @param {string} route
 * @param {AnyParams} params
 * @param {File} file
 * @param {object} [moreHeaders]
 */
function sendFile(route, params, file, moreHeaders) {
  const headers = { "content-type": "application/octet-stream", ...moreHeaders };
  const options = { method: "POST", body: file, headers };
  return exchange(addressOf(route, params), options, LONG_PATIENCE_MS, asJson);
}

/**
 * Fetched first, so that a refusal is shown as one and not saved as the file.
 * @param {Method} method
 * @param {string} route
 * @param {AnyParams} [params]
 * @param {object} [body]
 */
function saveFile(method, route, params, body) {
  const options = { method, ...withJson(body) };
  return exchange(addressOf(route, params), options, LONG_PATIENCE_MS, async (answer) => {
    const named = answer.headers.get("content-disposition") ?? "";
    const name = /UTF-8''([^;]+)/.exec(named) ?? /filename="([^"]+)/.exec(named);
    const anchor = document.createElement("a");
    anchor.download = name ? decodeURIComponent(name[1]) : route.replace(/.*\//, "");
    anchor.href = URL.createObjectURL(await answer.blob());
    anchor.click();
    setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
  });
}

// From here on, the route decides the types of what is sent and of the answer.
export const url = /** @type {Url} */ (addressOf);
export const get = /** @type {Get} */ (getJson);
export const call = /** @type {Call} */ (sendJson);
export const callPatiently = /** @type {Call} */ (sendPatiently);
export const upload = /** @type {Upload} */ (sendFile);
export const download = /** @type {Download} */ (saveFile);

/**
 * For `.catch`: a refusal gives null, and a fault of the page's own is not hidden.
 * @param {unknown} error
 */
export function ignoreRefusal(error) {
  if (error instanceof Refusal) return null;
  throw error;
}
