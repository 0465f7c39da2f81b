"""The phone as a stopwatch and a tally, its signals, and what axe-core finds."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import ROOT, until
from tests.web.support import Session, example, finished_record

TILLER = example("electric-rotary-tiller")["design"]
AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"


def test_the_stopwatch_goes_on_through_a_reload(demo, visit):
    session = Session(demo, "patting-ridger")
    tab = visit(session.url("step", "working_speed"), width=390)
    watch = tab.page.locator('[data-watch="working_speed.times_s.0"]')
    began_ms = demo.get("/clock")["steady_ms"]
    watch.click()
    expect(watch).to_have_text("Stop")
    tab.page.reload()
    expect(tab.page.locator(".period .gauge")).to_have_text(re.compile(r"0:(0[2-9]|[1-5]\d)"))
    watch.click()
    (time_s,) = until(lambda: session.get("forms/working_speed").get("times_s"))
    assert 1.5 < time_s < (demo.get("/clock")["steady_ms"] - began_ms) / 1000 + 0.5


def test_the_tally_enters_its_trials_and_each_is_felt(demo, visit):
    session = Session(demo, design=TILLER)
    tab = visit(session.url("step", "remote_range"), width=390)
    tab.page.evaluate("window.felt = []; navigator.vibrate = (each) => felt.push(String(each)); 0")
    for name in ("Failed", "Undo", "Failed", *["Worked"] * 49):
        tab.press(name)
    session.holds("remote_range", {"trials": 50, "successes": 49})
    felt = tab.page.evaluate("felt")
    assert (len(felt), len(set(felt))) == (51, 3)


def test_nothing_is_answered_by_default_and_no_measured_row_is_copied(demo, visit):
    session = Session(demo, design=TILLER)
    tab = visit(session.url("step", "consistency"), width=390)
    tab.page.locator('[data-same="consistency.blades"]').click()
    session.holds("consistency", {"blades": 20})
    for key in ("overall_length_mm", "track_gauge_mm", "working_width_cm"):
        expect(tab.page.locator(f'[data-same="consistency.{key}"]')).to_have_count(0)
    tab.page.goto(session.url("step", "survey"))
    tab.sees("All good, no faults")
    expect(tab.page.locator("[data-cell] [aria-pressed=true]")).to_have_count(0)


@pytest.mark.parametrize("width", [390, 1366])
def test_axe_finds_nothing(demo, visit, width):
    if not AXE.exists():
        pytest.skip("axe-core is not installed: run npm install")
    session = Session(demo, **finished_record("patting-ridger"))
    steps = ("consistency", "noise", "survey", "production", "ridge_top_compactness", "report")
    screens = ("results", "issue", "attachments", "equipment", "corrections")
    own = ("", "new", "instruments", "station", "station/equipment", "station/verify")
    urls = [session.url(), *map(session.url, screens), *(session.url("step", s) for s in steps)]
    tab, found = visit(demo.url, width=width), set()
    tab.page.evaluate(AXE.read_text("utf-8") + ";0")
    for url in [*urls, *(f"{demo.url}/#/{each}" for each in own)]:
        tab.page.goto(url)
        expect(tab.page.get_by_role("heading").first).to_be_visible()
        expect(tab.page.locator(".loading, .behind")).to_have_count(0)
        for fault in tab.page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]:
            found.add((url.rpartition("/")[2], fault["id"], fault["nodes"][0]["html"][:100]))
    assert not found, "\n".join(map(str, sorted(found)))
