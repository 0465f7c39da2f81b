import { noteClock } from "./time.js";
import { phrase } from "./words.js";

const PATIENCE_MS = 10_000;
const FILE_PATIENCE_MS = 600_000;

/** `status` is 0 when no answer came, and the request may or may not have been carried out. */
export class Refusal extends Error {
  constructor(status, body) {
    super(body?.detail ?? "no answer");
    this.status = status;
    this.place = body?.place ?? "";
    this.text = body?.message ?? phrase("link.no_answer");
  }

  get mayPass() {
    return [0, 401, 502, 503, 504].includes(this.status);
  }
}

export function url(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return `/api/v1${path}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

async function exchange(address, options, patienceMs, read) {
  const control = new AbortController();
  const timer = setTimeout(() => control.abort(), patienceMs);
  try {
    const answer = await fetch(address, { ...options, cache: "no-store", signal: control.signal });
    if (answer.headers.has("date")) noteClock(Date.parse(answer.headers.get("date")));
    if (!answer.ok) throw new Refusal(answer.status, await answer.json().catch(() => null));
    return answer.status === 204 ? null : await read(answer);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(0);
  } finally {
    clearTimeout(timer);
  }
}

const asJson = (answer) => answer.json();

const withJson = (body) =>
  body && { body: JSON.stringify(body), headers: { "content-type": "application/json" } };

export function call(method, path, query, body, patienceMs = PATIENCE_MS) {
  return exchange(url(path, query), { method, ...withJson(body) }, patienceMs, asJson);
}

export const get = (path, query) => call("GET", path, query);

export function upload(path, query, file, moreHeaders) {
  const headers = { "content-type": "application/octet-stream", ...moreHeaders };
  const options = { method: "POST", body: file, headers };
  return exchange(url(path, query), options, FILE_PATIENCE_MS, asJson);
}

/** Fetched first, so that a refusal is shown as one and not saved as the file. */
export function download(path, query, body) {
  const options = body ? { method: "POST", ...withJson(body) } : {};
  return exchange(url(path, query), options, FILE_PATIENCE_MS, async (answer) => {
    const named = answer.headers.get("content-disposition") ?? "";
    const name = /UTF-8''([^;]+)/.exec(named) ?? /filename="([^"]+)/.exec(named);
    const anchor = document.createElement("a");
    anchor.download = name ? decodeURIComponent(name[1]) : path.split("/").pop();
    anchor.href = URL.createObjectURL(await answer.blob());
    anchor.click();
    setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
  });
}

/** For `.catch`: a refusal gives null, and a fault of the page's own is not hidden. */
export function ignoreRefusal(error) {
  if (error instanceof Refusal) return null;
  throw error;
}
