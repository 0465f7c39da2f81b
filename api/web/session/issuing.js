// How far the test on the screen has come towards its report, and what that still lacks.

import { call } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { say, t } from "../lib/words.js";
import { isOfKind } from "../live/kinds.js";
import { mayWrite, station } from "../live/station.js";
import { actionButton } from "../parts/actions.js";
import { requireOperator } from "../parts/dialog.js";
import { note } from "../parts/marks.js";
import { current, inSession, refresh } from "./current.js";

export function issuing() {
  const [{ id }, version] = [current, `${current.session.revision} ${station.changes}`];
  return fetched(`issuing ${id}`, "/sessions/{id}/issuing", { id }, version).value;
}

async function own() {
  await requireOperator();
  await call("POST", "/sessions/{id}/corrections/own", inSession());
  await refresh();
}

/**
 * What keeps the report a draft: all of it, or only what is of this `kind`.
 * @param {string} [kind]
 */
export const obstacleNotes = (kind) =>
  (issuing()?.obstacles ?? [])
    .filter((each) => !kind || isOfKind(kind)(each))
    .map((each) => {
      const mayOwn = isOfKind("lacks_names")(each) && mayWrite();
      const owning = mayOwn && h("div.actions", actionButton("own", own, {}, t("issue.own")));
      return note("warn", t("issue.draft"), say(each), owning);
    });
