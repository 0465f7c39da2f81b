// After a change of port or settings: is it the same instrument, or has another taken its place?

import { h } from "../lib/dom.js";
import { sure } from "../lib/sure.js";
import { go } from "../lib/view.js";
import { t } from "../lib/words.js";
import { station } from "../live/station.js";
import { ask } from "../parts/dialog.js";
import { author } from "../session/current.js";
import { change } from "./changes.js";

/** @param {string} id */
export const showInstrument = (id) => go("instruments", sure(station.about).id, id);

/**
 * Asks, and saves the settings as the answer requires. With no answer, nothing is changed.
 * @param {string} id
 * @param {string} question
 * @param {Api.Settings} settings
 */
export async function askIdentity(id, question, settings) {
  const [same, other] = [t("identity.same"), t("identity.other")];
  const body = [h("p", question), h("p.soft", t("identity.about"))];
  const answer = await ask({ title: t("identity.title"), body, choices: [same, other] });
  if (answer === same) {
    await change("PUT", "/setup/instruments/{id}", { id, identity: "same" }, settings);
    showInstrument(id);
  } else if (answer === other) {
    const params = { id, ...author() };
    const added = await change("POST", "/setup/instruments/{id}/replacement", params, settings);
    showInstrument(Object.keys(added)[0]);
  }
}
