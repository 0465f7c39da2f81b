// Make a backup, carry one away, and go back to one.

import { download, upload, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { localTime } from "../lib/time.js";
import { link } from "../lib/view.js";
import { hasPhrase, t } from "../lib/words.js";
import { actionButton, fileButton } from "../parts/actions.js";
import { actionForm, submitButton, textBox } from "../parts/boxes.js";
import { confirmed } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { loading, note } from "../parts/marks.js";
import { change, watched } from "./changes.js";

const PATH = "/setup/backups";
/** @type {{folder?: string}} */
const second = {};
let restored = "";

/** @param {string} name @param {() => Promise<unknown>} send */
async function restore(name, send) {
  if (!(await confirmed(name, t("backups.sure"), t("backups.restore")))) return;
  await send();
  restored = name;
}

/** @param {Api.Backup} backup @param {boolean | undefined} mayRestore */
function entry({ id, time, reason, size_bytes, folder }, mayRestore) {
  const name = localTime(time);
  const why = hasPhrase(`backups.${reason}`) ? t(`backups.${reason}`) : reason;
  const back = () => restore(name, () => change("POST", `${PATH}/restore`, { backup: id }));
  const file = { href: url(`${PATH}/file`, { backup: id }), download: true };
  return h(
    "section.card.spread.wrap",
    { key: id, "data-backup": reason },
    h(
      "div.grow",
      h("h2.minor", name),
      h("p.soft", `${why} · ${(size_bytes / 1e6).toFixed(1)} MB · ${folder}`),
    ),
    h(
      "div.actions",
      h("a.button", file, icon("down"), t("backups.save")),
      mayRestore && actionButton("restore", back, {}, t("backups.restore")),
    ),
  );
}

/** Until the stored folder is known, a blank box does not mean "none". */
async function saveFolder() {
  const { folder } = second;
  if (folder !== undefined) await change("PUT", `${PATH}/folder`, {}, { folder });
}

export const supportButton = () =>
  actionButton(
    "support",
    () => download("GET", "/setup/support.zip"),
    {},
    icon("down"),
    t("support"),
  );

export function backups() {
  const { value, error } = watched(PATH, 3000);
  const mayRestore = watched("/setup").value?.can.includes("restart");
  if (value) second.folder ??= value.folder;
  /** @param {File} file */
  const fromFile = (file) => restore(file.name, () => upload(`${PATH}/restore`, {}, file));
  return h(
    "main.page.narrow.stack",
    h("a.back", { href: link("station") }, icon("back"), t("nav.station")),
    h("h1", t("backups.title")),
    h("p.how", t("backups.about")),
    restored && note("good", t("backups.restored", { name: restored })),
    h(
      "div.actions",
      actionButton("backup", () => change("POST", PATH), { class: "primary" }, t("backups.now")),
      mayRestore && fileButton("restore", t("backups.from_file"), fromFile),
    ),
    actionForm(
      "form.card.stack",
      "second",
      saveFolder,
      textBox(t("backups.second"), second, "folder", { placeholder: "E:\\", maxlength: 300 }),
      h("div.actions", submitButton("second", t("save"))),
    ),
    value ? value.backups.map((each) => entry(each, mayRestore)) : loading(error),
  );
}
