"""The phone as a stopwatch and a tally, its signals, and what is typed on it."""

import re
import time
from datetime import datetime, timedelta

from playwright.sync_api import expect

from tests.support import until
from tests.web.support import Session, example

TILLER = example("electric-rotary-tiller")["design"]
TAP_OFTEN = """async (button, times) => {
  for (let done = 0; done < times; done++) {
    button.click();
    await new Promise(requestAnimationFrame);
  }
}"""
AS_OLD_WECHAT = "delete Array.prototype.at; delete Object.hasOwn; delete window.structuredClone"
JUMP_AND_STOP = """async () => {
  const { watches } = await import("/static/session/edits.js");
  while (![...watches.values()][0].start) await new Promise(requestAnimationFrame);
  const now = Date.now;
  Date.now = () => now() + 50_000;
  document.querySelector("[data-watch]").click();
}"""
HIDE = """(value) => {
  Object.defineProperty(document, "hidden", { value, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""
SET_CLOCK_ON = "(ms) => { const now = Date.now; Date.now = () => now() + ms; }"
PARSE = """async (typed) => {
  const { parse } = await import("/static/forms/parse.js");
  return typed.map(([shape, text]) => parse({ shape, unit: "" }, text).value ?? null);
}"""
TYPED = {
    ("position", "30.5 120.25"): [30.5, 120.25],
    ("position", "30°30′S120°15′E"): [-30.5, 120.25],
    ("position", "30°120°"): [30, 120],
    ("position", "30.5"): None,
    ("position", "30-120"): None,
    ("position", "-30N 120E"): None,
    ("datetime", "2026-06-15 08:00"): "2026-06-15T08:00:00+08:00",
    ("datetime", "2026-06-15 08:00 UTC"): "2026-06-15T08:00:00+00:00",
    ("datetime", "2026-06-15 08:00 UTC+07:00"): "2026-06-15T08:00:00+07:00",
}
HOSTILE = "<img src=x onerror=alert(1)><script>alert(2)</script>\"'&amp;{n}$&"


def test_the_stopwatch_goes_on_through_a_reload_and_a_slow_link(office, visit):
    session = Session(office, "patting-ridger")
    tab = visit(session.url("step", "working_speed"), width=390)
    watch = tab.page.locator('[data-watch="working_speed.times_s.0"]')
    began_ms = office.get("/clock")["steady_ms"]
    watch.click()
    expect(watch).to_have_text("Stop")
    tab.page.add_init_script(AS_OLD_WECHAT)
    tab.page.reload()
    assert tab.page.evaluate(PARSE, list(map(list, TYPED))) == list(TYPED.values())
    expect(tab.page.locator(".period .gauge")).to_have_text(re.compile(r"0:(0[2-9]|[1-5]\d)"))
    slow = []
    tab.page.route("**/clock", lambda asked: slow.append(asked))
    watch.click()
    longest_s = (office.get("/clock")["steady_ms"] - began_ms) / 1000
    tab.sees("Waiting to be sent: 1")  # after 2 s
    watch = tab.page.locator('[data-watch="working_speed.times_s.1"]')
    watch.click()  # the next run need not wait
    expect(watch).to_have_text("Stop")
    time.sleep(0.5)  # too slow for the station's clock to stand in for the phone's
    tab.sees("Stopped, but not saved yet")
    for asked in slow:
        asked.continue_()
    tab.page.unroute_all()
    (time_s,) = until(lambda: session.get("forms/working_speed").get("times_s"))
    assert 2 <= time_s <= longest_s

    tab.page.evaluate(JUMP_AND_STOP)
    tab.sees("Time it again")
    tab.page.reload()  # with its own clock
    assert session.get("forms/working_speed")["times_s"] == [time_s]

    tab.page.evaluate("const stood = Date.now(); Date.now = () => stood; 0")
    tab.type("working_speed.times_s.0", 25)
    expect(tab.page.get_by_label("Reason for the change")).to_be_visible()
    tab.page.evaluate(HIDE, True)  # with the clock at a stand, nothing else ends the wait
    session.holds("working_speed", {"times_s": [25]})
    tab.page.reload()


def test_the_page_says_when_no_phone_gets_through(office, visit):
    tab = visit(f"{office.url}/#/", width=390)
    phones = {"enabled": True, "connected": [], "blocked_program": None}
    phones["links"] = {"full": [{"url": "http://127.0.0.1/", "qr_code": "data:,"}], "read": []}
    tab.page.route("**/setup/phones", lambda asked: asked.fulfill(json=phones))
    tab.page.goto(f"{office.url}/#/station")
    tab.sees("No phone is connected yet")
    tab.page.evaluate(SET_CLOCK_ON, 30_000)
    tab.sees("No phone is getting through")
    phones["connected"] = ["192.168.1.7"]
    tab.page.evaluate(SET_CLOCK_ON, 3000)
    tab.sees("Connected: 192.168.1.7")
    tab.page.reload()  # with its own clock


def test_the_tally_enters_its_trials_and_each_is_felt(office, visit):
    session = Session(office, design=TILLER)
    tab = visit(session.url("step", "remote_range"), width=390)
    tab.page.evaluate("window.felt = []; navigator.vibrate = (each) => felt.push(String(each)); 0")
    for name in ("Failed", "Undo", "Failed", "Worked"):
        tab.press(name)
    tab.page.get_by_role("button", name="Worked", exact=True).evaluate(TAP_OFTEN, 48)
    session.holds("remote_range", {"trials": 50, "successes": 49})
    felt = tab.page.evaluate("felt")
    assert (len(felt), len(set(felt))) == (51, 3)


def test_nothing_is_answered_by_default_and_no_measured_row_is_copied(office, visit):
    session = Session(office, design=TILLER)
    tab = visit(session.url("step", "consistency"), width=390)
    tab.page.locator('[data-same="consistency.blades"]').click()
    session.holds("consistency", {"blades": 20})
    for key in ("overall_length_mm", "track_gauge_mm", "working_width_cm"):
        expect(tab.page.locator(f'[data-same="consistency.{key}"]')).to_have_count(0)
    tab.page.goto(session.url("step", "survey"))
    tab.sees("All good, no faults")
    expect(tab.page.locator("[data-cell] [aria-pressed=true]")).to_have_count(0)

    with tab.page.expect_response(lambda answer: answer.request.method == "PATCH", timeout=20_000):
        tab.press("All good, no faults")
    assert set(session.get("forms/survey")["answers"][0]["ratings"]) == {"good"}
    tab.choose("survey.answers.0.ratings.0", "poor")
    (exception,) = until(lambda: session.get("corrections"))
    assert (exception["new"], exception["why"]) == ("poor", "An exception to “All good”")


def test_the_production_log_starts_and_stops(office, visit):
    session = Session(office, "patting-ridger")
    tab = visit(session.url("step", "production"), width=390)
    tab.press("Start working")
    tab.page.reload()
    tab.press("Start repair")
    tab.press("Stop")
    until(lambda: [len(row) for row in session.get("forms/production").get("log", ())] == [3, 3])
    first, second = session.get("forms/production")["log"]
    assert (first["activity"], second["activity"]) == ("working", "repair")
    assert first["end"] == second["start"]
    started = datetime.fromisoformat(first["start"])
    assert started.utcoffset() == timedelta(hours=8)
    assert abs(started - datetime.now(started.tzinfo)) < timedelta(minutes=5)


def test_weighings_show_their_sum_and_doubt_half_a_machine(office, visit):
    session = Session(office, design={"machine_mass_kg": 520})
    tab = visit(session.url("step", "ground_pressure"), width=390)
    totals = tab.page.locator(".totals")
    tab.type("ground_pressure.masses_kg.0", 258.4)
    expect(totals).to_contain_text("258.4 of the design's 520.0 kg")
    expect(tab.page.locator("[data-doubt]")).to_contain_text("one expects 442–624 kg")
    tab.type("ground_pressure.masses_kg.1", 264.2)
    expect(totals).to_have_text("Weighed so far: 522.6 of the design's 520.0 kg")


def test_a_slip_is_asked_about_at_entry_and_mended_with_one_tap(office, visit):
    session = Session(office, "pit-digger")
    tab = visit(session.url("step", "depth"), width=390)
    tab.type("depth.depths_cm.0", 86)
    tab.press("8.6 cm (typed in mm)?")
    session.holds("depth", {"depths_cm": [8.6]})
    expect(tab.page.locator("[data-doubt]")).to_have_count(0)

    tab.paste("depth.depths_cm.1", [[85], [91], [88]])
    tab.press("Correct all 3 in this way")
    session.holds("depth", {"depths_cm": [8.6, 8.5, 9.1, 8.8]})
    assert [each["old"] for each in session.get("corrections")] == [86, 88, 91, 85]


def test_hostile_text_stays_text(office, visit):
    machine = {"model": HOSTILE, "maker": "W" * 2000, "constructor": HOSTILE}
    session = Session(office, machine=machine, instruments=[{"id": HOSTILE, "name": HOSTILE}])
    tab = visit(session.url("step", "machine"), width=390)
    expect(tab.cell("machine.constructor")).to_have_value(HOSTILE)
    tab.type("machine.constructor", "x")
    tab.page.get_by_label("Reason for the change").fill(HOSTILE)
    tab.page.keyboard.press("Enter")
    session.holds("machine", machine | {"constructor": "x"})
    for url in (session.url(), session.url("equipment"), session.url("corrections"), office.url):
        tab.page.goto(url)
        tab.sees(HOSTILE)
        assert tab.page.locator("main img, aside img, body script").count() == 0
        assert tab.page.evaluate("document.documentElement.scrollWidth") == 390
    tab.page.get_by_role("searchbox").fill("onerror=alert(1)>")
    expect(tab.page.locator("a.test")).to_have_count(1)

    tab.expected.append("404")
    tab.page.goto(f"{office.url}/#/tests/%3Cb%3E/step/__proto__")
    tab.sees("<b>")
    tab.page.goto(session.url("step", "constructor"))
    tab.sees("This step is not part")
