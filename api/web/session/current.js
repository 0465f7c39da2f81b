// The session that is on the screen, kept in step with the station.

import { Refusal, get } from "../lib/api.js";
import { settings } from "../lib/kept.js";
import { valueAt } from "../lib/paths.js";
import { redraw } from "../lib/view.js";
import { mayWrite, station } from "../live/station.js";

const CHECK_MS = 4000; // for changes that no event told of, such as another process's

/**
 * Until it is loaded, all but `id` is null, and so is `id` while no test is open. The types do not
 * say so, since a test's screens are drawn only once it is loaded. Other code must look first.
 * @typedef {object} Shown
 * @property {string} id
 * @property {Api.Session} session
 * @property {Api.OutlineDescription} outline
 * @property {Api.Record} record
 * @property {Api.Results} results
 * @property {Refusal | null} [error]
 * @property {boolean} [isBehind] From word of a change, until the record and the results follow.
 * @property {Promise<void>} [loading]
 * @property {Promise<void> | null} [next]
 */

/** @param {string | null} id */
const blank = (id) =>
  /** @type {Shown} */ (
    /** @type {unknown} */ ({ id, session: null, outline: null, record: null, results: null })
  );

export let current = blank(null);

export const isEditable = () => mayWrite() && current.session.stage === "open";

export const operator = () =>
  (station.about?.has_people ? station.about.person : settings.get("operator")) ?? "";

export const author = (why = "") => ({ who: operator(), why });

/** The parameters of a change to the test on the screen. */
export const inSession = (why = "") => ({ id: current.id, ...author(why) });

/** @param {string} form */
export function valuesOf(form) {
  const isOwn = form === "report" || form === "machine" || form === "design";
  return (isOwn ? current.record[form] : current.record.measurements[form]) ?? {};
}

export const testDays = () =>
  /** @type {{started_on?: string, finished_on?: string}} */ (current.record.report);

/** @param {Place} place */
export const storedAt = ({ form, path }) => valueAt(valuesOf(form), path);

/** @param {string | null} id */
export function show(id) {
  if (id === current.id) return;
  current = blank(id);
  refresh();
}

/** Resolves once what is shown is at least as new as the call. Calls that overlap share a load. */
export function refresh() {
  const shown = current;
  if (!shown.id) return Promise.resolve();
  shown.next ??= Promise.resolve(shown.loading).then(() => {
    shown.next = null;
    return (shown.loading = load(shown));
  });
  return shown.next;
}

/** @param {Shown} shown */
async function load(shown) {
  const { id } = shown;
  try {
    // The session comes first, so that the rest is never older than its revision.
    const session = await get("/sessions/{id}", { id });
    if (session.revision !== shown.session?.revision) {
      shown.isBehind = true;
      const [outline, record, results] = await Promise.all([
        shown.outline ?? get("/sessions/{id}/outline", { id }),
        get("/sessions/{id}/record", { id }),
        get("/sessions/{id}/results", { id }),
      ]);
      Object.assign(shown, { session, outline, record, results });
    }
    Object.assign(shown, { error: null, isBehind: false });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    shown.error = error;
  }
  redraw();
}

setInterval(() => {
  const isSettled = current.session?.stage === "withdrawn" || current.error?.status === 404;
  if (!document.hidden && !isSettled) refresh();
}, CHECK_MS);
