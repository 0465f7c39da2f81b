// Check a report or a bundle that is dropped on the page.

import { upload } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { areKindsKnown, isOfKind } from "../live/kinds.js";
import { act, fileButton } from "../parts/actions.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { badge, note, notes } from "../parts/marks.js";
import { titleOf } from "./home.js";

const isGrave = isOfKind("grave_note");

/** @type {(Api.Verified & {name: string}) | null} */
let last = null;

/** @param {File} file */
async function check(file) {
  last = null;
  last = { name: file.name, ...(await upload("/verifications", {}, file)) };
}

/** @param {Api.Verified & {name: string}} verified */
function outcome({ name, is_reproduced, signer, is_own, session, findings, notes: said }) {
  const faults = findings.filter(({ fault }) => fault);
  const kind = (is_own && "own") || (signer ? "other" : "unsigned");
  const isClean = is_own && areKindsKnown() && !said.some(isGrave);
  const summary = h("span.gist", t("verify.checked", { n: findings.length - faults.length }));
  return h(
    "section.card.stack",
    { role: "status" },
    h("h2", name),
    is_reproduced
      ? note(isClean ? "good" : "warn", h("b", t(`verify.${kind}`)))
      : note("bad", t("verify.failed")),
    faults.map(({ subject, fault }) => note("bad", `${say(subject)}: ${say(fault)}`)),
    is_reproduced &&
      session &&
      h(
        "div.spread",
        h("b", `${session.number} ${titleOf(session)}`),
        session.verdict && badge(session.verdict),
      ),
    notes("warn", said.filter(isGrave)),
    notes(
      "plain",
      said.filter((each) => !isGrave(each)),
    ),
    fold("checked", summary, () =>
      findings.filter(({ fault }) => !fault).map(({ subject }) => h("p.soft", say(subject))),
    ),
  );
}

export function verify() {
  /** @param {DragEvent} event */
  const ondragover = (event) => event.preventDefault();
  /** @param {DragEvent} event */
  function ondrop(event) {
    event.preventDefault();
    const [file] = event.dataTransfer?.files ?? [];
    if (file) act("verify", () => check(file));
  }
  return h(
    "main.page.narrow.stack.tall",
    { ondragover, ondrop },
    h("a.back", { href: link() }, icon("back"), t("nav.tests")),
    h("h1", t("verify.title")),
    h(
      "div.card.empty.stack",
      t("verify.drop"),
      h("div", fileButton("verify", t("attach.file"), check)),
    ),
    last && outcome(last),
  );
}
