"""What the page says of instruments that are set wrongly, and of captures from them."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import until
from tests.system.faults.wires import Relay
from tests.web.stations import run_station
from tests.web.support import BLANK, NO_NETWORK, Session

CALIBRATION = {"unit": "dB(A)", "range": [30, 130], "accuracy_class": 2}
CALIBRATION |= {"certificate": "C-1", "expires": "2999-01-31"}
INSTRUMENTS = [
    {"id": "meter", "driver": "cem-dt-8852", "calibration": CALIBRATION},
    {"id": "rtk", "driver": "nmea"},
    {"id": "scale", "driver": "kern-ew", "unit": "g"},
    {"id": "platform", "driver": "mt-sics"},
    {"id": "gauge", "driver": "imada-ds2", "cone_area_mm2": 100},
]
SENSED = {
    "meter": {"level_db": 88.2},
    "rtk": {"lat": 30.25, "lon": 120.17},
    "scale": {"mass_kg": 0.4125},
    "platform": {"mass_kg": 12.5},
    "gauge": {"force_n": 30},
}


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    absent = {"id": "absent", "driver": "kern-ew", "port": str(folder / "none")}
    with run_station(folder, *INSTRUMENTS, absent, **SENSED) as (server, players):
        yield server, {name: player.simulator for name, player in players.items()}


@pytest.fixture
def station(bench):
    for name, simulator in bench[1].items():
        simulator.values, simulator.flags = SENSED[name], frozenset()
    return bench


def tile(tab, name):
    return tab.page.locator(f'a.tile[href$="/{name}"]')


def test_each_trouble_says_what_to_do(station, visit):
    server, simulators = station
    tab = visit(f"{server.url}/#/instruments", locale="zh-CN")
    expect(tile(tab, "meter")).to_contain_text("88.2dB(A)")
    expect(tile(tab, "scale")).to_contain_text("412.5g")
    expect(tile(tab, "rtk")).to_contain_text("RTK 固定解")
    expect(tile(tab, "absent")).to_contain_text("未连接")
    expect(tab.page.locator(".troubled")).to_have_count(1)

    simulators["meter"].flags = frozenset({"C"})
    simulators["scale"].flags = frozenset({"out-of-range"})
    simulators["rtk"].values = SENSED["rtk"] | {"quality": 5}
    expect(tile(tab, "meter")).to_contain_text("请将声级计设为 A 计权")
    tab.press("EN")
    expect(tile(tab, "meter")).to_contain_text("Set the meter to A")
    expect(tile(tab, "rtk")).to_contain_text("Wait for a fixed solution")
    expect(tile(tab, "scale")).to_contain_text("Out of range")
    expect(tile(tab, "scale").locator(".figure")).to_have_text("—")
    expect(tab.page.locator(".alarm")).to_have_text("4")

    tile(tab, "meter").click()
    expect(tab.page.get_by_role("img", name="History")).to_be_visible()


def test_silence_greys_the_reading_and_a_backlog_is_told(station, visit, monkeypatch):
    server, simulators = station
    tab = visit(f"{server.url}/#/instruments")
    expect(tile(tab, "rtk").locator(".readout:not(.stale)")).to_contain_text("RTK fixed")
    monkeypatch.setattr(simulators["rtk"], "emit", lambda: b"")
    expect(tile(tab, "rtk").locator(".readout.stale")).to_contain_text("Not current")
    expect(tile(tab, "rtk")).to_contain_text("Silent")
    expect(tile(tab, "rtk").locator(".note.bad")).to_be_visible()

    troubles = "view => import('/static/live/reading.js').then((m) => m.troublesOf(view).join())"
    meter = server.instrument("meter")
    assert "are waiting" not in tab.page.evaluate(troubles, meter | {"waiting": 20})
    until(
        lambda: "900 readings are waiting" in tab.page.evaluate(troubles, meter | {"waiting": 900})
    )


def test_a_short_track_is_invalid_and_a_point_comes_from_the_receiver(station, visit):
    server, simulators = station
    session = Session(server, design={"assisted_driving": True})
    tab, place = visit(session.url("step", "straight_line")), "straight_line.runs.0"
    expect(tab.page.locator(".source-bar .readout:not(.stale)").first).to_have_text("RTK fixed")
    tab.take("straight_line.a")
    expect(tab.cell("straight_line.a")).to_have_value("30.25, 120.17")
    tab.type("straight_line.b", "30.2504 N，120.17 E")
    tab.take(place)
    expect(tab.place(place)).to_contain_text("Not valid if stopped now")
    simulators["rtk"].values = {"lat": 30.2501, "lon": 120.17}
    expect(tab.place(place)).to_contain_text(re.compile(r"11\.0\d m"))  # 0.0001° of latitude
    tab.stop(place)
    tab.judges(place, "invalid")
    expect(tab.place(place)).to_contain_text("40 m")
    tab.type(f"{place}.trim_start_m", 2)
    expect(tab.place(place)).not_to_contain_text(re.compile(r"11\.0\d m"))


def test_a_gauge_with_no_depth_takes_a_layer_at_a_time(station, visit):
    session, place = Session(station[0], "patting-ridger"), "ridge_top_compactness.points.0"
    tab = visit(session.url("step", "ridge_top_compactness"))
    tab.take(f"{place}.layers_kpa.1")
    expect(tab.place(f"{place}.layers_kpa.1").locator(".figures")).to_contain_text("300")
    tab.stop(f"{place}.layers_kpa.1")
    session.holds("ridge_top_compactness", {"points": [{"layers_kpa": [None, 300]}]})  # 30 N/cm²
    tab.sees("Point 1 has no reading yet in the layer 0–3 cm.")
    expect(tab.page.locator(".take.primary")).to_have_attribute(
        "data-take", f"{place}.layers_kpa.0"
    )


def test_a_scale_is_tared_and_zeroed_only_once_that_is_confirmed(station, visit):
    tab, scale = visit(f"{station[0].url}/#/instruments"), station[1]["platform"]
    tile(tab, "platform").click()
    reading = tab.page.locator(".tile .figure")

    def command(name, answer):
        tab.press(name)
        tab.page.get_by_role("dialog").get_by_role("button", name=answer).click()

    command("Tare", "Cancel")
    scale.values = {"mass_kg": 13.5}
    expect(reading).to_have_text("13.5kg")
    for name, is_net in ("Tare", True), ("Zero", False):
        command(name, name)
        expect(reading).to_have_text(re.compile(r"^0(\.0+)?kg$"))
        assert scale.is_net == is_net
        scale.values = {"mass_kg": scale.values["mass_kg"] + 2.5}
        expect(reading).to_have_text("2.5kg")


def test_a_meter_with_no_certificate_is_named_at_once_and_its_run_is_not_valid(station, visit):
    server, _ = station
    session = Session(server, "pit-digger")
    listed = {"instruments": [{"id": "meter", "quantity": "sound"}]}
    server.call("PUT", f"/sessions/{session.id}/instruments", listed)
    tab = visit(session.url("step", "noise"))
    expect(tab.page.locator(".source-bar")).to_contain_text("certificate, accuracy or expiry")
    tab.take("noise.runs_db.0")
    expect(tab.page.locator('.met[data-gauge="duration"]')).to_be_visible()
    expect(tab.place("noise.runs_db.0")).not_to_contain_text("Valid so far")
    tab.stop("noise.runs_db.0")
    tab.judges("noise.runs_db.0", "recorded")


def test_another_form_is_typed_while_a_run_goes_on(station, visit):
    session = Session(station[0], "pit-digger")
    tab = visit(session.url("step", "noise"))
    tab.take("noise.runs_db.0")
    tab.sees("Energy mean")
    tab.go("depth")
    tab.type("depth.depths_cm.0", 12)
    session.holds("depth", {"depths_cm": [12]})
    tab.go("noise")
    expect(tab.page.locator('.met[data-gauge="duration"]')).to_be_visible()
    tab.stop("noise.runs_db.0")
    tab.judges("noise.runs_db.0", "valid")
    assert session.get("forms/depth") == {"depths_cm": [12]}


def test_what_is_typed_while_the_station_is_down_outlives_the_tab(station, visit):
    server, _ = station
    session = Session(server, measurements={"depth": {"depths_cm": [10]}})
    tiles, tab = visit(f"{server.url}/#/instruments"), visit(session.url("step", "depth"))
    tab.sees("1 of 22")
    current = tiles.page.locator(".readout:not(.stale)")
    expect(current).to_have_count(len(SENSED))
    tab.expected = tiles.expected = [NO_NETWORK]
    server.kill()
    try:
        for name in SENSED:
            expect(tile(tiles, name).locator(".readout.stale")).to_be_visible()
        tiles.sees("No connection to the station")
        tab.sees("These results may be out of date")
        tab.type("depth.depths_cm.1", 11)
        tab.sees("Waiting to be sent: 1")
        tab.page.close()
    finally:
        server.start()
    expect(current).to_have_count(len(SENSED))
    expect(tiles.page.get_by_role("alert")).to_have_count(0)
    visit(server.url, beside=tab)
    session.holds("depth", {"depths_cm": [10, 11]})


def test_an_invalid_run_is_repeated_with_one_tap_and_a_valid_one_asks_why(station, visit):
    server, simulators = station
    session, place = Session(server, "pit-digger"), "noise.runs_db.0"
    tab = visit(session.url("step", "noise"), width=390)

    def run(verdict):
        expect(tab.place(place).locator('.met[data-gauge="duration"]')).to_be_visible()
        tab.stop(place)
        tab.judges(place, verdict)

    simulators["meter"].flags = frozenset({"fast"})
    tab.sees("Set the meter to slow")
    tab.take(place)
    run("invalid")
    expect(tab.place(place)).to_contain_text("not on the slow response")
    simulators["meter"].flags = frozenset()
    expect(tab.page.locator(".source-bar .chip")).to_have_text("slow")
    tab.take(place)
    run("valid")
    expect(tab.place(place)).to_contain_text("88.20 dB(A)")
    tab.take(place)
    tab.press("The measurement was disturbed")
    run("valid")
    reasons = [each["why"] for each in session.get("corrections")]
    assert "not on the slow response" in reasons[0]
    assert reasons[1:] == ["The measurement was disturbed"]


def test_a_run_that_is_stopped_out_of_reach_ends_where_it_was_stopped(station, visit):
    server, _ = station
    session = Session(server, "patting-ridger")
    with Relay(int(server.url.rpartition(":")[2])) as network:
        tab = visit(session.url("step", "noise", base=f"http://127.0.0.1:{network.port}"))
        tab.expected.append(NO_NETWORK)
        tab.take("noise.runs_db.0")
        tab.sees("Energy mean")
        network.hang()
        tab.sees("No connection to the station")
        expect(tab.place("noise.runs_db.0")).to_contain_text("Not current")
        expect(tab.page.get_by_text("Valid so far")).to_have_count(0)

        def clock_us():
            return server.instrument("meter")["latest"]["elapsed_us"]

        before_us = clock_us()
        tab.stop("noise.runs_db.0")
        tab.sees("Stopped here")
        after_us = clock_us()
        until(lambda: clock_us() > after_us + 4e6)
        network.restore()
        tab.judges("noise.runs_db.0", "valid")
    assert before_us - 2e6 < session.get("captures/1")["to_us"] < after_us + 2e6


def test_more_tabs_than_connections_all_stay_live(station, visit):
    """Six of the seven tabs load only the page's stream, since the rest of it is costly."""
    server, simulators = station
    listen = """async () => (await import("/static/live/stream.js")).listen(
      (name, data) => (window.level = (name === "sample" && data.values.level_db) || window.level),
      () => {},
    )"""
    first = visit(f"{server.url}{BLANK}")
    others = [visit(f"{server.url}{BLANK}", beside=first) for _ in range(5)]
    for each in (first, *others):
        each.page.evaluate(listen)
    tab = visit(f"{server.url}/#/instruments", beside=first)
    first.page.close()  # the one that holds the stream
    simulators["meter"].values = {"level_db": 71.4}
    expect(tile(tab, "meter").locator(".readout:not(.stale)")).to_contain_text("71.4")
    for each in others:
        until(lambda page=each.page: page.evaluate("window.level") == 71.4)
    session = Session(server)
    tab.page.goto(session.url("step", "depth"))
    tab.type("depth.depths_cm.0", 10)
    session.holds("depth", {"depths_cm": [10]})
