// Every instrument's tile, and one instrument with its history.

import { call, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { nowMs } from "../lib/time.js";
import { link, redraw } from "../lib/view.js";
import { phrase, t } from "../lib/words.js";
import { readingOf } from "../live/reading.js";
import {
  findInstrument,
  instrumentPath,
  mayWrite,
  nameOf,
  station,
  traceOf,
} from "../live/station.js";
import { actionButton, button } from "../parts/actions.js";
import { ask } from "../parts/dialog.js";
import { icon } from "../parts/icon.js";
import { loading, note } from "../parts/marks.js";
import { plot } from "../parts/plot.js";
import { instrumentName, tile } from "../parts/tile.js";

const SPANS = { minutes: [10, 60_000], hour: [60, 60_000], day: [24, 3_600_000] };
const REFRESH_MS = 5000;
const COUNTS = ["read", "stored", "waiting", "missing", "rejected"];

let span = "minutes";

export function tiles() {
  if (!station.instruments) return loading(station.refusal);
  if (!station.instruments.length) return h("p.card.empty", t("instruments.none"));
  return h(
    "div.tiles",
    station.instruments.map((view) => tile(view)),
  );
}

export const instruments = () => h("main.page.stack", h("h1", t("nav.instruments")), tiles());

function history(view) {
  const { main, others } = readingOf(view, null, "kg");
  const shown = main.isWord ? others[0] : main;
  if (!shown?.key) return null;
  const [count, unitMs] = SPANS[span];
  const endMs = Math.ceil(nowMs() / REFRESH_MS) * REFRESH_MS;
  const from = new Date(endMs - count * unitMs).toISOString();
  const query = { station: view.station, value: shown.key, from };
  const name = `chart ${nameOf(view)} ${shown.key} ${span}`;
  const { value: chart, error } = fetched(name, `${instrumentPath(view)}/chart`, query);
  if (!chart) return loading(error);
  if (!chart.buckets.length) return h("p.empty", t("history.none"));
  // A line is broken where nothing was read, so that a gap shows as one.
  const series = [];
  let lastMs = -Infinity;
  for (const { time, low, high } of chart.buckets) {
    const timeMs = Date.parse(time);
    if (timeMs - lastMs > Math.max(5000, 2000 * chart.bucket_s))
      series.push({ style: "line", x: [], y: [] });
    const x = Math.min((timeMs - nowMs()) / unitMs, 0);
    series.at(-1).x.push(x, x);
    series.at(-1).y.push(low, high);
    lastMs = timeMs;
  }
  const label = shown.unit ? `${shown.label} (${shown.unit.replace(/\(.\)/, "")})` : shown.label;
  const axes = {
    x_label: phrase(span === "day" ? "history.hours" : "history.minutes"),
    y_label: { en: label, zh: label },
  };
  return plot({ ...axes, title: phrase("history.title"), series, guides: [] }, false);
}

function commandButton(view, command) {
  const label = t(`command.${command}`);
  async function work() {
    const body = h("p", t("command.sure"));
    if ((await ask({ title: `${label}: ${view.id}`, body, confirm: label })) === null) return;
    await call("POST", `${instrumentPath(view)}/commands/${command}`, { station: view.station });
  }
  return actionButton(command, work, {}, label);
}

export function instrument(stationId, id) {
  const view = findInstrument({ station: stationId, id });
  const back = h("a.back", { href: link("instruments") }, icon("back"), t("nav.instruments"));
  if (!view) {
    return h(
      "main.page.stack",
      back,
      station.instruments ? note("warn", t("not_found")) : loading(),
    );
  }
  const spanButton = (name) => {
    const onclick = () => {
      span = name;
      redraw();
    };
    return button({ "aria-pressed": name === span, onclick }, t(`span.${name}`));
  };
  const fact = (label, value) => h("div", h("dt", label), h("dd", h("b", String(value || 0))));
  const formats = ["csv", "jsonl", ...(view.kind === "position" ? ["geojson"] : [])];
  const file = (format) => {
    const href = url(`${instrumentPath(view)}/samples.${format}`, { station: view.station });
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
      ),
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
