// The list of tests, with the instruments beside it.

import { upload } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { localTime } from "../lib/time.js";
import { go, link, redraw } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { mayWrite, station } from "../live/station.js";
import { button, fileButton } from "../parts/actions.js";
import { icon } from "../parts/icon.js";
import { badge, loading } from "../parts/marks.js";
import { expiryNotice } from "../setup/register.js";
import { instrumentsTitle, tiles } from "./instruments.js";

const PAGE = 20;
const MOST = 1000;
const search = { q: "", limit: PAGE };

export const titleOf = ({ machine, outline_label }) =>
  [machine.model, machine.name || say(outline_label)].filter(Boolean).join(" ");

function entry(session) {
  const { id, machine, number, closed, verdict, open_captures, made_up } = session;
  const kind =
    machine.name !== say(session.outline_label) && machine.name && say(session.outline_label);
  return h(
    "a.card.test",
    { href: link("tests", id), key: id },
    h(
      "div",
      h("h3", titleOf(session)),
      h("p.soft", [kind, machine.maker].filter(Boolean).join(" · ")),
      h("p.others", number && h("span", number), h("span", localTime(session.created))),
    ),
    h(
      "div.states",
      closed ? badge(verdict) : h("span.badge.open", t("test.open")),
      open_captures > 0 && h("span.lamp.lit", t("capture.going")),
      made_up && h("span.clause", t("test.made_up")),
    ),
  );
}

function found() {
  const version = `${station.changes} ${Math.floor(Date.now() / 10_000)}`;
  const { value: sessions, error } = fetched("sessions", "/sessions", search, version);
  if (!sessions) return loading(error);
  if (!sessions.length) {
    const empty = mayWrite() ? "tests.none" : "tests.none_read";
    return h("p.card.empty", t(search.q ? "tests.no_match" : empty));
  }
  const more = () => {
    search.limit = Math.min(search.limit * 3, MOST);
    redraw();
  };
  const hasMore = sessions.length === search.limit && search.limit < MOST;
  return [sessions.map(entry), hasMore && button({ onclick: more }, t("tests.more"))];
}

async function openBundle(file) {
  const answer = await upload("/bundles", {}, file);
  go("tests", answer.id);
}

export function home() {
  const oninput = ({ target }) => {
    Object.assign(search, { q: target.value, limit: PAGE });
    redraw();
  };
  const label = t("tests.search");
  const box = { type: "search", value: search.q, maxlength: 200, oninput };
  return h(
    "main.page.home",
    h(
      "section.stack",
      h(
        "div.spread.title",
        h("h1", t("nav.tests")),
        mayWrite() && h("a.button.primary", { href: link("new") }, icon("plus"), t("test.new")),
      ),
      expiryNotice(),
      h("input", { ...box, placeholder: label, "aria-label": label }),
      found(),
      mayWrite() && h("div.actions", fileButton("bundle", t("bundle.open"), openBundle)),
    ),
    h("section.stack.wide-only", instrumentsTitle(), tiles()),
  );
}
