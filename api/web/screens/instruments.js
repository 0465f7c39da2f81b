// Every instrument's tile, and one instrument with its history.

import { call, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { sure } from "../lib/sure.js";
import { nowMs, zone } from "../lib/time.js";
import { link, redraw } from "../lib/view.js";
import { phrase, t } from "../lib/words.js";
import { readingOf } from "../live/reading.js";
import { findInstrument, maySetUp, mayWrite, nameOf, station, traceOf } from "../live/station.js";
import { actionButton, button } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { loading, note } from "../parts/marks.js";
import { plot } from "../parts/plot.js";
import { instrumentName, tile } from "../parts/tile.js";
import { checkCard } from "../setup/check.js";
import { frameCards } from "../setup/frames.js";
import { register, registerCard } from "../setup/register.js";

/** @type {Record<string, [number, number]>} */
const SPANS = { minutes: [10, 60_000], hour: [60, 60_000], day: [24, 3_600_000] };
const REFRESH_MS = 5000;
const COUNTS = /** @type {const} */ (["read", "stored", "waiting", "missing", "rejected"]);

/** @type {Record<string, [Api.Equipment["quantity"], string]>} */
const USUAL = {
  sound: ["sound", "dB(A)"],
  mass: ["mass", "kg"],
  penetration: ["pressure", "kPa"],
  position: ["position", "m"],
};

let span = "minutes";

export function tiles() {
  if (!station.instruments) return loading(station.refusal);
  if (!station.instruments.length) {
    return h("p.card.empty", t(maySetUp() ? "instruments.none" : "instruments.none_here"));
  }
  return h(
    "div.tiles",
    station.instruments.map((view) => tile(view)),
  );
}

export const instrumentsTitle = () =>
  h(
    "div.spread.title",
    h("h1", t("nav.instruments")),
    maySetUp() && h("a.button", { href: link("station", "add") }, icon("plus"), t("add.title")),
  );

export const instruments = () => h("main.page.stack", instrumentsTitle(), tiles());

/**
 * What a new instrument needs before its first test.
 * @param {Api.InstrumentView} view
 */
function readiness(view) {
  const isOwn = view.station === station.about?.id && mayWrite();
  const entry = isOwn && register().value?.find(({ equipment }) => equipment.id === view.id);
  if (!entry) return null;
  const [quantity, unit] = USUAL[view.kind] ?? [];
  return [checkCard(view, entry.equipment), registerCard(entry, { quantity, unit })];
}

/** @param {Api.InstrumentView} view */
function history(view) {
  const { main, others } = readingOf(view, null, "kg");
  const shown = main.isWord ? others[0] : main;
  if (!shown?.key) return null;
  const [count, unitMs] = SPANS[span];
  const endMs = Math.ceil(nowMs() / REFRESH_MS) * REFRESH_MS;
  const from = new Date(endMs - count * unitMs).toISOString();
  const params = { id: view.id, station: view.station, value: shown.key, from };
  const name = `chart ${nameOf(view)} ${shown.key} ${span}`;
  const { value: chart, error } = fetched(name, "/instruments/{id}/chart", params);
  if (!chart) return loading(error);
  if (!chart.buckets.length) return h("p.empty", t("history.none"));
  // A line is broken where nothing was read, so that a gap shows as one.
  /** @type {import("../parts/plot.js").Series[]} */
  const series = [];
  let lastMs = -Infinity;
  for (const { time, low, high } of chart.buckets) {
    const timeMs = Date.parse(time);
    if (timeMs - lastMs > Math.max(5000, 2000 * chart.bucket_s))
      series.push({ style: "line", x: [], y: [] });
    const x = timeMs;
    sure(series.at(-1)).x.push(x, x);
    sure(series.at(-1)).y.push(low, high);
    lastMs = timeMs;
  }
  const label = shown.unit
    ? `${shown.label} (${shown.unit.replace(/\(.\)/, "")})`
    : sure(shown.label);
  const axes = {
    x_label: phrase("history.clock", { zone: zone() }),
    isClock: true,
    y_label: { en: label, zh: label },
  };
  return plot({ ...axes, title: phrase("history.title"), series, guides: [] }, false);
}

/** @param {Api.InstrumentView} view @param {string} command */
function commandButton(view, command) {
  const label = t(`command.${command}`);
  async function work() {
    const body = h("p", t("command.sure"));
    if ((await ask({ title: `${label}: ${instrumentName(view)}`, body, confirm: label })) === null)
      return;
    const params = {
      id: view.id,
      station: view.station,
      command: /** @type {"zero" | "tare"} */ (command),
    };
    await call("POST", "/instruments/{id}/commands/{command}", params);
  }
  return actionButton(command, work, {}, label);
}

/** @param {string} stationId @param {string} id */
export function instrument(stationId, id) {
  const view = findInstrument({ station: stationId, id });
  const back = h("a.back", { href: link("instruments") }, icon("back"), t("nav.instruments"));
  if (!view) {
    return h(
      "main.page.stack",
      back,
      station.instruments ? note("plain", t("not_found")) : loading(),
    );
  }
  /** @param {string} name */
  const spanButton = (name) => {
    const onclick = () => {
      span = name;
      redraw();
    };
    return button({ "aria-pressed": name === span, onclick }, t(`span.${name}`));
  };
  /** @param {string} label @param {number} value */
  const fact = (label, value) => h("div", h("dt", label), h("dd", h("b", String(value || 0))));
  /** @type {("csv" | "jsonl" | "geojson")[]} */
  const formats = view.kind === "position" ? ["csv", "jsonl", "geojson"] : ["csv", "jsonl"];
  /** @param {(typeof formats)[number]} format */
  const file = (format) => {
    const href = url(`/instruments/{id}/samples.${format}`, { id: view.id, station: view.station });
    return h("a.button", { href, download: true }, icon("down"), format.toUpperCase());
  };
  return h(
    "main.page.narrow.stack",
    back,
    h("h1", instrumentName(view)),
    tile(view, false),
    mayWrite() &&
      h(
        "div.actions",
        view.commands.map((command) => commandButton(view, command)),
        maySetUp() &&
          view.station === station.about?.id &&
          h("a.button", { href: link("station", "instrument", view.id) }, t("settings.title")),
      ),
    frameCards(view),
    readiness(view),
    traceOf(view).latest &&
      h(
        "section.card.stack",
        h(
          "div.spread.wrap",
          h("h2", t("history.title")),
          h("div.options", Object.keys(SPANS).map(spanButton)),
        ),
        history(view),
      ),
    h(
      "section.card.stack",
      h("h2", t("samples.title")),
      h("p.soft", [view.driver, view.port, view.line].filter(Boolean).join(" · ")),
      h(
        "dl.figures",
        COUNTS.map((count) => fact(t(`samples.${count}`), view[count])),
      ),
      h("div.actions", formats.map(file)),
    ),
  );
}
