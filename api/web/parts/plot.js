// Plots. Lines are drawn in a stretched SVG and words in HTML, so both suit any width.

import { h } from "../lib/dom.js";
import { range } from "../lib/paths.js";
import { localIso } from "../lib/time.js";
import { say } from "../lib/words.js";

const SIZE = 1000;
const OVERHANG = 0.02; // of a step: a line may stick out this far before the axis grows
const COLOURS = ["#17603f", "#b4530a", "#1d5fa8", "#8a2c86", "#6b6414", "#0b7680"];
const MOST_IN_LEGEND = 6;
const CLOCK_STEPS_S = [5, 15, 30, 60, 120, 300, 600, 1200, 3600, 7200, 14_400, 28_800];
const DASHES = ["8 5", "2 4", "12 4 2 4"];

/** @typedef {{at(value: number): number, ticks: number[], name?(value: number): string}} Scale */
/** @typedef {Omit<Api.Series, "label"> & {label?: Api.Text}} Series */
/** @typedef {Pick<Api.Plot, "title" | "x_label" | "y_label" | "guides">} Frame */

/** @param {number[]} values */
export function extent(values) {
  return values.reduce(
    ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
    [Infinity, -Infinity],
  );
}

/** @param {number[]} values @param {boolean} [isReversed] @returns {Scale} */
function scale(values, isReversed) {
  let [low, high] = extent(values);
  if (high - low < 1e-9) [low, high] = [low - 1, high + 1];
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * ([1, 2, 5, 10].find((each) => each * power * 5 >= high - low - 1e-9) ?? NaN);
  const [first, last] = [Math.floor(low / step + OVERHANG), Math.ceil(high / step - OVERHANG)];
  /** @param {number} value */
  const share = (value) => (value / step - first) / (last - first);
  return {
    at: (value) => SIZE * (isReversed ? 1 - share(value) : share(value)),
    ticks: range(last - first + 1).map((n) => Number(((first + n) * step).toPrecision(12))),
  };
}

/**
 * A scale of moments in ms, with its ticks on round times of the local clock.
 * @param {number[]} moments
 * @returns {Scale}
 */
function clockScale(moments) {
  const [low, high] = extent(moments);
  const stepMs = 1000 * (CLOCK_STEPS_S.find((each) => each * 3000 >= high - low) ?? 43_200);
  const eastMs = -60_000 * new Date(low).getTimezoneOffset();
  const first = Math.floor((low + eastMs) / stepMs) * stepMs - eastMs;
  const count = Math.max(Math.ceil((high - first) / stepMs), 1);
  return {
    at: (ms) => (SIZE * (ms - first)) / (count * stepMs),
    ticks: range(count + 1).map((n) => first + n * stepMs),
    name: (ms) => localIso(ms).slice(11, stepMs < 60_000 ? 19 : 16),
  };
}

/** @param {...Child} paths */
export const canvas = (...paths) =>
  h("svg.canvas", { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: "none" }, paths);

/** @param {Series} series @param {string} colour @param {Scale} across @param {Scale} up */
function seriesPath({ style, x, y }, colour, across, up) {
  const places = x.map((value, at) => `${across.at(value).toFixed(1)} ${up.at(y[at]).toFixed(1)}`);
  const isLine = style === "line" && places.length > 1;
  const d = isLine ? `M${places.join("L")}` : places.map((place) => `M${place}h0`).join("");
  return h("path", { d, stroke: colour, class: isLine ? "line" : "points" });
}

/** @param {Api.Text | undefined} label @param {Props} props */
const key = (label, props) => h("span", canvas(h("path", props)), say(label));

/**
 * A `Plot` of the results. With `isClock`, x is a moment in ms.
 * @param {Frame & {series: Series[], y_downward?: boolean, isClock?: boolean}} plot
 * @param {boolean} isTitled
 */
export function plot(
  { title, x_label, y_label, y_downward, series, guides, isClock },
  isTitled = true,
) {
  const across = (isClock ? clockScale : scale)(series.flatMap((each) => each.x));
  const heights = [...series.flatMap((each) => each.y), ...guides.map((each) => each.y)];
  const up = scale(heights, !y_downward);
  /** @param {number} at */
  const colour = (at) => COLOURS[at % COLOURS.length];
  /** @param {number} at */
  const dashed = (at) => ({ class: "guide", "stroke-dasharray": DASHES[at % DASHES.length] });
  /** @param {number} value */
  const level = (value) => `M0 ${up.at(value)}H${SIZE}`;
  const grid = [...up.ticks.map(level), ...across.ticks.map((x) => `M${across.at(x)} 0V${SIZE}`)];
  const named = series.length > 1 && series.length <= MOST_IN_LEGEND ? series : [];
  return h(
    "figure.plot",
    h("figcaption", h("span", say(y_label)), isTitled && h("b", say(title))),
    h(
      "div.area",
      { role: "img", "aria-label": `${say(title)}: ${say(y_label)}, ${say(x_label)}` },
      canvas(
        h("path.grid", { d: grid.join("") }),
        guides.map((guide, at) => h("path", { d: level(guide.y), ...dashed(at) })),
        series.map((each, at) => seriesPath(each, colour(at), across, up)),
      ),
      up.ticks.map((y) => h("span.y", { style: `top:${up.at(y) / 10}%` }, String(y))),
      across.ticks.map((x) =>
        h("span.x", { style: `left:${across.at(x) / 10}%` }, (across.name ?? String)(x)),
      ),
    ),
    h("div.axis", say(x_label)),
    h(
      "div.legend",
      named.map(({ label, style }, at) => {
        const d = style === "line" ? "M0 500H1000" : "M500 500h0";
        return key(label, { d, class: style, stroke: colour(at) });
      }),
      guides.map((guide, at) => key(guide.label, { d: "M0 500H1000", ...dashed(at) })),
    ),
  );
}
