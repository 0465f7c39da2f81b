// The station's people, and its signing key.

import { download, upload, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/view.js";
import { t } from "../lib/words.js";
import { act, actionButton, complain, fileButton, iconButton } from "../parts/actions.js";
import { actionForm, choiceBox, submitButton, textBox } from "../parts/boxes.js";
import { ask, confirmed } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { change, watched } from "./changes.js";

/** @type {Api.Listed["role"][]} */
const ROLES = ["approver", "reviewer", "tester"];
const person = { role: ROLES[0], name: "", pin: "", again: "" };

/** @param {Api.Listed} person */
function entry({ name, role }) {
  async function remove() {
    if (await confirmed(name, t("people.sure"), t("remove")))
      await change("DELETE", "/setup/people", { name });
  }
  const bin = iconButton("bin", `${t("remove")}: ${name}`, () => act("unlist", remove));
  return h("div.spread", { key: name }, h("b.gist", name), t(`people.${role}`), bin);
}

async function add() {
  const { name, role, pin, again } = person;
  if (pin !== again) return complain(t("people.differ"));
  await change("PUT", "/setup/people", {}, { name, role, pin });
  return Object.assign(person, { name: "", pin: "", again: "" });
}

/** @param {string} title @param {string} body */
const askPassword = (title, body) =>
  ask({
    title,
    body: h("p", body),
    label: t("key.password"),
    box: { type: "password" },
    confirm: t("key.go_on"),
  });

async function backUpKey() {
  const password = await askPassword(t("key.backup"), t("key.backup_about"));
  const again = password && (await askPassword(t("key.backup"), t("key.again")));
  if (password !== again && again !== null) complain(t("people.differ"));
  else if (again) await download("POST", "/setup/key/backup", {}, { password });
}

/** @param {File} file */
async function useKey(file) {
  const password = await askPassword(file.name, t("key.use_about"));
  if (password !== null)
    await upload("/setup/key", {}, file, { "x-password": encodeURIComponent(password) });
}

export function people() {
  const pin = {
    type: "password",
    inputmode: "numeric",
    required: true,
    autocomplete: "new-password",
  };
  const signer = watched("/certificate", 2000).value;
  return h(
    "main.page.narrow.stack",
    h("a.back", { href: link("station") }, icon("back"), t("nav.station")),
    h("h1", t("people.title")),
    h("p.how", t("people.about")),
    actionForm(
      "form.card.stack",
      "person",
      add,
      watched("/people").value?.map(entry),
      h(
        "div.columns",
        textBox(t("people.name"), person, "name", { required: true, maxlength: 100 }),
        choiceBox(
          t("people.role"),
          person,
          "role",
          ROLES.map((role) => [role, t(`people.${role}`)]),
        ),
        textBox(t("people.new_pin"), person, "pin", pin),
        textBox(t("people.again"), person, "again", pin),
      ),
      h("div.actions", submitButton("person", t("people.add"))),
    ),
    h(
      "section.card.stack",
      h("h2", t("key.title")),
      h("p.soft", t("key.about")),
      signer && h("p", h("b", signer.name), h("br"), h("code", signer.fingerprint)),
      h(
        "div.actions",
        h(
          "a.button",
          { href: url("/certificate.pem"), download: true },
          icon("down"),
          t("key.certificate"),
        ),
        actionButton("key", backUpKey, {}, icon("down"), t("key.backup")),
        fileButton("use key", t("key.use"), useKey),
      ),
    ),
  );
}
