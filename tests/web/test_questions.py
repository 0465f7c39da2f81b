"""Doubts, rulings, calibration and passes, as the page asks about them."""

from playwright.sync_api import expect

from tests.daq.appraisal.mornings import ENDS, MORNING, to_fixes, to_rtklib
from tests.web.support import Session, example


def answer(tab, name):
    tab.page.locator(f'[data-answer="{name}"]').first.click()


def test_a_slip_is_asked_about_at_entry_and_mended_with_one_tap(demo, visit):
    session = Session(demo, "pit-digger")
    tab = visit(session.url("step", "depth"), width=390)
    tab.type("depth.depths_cm.0", 86)
    tab.press("8.6 cm (typed in mm)?")
    session.holds("depth", {"depths_cm": [8.6]})
    expect(tab.page.locator("[data-doubt]")).to_have_count(0)

    tab.paste("depth.depths_cm.1", [[85], [91], [88]])
    tab.press("Correct all 3 in this way")
    session.holds("depth", {"depths_cm": [8.6, 8.5, 9.1, 8.8]})
    assert [each["old"] for each in session.get("corrections")] == [86, 88, 91, 85]


def test_a_value_is_confirmed_with_a_name_and_a_reason(demo, visit):
    session = Session(demo, "pit-digger", measurements={"depth": {"depths_cm": [12, 13, 12, 28]}})
    tab = visit(session.url("step", "depth"))
    expect(tab.item("depth").locator("[data-verdict]")).to_have_text("To check", ignore_case=True)
    answer(tab, "confirm")
    tab.press("Measured again, with the same result")
    tab.sees("Confirmed by Tester A: Measured again")
    assert session.get("results")["items"]["depth"]["verdict"] == "missing"


def test_an_answer_that_the_design_hides_is_still_shown(demo, visit):
    guards = {"safety_guards": {"folding_lock": False}}
    session = Session(demo, "combined-cultivator", design={"folding": False}, measurements=guards)
    tab = visit(session.url("step", "safety_guards"))
    tab.sees("by the specification (Folds for transport) it does not apply")
    tab.press("Clear it")
    session.holds("safety_guards", {})


def test_a_clause_is_ruled_on_for_the_station(demo, visit):
    record = example("strip-tiller")
    for row in record["measurements"]["survey"]["answers"][:3]:
        row["ratings"][0] = "poor"
    values = {
        "design": record["design"],
        "measurements": {"survey": record["measurements"]["survey"]},
    }
    tab = visit(Session(demo, "strip-tiller", **values).url("results"))
    tab.sees("The report stays a draft until you rule.")
    pooled = tab.page.locator('[data-reading="pooled"]')
    pooled.get_by_role("button", name="Use for all our tests").click()
    expect(tab.item("user_opinion").locator("[data-verdict]")).to_have_text("Pass")
    later = Session(demo, "strip-tiller", **values).get("results")["rulings"]["survey"]
    assert (later["applied"], later["ruling"]["who"]) == ("pooled", "Tester A")


def test_a_meter_with_no_certificate_is_named_before_start_and_its_run_is_not_valid(demo, visit):
    meter = next(each["id"] for each in demo.get("/instruments") if each["kind"] == "sound")
    session = Session(demo, "pit-digger")
    listed = {"instruments": [{"id": meter, "quantity": "sound"}]}
    demo.call("PUT", f"/sessions/{session.id}/instruments", listed)
    tab = visit(session.url("step", "noise"))
    expect(tab.page.locator(".source-bar")).to_contain_text("certificate, accuracy or expiry")
    tab.take("noise.runs_db.0")
    expect(tab.page.locator('.met[data-gauge="duration"]')).to_be_visible()
    expect(tab.place("noise.runs_db.0")).not_to_contain_text("Valid so far")
    tab.stop("noise.runs_db.0")
    tab.judges("noise.runs_db.0", "recorded")


def test_the_pass_of_a_log_is_chosen_on_import_and_can_be_changed(demo, visit, tmp_path):
    known = {"design": {"assisted_driving": True}, "measurements": {"straight_line": ENDS}}
    session, file = Session(demo, **known), tmp_path / "day.pos"
    file.write_bytes(to_rtklib(to_fixes(MORNING)))
    tab = visit(session.url("step", "straight_line"))
    tab.upload("Import a file", file)
    dialog = tab.page.get_by_role("dialog")
    expect(dialog.get_by_role("img", name="Plan of the track")).to_be_visible()
    dialog.get_by_role("button", name="Pass 2:").click()
    tab.press("Enter these values")
    tab.sees("Pass 2 of the log's 3 was used")
    tab.page.locator('[data-pass="3"]').click()
    tab.sees("Pass 3 of the log's 3 was used")


def test_a_point_is_typed_in_degrees_minutes_and_seconds(demo, visit):
    session = Session(demo, design={"assisted_driving": True})
    tab = visit(session.url("step", "straight_line"))
    tab.type("straight_line.a", "34°36′09″N 112°27′36″E")
    tab.type("straight_line.b", "-34.5 112.25")
    session.holds("straight_line", {"a": [34.6025, 112.46], "b": [-34.5, 112.25]})
