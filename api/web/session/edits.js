// Typed values on their way to the station. Each stays in the browser's storage until the station
// has it, and is sent with the value that it replaces, so that nobody's work is written over.

import { Refusal, call, get } from "../lib/api.js";
import { Kept, storage } from "../lib/kept.js";
import { same, startsWith, valueAt } from "../lib/paths.js";
import { t } from "../lib/words.js";
import { areKindsKnown, isOfKind } from "../live/kinds.js";
import { author, current, refresh, storedAt } from "./current.js";

const WAIT_FOR_REASON_MS = 8000;
const TIME_FOR_EXCEPTIONS_MS = 300_000;
const RETRY_MS = 1000;
const MOST_AT_ONCE = 1000;

/**
 * What is being typed. It is not sent: 1 may be the start of 12.5.
 * @type {Kept<Draft>}
 */
export const drafts = new Kept("draft");
/**
 * What was entered.
 * @type {Kept<Edit>}
 */
export const edits = new Kept("edit");
/**
 * Stopwatches, until their times are entered.
 * @type {Kept<Stopwatch>}
 */
export const watches = new Kept("stopwatch");
/**
 * What the station has taken, until the record on the screen shows it too.
 * @type {Map<string, Edit & {revision: number}>}
 */
const landed = new Map();

let [isSending, lastOrder] = [false, 0];

/** @param {Place & {session?: string}} place */
export const keyOf = ({ session = current.id, form, path }) =>
  JSON.stringify([session, form, ...path]);

/** @param {Place & {label: string, session?: string}} cell */
export const placeOf = ({ session = current.id, form, path, label }) => ({
  session,
  form,
  path,
  label,
});

export const stoppedWatches = () => [...watches.values()].filter((watch) => watch.stoppedMs);

/** @param {Edit & {revision: number}} edit */
const isAhead = (edit) => edit.session === current.id && edit.revision > current.session?.revision;

/**
 * The value that the cell will have once everything is sent.
 * @param {Place} cell
 */
export function valueOf(cell) {
  const [edit, taken] = [edits.get(keyOf(cell)), landed.get(keyOf(cell))];
  if (edit?.state === "queued") return edit.value;
  return taken && isAhead(taken) ? taken.value : storedAt(cell);
}

/** @param {string} session @returns {(Draft & Partial<Edit>)[]} */
export const unsavedIn = (session) =>
  [...drafts.values(), ...edits.values(), ...stoppedWatches()].filter(
    (each) => each.session === session,
  );

export const isAwaited = () => [...landed.values()].some(isAhead);

/**
 * How many entries a list has, counting those that are still on their way.
 * @param {Place} place
 */
export function lengthOf({ form, path }) {
  const lengths = [...unsavedIn(current.id), ...[...landed.values()].filter(isAhead)]
    .filter((each) => each.form === form && startsWith(each.path, path))
    .map((each) => each.path[path.length])
    .filter((step) => typeof step === "number")
    .map((index) => index + 1);
  const stored = storedAt({ form, path });
  return Math.max(Array.isArray(stored) ? stored.length : 0, ...lengths);
}

/** @param {Cell} cell @param {string} text @param {unknown} seen */
export function draft(cell, text, seen) {
  const { old } = drafts.get(keyOf(cell)) ?? { old: seen };
  drafts.set(keyOf(cell), { ...placeOf(cell), text, old });
}

/**
 * `seen` is what the user took the cell to hold.
 * A value may be `timed`. Nobody is asked for the reason of an exception to one that `isSweeping`.
 * @param {Cell | Stopwatch} cell
 * @param {Entered} entered
 * @param {unknown} seen
 */
export function enter(cell, entered, seen = valueOf(cell)) {
  const key = keyOf(cell);
  const earlier = edits.get(key);
  const order = (lastOrder = Math.max(Date.now(), lastOrder + 1));
  const state = entered.problem ? "unreadable" : "queued";
  /** @type {Edit} */
  const edit = { ...placeOf(cell), ...author(), ...entered, old: seen, tried: [], order, state };
  if (earlier && earlier.state !== "conflict") {
    // An earlier value may have arrived though its answer did not.
    Object.assign(edit, { old: earlier.old, tried: [...earlier.tried, earlier.value ?? null] });
  }
  const before = earlier ?? landed.get(key);
  if (before?.isSweeping && order - before.order < TIME_FOR_EXCEPTIONS_MS)
    edit.why = t("why.exception");
  else if (edit.old !== null && !entered.problem)
    edit.heldUntilMs = Date.now() + WAIT_FOR_REASON_MS;
  if (entered.problem || edit.tried.length || !same(edit.value, seen)) edits.set(key, edit);
  else edits.delete(key);
  drafts.delete(key);
  queueMicrotask(send);
}

/** @param {Edit} edit @param {Partial<Edit>} changes */
const amend = (edit, changes) => edits.set(keyOf(edit), { ...edit, ...changes });

/** @param {Draft} place */
export function abandon(place) {
  drafts.delete(keyOf(place));
  edits.delete(keyOf(place));
}

/** @param {Edit} edit @param {string} why */
export function insist(edit, why) {
  amend(edit, { state: "queued", old: edit.theirs, why: edit.why || why });
  send();
}

/** @param {Edit} edit */
const isHeld = (edit) => (edit.heldUntilMs ?? 0) > Date.now();

/** Corrections that wait a moment for their reason. */
export const held = () => [...edits.values()].filter(isHeld);

/** @param {string} why @param {number} forMs */
export function explain(why, forMs = 0) {
  held().forEach((edit) => amend(edit, { why, heldUntilMs: forMs && Date.now() + forMs }));
  send();
}

function nextBatch() {
  const ready = [...edits.values()]
    .filter((edit) => edit.state === "queued" && !isHeld(edit))
    .sort((one, other) => one.order - other.order);
  /** @param {Edit} edit */
  const group = (edit) => [edit.session, edit.form, edit.who, edit.why, edit.alone && edit.order];
  return ready.filter((edit) => same(group(edit), group(ready[0]))).slice(0, MOST_AT_ONCE);
}

/** @param {Edit} edit */
const isUnchanged = (edit) => edits.get(keyOf(edit))?.order === edit.order;

/** @param {Edit[]} batch */
async function sendBatch(batch) {
  const [{ session, form, who, why }] = batch;
  const params = { id: session, name: form };
  const cells = batch.map(({ path, value, old, timed }) => ({ path, value, old, timed }));
  try {
    const { revision } = await call(
      "PATCH",
      "/sessions/{id}/forms/{name}",
      { ...params, who, why },
      cells,
    );
    for (const edit of batch) {
      landed.set(keyOf(edit), { ...edit, revision });
      const later = edits.get(keyOf(edit));
      if (isUnchanged(edit)) edits.delete(keyOf(edit));
      else if (later) amend(later, { old: edit.value ?? null }); // it now replaces this value
    }
    // A value that did not fit its neighbour may fit the new one.
    for (const edit of [...edits.values()]) {
      const isNeighbour = edit.session === session && edit.form === form;
      if (isNeighbour && edit.state === "refused") amend(edit, { state: "queued" });
    }
    refresh();
  } catch (error) {
    if (!(error instanceof Refusal) || error.mayPass) throw error;
    /** @type {Partial<Edit>} */
    let changes = batch[1] ? { alone: true } : { state: "refused", problem: error.text };
    if (!batch[1] && isOfKind("edit_conflict")(error.text)) {
      const theirs = valueAt(await get("/sessions/{id}/forms/{name}", params), batch[0].path);
      const isOwn = theirs !== null && batch[0].tried.some((value) => same(value, theirs));
      changes = isOwn ? { old: theirs } : { state: "conflict", theirs };
    }
    batch.filter(isUnchanged).forEach((edit) => amend(edit, { alone: true, ...changes }));
  }
}

async function send() {
  if (isSending) return;
  if (!areKindsKnown()) return; // a conflict could not yet be told from another refusal
  isSending = true;
  try {
    for (let batch = nextBatch(); batch.length; batch = nextBatch()) await sendBatch(batch);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  } finally {
    isSending = false;
  }
}

setInterval(send, RETRY_MS);
// A phone stops a hidden page's timers, so nothing may go on waiting for one.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) held().forEach((edit) => amend(edit, { heldUntilMs: 0 }));
  send();
});
addEventListener("beforeunload", (event) => {
  if (storage.isBroken && drafts.size + edits.size + watches.size) event.preventDefault();
});
