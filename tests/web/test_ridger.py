"""A ridger's whole appraisal on a phone. Release 1.0.0 took 246 taps for it."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.support import until
from tests.web.phone import Phone
from tests.web.stations import demo_instrument, run_station
from tests.web.support import example

SENSED = {"noise": {"level_db": 62.0}, "penetrometer": {"depth_cm": 0, "pressure_kpa": 0}}
DEEP_CM, SHALLOW_CM = 18, 4


@pytest.fixture
def bench(tmp_path):
    with run_station(tmp_path, *map(demo_instrument, SENSED), **SENSED) as running:
        yield running


def test_a_second_ridger_takes_half_the_taps(bench, visit):
    station, players = bench
    phone = Phone(station, visit, "patting-ridger")
    tab, values = phone.tab, example("patting-ridger")["measurements"]
    hours = {"working_h": [9, 9], "repair_h": [0.2], "serious_faults": 0, "fatal_faults": 0}
    phone.values["production"] = hours

    def dry(samples):
        phone.page.get_by_role("button", name="oven", expanded=False).click()
        phone.fill("site.moisture_samples", samples)

    def listen(level_db, *places):
        players["noise"].play([{"level_db": level_db}])
        until(lambda: station.instrument("noise")["latest"]["values"]["level_db"] == level_db)
        for place in places:
            with phone.recording(f"noise.{place}", "duration"):
                pass

    def push(side, *more_cm, verdict="valid"):
        place = f"ridge_{side}_compactness.points"
        phone.push(players["penetrometer"], place, [*[DEEP_CM] * 10, *more_cm], verdict)
        expect(tab.place(f"{place}.9")).to_contain_text("Mean")

    def push_once_too_often(_):
        push("top", SHALLOW_CM, verdict="recorded")  # one shallow push puts them all in doubt
        tab.judges(last := "ridge_top_compactness.points.10", "invalid")
        with phone.not_counting():
            tab.place(last).get_by_role("button", name="Remove").click()
            tab.press("Taken at the wrong place or time")
        tab.judges("ridge_top_compactness.points.0", "valid")
        assert len(phone.get("measurements/ridge_top_compactness")["points"]) == 10

    phone.work(
        survey__answers=phone.survey,
        site__moisture_samples=dry,
        noise__background_db=lambda _: listen(62.0, "background_db"),
        noise__runs_db=lambda _: listen(87.4, "runs_db.0", "runs_db.1", "runs_db.2"),
        ridge_side_compactness__points=lambda _: push("side"),
        ridge_top_compactness__points=push_once_too_often,
    )
    assert phone.taps <= 246 / 2

    expect(tab.item("noise").locator(".amount b")).to_have_text("87.4")
    expect(tab.item("availability")).to_contain_text("98.9 %")  # 18 / 18.2
    stored = phone.get("record")["measurements"]
    assert stored["ridge_height"] == values["ridge_height"]
    ratings = [[row["ratings"] for row in each["survey"]["answers"]] for each in (stored, values)]
    assert ratings[0] == ratings[1]

    bundle = tab.download("Bundle").path()
    assert zipfile.is_zipfile(bundle)
    tab.page.get_by_role("link", name="Tests").first.click()
    tab.upload("Open a bundle", bundle)
    expect(tab.page).to_have_url(re.compile(phone.path.rpartition("/")[2]))
