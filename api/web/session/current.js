// The session that is on the screen, kept in step with the station.

import { Refusal, get } from "../lib/api.js";
import { settings } from "../lib/kept.js";
import { valueAt } from "../lib/paths.js";
import { redraw } from "../lib/view.js";
import { mayWrite, station } from "../live/station.js";

const OWN_FORMS = ["report", "machine", "design"];
const CHECK_MS = 4000; // for changes that no event told of, such as another process's

const blank = (id) => ({ id, session: null, outline: null, record: null, results: null });

/** `isBehind` holds from word of a change until the record and the results have followed. */
export let current = blank(null);

export const sessionPath = (id = current.id) => `/sessions/${encodeURIComponent(id)}`;

export const isEditable = () => mayWrite() && current.session.stage === "open";

export const operator = () =>
  (station.about?.has_people ? station.about.person : settings.get("operator")) ?? "";

export const author = (why = "") => ({ who: operator(), why });

export const valuesOf = (form) =>
  (OWN_FORMS.includes(form) ? current.record[form] : current.record.measurements[form]) ?? {};

export const storedAt = ({ form, path }) => valueAt(valuesOf(form), path);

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

async function load(shown) {
  const path = sessionPath(shown.id);
  try {
    // The session comes first, so that the rest is never older than its revision.
    const session = await get(path);
    if (session.revision !== shown.session?.revision) {
      shown.isBehind = true;
      const [outline, record, results] = await Promise.all([
        shown.outline ?? get(`${path}/outline`),
        get(`${path}/record`),
        get(`${path}/results`),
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
