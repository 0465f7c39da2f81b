"""Typed values: none is lost, misread or written over."""

import re

from playwright.sync_api import expect

from tests.daq.imports.test_logs import export
from tests.support import until
from tests.web.support import NO_NETWORK, Session, example


def depths(*values):
    return {"depth": {"depths_cm": list(values)}}


def test_a_new_test_opens_at_its_specification(office, visit):
    record = example("electric-rotary-tiller")
    tab = visit(office.url)
    tab.page.get_by_role("link", name="New test").click()
    tab.page.get_by_role("button", name="Self-propelled electric rotary tiller").first.click()
    for key, value in record["machine"].items():
        tab.page.locator(f'input[name="{key}"]').fill(value)
    tab.press("Start the test")
    expect(tab.page.get_by_role("heading", level=1)).to_contain_text("Specification")
    tab.choose("design.running_gear", "tracked")
    tab.choose("design.assisted_driving", "true")
    typed = {"drive_motor_power_kw": 1.5, "battery_type": "锂离子电池", "steering_actuator": "/"}
    for key, value in typed.items():
        tab.type(f"design.{key}", value)
    design = typed | {"running_gear": "tracked", "assisted_driving": True}
    path = f"/sessions/{tab.page.url.split('/')[-3]}/record"
    until(lambda: design.items() <= office.get(path)["design"].items())
    assert office.get(path)["machine"] == record["machine"]


def test_enter_moves_on_and_what_is_ambiguous_is_refused(office, visit):
    session = Session(office)
    tab = visit(session.url("step", "depth"))
    tab.cell("depth.depths_cm.0").click()
    for text in ("10.5", "１１。５", "12 cm", "105", "12,5"):
        tab.page.keyboard.insert_text(text)
        tab.page.keyboard.press("Enter")
    session.holds("depth", {"depths_cm": [10.5, 11.5, 12, 105]})
    tab.sees("is outside the usual 2.5–32 cm")
    tab.sees("a comma is ambiguous")
    tab.sees("4 of 22 · 18 to go")
    expect(tab.cell("depth.depths_cm.4")).to_be_focused()

    tab.expected.append("422")
    tab.type("depth.depths_cm.4", "-3")
    tab.sees("“-3” is not saved")
    tab.go("results")
    tab.press("Close the test")
    tab.sees("Some typed values are not saved yet (1)")


def test_enter_answers_no_question(office, visit):
    session = Session(office)
    tab = visit(session.url("step", "safety_equipment"))
    tab.cell("safety_equipment.parking_brake").get_by_role("button", name="Yes").focus()
    for key in ("Enter", "Space", "ArrowRight", "Space"):
        tab.page.keyboard.press(key)
    session.holds("safety_equipment", {"lift_lock": True, "lamp": False})
    expect(tab.page.locator('[data-step="safety_equipment"]')).to_contain_text("Fail")


def test_a_pasted_block_keeps_its_places(office, visit):
    session = Session(office)
    tab = visit(session.url("step", "depth"))
    tab.expected.append("422")
    tab.paste("depth.depths_cm.1", [[10, ""], [-1, 12]])
    session.holds("depth", {"depths_cm": [None, 10, None, None, 12]})
    tab.sees("“-1” is not saved")

    tab.paste("depth.depths_cm.0", [["点", "甲(mm)", "左侧"], [1, 140, ""], [3, 150, 9]])
    tab.page.get_by_label("甲(mm)").select_option("depths_cm right")
    tab.press("Preview")
    tab.press("Enter these values")
    session.holds("depth", {"depths_cm": [None, 10, 9, None, 12, *[None] * 6, 14, None, 15]})

    tab.go("flatness")
    tab.paste("flatness.profiles_cm.0.0", [[n, 20 + n] for n in range(11)])  # a column each
    session.holds("flatness", {"profiles_cm": [list(range(11)), list(range(20, 31))]})

    tab.go("parking")
    tab.paste("parking.held_min.0", [[5], [6], [7]])
    tab.sees("Nothing was pasted")
    tab.go("survey")
    tab.paste("survey.answers.0.user", [['"A ""B""\tC"', "013", "", "", "", "2026/6/5", "电话"]])
    row = {"user": 'A "B"\tC', "phone": "013", "surveyed_on": "2026-06-05", "asked_by": "phone"}
    session.holds("survey", {"answers": [row]})
    assert session.get("forms/parking") == {}

    samples = example("patting-ridger")["measurements"]["site"]["moisture_samples"]
    session = Session(office, "patting-ridger")
    columns = session.get("outline")["forms"]["site"]["fields"]["moisture_samples"]["columns"]
    tab.page.goto(session.url("step", "site"))
    tab.page.get_by_role("button", name="oven", expanded=False).click()
    rows = [[row.get(key, "") for key in columns] for row in samples]
    tab.paste(f"site.moisture_samples.0.{next(iter(columns))}", rows)
    session.holds("site", {"moisture_samples": samples})


def test_a_half_typed_value_survives_a_reload_and_is_not_sent(office, visit):
    session = Session(office)
    tab = visit(session.url("step", "depth"))
    tab.type("depth.depths_cm.0", 10.5)
    tab.page.keyboard.type("1")
    tab.page.reload()
    expect(tab.cell("depth.depths_cm.1")).to_have_value("1")
    tab.sees("This was being typed")
    session.holds("depth", {"depths_cm": [10.5]})
    tab.type("depth.depths_cm.1", 12)
    session.holds("depth", {"depths_cm": [10.5, 12]})


def test_a_correction_keeps_who_and_why(office, visit):
    session = Session(office, measurements=depths(10, 11))
    tab = visit(session.url("step", "depth"))
    tab.type("depth.depths_cm.0", 12)
    tab.press("Typing slip")
    tab.type("depth.depths_cm.1", 13)  # with no reason given, it is saved all the same
    session.holds("depth", {"depths_cm": [12, 13]})
    tab.go("corrections")
    rows = tab.page.get_by_role("listitem")
    expect(rows).to_contain_text(["11 cm → 13 cm", "10 cm → 12 cm"])
    expect(rows.last).to_contain_text("UTC+08:00 · Tester A · Typing slip")


def test_two_people_do_not_overwrite_each_other(office, visit):
    one, other = visit(office.url), visit(office.url)
    other.expected.append("409")
    for choice, kept in ("Keep 11", 11), ("Use my 12", 12):
        session = Session(office)
        for tab in (one, other):
            tab.page.goto(session.url("step", "depth"))
            tab.sees("0 of 22")
        other.cell("depth.depths_cm.0").fill("12")
        one.type("depth.depths_cm.0", 11)
        one.type("depth.depths_cm.1", 9)
        expect(other.cell("depth.depths_cm.1")).to_have_value("9")
        expect(other.cell("depth.depths_cm.0")).to_have_value("12")
        other.page.keyboard.press("Enter")
        other.sees("Someone else has put 11 here")
        assert session.get("forms/depth") == {"depths_cm": [11, 9]}
        other.press(choice)
        session.holds("depth", {"depths_cm": [kept, 9]})
        for tab in (one, other):
            expect(tab.cell("depth.depths_cm.0")).to_have_value(str(kept))


def test_a_value_whose_answer_was_lost_is_no_conflict(office, visit):
    session = Session(office)
    tab = visit(session.url("step", "depth"))
    tab.expected += [NO_NETWORK, "409"]

    def lose_the_answer(route):
        if route.request.post_data_json[0]["value"] == 10:
            route.fetch()
            route.abort()
        else:
            route.continue_()

    tab.page.route("**/forms/depth?*", lose_the_answer)
    tab.type("depth.depths_cm.0", 10)
    tab.sees("Waiting to be sent: 1")
    assert session.get("forms/depth") == {"depths_cm": [10]}
    tab.type("depth.depths_cm.0", 11)
    expect(tab.cell("depth.depths_cm.0")).to_have_attribute("data-state", "saved")
    assert session.get("forms/depth") == {"depths_cm": [11]}


def test_an_entry_of_a_table_can_be_cleared(office, visit):
    answers = [{"user": "User A", "ratings": ["good"]}, {"user": "User B", "ratings": ["poor"]}]
    session = Session(office, measurements={"survey": {"answers": answers}})
    tab = visit(session.url("step", "survey"))
    tab.page.locator('[data-user="1"]').click()
    tab.press("Clear this entry")
    tab.page.get_by_role("dialog").get_by_role("button", name="Clear this entry").click()
    tab.press("Typing slip")
    session.holds("survey", {"answers": answers[:1]})


def test_a_file_is_imported_or_refused_with_its_place(office, visit, tmp_path):
    session = Session(office)
    tab = visit(session.url("step", "depth"))
    tab.expected.append("422")
    file = tmp_path / "耕深.csv"
    file.write_text("耕深\n10.5\nabc\n", encoding="gbk")
    tab.upload("Import a file", file)
    expect(tab.page.get_by_role("alert")).to_contain_text(re.compile("耕深.csv.*abc"))
    file.write_text("耕深\n10.5\n11\n", encoding="gbk")
    tab.upload("Import a file", file)
    tab.sees("2 read, as cm (10.5 – 11 cm)")
    assert session.get("forms/depth") == {}
    tab.press("Enter these values")
    tab.sees("Values entered: 2")
    expect(tab.cell("depth.depths_cm.1")).to_have_value("11")
    office.call("PUT", f"/sessions/{session.id}/forms/depth", {"depths_cm": [10] * 22})
    file.write_text("耕深\n" + "12\n" * 22, encoding="gbk")
    tab.upload("Import a file", file)
    changes = tab.page.get_by_role("dialog").get_by_role("listitem")
    expect(changes).to_have_count(22)
    expect(changes.first).to_contain_text(re.compile(r"· 1\s*10 cm → 12 cm"))
    expect(changes.first).to_be_in_viewport()


def test_an_export_of_several_plots_asks_which_until_it_is_told(office, visit, tmp_path):
    session, form = Session(office, "patting-ridger"), "ridge_top_compactness"
    tab = visit(session.url("step", form))
    tab.expected.append("422")
    file = tmp_path / "pushes.txt"
    file.write_text(export(("SIDE.1", "0.1"), ("TOP.1", "0.2"), ("TOP.2", "0.3")), encoding="utf-8")
    question = tab.page.get_by_role("dialog")

    def answer(plot):
        question.get_by_label("plots or pushes").fill(plot)
        tab.page.keyboard.press("Enter")

    tab.upload("Import a file", file)
    expect(question).to_contain_text("SIDE, TOP")
    answer("RIDGE")
    expect(question).to_contain_text("RIDGE")
    assert session.get(f"forms/{form}") == {}
    question.get_by_role("button", name="TOP: 2 pushes").click()
    tab.press("Enter these values")
    session.holds(form, {"points": [{"profile": [[0, 200]]}, {"profile": [[0, 300]]}]})


def test_an_expired_calibration_voids_the_readings_until_it_is_corrected(office, visit):
    session = Session(office, design={"rotor_radius_mm": 190}, measurements=depths(*[10] * 22))
    tab = visit(session.url("equipment"))
    tab.press("Add")
    tab.page.get_by_label("Measures").select_option("length")
    for key, text in {"id": "rule", "unit": "m", "low": "0", "high": "5"}.items():
        tab.page.locator(f'[name="{key}"]').fill(text)
    tab.page.get_by_label("Calibrated until").fill("2020/1/31")
    tab.page.reload()
    tab.press("Save")
    tab.sees("Expired 2020-01-31")
    step = tab.page.locator('[data-step="depth"]')
    expect(step).to_contain_text("Invalid")
    tab.page.locator('[data-equipment="rule"]').get_by_role("button", name="Edit").click()
    tab.page.get_by_label("Calibrated until").fill("2999-01-31")
    tab.page.get_by_label("Reason for the change").fill("The year was mistyped")
    tab.press("Save")
    expect(step.get_by_role("img")).to_have_accessible_name("Done")
    tab.go("corrections")
    tab.sees("Calibrated until 2020-01-31 → Calibrated until 2999-01-31")
