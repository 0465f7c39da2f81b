"""Doubts, rulings, calibration and passes, as the page asks about them."""

from playwright.sync_api import expect

from tests.daq.appraisal.mornings import ENDS, MORNING, to_fixes, to_rtklib
from tests.web.support import BLANK, Session, example


def answer(tab, name):
    tab.page.locator(f'[data-answer="{name}"]').first.click()


def test_a_value_is_confirmed_with_a_name_and_a_reason(office, visit):
    session = Session(office, "pit-digger", measurements={"depth": {"depths_cm": [12, 13, 12, 28]}})
    tab = visit(session.url("step", "depth"))
    expect(tab.item("depth").locator("[data-verdict]")).to_have_text("To check", ignore_case=True)
    answer(tab, "confirm")
    tab.press("Measured again, with the same result")
    tab.sees("Confirmed by Tester A: Measured again")
    assert session.get("results")["items"]["depth"]["verdict"] == "missing"


def test_a_step_waits_on_a_doubt_even_if_the_station_answers_after_the_results(office, visit):
    depths = {"depth": {"depths_cm": [10] * 22}}
    session = Session(office, design={"rotor_radius_mm": 19}, measurements=depths)
    tab, held = visit(f"{office.url}{BLANK}"), []
    tab.page.route("**/api/v1/station", lambda route: held.append(route))
    tab.page.goto(session.url())
    step = tab.page.locator('[data-step="depth"]')
    expect(step).to_be_visible()
    assert held
    tab.page.unroute("**/api/v1/station")  # which lets them go on
    expect(step).to_contain_text("to check")


def test_an_answer_that_the_design_hides_is_still_shown(office, visit):
    guards = {"safety_guards": {"folding_lock": False}}
    session = Session(office, "combined-cultivator", design={"folding": False}, measurements=guards)
    tab = visit(session.url("step", "safety_guards"))
    tab.sees("by the specification (Folds for transport) it does not apply")
    tab.press("Clear it")
    session.holds("safety_guards", {})


def test_a_clause_is_ruled_on_for_the_station(office, visit):
    record = example("strip-tiller")
    for row in record["measurements"]["survey"]["answers"][:3]:
        row["ratings"][0] = "poor"
    values = {
        "design": record["design"],
        "measurements": {"survey": record["measurements"]["survey"]},
    }
    tab = visit(Session(office, "strip-tiller", **values).url("results"))
    tab.sees("The report stays a draft until you rule.")
    pooled = tab.page.locator('[data-reading="pooled"]')
    pooled.get_by_role("button", name="Use for all our tests").click()
    expect(tab.item("user_opinion").locator("[data-verdict]")).to_have_text("Pass")
    later = Session(office, "strip-tiller", **values).get("results")["rulings"]["survey"]
    assert (later["applied"], later["ruling"]["who"]) == ("pooled", "Tester A")


def test_the_pass_of_a_log_is_chosen_on_import_and_can_be_changed(office, visit, tmp_path):
    known = {"design": {"assisted_driving": True}, "measurements": {"straight_line": ENDS}}
    session, file = Session(office, **known), tmp_path / "day.pos"
    file.write_bytes(to_rtklib(to_fixes(MORNING)))
    tab = visit(session.url("step", "straight_line"))
    tab.upload("Import a file", file)
    dialog = tab.page.get_by_role("dialog")
    expect(dialog.get_by_role("img", name="Plan of the track")).to_be_visible()
    expect(dialog.get_by_role("button", name="Pass 1: 11:00:00")).to_be_visible()  # 03:00 UTC
    expect(dialog.locator(".pass .line")).to_have_count(3)
    dialog.get_by_role("button", name="Pass 2:").click()
    tab.press("Enter these values")
    tab.sees("Pass 2 of the log's 3 was used")
    tab.page.locator('[data-pass="3"]').click()
    tab.sees("Pass 3 of the log's 3 was used")


def test_a_point_is_typed_in_degrees_minutes_and_seconds(office, visit):
    session = Session(office, design={"assisted_driving": True})
    tab = visit(session.url("step", "straight_line"))
    tab.type("straight_line.a", "34°36′09″N 112°27′36″E")
    tab.type("straight_line.b", "-34.5 112.25")
    session.holds("straight_line", {"a": [34.6025, 112.46], "b": [-34.5, 112.25]})


def test_a_short_run_is_invalid_and_the_other_keeps_its_own_figures(office, visit):
    line = example("electric-rotary-tiller")["measurements"]["straight_line"]
    line["runs"][1]["trim_end_m"] = 20
    session = Session(office, measurements={"straight_line": line})
    item = session.get("results")["items"]["straight_line"]
    (short,) = (each for each in item["reasons"] if each["code"] == "track.short")
    first_sd = next(each["printed"] for each in item["figures"] if each["key"] == "signed_sd")

    tab = visit(session.url())
    tab.press("中文")
    tab.go("straight_line")
    tab.judges("straight_line.runs.1", "invalid")
    expect(tab.place("straight_line.runs.1")).to_contain_text(short["zh"])
    expect(tab.place("straight_line.runs.0")).to_contain_text(first_sd)
    expect(tab.place("straight_line.runs.0")).not_to_contain_text(short["zh"])
