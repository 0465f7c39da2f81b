"""A second machine of the same model on a phone, with every tap and typed value counted."""

import re
import sys
from contextlib import contextmanager

from playwright.sync_api import expect

from simulators import field
from tests.web.setting_up import COUNT_CLICKS
from tests.web.support import finished_record, without

NOT_TYPED = ("started_on", "finished_on", "reviewed_by", "approved_by", "issued_on")
# How a cell takes its value: by a button beside it, as its own kind of element, or already focused.
KIND = """cell => {
  if (document.querySelector(`[data-same="${cell.dataset.cell}"]`)) return "same";
  return cell.tagName === "INPUT" && cell === document.activeElement ? "focused" : cell.tagName;
}"""
ITS_OWN = {"number": "SECOND", "received_on": "2026-06-12", "place": "East field"}
ITS_OWN |= {"sampling": "supplied", "sample_condition": "intact", "has_deviations": False}


class Phone:
    """A user who follows Next. The keyboard's own Next key is part of a typed value."""

    def __init__(self, station, visit, outline):
        record = finished_record(outline)
        record["instruments"] = [
            each | {"expires": "2999-01-31"}
            for each in record["instruments"]
            if each["id"] not in {live["id"] for live in station.get("/instruments")}
        ]
        self.station, self.typed = station, []
        self.values = record["measurements"] | {"report": ITS_OWN}
        self.values["machine"] = {"serial_number": "EX-2026-002"}
        self.forms = station.get(f"/outlines/{outline}")["forms"]
        first = record | {"measurements": {}, "report": without(record["report"], *NOT_TYPED)}
        earlier = station.call("POST", "/sessions", first)["id"]
        self.tab = visit(station.url, operator=None, width=390)
        self.page = self.tab.page
        self.page.evaluate(COUNT_CLICKS)
        self.page.get_by_role("link", name="New test").click()
        with self.not_counting():  # a phone asks only before its first test
            self.page.get_by_role("dialog").get_by_label("Your name").fill("Tester B")
            self.tab.press("Save")
        self.page.locator(f'[data-copy="{earlier}"]').click()
        expect(self.page).to_have_url(re.compile("step/machine"))
        self.path = f"/sessions/{self.page.url.split('/')[-3]}"

    @property
    def taps(self):
        return int(self.page.evaluate("sessionStorage.clicks"))

    @taps.setter
    def taps(self, count):
        self.page.evaluate("count => sessionStorage.clicks = count", count)

    @contextmanager
    def not_counting(self):
        taps = self.taps
        yield
        self.taps = taps

    def get(self, below):
        return self.station.get(f"{self.path}/{below}")

    def enter(self, name, value):
        cell = self.tab.cell(name)
        if (kind := cell.evaluate(KIND)) == "same":
            self.page.locator(f'[data-same="{name}"]').click()
        elif kind == "SELECT":
            cell.dispatch_event("pointerdown")
            cell.select_option(value)
            self.taps += 1  # the choice in its menu
        elif kind not in ("INPUT", "focused"):
            cell.locator(f'[data-value="{str(value).lower()}"]').click()
        else:
            if kind != "focused":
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
            self.tab.press("All good, no faults")
            for line, rating in enumerate(row["ratings"]):
                if rating != "good":
                    self.tab.choose(f"survey.answers.{at}.ratings.{line}", rating)
            if wanted := row.get("satisfaction"):
                name = f"survey.answers.{at}.satisfaction"
                chosen = f'[data-value="{wanted}"][aria-pressed=true]'
                if not self.tab.cell(name).locator(chosen).count():
                    self.tab.choose(name, wanted)

    @contextmanager
    def recording(self, place, gauge, verdict="valid"):
        """Start, and when the block is over and the gauge has met its goal, stop."""
        self.tab.take(place)
        expect(self.tab.place(place).locator(".lamp.lit")).to_be_visible()
        yield
        expect(self.tab.place(place).locator(f'.met[data-gauge="{gauge}"]')).to_be_visible()
        self.tab.stop(place)
        self.tab.judges(place, verdict)

    @contextmanager
    def looking_at_details(self, place):
        with self.not_counting():
            self.tab.place(place).locator(".recording .summary").click()
            yield self.tab.place(place)
            self.tab.place(place).locator(".recording .summary").click()

    def push(self, cone, place, depths_cm, verdict="valid"):
        """Push the cone in once to each depth. That takes a moment, so its speed is doubted."""
        with self.recording(f"{place}.0", "pushes", "recorded"):
            for depth_cm in depths_cm:
                push = field.push_cone(depth_cm, 360)
                cone.play(push(step * field.compute_push_s(depth_cm) / 40)[0] for step in range(41))
            with self.looking_at_details(f"{place}.0") as details:
                expect(details.locator(".recording .figures dd")).to_have_text(str(len(depths_cm)))
                expect(details.get_by_role("img", name="Depth").first).to_be_visible()
            expect(self.tab.place(f"{place}.0").locator(".recording")).to_contain_text("too fast")
        expect(self.tab.place(f"{place}.0")).to_contain_text("too fast")
        with self.not_counting():  # a person pushes slowly, and is not asked
            self.page.locator('[data-answer="confirm-all"]').click()
            self.tab.press("Measured again, with the same result")
        expect(self.page.locator("[data-doubt]")).to_have_count(0)
        self.tab.judges(f"{place}.0", verdict)

    def fill_form(self, form, measured):
        values = self.values.pop(form)
        for key, spec in self.forms[form]["fields"].items():
            if work := measured.get(f"{form}__{key}"):
                work(values[key])
            elif values.get(key, "/") != "/" and not spec["all_good"]:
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
        assert self.get("issuing")["obstacles"] == []
        assert {each["who"] for each in self.get("captures")} == {"Tester B"}
        assert {
            name for name in self.typed if name.startswith(("design", "machine", "report"))
        } == {"machine.serial_number", "report.number", "report.received_on", "report.place"}
        rows = (name.split(".")[1] for name in self.typed if name.startswith("consistency"))
        assert all(self.forms["consistency"]["fields"][key]["quantity"] for key in rows)
