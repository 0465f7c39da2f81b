"""Take the pictures of the user's guide: `python -m tests.web.guide_pictures`."""

import io
import re
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import expect, sync_playwright

import config
from simulators.ports import simulate
from simulators.registry import find_simulator
from tests.support import until
from tests.system.support import Server
from tests.web.support import Session, finished_record, launch_browser

USERS = {"zh": ("zh-CN", "王工", "声级计"), "en": ("en-GB", "Tester A", "Sound-level meter")}
CALIBRATION = {"model": "DT-8852", "serial_number": "EX-1", "quantity": "sound", "unit": "dB(A)"}
CALIBRATION |= {"range": [30, 130], "accuracy_class": 2, "certificate": "EXAMPLE-1"}


def take_pictures(browser, station, cable, language):
    locale, who, name = USERS[language]
    page = browser.new_page(locale=locale, timezone_id="Asia/Shanghai")
    page.add_init_script(f"localStorage['daq.setting.operator'] = '\"{who}\"'")

    def take(picture, url, sign, width=1000, height=560):
        page.set_viewport_size({"width": width, "height": height})
        page.goto(url)
        expect(page.locator(sign).first).to_be_visible(timeout=30_000)
        page.wait_for_timeout(1000)
        (folder := config.FOLDER / "guide" / language).mkdir(exist_ok=True)
        shot = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        shot.quantize(128, Image.Quantize.FASTOCTREE).save(folder / f"{picture}.png", optimize=True)

    take("welcome", station.url, "form input")
    station.call("PATCH", "/setup/station", {"name": "示例鉴定站"})
    meter = {"name": name, "driver": "cem-dt-8852", "port": cable.url}
    (key,) = station.call("POST", "/setup/instruments", meter)
    station.call("PUT", f"/equipment/{key}", CALIBRATION | {"name": name, "expires": "2099-12-31"})
    until(lambda: station.instrument(key)["stored"] > 20)
    check = {"value": "level_db", "shown": "88.2", "unit": "dB"}
    station.call("POST", f"/equipment/{key}/checks", check, who=who)
    take(
        "check",
        f"{station.url}/#/instruments/{station.get('/station')['id']}/{key}",
        ".tile",
        height=720,
    )

    running = Session(station, "patting-ridger")
    page.goto(running.url("step", "noise"))
    page.set_viewport_size({"width": 390, "height": 640})
    page.locator('[data-take="noise.runs_db.0"]').click()
    expect(page.locator(".watch").first).to_have_text(re.compile("0:0[4-9]"), timeout=30_000)
    take("noise", page.url, "[data-gauge]", 390, 640)
    station.call("POST", f"/sessions/{running.id}/captures/1/stop")

    finished = Session(station, **finished_record("patting-ridger"))
    take("results", finished.url("results"), ".conclusion", height=720)
    for step, person in (("close", who), ("review", "Reviewer B"), ("approve", "Approver C")):
        station.call("POST", f"/sessions/{finished.id}/{step}", who=person)
    take("issue", finished.url("issue"), ".note.good", height=720)
    page.close()


def main():
    meter = find_simulator("cem-dt-8852", {})
    meter.values = {"level_db": 88.2}
    with sync_playwright() as playwright:
        browser = launch_browser(playwright)
        for language in USERS:
            with (
                TemporaryDirectory() as data,
                simulate(meter) as cable,
                Server("start", "--no-browser", "--data", data) as station,
            ):
                take_pictures(browser, station, cable, language)


if __name__ == "__main__":
    main()
