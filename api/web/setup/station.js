// The station itself: its first run, its particulars, and the way to all else that is set up.

import { upload } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { go, link, redraw } from "../lib/view.js";
import { language, say, t } from "../lib/words.js";
import { askAbout, maySetUp, station } from "../live/station.js";
import { actionButton, fileButton } from "../parts/actions.js";
import { actionForm, submitButton, textBox } from "../parts/boxes.js";
import { confirmed } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { note } from "../parts/marks.js";
import { verify } from "../screens/verify.js";
import { addInstrument, editInstrument } from "./add.js";
import { backups, supportButton } from "./backups.js";
import { change, changing, watched } from "./changes.js";
import { people } from "./people.js";
import { phonesCard } from "./phones.js";
import { expiryNotice, registerScreen } from "./register.js";

/** @type {Api.Particulars | null} */
let particulars = null;
let hasStopped = false;
/** @type {string | null} */
let demoUrl = null;

/** @param {string} what */
const can = (what) => watched("/setup").value?.can.includes(what);

const guideLink = () =>
  h("a.button", { href: `/guide/${language()}.md`, target: "_blank" }, t("station.guide"));

function demoButton() {
  async function start() {
    demoUrl = (await change("POST", "/setup/demo")).url;
    if (open(demoUrl)) demoUrl = null; // else the browser has blocked it, and a link is shown
  }
  if (!demoUrl) return can("open_demo") && actionButton("demo", start, {}, t("station.demo"));
  const props = {
    href: demoUrl,
    target: "_blank",
    onclick: () => setTimeout(() => (demoUrl = null)),
  };
  return h("a.button.primary", props, t("station.demo_ready"));
}

/** @type {{name?: string, address?: string}} */
const first = {};

export function welcome() {
  async function begin() {
    await change("PATCH", "/setup/station", {}, first);
    await askAbout();
    go("station", "add");
  }
  return h(
    "main.page.narrow.stack",
    h("h1", t("welcome.title")),
    actionForm(
      "form.card.stack",
      "welcome",
      begin,
      textBox(t("welcome.name"), first, "name", { required: true, onmount: (box) => box.focus() }),
      textBox(t("welcome.address"), first, "address"),
      h("div.actions", submitButton("welcome", t("welcome.next"), icon("next"))),
    ),
    h("section.card.stack", h("p", t("welcome.look")), h("div.actions", demoButton(), guideLink())),
  );
}

/** @param {Api.Setup} setup */
function particularsCard({ station: stored, has_mark }) {
  const typed = (particulars ??= structuredClone(stored));
  /** @param {"name" | "address" | "accreditation"} key */
  const box = (key) =>
    textBox(t(`station.${key}`), typed, key, { required: key === "name" && stored.name !== "" });
  /** @param {Api.OutlineSummary} outline */
  const numberBox = ({ id, label }) =>
    textBox(t("station.outline_number", { name: say(label) }), typed.outline_numbers, id);
  const save = () => change("PATCH", "/setup/station", {}, typed);
  /** @param {File} file */
  const chooseMark = (file) => changing(upload("/setup/mark", {}, file));
  /** @param {Api.Particulars} each */
  const spell = (each) =>
    JSON.stringify(each, (_, part) => (typeof part === "string" ? part.trim() : part));
  const isSaved = spell(typed) === spell(stored);
  return actionForm(
    "form.card.stack",
    "particulars",
    save,
    h("h2", t("station.particulars")),
    h(
      "div.columns",
      /** @type {const} */ (["name", "address", "accreditation"]).map(box),
      fetched("outlines", "/outlines")
        .value?.filter(({ number }) => !number)
        .map(numberBox),
    ),
    h(
      "div.actions",
      !isSaved && submitButton("particulars", t("save")),
      has_mark
        ? actionButton(
            "mark",
            () => change("DELETE", "/setup/mark"),
            {},
            icon("bin"),
            t("station.no_mark"),
          )
        : fileButton("mark", t("station.mark"), chooseMark, { accept: "image/*" }),
    ),
  );
}

async function stop() {
  if (!(await confirmed(t("station.stop"), t("station.stop_sure"), t("station.stop")))) return;
  await change("POST", "/setup/stop");
  hasStopped = true;
  redraw();
}

/** Once the station was stopped from this page, this is all that it shows. */
export const stoppedScreen = () =>
  hasStopped && h("main.page.narrow.stack", h("p.card.empty", t("station.stopped")));

function overview() {
  const setup = maySetUp() && watched("/setup").value;
  /** @param {string} name @param {string} words */
  const entry = (name, words) =>
    h("a.entry", { href: link("station", name) }, h("span.gist", t(words)), icon("next"));
  return h(
    "main.page.narrow.stack",
    h("h1", t("nav.station")),
    expiryNotice(),
    h(
      "div.checklist",
      h(
        "div.card",
        entry("equipment", "register.title"),
        setup && [
          entry("add", "add.title"),
          entry("people", "people.title"),
          entry("backups", "backups.title"),
        ],
        entry("verify", "verify.title"),
      ),
    ),
    setup
      ? [phonesCard(), particularsCard(setup)]
      : !maySetUp() && note("plain", t("station.elsewhere")),
    h(
      "section.card.stack",
      h("p.soft", `tillage-daq ${station.about?.version ?? ""}`),
      setup && h("p.soft", t("station.folder", { folder: setup.data_folder })),
      h(
        "div.actions",
        guideLink(),
        setup && [demoButton(), supportButton()],
        setup && can("stop") && actionButton("stop", stop, { class: "danger" }, t("station.stop")),
      ),
    ),
  );
}

/** @param {string} name @param {string} id */
export function stationScreen(name, id) {
  if (name === "equipment") return registerScreen();
  if (name === "verify") return verify();
  if (!maySetUp()) return overview();
  if (name === "people") return people();
  if (name === "add") return addInstrument();
  if (name === "instrument") return editInstrument(id);
  return name === "backups" ? backups() : overview();
}
