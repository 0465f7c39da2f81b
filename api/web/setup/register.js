// The station's register of equipment: each instrument and tool once, with its certificates.

import {
  calibrationBoxes,
  calibrationFacts,
  expiryBadge,
  movesExpiry,
  readCalibration,
  writeCalibration,
} from "../forms/calibration.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { sure } from "../lib/sure.js";
import { link, redraw } from "../lib/view.js";
import { t } from "../lib/words.js";
import { maySetUp, mayWrite, station } from "../live/station.js";
import { actionButton, button, complain } from "../parts/actions.js";
import { actionForm, submitButton, textBox } from "../parts/boxes.js";
import { confirmed, requireOperator } from "../parts/dialog.js";
import { fold } from "../parts/fold.js";
import { icon } from "../parts/icon.js";
import { loading, note } from "../parts/marks.js";
import { author } from "../session/current.js";
import { change, watched } from "./changes.js";
import { askIdentity } from "./identity.js";

const URGENCY = ["expired", "expiring", "unknown", "valid"];

/** @typedef {{id: string | null, texts: Texts}} Editing */

/**
 * The entry that is being edited. A new tool has no id.
 * @type {Editing | null}
 */
let editing = null;

export const register = () => watched("/equipment");

/**
 * @param {string} id
 * @param {JsonBody<"PUT", "/equipment/{id}">} calibration
 * @param {string} [why]
 */
export const enterInRegister = (id, calibration, why) =>
  change("PUT", "/equipment/{id}", { id, ...author(why) }, { ...calibration, id: undefined });

/** @param {Editing | null} state */
function edit(state) {
  editing = state;
  redraw();
}

/** @param {Api.RegisterEntry | null} entry */
function editor(entry) {
  const { id, texts } = sure(editing);
  async function save() {
    const calibration = readCalibration(texts);
    if (!calibration) return;
    if (!id && !(calibration.name && calibration.quantity)) return complain(t("register.needs"));
    if (movesExpiry(entry?.equipment, calibration)) {
      if (!texts.why?.trim()) return complain(t("equipment.needs_why"));
      await requireOperator();
    }
    const serial = entry?.equipment.serial_number;
    if (serial && serial !== calibration.serial_number) {
      const words = t("register.other_serial", { serial });
      if (!(await confirmed(t("identity.title"), words, t("register.only_correct")))) return;
    }
    if (id) await enterInRegister(id, calibration, texts.why);
    else await change("POST", "/equipment", author(), calibration);
    edit(null);
  }
  async function remove() {
    if (!(await confirmed(texts.name || sure(id), t("register.sure"), t("remove")))) return;
    await change("DELETE", "/equipment/{id}", { id: sure(id), ...author() });
    edit(null);
  }
  return actionForm(
    "form.card.stack",
    "calibration",
    save,
    h("h2", t(id ? "register.edit" : "register.add")),
    h("p.soft", t("register.how")),
    h("div.columns", calibrationBoxes(texts)),
    entry?.equipment.expires && textBox(t("register.why"), texts, "why", { maxlength: 1000 }),
    h(
      "div.actions",
      submitButton("calibration", t("save")),
      button({ onclick: () => edit(null) }, t("cancel")),
      entry && !entry.has_port && actionButton("unlist", remove, {}, icon("bin"), t("remove")),
    ),
  );
}

/** @param {Api.Certificate} certificate */
function certificateLine({ number, expires, entered, who, why }) {
  const about = [entered, who, why].filter(Boolean).join(" · ");
  const until = expires ? t("equipment.until", { day: expires }) : "";
  return h("p", h("b", number || "—"), ` ${until}`, h("br"), h("span.soft", about));
}

/**
 * A program has changed this instrument's port or driver, and has not said which instrument it is.
 * @param {string} id
 * @param {Api.Calibration} held
 */
function unconfirmedNote(id, held) {
  const question = t("identity.unconfirmed");
  const answer = async () => askIdentity(id, question, (await get("/setup/instruments"))[id]);
  return [
    note("warn", question, calibrationFacts(held)),
    maySetUp() &&
      h("div.actions", actionButton("identity", answer, { class: "primary" }, t("identity.title"))),
  ];
}

/** @param {Api.RetiredEntry} entry */
function retiredCard({ of, calibration, removed, who, why, replaced_by, certificates }) {
  const ending = removed && t(replaced_by ? "register.replaced" : "register.removed", { removed });
  return h(
    "div.stack.tight",
    { "data-retired": of },
    h("h2.minor", calibration.name || of),
    h("p.soft", [ending, who, why].filter(Boolean).join(" · ")),
    calibrationFacts({ ...calibration, certificate: "" }),
    certificates.map(certificateLine),
  );
}

/**
 * One entry, or its editor. `usual` fills the boxes that it leaves blank.
 * @param {Api.RegisterEntry} entry
 * @param {Partial<Api.Calibration>} usual
 */
export function registerCard(entry, usual = {}) {
  const { equipment: each, standing, certificates, unconfirmed } = entry;
  if (editing?.id === each.id) return editor(entry);
  const stated = Object.fromEntries(Object.entries(each).filter(([, value]) => value !== ""));
  const begin = () => edit({ id: each.id, texts: writeCalibration({ ...usual, ...stated }) });
  const summary = h("span.gist", t("register.history", { n: certificates.length }));
  return h(
    "section.card.stack",
    { key: each.id, "data-equipment": each.id },
    h(
      "div.spread.wrap",
      h(
        "div.stack.tight.grow",
        h("h2.minor", each.name || each.id),
        calibrationFacts(each),
        h("div", expiryBadge(standing, each.expires)),
      ),
      mayWrite() &&
        !unconfirmed &&
        button({ onclick: begin }, t(each.expires ? "register.renew" : "register.enter")),
    ),
    unconfirmed && unconfirmedNote(each.id, unconfirmed),
    certificates.length > 1 &&
      h(
        "div.folds",
        fold(`certificates ${each.id}`, summary, () => certificates.map(certificateLine)),
      ),
  );
}

export const expiryNotice = () =>
  station.about &&
  station.about.expiring > 0 &&
  h(
    "a.plain",
    { href: link("station", "equipment") },
    note("warn", t("register.expiring", { n: station.about.expiring })),
  );

export function registerScreen() {
  const { value: entries, error } = register();
  /** @param {Api.RegisterEntry} entry */
  const rank = (entry) => URGENCY.indexOf(entry.standing);
  const gone = watched("/equipment/retired").value ?? [];
  const summary = h("span.gist", t("register.retired", { n: gone.length }));
  const add = () => edit({ id: null, texts: writeCalibration({}) });
  return h(
    "main.page.narrow.stack",
    h("a.back", { href: link("station") }, icon("back"), t("nav.station")),
    h(
      "div.spread.title",
      h("h1", t("register.title")),
      mayWrite() && button({ class: "primary", onclick: add }, icon("plus"), t("register.add")),
    ),
    h("p.how", t("register.about")),
    editing?.id === null && editor(null),
    entries
      ? [...entries].sort((a, b) => rank(a) - rank(b)).map((entry) => registerCard(entry))
      : loading(error),
    gone.length > 0 &&
      h(
        "section.card",
        fold("retired", summary, () => gone.map(retiredCard)),
      ),
  );
}
