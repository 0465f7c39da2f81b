"""Captures over HTTP, from bytes on virtual ports."""

from contextlib import ExitStack

import pytest

from simulators.ports import VirtualPort
from tests.support import until
from tests.system.support import Server, station_file

METER = {"driver": "line", "kind": "sound", "columns": ["level_db"], "flags": ["A", "slow"]}


@pytest.fixture(scope="module")
def ports():
    with ExitStack() as stack:
        yield {name: stack.enter_context(VirtualPort()) for name in ("meter", "left", "right")}


@pytest.fixture(scope="module")
def server(ports, tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    file = station_file(
        folder / "station.toml",
        {"id": "meter", "port": ports["meter"].url, **METER},
        {"id": "left", "driver": "and-standard", "port": ports["left"].url},
        {"id": "right", "driver": "mt-sics", "port": ports["right"].url},
        {"id": "rtk", "driver": "nmea", "port": str(folder / "no-such-port")},
    )
    with Server("serve", file, "--data", folder) as running:
        yield running


def open_session(server, outline):
    return "/sessions/" + server.call("POST", "/sessions", {"outline": outline})["id"]


def hear(server, port, *levels_db):
    """Each level by itself, so that each has its own time."""
    for level_db in levels_db:
        wanted = server.instrument("meter")["stored"] + 1
        port.play(b"\r\n%d\r\n" % level_db)
        until(lambda wanted=wanted: server.instrument("meter")["stored"] == wanted)


def done(server, capture):
    return until(lambda: (found := server.get(capture))["state"] == "done" and found)


def test_a_run_holds_just_the_samples_between_its_start_and_stop(server, ports):
    session = open_session(server, "patting-ridger")
    hear(server, ports["meter"], 70)
    server.call("POST", f"{session}/captures", {"measurement": "noise", "path": ["runs_db"]})
    hear(server, ports["meter"], 88, 88)
    preview = server.get(f"{session}/captures/1/preview")
    assert preview["items"]["noise"]["value"] == pytest.approx(88)
    assert server.get(f"{session}/measurements/noise") == {}

    server.call("POST", f"{session}/captures/1/stop")
    hear(server, ports["meter"], 99)
    assert done(server, f"{session}/captures/1")["outcome"]["samples"] == 2
    assert server.get(f"{session}/measurements/noise")["runs_db"][0]["levels_db"] == [88, 88]

    assert server.call("DELETE", f"{session}/captures/1", why="a lorry")["state"] == "discarded"
    assert server.get(f"{session}/measurements/noise") == {}
    assert server.get(f"{session}/corrections")[0]["why"] == "a lorry"


def test_a_stretch_that_is_past_can_be_captured_by_its_samples_times(server, ports):
    session = open_session(server, "patting-ridger")
    hear(server, ports["meter"], 60, 61, 62, 63)
    first, last = (each["elapsed_us"] for each in server.samples("meter")[-3:-1])
    request = {"measurement": "noise", "path": ["background_db"], "from_us": first, "to_us": last}
    server.call("POST", f"{session}/captures", request)
    done(server, f"{session}/captures/1")
    assert server.get(f"{session}/measurements/noise")["background_db"]["levels_db"] == [61, 62]


def test_a_weighing_ends_by_itself_at_the_first_stable_load(server, ports):
    session = open_session(server, "electric-rotary-tiller")
    request = {"measurement": "ground_pressure", "instrument": "left"}
    server.call("POST", f"{session}/captures", request)
    busy = server.http.post(f"{session}/captures", json=request)
    assert (busy.status_code, busy.json()["message"]["code"]) == (409, "capture.busy")

    ports["left"].play(b"ST,+00000.00 kg\r\nUS,+00310.20 kg\r\nST,+00298.50 kg\r\n")
    done(server, f"{session}/captures/1")
    assert server.get(f"{session}/measurements/ground_pressure") == {"masses_kg": [298.5]}


@pytest.mark.parametrize(
    ("request_", "status", "code"),
    [
        ({"measurement": "ground_pressure", "instrument": "meter"}, 422, "capture.wrong_kind"),
        ({"measurement": "ground_pressure", "instrument": "lift"}, 404, "service.no_instrument"),
        ({"measurement": "site", "path": ["humidity_percent"]}, 422, "capture.which_instrument"),
        ({"measurement": "straight_line", "path": ["a"]}, 409, "capture.disconnected"),
        ({"measurement": "noise"}, 422, "session.no_form"),
    ],
)
def test_a_capture_that_cannot_work_is_refused_at_its_start(server, request_, status, code):
    session = open_session(server, "electric-rotary-tiller")
    answer = server.http.post(f"{session}/captures", json=request_)
    assert (answer.status_code, answer.json()["message"]["code"]) == (status, code)


def test_zero_reaches_the_scale(server, ports):
    server.call("POST", "/instruments/right/commands/zero")
    until(lambda: b"Z\r\n" in ports["right"].read(0.5))
    assert server.http.post("/instruments/meter/commands/tare").status_code == 422
