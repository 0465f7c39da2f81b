// The list of tests, with the instruments beside it.

import { download, upload } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { go, link, redraw } from "../lib/view.js";
import { language, say, t } from "../lib/words.js";
import { mayWrite, station } from "../live/station.js";
import { actionButton, button, fileButton } from "../parts/actions.js";
import { choiceBox, textBox } from "../parts/boxes.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { badge, loading, stageBadge } from "../parts/marks.js";
import { expiryNotice } from "../setup/register.js";
import { instrumentsTitle, tiles } from "./instruments.js";

const PAGE = 20;
const MOST = 1000;
const search = { q: "", limit: PAGE };
const SORTS = ["created", "tested_on", "verdict", "stage", "outline", "maker"];

/** @typedef {Omit<Params<"GET", "/sessions">, "q" | "limit" | "offset">} Filters */

/** @type {{[Key in keyof Filters]: Extract<Filters[Key], string>}} */
const filters = {};

/** @param {Api.Summary} summary */
export const titleOf = ({ machine, outline_label }) =>
  [machine.model, machine.name || say(outline_label)].filter(Boolean).join(" ");

/** @param {Api.Summary} session */
function entry(session) {
  const { id, machine, number, closed, verdict, open_captures, made_up, stage, tested_on } =
    session;
  const kind =
    machine.name !== say(session.outline_label) && machine.name && say(session.outline_label);
  return h(
    "a.card.test",
    { href: link("tests", id), key: id },
    h(
      "div",
      h("h2.minor", titleOf(session)),
      h("p.soft", [kind, machine.maker].filter(Boolean).join(" · ")),
      h(
        "p.others",
        number && h("span", number),
        Boolean(machine.serial_number) &&
          h("span", t("test.serial", { serial: machine.serial_number })),
        tested_on && h("span", t("test.tested_on", { day: tested_on })),
      ),
    ),
    h(
      "div.states",
      closed && stage !== "withdrawn" && verdict && badge(verdict),
      stageBadge(stage),
      open_captures > 0 && h("span.lamp.lit", t("capture.going")),
      made_up && h("span.clause", t("test.made_up")),
    ),
  );
}

function found() {
  const version = `${station.changes} ${Math.floor(Date.now() / 10_000)}`;
  const { value: sessions, error } = fetched(
    "sessions",
    "/sessions",
    { ...search, ...filters },
    version,
  );
  if (!sessions) return loading(error);
  if (!sessions.length) {
    const empty = mayWrite() ? "tests.none" : "tests.none_read";
    return h(
      "p.card.empty",
      t(search.q || Object.values(filters).some(Boolean) ? "tests.no_match" : empty),
    );
  }
  const more = () => {
    search.limit = Math.min(search.limit * 3, MOST);
    redraw();
  };
  const hasMore = sessions.length === search.limit && search.limit < MOST;
  return [sessions.map(entry), hasMore && button({ onclick: more }, t("tests.more"))];
}

function filterBoxes() {
  const any = ["", t("filter.any")];
  /** @param {keyof Filters} key @param {string[][]} choices */
  const menu = (key, choices) => choiceBox(t(`filter.${key}`), filters, key, choices);
  /** @param {string} prefix @param {string[]} keys */
  const named = (prefix, keys) => keys.map((key) => [key, t(`${prefix}.${key}`)]);
  const outlines = fetched("outlines", "/outlines").value ?? [];
  /** @param {keyof Filters} key */
  const day = (key) => textBox(t(`filter.${key}`), filters, key, { type: "date" });
  const save = () =>
    download("GET", "/sessions.xlsx", { q: search.q, ...filters, lang: language() });
  return [
    h(
      "div.columns.small",
      menu("verdict", [any, ...named("verdict", ["pass", "fail", "incomplete"])]),
      menu("stage", [
        any,
        ...named("stage", ["open", "closed", "reviewed", "issued", "withdrawn"]),
      ]),
      menu("outline", [any, ...outlines.map(({ id, label }) => [id, say(label)])]),
      textBox(t("filter.maker"), filters, "maker"),
      day("tested_from"),
      day("tested_to"),
      menu(
        "sort",
        SORTS.map((key, at) => [at ? key : "", t(`filter.${key}`)]),
      ),
      menu("ascending", [
        ["", t("filter.down")],
        ["true", t("filter.up")],
      ]),
    ),
    h("div.actions", actionButton("list", save, {}, icon("down"), t("filter.export"))),
  ];
}

/** @param {File} file */
async function openBundle(file) {
  const answer = await upload("/bundles", {}, file);
  go("tests", answer.id);
}

export function home() {
  /** @param {From<Control>} event */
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
      h("div.card.folds", fold("filters", h("span.gist", t("filter.title")), filterBoxes)),
      found(),
      h(
        "div.actions",
        mayWrite() && fileButton("bundle", t("bundle.open"), openBundle),
        h("a.button", { href: link("station", "verify") }, t("verify.title")),
      ),
    ),
    h("section.stack.wide-only", instrumentsTitle(), tiles()),
  );
}
