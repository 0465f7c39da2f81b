// The passes of a track. Passes on one line would hide each other on a plan, so each has its own lane.

import { h } from "../lib/dom.js";
import { localIso, nowMs } from "../lib/time.js";
import { t } from "../lib/words.js";
import { canvas, extent, plot } from "./plot.js";

/**
 * A receiver's time of day, which is in UTC, on the reader's clock. "?" stays as it is.
 * @param {string} clock
 */
function localClock(clock) {
  const ms = Date.parse(`${new Date(nowMs()).toISOString().slice(0, 10)}T${clock}Z`);
  return Number.isNaN(ms) ? clock : localIso(ms).slice(11, 19);
}

/**
 * The whole track, with only the pass that is used drawn over it.
 * @param {Api.PassList} listed
 */
export const passPlan = ({ plan, used }) =>
  plot({ ...plan, series: plan.series.filter((_, at) => !at || at === used) });

/**
 * One pass in words, over an arrow that shows its stretch of the whole track.
 * @param {Api.PassList} listed
 * @param {Api.PassSummary} pass
 */
export function passLine({ plan }, pass) {
  const [low, high] = extent(plan.series.flatMap((each) => each.x));
  const [from, to] = (plan.series[pass.number]?.x ?? []).map(
    (x) => (1000 * (x - low)) / (high - low),
  );
  const barb = to + (pass.is_towards_b ? -30 : 30);
  const arrow = `M${from} 500H${to}M${barb} 0L${to} 500L${barb} 1000`;
  const times = { start: localClock(pass.start), end: localClock(pass.end) };
  return h(
    "span.pass",
    h("b", t("pass.line", { ...pass, ...times })),
    h("span", t("pass.figures", { ...pass, direction: pass.is_towards_b ? "A→B" : "B→A" })),
    to !== undefined &&
      canvas(
        h("path.grid", { d: "M0 500H1000" }),
        h("path.line", { d: arrow, stroke: "currentcolor" }),
      ),
  );
}
