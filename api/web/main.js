import "./lib/old_browsers.js";
import { signalCaptures } from "./forms/recording.js";
import { isTiming } from "./forms/stopwatch.js";
import { dropFocus, h } from "./lib/dom.js";
import { settings } from "./lib/kept.js";
import { keepScreenOn } from "./lib/signals.js";
import { drawNow, mount, route } from "./lib/view.js";
import { language, t } from "./lib/words.js";
import { maySetUp, mayWrite, station, watchStation } from "./live/station.js";
import { complain, complaintBar } from "./parts/actions.js";
import { askOperator, dialog } from "./parts/dialog.js";
import { newTest } from "./screens/create.js";
import { alarms, header, reasonBar, unsavedBar } from "./screens/frame.js";
import { home, titleOf } from "./screens/home.js";
import { instrument, instruments } from "./screens/instruments.js";
import { capturesElsewhere, test } from "./screens/test.js";
import { current, isEditable, refresh, show } from "./session/current.js";
import { forgetSetup } from "./setup/add.js";
import { stationScreen, stoppedScreen, welcome } from "./setup/station.js";

let hasAskedOperator = false;

/** @param {string[]} steps */
function screen([section, ...rest]) {
  if (section === "tests" && rest[0]) return test(rest[1], rest[2]);
  if (section === "instruments") return rest[1] ? instrument(rest[0], rest[1]) : instruments();
  if (section === "station") return stationScreen(rest[0], rest[1]);
  if (station.about?.is_new && maySetUp()) return welcome();
  return section === "new" ? newTest() : home();
}

function follow() {
  const [section, id] = route();
  dropFocus(); // enters what is being typed, while its session is still shown
  show(section === "tests" ? (id ?? null) : null);
  complain(null);
  forgetSetup();
  drawNow();
  document.querySelector(".entry[aria-current]")?.scrollIntoView({ block: "nearest" });
  scrollTo(0, 0);
}

function page() {
  const steps = route();
  const title = current.session ? `${titleOf(current.session)} · tillage-daq` : "tillage-daq";
  const lang = language() === "zh" ? "zh-CN" : "en";
  if (document.title !== title) document.title = title;
  if (document.documentElement.lang !== lang) document.documentElement.lang = lang;
  const isWriting = current.results ? isEditable() : steps[0] === "new" && mayWrite();
  if (isWriting && !hasAskedOperator && !settings.has("operator") && !station.about?.has_people) {
    hasAskedOperator = true;
    askOperator();
  }
  signalCaptures();
  keepScreenOn(Boolean(current.session?.open_captures) || isTiming());
  return h(
    "div.app",
    h(
      "header.sticky",
      header(["instruments", "station"].includes(steps[0]) ? steps[0] : "tests"),
      alarms(),
    ),
    screen(steps),
    h(
      "aside.bars",
      { "aria-label": t("bars") },
      capturesElsewhere(steps[2], steps[3]),
      unsavedBar(),
      reasonBar(),
      complaintBar(),
    ),
    dialog(),
  );
}

addEventListener("hashchange", follow);
follow();
mount(() => stoppedScreen() || page());
watchStation((id) => {
  if (!id || id === current.id) refresh();
});
