"""Review, approval, amendment and proof, through the page alone."""

import re
import shutil

from PIL import Image
from playwright.sync_api import expect

from tests.daq.reports.support import text_of
from tests.web.support import Session, finished_record


def act(tab, step, answer):
    tab.press(step)
    tab.page.locator("dialog input").fill(answer)
    tab.page.locator("dialog").get_by_role("button", name=step).click()
    expect(tab.page.locator("dialog")).to_have_count(0)


def close_and_issue(tab, path):
    tab.go("results")
    tab.press("Close the test")
    tab.press("Close it")
    tab.sees(re.compile(r"Closed .* UTC\+08:00"))
    tab.go("issue")
    act(tab, "Pass the review", "Reviewer B")
    act(tab, "Approve and issue", "Approver C")
    tab.sees("Its PDF is signed")
    return shutil.copy(tab.download("PDF report").path(), path)


def test_a_test_is_issued_and_amended_and_both_versions_verify(office, visit, tmp_path):
    record = finished_record("patting-ridger")
    record["report"]["number"] = "ISSUE-1"
    tab = visit(Session(office, **record).url("attachments"))
    Image.new("RGB", (80, 60), "green").save(tmp_path / "plate.jpg")
    plate = tab.page.locator('[data-subject="nameplate"]')
    plate.locator("input[type=file]").first.set_input_files(tmp_path / "plate.jpg")
    expect(plate.locator("img")).to_have_js_property("naturalWidth", 80)
    tall = Image.new("RGB", (1000, 3500), "green")
    tall.save(tmp_path / "long.jfif", "PNG")
    other = tab.page.locator('[data-subject="other"]')
    other.locator("input[type=file]").last.set_input_files(tmp_path / "long.jfif")
    expect(other.locator("img")).to_have_count(3)
    frames = [Image.new("RGB", (80, 60), each) for each in ("red", "blue")]
    frames[0].save(tmp_path / "moving.gif", save_all=True, append_images=frames[1:])
    other.locator("input[type=file]").last.set_input_files(tmp_path / "moving.gif")
    tab.sees("Only the first frame")
    first = close_and_issue(tab, tmp_path / "first.pdf")

    act(tab, "Amend it", "The serial number was mistyped")
    tab.sees("It amends ISSUE-1")
    tab.go("machine")
    tab.type("machine.serial_number", "EX-2026-010")
    tab.page.locator(".bar").get_by_role("button").first.click()
    second = close_and_issue(tab, tmp_path / "second.pdf")
    text = text_of(second.read_bytes(), "pdf")
    assert all(each in text for each in ("ISSUE-1-V2", "EX-2026-001", "EX-2026-010", "mistyped"))

    tab.page.goto(f"{office.url}/#/station/verify")
    for file, is_replaced in ((first, True), (second, False)):
        tab.upload("Choose a file", file)
        tab.sees(file.name)
        tab.sees("Signed by this station, and unchanged")
        expect(tab.page.locator(".note.good")).to_have_count(0 if is_replaced else 1)
