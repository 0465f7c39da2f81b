"""An electric tiller's whole appraisal on a phone. Release 1.0.0 took 178 taps for it."""

import re
from statistics import fmean

import docx
import pytest
from playwright.sync_api import expect

from simulators import field
from tests.web.phone import Phone
from tests.web.stations import CLOCK, demo_instrument, run_station
from tests.web.support import example, without

VALUES = example("electric-rotary-tiller")["measurements"]
A, B = (VALUES["straight_line"][end] for end in "ab")
SENSED = {
    "penetrometer": {"depth_cm": 0, "pressure_kpa": 0},
    "scale": {"mass_kg": 0},
    "rtk": {"lat": A[0], "lon": A[1], CLOCK: 7200},
}


@pytest.fixture
def bench(tmp_path):
    with run_station(tmp_path, *map(demo_instrument, SENSED), **SENSED) as running:
        yield running


def test_a_second_tiller_takes_two_thirds_of_the_taps(bench, visit):
    station, players = bench
    phone = Phone(station, visit, "electric-rotary-tiller")
    tab = phone.tab
    del phone.values["flatness"]["profiles_cm"][1:]  # the outline asks for one

    def weigh(masses_kg):
        for pad, mass_kg in enumerate(masses_kg):
            place, empty = f"ground_pressure.masses_kg.{pad}", re.compile(r"^0(\.0+)?$")
            expect(phone.page.locator(".source-bar .figure b")).to_have_text(empty)
            tab.take(place)
            expect(tab.place(place).locator(".lamp.lit")).to_be_visible()
            players["scale"].play([{"mass_kg": mass_kg}])
            expect(tab.cell(place)).to_have_value(str(mass_kg))
            tab.judges(place, "valid" if pad else "recorded")  # half a machine is in doubt
            players["scale"].play([{"mass_kg": 0}])

    def push(_):
        phone.push(players["penetrometer"], "site.compactness", [35] * 3)
        tab.judges("site.compactness.2", "valid")

    def drive(_):
        way = field.drive(A, B)
        fixes = [way(second / field.TIME_LAPSE)[0] for second in range(89)]
        first, second = "straight_line.runs.0", "straight_line.runs.1"
        with phone.recording(first, "distance"), phone.looking_at_details(first) as details:
            players["rtk"].play(fixes[:40])
            expect(details).to_contain_text("Not valid if stopped now")
            expect(details.get_by_role("img", name="Offset")).to_be_visible()
            phone.page.goto(phone.page.url.replace("straight_line", "depth"))  # the run goes on
            expect(tab.cell("depth.depths_cm.0")).to_be_visible()
            players["rtk"].play(fixes[40:])
            phone.page.go_back()
            expect(details).to_contain_text("Valid so far")
        with phone.recording(second, "distance"):
            players["rtk"].play(reversed(fixes))

    phone.work(
        survey__answers=phone.survey,
        ground_pressure__masses_kg=weigh,
        site__compactness=push,
        straight_line__a=lambda end: phone.enter("straight_line.a", f"{end[0]}, {end[1]}"),
        straight_line__b=lambda end: phone.enter("straight_line.b", f"{end[0]}, {end[1]}"),
        straight_line__runs=drive,
    )
    assert phone.taps <= 178 * 2 / 3

    ground = VALUES["ground_pressure"]
    area_m2 = sum(ground["track_widths_m"]) * ground["contact_length_m"]
    pressure_kpa = f"{9.8 * sum(ground['masses_kg']) / area_m2 / 1000:.1f}"
    expect(tab.item("ground_pressure")).to_contain_text(f"{pressure_kpa} kPa")
    expect(tab.item("depth")).to_contain_text(f"{fmean(VALUES['depth']['depths_cm']):.1f} cm")
    stored = phone.get("record")["measurements"]
    for name in ("depth", "consistency", "safety_guards", "cover"):
        assert stored[name] == without(VALUES[name], "steering_actuator")  # it has none
    assert stored["flatness"]["profiles_cm"] == VALUES["flatness"]["profiles_cm"][:1]

    report = tab.download("Word report")
    assert report.suggested_filename == "report-SECOND-en.docx"
    text = " ".join(docx.Document(report.path()).element.xpath("//w:t/text()"))
    assert pressure_kpa in text
    assert "1GDL-80A" in text
    assert "simulat" in text.lower()
