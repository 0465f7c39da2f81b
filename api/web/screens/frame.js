// What is on every screen: the header, alarms, and the state of what has been typed.

import { editNote } from "../forms/cell.js";
import { h } from "../lib/dom.js";
import { settings, storage } from "../lib/kept.js";
import { localIso, nowMs, zone } from "../lib/time.js";
import { link } from "../lib/view.js";
import { language, say, t } from "../lib/words.js";
import { troublesOf } from "../live/reading.js";
import { isCutOff, mayWrite, mustSignIn, station } from "../live/station.js";
import { button } from "../parts/actions.js";
import { askOperator } from "../parts/dialog.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { note } from "../parts/marks.js";
import { operator } from "../session/current.js";
import { abandon, drafts, edits, explain, held, stoppedWatches } from "../session/edits.js";

const SLOW_MS = 2000;
const WHILE_TYPING_MS = 30_000;
const MOST_LISTED = 30;

/** @param {string} section */
export function header(section) {
  const troubled = (station.instruments ?? []).filter((view) => troublesOf(view).length).length;
  /** @param {string} own @param {string} href @param {...Child} more */
  const tab = (own, href, ...more) =>
    h("a", { href, "aria-current": own === section ? "page" : null }, t(`nav.${own}`), more);
  const other = language() === "zh" ? "en" : "zh";
  const name = operator() || t(mustSignIn() ? "people.sign_in" : "operator.name");
  const alarm = { role: "img", "aria-label": t("instruments.troubled", { n: troubled }) };
  return h(
    "div.top",
    h(
      "a.brand",
      { href: link() },
      h("img", { src: "/static/icon.svg", alt: "tillage-daq" }),
      h("span.wide-only.gist", station.about?.name || station.about?.id),
    ),
    h(
      "nav",
      { "aria-label": t("nav.main") },
      tab("tests", link()),
      tab(
        "instruments",
        link("instruments"),
        troubled > 0 && h("span.alarm", alarm, icon("alert"), troubled),
      ),
      tab("station", link("station")),
    ),
    h("span.clock.wide-only", `${localIso(nowMs()).slice(11, 16)} ${zone()}`),
    station.about &&
      (station.about.role === "full"
        ? button(
            { "aria-label": name, onclick: askOperator },
            icon("person"),
            h("span.wide-only.gist", name),
          )
        : h("span.read-only", t("read_only"))),
    button(
      { lang: other, onclick: () => settings.set("language", other) },
      other === "zh" ? "中文" : "EN",
    ),
  );
}

export function alarms() {
  const said = [
    station.refusal ? say(station.refusal.text) : isCutOff() && t("link.lost"),
    ...(station.about?.alarms ?? []).map((alarm) => !isCutOff() && say(alarm)),
    storage.isBroken && mayWrite() && t("storage.broken"),
  ];
  /** @param {Child} text */
  const banner = (text) => h("div.banner", { role: "alert" }, icon("alert"), text);
  const signIn = button({ class: "primary", onclick: askOperator }, t("people.sign_in"));
  return [
    said.filter(Boolean).map(banner),
    mustSignIn() && h("div.banner.calm", t("people.must"), signIn),
  ];
}

export function reasonBar() {
  const waiting = held();
  if (!waiting.length) return null;
  const [{ label, why }] = waiting;
  const what = waiting[1] ? t("why.several", { n: waiting.length }) : t("why.changed", { label });
  /** @param {string} key */
  const reason = (key) => button({ onclick: () => explain(t(key)) }, t(key));
  /** @param {Submit} event */
  const onsubmit = (event) => {
    event.preventDefault();
    explain(String(new FormData(event.target).get("why")));
  };
  /** @param {From<Control>} event */
  const linger = ({ target }) => explain(target.value, WHILE_TYPING_MS);
  const box = { name: "why", value: why, maxlength: 1000, onfocus: linger, oninput: linger };
  return h(
    "form.bar.why",
    { onsubmit },
    h("div", h("b", what), " ", h("span.soft", t("why.unsaved"))),
    h("div.actions", reason("why.slip"), reason("why.again")),
    h(
      "div.control",
      h("input", {
        ...box,
        autocomplete: "off",
        placeholder: t("why.other"),
        "aria-label": t("why.ask"),
      }),
      h("button", t("save")),
    ),
  );
}

/** Values that the station does not have, in whichever test, unless they are just on their way. */
export function unsavedBar() {
  /** @param {Edit} edit */
  const isLate = (edit) => Date.now() > Math.max(edit.order, edit.heldUntilMs ?? 0) + SLOW_MS;
  /** @param {Draft} each */
  const isTyped = (each) =>
    document.activeElement?.getAttribute("data-cell") === [each.form, ...each.path].join(".");
  const stuck = [...edits.values()].filter((edit) => edit.state !== "queued");
  const late = [
    ...[...edits.values()].filter((edit) => edit.state === "queued" && isLate(edit)),
    ...stoppedWatches().filter((watch) => Date.now() > Number(watch.stoppedMs) + SLOW_MS),
  ];
  const left = [...drafts.values()].filter((each) => !isTyped(each));
  const all = [...stuck, ...left, ...late];
  if (!all.length) return null;
  /** @param {Draft} each */
  const entry = (each) => {
    const lead = [
      h("a", { href: link("tests", each.session, "step", each.form) }, each.label),
      " · ",
    ];
    const edit = stuck.find((other) => other === each);
    if (edit) return editNote(edit, null, lead);
    const drop =
      left.includes(each) &&
      h("div.actions", button({ onclick: () => abandon(each) }, t("edit.drop")));
    return note("plain", lead, h("b", each.text || t("blank")), drop);
  };
  const needsUser = all.length > late.length;
  const summary = [
    icon("alert"),
    h("b.gist", t(needsUser ? "unsaved.stuck" : "unsaved.waiting", { n: all.length })),
  ];
  return h(
    "div.bar.unsaved",
    { role: "status" },
    fold("unsaved", summary, () => all.slice(0, MOST_LISTED).map(entry)),
  );
}
