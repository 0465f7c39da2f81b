"""From an empty data folder to a measurement, with no file edited."""

import re
import zipfile
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from daq.base import clock
from simulators.ports import simulate
from simulators.registry import find_simulator
from tests.system.support import Server
from tests.web import setting_up as user
from tests.web.support import Session

PAST_3_S = re.compile(r"0:(0[3-9]|[1-5]\d)|[1-9]:\d\d")


@pytest.fixture
def laptop(tmp_path):
    with Server("start", "--no-browser", "--data", tmp_path / "data") as server:
        yield server


def test_from_an_empty_folder_to_a_noise_run_on_a_checked_meter(visit, laptop):
    meter = find_simulator("cem-dt-8852", {})
    meter.values = {"level_db": 88.2}
    with simulate(meter) as cable:
        tab = visit(laptop.url, operator=None, locale="zh-CN")
        tab.page.evaluate(user.COUNT_CLICKS)
        user.name_station(tab)
        user.list_port(tab, cable.url).click()
        tab.sees("已识别，当前读数 88.2 dB")
        tab.press("保存")
        tab.sees("尚未与显示屏核对")
        user.check_display(tab, "88.2")
        user.fill(tab, "记录人姓名", "王工")
        tab.page.keyboard.press("Enter")
        tab.sees("核对一致：显示 88.2 dB，读到 88.2 dB")
        user.enter_certificate(tab)
        assert tab.page.evaluate("sessionStorage.clicks") == "6"

        tab.page.get_by_role("link", name="试验", exact=True).click()
        tab.page.get_by_role("link", name="新建试验").click()
        tab.page.get_by_role("button", name="拍打式起垄机").click()
        tab.page.locator("form button.primary").click()
        tab.go("noise")
        tab.take("noise.runs_db.0")
        expect(tab.place("noise.runs_db.0").locator('.met[data-gauge="duration"]')).to_be_visible()
        expect(tab.place("noise.runs_db.0").locator(".watch")).to_contain_text(PAST_3_S)
        tab.place("noise.runs_db.0").get_by_role("button", name="停止").click()
        tab.judges("noise.runs_db.0", "valid")
        assert tab.page.evaluate("sessionStorage.clicks") == "13"

    (session,) = laptop.get("/sessions")
    path = f"/sessions/{session['id']}"
    noise = laptop.get(f"{path}/results")["items"]["noise"]
    assert (noise["printed"], noise["calibration_gaps"]) == ("88.2", [])
    report = laptop.http.get(f"{path}/report.html").text
    assert all(words in report for words in ("LS2026-0412", "显示 88.2 dB", "王工"))


def test_a_scale_with_no_driver_is_taught(visit, laptop):
    scale = user.UnknownScale({})
    scale.values = {"mass_kg": 12.5}
    with simulate(scale) as cable:
        tab = visit(f"{laptop.url}/#/station/add", locale="zh-CN")
        tab.expected += ["409"]  # the question which instrument it is
        tab.page.locator("[name=typed]").fill(cable.url)
        tab.press("识别")
        tab.press("学习这台仪器")
        tab.sees("<W +001250 KG>")
        with zipfile.ZipFile(tab.download("保存数据记录").path()) as recording:
            assert b"<W +001250 KG>\r\n" in recording.read("1.bin")
        tab.sees("请先空载")
        tab.press("跳过此项")
        user.fill(tab, "显示屏上的数值", "12.50")
        tab.press("添加此数值")
        tab.sees("请改变载荷")
        scale.values = {"mass_kg": 40.05}
        user.fill(tab, "显示屏上的数值", "40.05")
        tab.press("添加此数值")
        for words in ("请使读数为负", "反复按压秤台"):
            tab.sees(words)
            tab.press("跳过此项")
        tab.sees("学习完成")
        tab.sees("未示范空载")
        tab.sees("端口及其他设置")
        expect(tab.page.locator("[name=cone], [name=flags]")).to_have_count(0)
        scale.values = {"mass_kg": 307.85}
        tab.press("保存")
        user.check_display(tab, "307.85")
        tab.sees("核对一致")

        scale.values, scale.status = {"mass_kg": 0}, " CZ"
        tab.sees("这条数据是什么意思")
        tab.press("零点")
        tab.press("已说明的数据含义")
        expect(tab.page.locator(".tile")).to_contain_text(re.compile(r"(?<![\d.])0[.0]*\s*kg"))
        (view,) = laptop.get("/instruments")
        assert (view["latest"]["values"], view["display_check"]) == ({"mass_kg": 0}, "agrees")
        tab.page.locator(".fold", has_text="已说明").get_by_role("button", name="删除").click()
        tab.sees("这条数据是什么意思")
        scale.values, scale.status = {"mass_kg": 307.85}, ""

        tab.page.get_by_role("link", name="仪器设置").click()
        tab.press("端口及其他设置")
        user.fill(tab, "波特率", "4800")
        tab.press("保存")
        tab.press("同一台，保留证书")
        tab.sees("尚未与显示屏核对")
        tab.page.get_by_role("link", name="仪器设置").click()
        tab.press("删除")
        tab.page.locator("dialog button.danger").click()
        tab.sees("尚未添加仪器")
        tab.page.goto(f"{laptop.url}/#/station/equipment")
        tab.sees("已停用的设备（1）")


def test_a_renewal_in_a_test_goes_into_the_register(visit, laptop):
    soon = clock.today() + timedelta(20)
    tape = {"name": "卷尺", "quantity": "length", "certificate": "T-1", "expires": str(soon)}
    laptop.call("POST", "/equipment", tape)
    tab = visit(f"{laptop.url}/#/station", locale="zh-CN")
    tab.sees("1 台设备的校准已过期或将在 30 天内到期")
    tab.page.goto(Session(laptop).url("equipment"))
    tab.press("修改")
    user.fill(tab, "校准有效期至", "2999-01-01")
    tab.press("同时记入本站设备台账")
    tab.press("保存")
    tab.sees("此操作会改动同一证书的有效期")
    user.fill(tab, "校准证书号", "T-2")
    user.fill(tab, "准确度", "±0.5 mm")
    tab.press("保存")
    tab.sees("校准有效期至 2999-01-01")
    (tape,) = Session(laptop).get("record")["instruments"]
    assert (tape["certificate"], tape["accuracy"], tape["accuracy_unit"]) == ("T-2", 0.5, "mm")
    tab.page.goto(f"{laptop.url}/#/station/equipment")
    tab.press("历次证书（2）")
    tab.sees("T-1")


def test_the_page_opens_the_demo_and_the_guide_backs_up_and_stops(visit, laptop):
    tab = visit(laptop.url, locale="zh-CN")
    tab.expected += ["net::ERR"]  # once it has stopped
    with tab.page.expect_popup() as demo:
        tab.press("打开演示")
    expect(demo.value.locator("a.test")).to_have_count(3)
    demo.value.close()
    assert laptop.get("/sessions") == []
    with tab.page.expect_popup() as guide:
        tab.page.get_by_role("link", name="使用指南").click()
    guide.value.wait_for_load_state()
    widths = guide.value.evaluate("[...document.images].map((each) => each.naturalWidth)")
    assert len(widths) > 4
    assert all(widths)
    guide.value.close()
    tab.page.goto(f"{laptop.url}/#/station/backups")
    tab.press("立即备份")
    tab.sees("手动备份")
    tab.page.goto(f"{laptop.url}/#/station")
    assert tab.download("导出技术支持文件").suggested_filename.startswith("support-")
    tab.press("停止测站")
    tab.page.locator("dialog button.danger").click()
    tab.sees("测站正在停止")
    assert laptop.popen.wait(60) == 0
