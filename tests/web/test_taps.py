"""A second machine of the same model on a phone, with every tap and typed value counted.

Release 1.0.0 took 246 taps for the ridger, and 178 for the electric tiller.
"""

import re
import sys

import pytest
from playwright.sync_api import expect

from tests.support import until
from tests.system.support import Server
from tests.web.setting_up import COUNT_CLICKS
from tests.web.support import finished_record
from tests.web.test_appraisals import NOT_TYPED, answer_survey, drop_shallow_push, gauge, without

ITS_OWN = {"number": "SECOND", "received_on": "2026-06-12", "place": "East field"}
ITS_OWN |= {"sampling": "supplied", "sample_condition": "intact", "has_deviations": False}


@pytest.fixture
def demo():
    """Of its own, since a capture needs its simulator alone."""
    with Server("demo", "--no-tests") as server:
        yield server


class Phone:
    """A user who follows Next. The keyboard's own Next key is part of a typed value."""

    def __init__(self, demo, visit, outline):
        record = finished_record(outline)
        record["instruments"] = [
            each | {"expires": "2999-01-31"}
            for each in record["instruments"]
            if each["id"] not in {live["id"] for live in demo.get("/instruments")}
        ]
        self.demo, self.typed = demo, []
        self.values = record["measurements"] | {"report": ITS_OWN}
        self.values["machine"] = {"serial_number": "EX-2026-002"}
        self.forms = demo.get(f"/outlines/{outline}")["forms"]
        first = record | {"measurements": {}, "report": without(record["report"], *NOT_TYPED)}
        earlier = demo.call("POST", "/sessions", first)["id"]
        self.tab = visit(demo.url, width=390)
        self.page = self.tab.page
        self.page.evaluate(COUNT_CLICKS)
        self.page.get_by_role("link", name="New test").click()
        self.page.locator(f'[data-copy="{earlier}"]').click()
        expect(self.page).to_have_url(re.compile("step/machine"))
        self.path = f"/sessions/{self.page.url.split('/')[-3]}"

    @property
    def taps(self):
        return int(self.page.evaluate("sessionStorage.clicks"))

    @taps.setter
    def taps(self, count):
        self.page.evaluate("count => sessionStorage.clicks = count", count)

    def enter(self, name, value):
        cell = self.tab.cell(name)
        kind = cell.evaluate("element => element.tagName")
        if (same := self.page.locator(f'[data-same="{name}"]')).count():
            same.click()
        elif kind == "SELECT":
            cell.dispatch_event("pointerdown")
            cell.select_option(value)
            self.taps += 1  # the choice in its menu
        elif kind != "INPUT":
            cell.locator(f'[data-value="{str(value).lower()}"]').click()
        else:
            if not cell.evaluate("element => element === document.activeElement"):
                cell.click()
            self.page.keyboard.insert_text(str(value))
            self.page.keyboard.press("Enter")
            self.typed.append(name)

    def fill(self, name, value):
        if isinstance(value, dict | list):
            for key, each in value.items() if isinstance(value, dict) else enumerate(value):
                self.fill(f"{name}.{key}", each)
        else:
            self.enter(name, value)

    def survey(self, rows):
        for at, row in enumerate(rows):
            if at:
                self.tab.press("Next user")
            self.enter(f"survey.answers.{at}.user", row["user"])
            answer_survey(self.tab, f"survey.answers.{at}", row)

    def record(self, place, key, reached):
        self.tab.take(place)
        expect(gauge(self.tab, key)).to_have_text(re.compile(reached))
        self.tab.stop(place)
        self.tab.judges(place, "valid")

    def push(self, place, count):
        self.record(f"{place}.0", "pushes", f"^({'|'.join(map(str, range(count + 1, 40)))})$")
        # A person stops after the last push. The simulator does not, so its extra ones are free.
        taps, (form, key) = self.taps, place.split(".")
        drop_shallow_push(self.tab)
        points = f"{self.path}/measurements/{form}"
        while (had := len(self.demo.get(points)[key])) > count:
            self.tab.place(f"{place}.{had - 1}").get_by_role("button", name="Remove").click()
            self.tab.press("Taken at the wrong place or time")
            until(lambda had=had: len(self.demo.get(points)[key]) < had)
        self.taps = taps

    def fill_form(self, form, measured):
        values = self.values.pop(form)
        for key, field in self.forms[form]["fields"].items():
            if work := measured.get(f"{form}__{key}"):
                work(values[key])
            elif values.get(key, "/") != "/" and not field["all_good"]:
                self.fill(f"{form}.{key}", values[key])

    def work(self, **measured):
        """Go through the steps, and close the test. `measured` has the work of some fields."""
        while (form := self.page.url.rpartition("/")[2]) != "results":
            label = self.forms[form]["label"]["en"]
            expect(self.page.get_by_role("heading", level=1)).to_contain_text(label)
            if form == "entry":
                self.tab.press("All papers are on file")
            is_safety = form.startswith("safety_")  # these share a screen
            for name in [n for n in self.forms if n.startswith("safety_")] if is_safety else [form]:
                self.fill_form(name, measured)
            if form != "survey":  # its last answers are sent on leaving
                expect(self.page.locator(".bar.unsaved, .behind")).to_have_count(0)
            self.page.locator("[data-after-cells]").click()
            expect(self.page).not_to_have_url(re.compile(f"/{form}$"))
        expect(self.page.locator(".conclusion .badge")).to_have_text("Pass")
        self.tab.press("Close the test")
        self.tab.press("Close it")
        self.tab.sees("Review and issue")
        sys.stdout.write(f"{self.taps} taps, {len(self.typed)} typed values\n")
        assert not self.values
        assert self.demo.get(f"{self.path}/issuing")["obstacles"] == []
        assert {
            name for name in self.typed if name.startswith(("design", "machine", "report"))
        } == {"machine.serial_number", "report.number", "report.received_on", "report.place"}
        rows = (name.split(".")[1] for name in self.typed if name.startswith("consistency"))
        assert all(self.forms["consistency"]["fields"][key]["quantity"] for key in rows)


def test_a_second_ridger_takes_half_the_taps(demo, visit):
    phone = Phone(demo, visit, "patting-ridger")
    hours = {"working_h": [9, 9], "repair_h": [0.2], "serious_faults": 0, "fatal_faults": 0}
    phone.values["production"] = hours

    def dry(samples):
        phone.page.get_by_role("button", name="oven", expanded=False).click()
        phone.fill("site.moisture_samples", samples)

    def listen(*places):
        for place in places:
            phone.record(f"noise.{place}", "duration", r"^([3-9]|\d\d)")

    phone.work(
        survey__answers=phone.survey,
        site__moisture_samples=dry,
        noise__background_db=lambda _: listen("background_db"),
        noise__runs_db=lambda _: listen("runs_db.0", "runs_db.1", "runs_db.2"),
        ridge_side_compactness__points=lambda _: phone.push("ridge_side_compactness.points", 10),
        ridge_top_compactness__points=lambda _: phone.push("ridge_top_compactness.points", 10),
    )
    assert phone.taps <= 246 / 2


def test_a_second_tiller_takes_two_thirds_of_the_taps(demo, visit):
    phone = Phone(demo, visit, "electric-rotary-tiller")
    del phone.values["flatness"]["profiles_cm"][1:]  # the outline asks for one

    def weigh(masses_kg):
        for pad, mass_kg in enumerate(masses_kg):
            empty = re.compile(r"^0(\.0+)?$")
            expect(phone.page.locator(".source-bar .figure b")).to_have_text(empty)
            phone.tab.take(f"ground_pressure.masses_kg.{pad}")
            expect(phone.tab.cell(f"ground_pressure.masses_kg.{pad}")).to_have_value(str(mass_kg))

    def drive(_):
        for run in "01":
            phone.record(f"straight_line.runs.{run}", "distance", r"^(4[1-9]|[5-9]\d)")

    phone.work(
        survey__answers=phone.survey,
        ground_pressure__masses_kg=weigh,
        site__compactness=lambda _: phone.push("site.compactness", 3),
        straight_line__a=lambda end: phone.enter("straight_line.a", f"{end[0]}, {end[1]}"),
        straight_line__b=lambda end: phone.enter("straight_line.b", f"{end[0]}, {end[1]}"),
        straight_line__runs=drive,
    )
    assert phone.taps <= 178 * 2 / 3
