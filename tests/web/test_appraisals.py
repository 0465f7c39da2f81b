"""Whole appraisals through the page alone, from a new test to its report."""

import re
import zipfile
from statistics import fmean

import docx
from playwright.sync_api import expect

from tests.support import until
from tests.web.support import example

NUMBER = {"number": "WEB-1"}
NOT_TYPED = ("started_on", "finished_on", "reviewed_by", "approved_by", "issued_on")
OF_STATION = ("station", "station_address", "outline_number")


def begin(tab, title, machine):
    tab.page.get_by_role("link", name="New test").click()
    tab.page.get_by_role("button", name=title).click()
    for key, value in machine.items():
        tab.page.locator(f'input[name="{key}"]').fill(value)
    tab.press("Start the test")
    expect(tab.page.get_by_role("heading", level=1)).to_contain_text("Specification")
    return tab.page.url.split("/")[-3]


def add_tools(demo, session, record):
    """The example's tapes, watches and the like, beside the demo's own instruments."""
    own = demo.get(f"/sessions/{session}/record")["instruments"]
    live = {each["id"] for each in own}
    tools = [t | {"expires": "2999-01-31"} for t in record["instruments"] if t["id"] not in live]
    demo.call("PUT", f"/sessions/{session}/instruments", {"instruments": own + tools})


def fill(tab, forms, name, values):
    """Types single values, and pastes lists and tables."""
    tab.go(name)
    for key, value in values.items():
        field, cell = forms[name]["fields"][key], f"{name}.{key}"
        if field["optional"] and field["shape"] in ("list", "table"):
            folded = tab.page.get_by_role("button", name=field["label"]["en"], expanded=False)
            if folded.count():
                folded.click()
        if name == "survey":
            for at, row in enumerate(value):
                tab.page.locator(f'[data-user="{at}"]').click()
                tab.type(f"{cell}.{at}.user", row["user"])
                answer_survey(tab, f"{cell}.{at}", row)
        elif field["shape"] == "table":
            columns = field["columns"]
            rows = [[c for key in columns for c in flat(row.get(key, ""))] for row in value]
            tab.paste(f"{cell}.0.{next(iter(columns))}", rows)
        elif field["shape"] == "list" and isinstance(value[0], list):
            tab.paste(f"{cell}.0.0", value)
        elif field["shape"] == "list":
            tab.paste(f"{cell}.0", [[each] for each in value])
            tab.page.keyboard.press("Enter")
        elif field["shape"] in ("boolean", "choice"):
            choose(tab, cell, str(value).lower())
        elif tab.cell(cell).input_value() != str(value):
            tab.type(cell, ", ".join(map(str, flat(value))))


def answer_survey(tab, place, row):
    tab.press("All good, no faults")
    for at, rating in enumerate(row["ratings"]):
        if rating != "good":
            choose(tab, f"{place}.ratings.{at}", rating)
    if (
        "satisfaction" in row
        and not tab.cell(f"{place}.satisfaction")
        .locator(f'[data-value="{row["satisfaction"]}"][aria-pressed=true]')
        .count()
    ):
        choose(tab, f"{place}.satisfaction", row["satisfaction"])


def gauge(tab, key):
    return tab.page.locator(f'[data-gauge="{key}"] b')


def flat(value):
    return value if isinstance(value, list) else [value]


def choose(tab, cell, value):
    if tab.cell(cell).evaluate("element => element.tagName") == "SELECT":
        tab.cell(cell).select_option(value)
    else:
        tab.cell(cell).locator(f'[data-value="{value}"]').click()


def without(values, *keys):
    return {key: value for key, value in values.items() if key not in keys}


def finish(tab):
    """Closes a test that passes, and gives the text of its Word report."""
    tab.go("results")
    expect(tab.page.locator(".conclusion")).to_have_text(re.compile(r"\bPass|Pass[A-Z]"))
    expect(tab.page.locator(".conclusion .badge")).to_have_text("Pass")
    expect(tab.page.locator(".bar.unsaved")).to_have_count(0)
    tab.press("Close the test")
    tab.press("Close it")
    tab.sees(re.compile(r"Closed .* UTC\+08:00"))
    report = tab.download("Word report")
    assert report.suggested_filename == "report-WEB-1-en.docx"
    return " ".join(docx.Document(report.path()).element.xpath("//w:t/text()"))


def test_an_electric_tiller(demo, visit):
    record = example("electric-rotary-tiller")
    values, forms = record["measurements"], demo.get(f"/outlines/{record['outline']}")["forms"]
    tab = visit(demo.url, operator=None)
    tab.page.get_by_role("link", name="New test").click()
    tab.page.get_by_role("dialog").get_by_label("Your name").fill("Tester B")
    tab.press("Save")
    tab.page.go_back()
    session = begin(tab, "Self-propelled electric rotary tiller", record["machine"])
    add_tools(demo, session, record)
    fill(tab, forms, "design", record["design"])

    # The machine drives while the papers are typed.
    fill(tab, forms, "straight_line", without(values["straight_line"], "runs"))
    typed = list(without(values, "straight_line", "ground_pressure", "site"))
    for run, names in enumerate((typed[:5], typed[5:])):
        place = f"straight_line.runs.{run}"
        tab.take(place)
        expect(tab.place(place)).to_contain_text("Not valid if stopped now")
        expect(tab.place(place).get_by_role("img", name="Offset")).to_be_visible()
        for name in names:
            fill(tab, forms, name, values[name])
        tab.go("straight_line")
        expect(tab.place(place)).to_contain_text("Valid so far")
        tab.stop(place)
        tab.judges(place, "valid")

    fill(tab, forms, "site", without(values["site"], "compactness"))
    tab.take("site.compactness.0")
    expect(tab.place("site.compactness.0")).to_contain_text(re.compile(r"Pushes\s*[4-9]"))
    tab.stop("site.compactness.0")
    tab.judges("site.compactness.2", "valid")
    drop_shallow_push(tab)

    ground = values["ground_pressure"]
    fill(tab, forms, "ground_pressure", without(ground, "masses_kg"))
    for pad, mass_kg in enumerate(ground["masses_kg"]):
        place = f"ground_pressure.masses_kg.{pad}"
        expect(tab.page.locator(".source-bar .figure b")).to_have_text(re.compile(r"^0(\.0+)?$"))
        tab.take(place)
        tab.judges(place, "valid" if pad else "recorded")  # half a machine is in doubt
        assert float(tab.cell(place).input_value()) == mass_kg
    fill(tab, forms, "report", without(record["report"], *NOT_TYPED, *OF_STATION) | NUMBER)

    area_m2 = sum(ground["track_widths_m"]) * ground["contact_length_m"]
    pressure_kpa = f"{9.8 * sum(ground['masses_kg']) / area_m2 / 1000:.1f}"
    report = finish(tab)
    expect(tab.item("ground_pressure")).to_contain_text(f"{pressure_kpa} kPa")
    expect(tab.item("depth")).to_contain_text(f"{fmean(values['depth']['depths_cm']):.1f} cm")
    assert pressure_kpa in report
    assert "1GDL-80A" in report
    assert "simulat" in report.lower()
    stored = demo.get(f"/sessions/{session}/record")["measurements"]
    for name in ("depth", "flatness", "consistency", "safety_guards", "cover"):
        assert stored[name] == values[name]
    assert {each["who"] for each in demo.get(f"/sessions/{session}/captures")} == {"Tester B"}


def drop_shallow_push(tab):
    """The simulator never pauses, so Stop may cut its last push short."""
    shallow = tab.page.locator(".place.push", has=tab.page.locator('[data-verdict="invalid"]'))
    for left in reversed(range(shallow.count())):
        shallow.get_by_role("button", name="Remove").last.click()
        tab.press("Taken at the wrong place or time")
        expect(shallow).to_have_count(left)


def test_a_ridger(demo, visit):
    record = example("patting-ridger")
    values, forms = record["measurements"], demo.get(f"/outlines/{record['outline']}")["forms"]
    hours = {"working_h": [9, 9], "repair_h": [0.2], "serious_faults": 0, "fatal_faults": 0}
    values["production"] = hours
    tab = visit(demo.url)
    session = begin(tab, "Patting ridger", record["machine"])
    add_tools(demo, session, record)
    fill(tab, forms, "design", record["design"])

    def measure_noise():
        fill(tab, forms, "noise", without(values["noise"], "runs_db", "background_db", "wind_m_s"))
        tab.take("noise.wind_m_s")
        for place in ("background_db", "runs_db.0", "runs_db.1", "runs_db.2"):
            tab.take(f"noise.{place}")
            expect(gauge(tab, "duration")).to_have_text(re.compile(r"^([3-9]|\d\d)"))
            tab.stop(f"noise.{place}")
            tab.judges(f"noise.{place}", "valid")
        tab.judges("noise.wind_m_s", "valid")

    def type_the_rest():
        for name in without(values, "noise", "ridge_side_compactness", "ridge_top_compactness"):
            fill(tab, forms, name, values[name])
        fill(tab, forms, "report", without(record["report"], *NOT_TYPED, *OF_STATION) | NUMBER)

    for side, meanwhile in (("side", measure_noise), ("top", lambda: None)):
        name = f"ridge_{side}_compactness"
        tab.go(name)
        tab.take(f"{name}.points.0")
        expect(tab.place(f"{name}.points.0").get_by_role("img", name="Depth")).to_be_visible()
        meanwhile()
        tab.go(name)
        expect(tab.place(f"{name}.points.0")).to_contain_text(
            re.compile(r"Pushes\s*(1[1-9]|[2-9]\d)")
        )
        tab.stop(f"{name}.points.0")
        expect(tab.place(f"{name}.points.9")).to_contain_text("Mean")
        drop_shallow_push(tab)
        points = f"/sessions/{session}/measurements/{name}"
        while (count := len(demo.get(points)["points"])) > 10:  # one push for each height
            tab.place(f"{name}.points.{count - 1}").get_by_role("button", name="Remove").click()
            tab.press("Taken at the wrong place or time")
            until(lambda at=points, was=count: len(demo.get(at)["points"]) < was)
    type_the_rest()

    report = finish(tab)
    level_db = tab.item("noise").locator(".amount b").inner_text()
    assert 84 < float(level_db) < 90  # the demo's machine makes 87 to 88 dB(A)
    assert level_db in report
    assert "DG/T 238" in report
    expect(tab.item("availability")).to_contain_text("98.9 %")  # 18 / 18.2
    stored = demo.get(f"/sessions/{session}/record")["measurements"]
    assert stored["ridge_height"] == values["ridge_height"]
    ratings = [[row["ratings"] for row in each["survey"]["answers"]] for each in (stored, values)]
    assert ratings[0] == ratings[1]

    bundle = tab.download("Bundle").path()
    assert zipfile.is_zipfile(bundle)
    tab.page.get_by_role("link", name="Tests").first.click()
    tab.upload("Open a bundle", bundle)
    expect(tab.page).to_have_url(re.compile(session))
