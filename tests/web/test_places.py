"""What an item says of one run stands beside that run."""

from playwright.sync_api import expect

from tests.web.support import Session, example


def test_a_short_run_is_invalid_and_the_other_keeps_its_own_figures(demo, visit):
    line = example("electric-rotary-tiller")["measurements"]["straight_line"]
    line["runs"][1]["trim_end_m"] = 20
    session = Session(demo, measurements={"straight_line": line})
    item = session.get("results")["items"]["straight_line"]
    (short,) = (each for each in item["reasons"] if each["code"] == "track.short")
    first_sd = next(each["printed"] for each in item["figures"] if each["key"] == "signed_sd")

    tab = visit(session.url(), locale="zh-CN")
    tab.go("straight_line")
    tab.judges("straight_line.runs.1", "invalid")
    expect(tab.place("straight_line.runs.1")).to_contain_text(short["zh"])
    expect(tab.place("straight_line.runs.0")).to_contain_text(first_sd)
    expect(tab.place("straight_line.runs.0")).not_to_contain_text(short["zh"])
