"""`daq ports`, `daq init` and `daq simulate`."""

import json
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import pytest
import serial

from daq.base.text import say
from daq.station.station_file import load_station
from drivers.driver import Line
from drivers.ports import detect, plan_channels
from drivers.ports.connection import Connection
from drivers.ports.locate import PortSettingsError
from drivers.ports.station_text import format_station_file
from drivers.registry import load_drivers
from simulators.ports import simulate
from simulators.registry import find_simulator, get_example_settings
from tests.support import DAQ, daq


def simulator(name):
    return find_simulator(name, get_example_settings(name))


@pytest.mark.parametrize("name", sorted(load_drivers().keys() - {"line", "modbus"}))
def test_frames_are_recognised(name):
    instrument = simulator(name)
    if name in detect.PROBED and instrument.interval_s is None:
        with simulate(instrument) as port:
            assert detect._ask(port.url, load_drivers()[name], {})  # noqa: SLF001 (one driver only)
    else:
        data = b"".join(instrument.emit() + instrument.frame() for _ in range(4))
        assert name in [match.driver.name for match in detect.find_matches(data, Line())]


@pytest.mark.process
def test_listening_sends_nothing():
    polled, heard = simulator("modbus"), []
    polled.respond = lambda request: heard.append(request) or b""
    with simulate(simulator("nmea")) as receiver, simulate(polled) as quiet:
        done = daq("ports", "--listen", "--json", receiver.url, quiet.url)
    assert heard == []
    found, nothing = map(json.loads, done.stdout.splitlines())
    assert [match["driver"] for match in found["matches"]] == ["nmea"]
    assert nothing["matches"] == []
    assert "--probe" in nothing["note"]


@pytest.mark.slow
def test_probing_says_where_two_devices_fit(monkeypatch):
    monkeypatch.setattr(detect, "LISTEN_S", 0.1)
    monkeypatch.setattr(detect, "PROBED", ("modbus",))
    with simulate(find_simulator("modbus", {"preset": "dfrobot-sen0600"})) as port:
        finding = detect.identify(port.url, probe=True)
    assert {"preset": "dfrobot-sen0600"} in [match.settings for match in finding.matches]
    assert finding.note.code == "detect.several"


def test_listening_says_where_two_protocols_fit():
    with simulate(simulator("yaohua-equals-reversed")) as port:
        finding = detect.identify(port.url)
    names = {match.driver.name for match in finding.matches}
    assert names == {"yaohua-equals-reversed", "yaohua-equals-forward"}
    assert finding.note.code == "detect.several"


def test_the_line_is_found_past_a_baud_rate_that_the_port_refuses(monkeypatch):
    def open_port(port, line):
        if line.baud == 115200:
            raise PortSettingsError(say("ports.unusable", port=port, line=line, cause=""))
        return Connection(right.url if line.baud == 2400 else wrong.url, line)

    def sending(data):
        scale = simulator("and-standard")
        scale.emit, scale.interval_s = lambda: data * 100, 0.02
        return simulate(scale)

    with_parity = bytes(byte | byte.bit_count() % 2 << 7 for byte in b"ST,+00123.45 kg\r\n")
    monkeypatch.setattr(detect, "Connection", open_port)
    monkeypatch.setattr(detect, "LISTEN_S", 30)  # each rate ends on having heard enough
    with sending(with_parity) as right, sending(b"\x00\xf8\x80" * 5) as wrong:
        (match,) = detect.identify("COM1").matches
    assert (match.driver.name, str(match.line)) == ("and-standard", "2400 7E1")
    assert match.reading.values == {"mass_kg": 123.45}


def test_a_modbus_reply_alone_is_no_proof_of_a_preset(monkeypatch):
    monkeypatch.setattr(detect, "LISTEN_S", 0.1)
    monkeypatch.setattr(detect, "PROBED", ("modbus",))
    monkeypatch.setattr(detect, "load_presets", lambda: ["renke-rs-zs"])
    with simulate(simulator("modbus")) as soil_probe:
        finding = detect.identify(soil_probe.url, probe=True)
    assert (len(finding.matches), finding.note.code) == (1, "detect.modbus")
    assert "instrument" not in tomllib.loads(format_station_file("s", [finding]))


def test_a_force_gauge_is_written_with_a_place_for_its_cone(monkeypatch):
    monkeypatch.setattr(detect, "LISTEN_S", 0.1)
    monkeypatch.setattr(detect, "PROBED", ("mark-10",))
    with simulate(simulator("mark-10")) as gauge:
        text = format_station_file("s", [detect.identify(gauge.url, probe=True)])
    assert "cone_area_mm2" not in tomllib.loads(text)["instrument"][0]
    assert "cone_area_mm2" in tomllib.loads(text.replace("# cone_", "cone_"))["instrument"][0]


@pytest.mark.process
def test_init_writes_a_file_that_loads_and_guesses_nothing(tmp_path):
    path = tmp_path / "station.toml"
    with ExitStack() as stack:
        urls = [stack.enter_context(simulate(simulator(n))).url for n in ("nmea", "yaohua-stx")]
        assert daq("init", *urls, tmp_path / "absent", "-o", path).returncode == 0
    (channel,) = plan_channels(load_station(path), str(path))
    assert (channel.driver.name, channel.instrument.port) == ("nmea", urls[0])
    text = path.read_text(encoding="utf-8")
    assert '# driver = "yaohua-stx"' in text
    again = daq("init", tmp_path / "absent", "-o", path)
    assert (again.returncode, path.read_text(encoding="utf-8")) == (2, text)
    assert "--force" in again.stderr
    forced = daq("init", tmp_path / "absent", "-o", path, "--force", "--station", "field-2")
    assert (forced.returncode, load_station(path).identity.id) == (0, "field-2")


@pytest.mark.process
def test_simulate_prints_a_port_that_speaks():
    command = [*DAQ, "simulate", "nmea", "--value", "lat=-12.5", "--socket"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            url, *snippet = (process.stdout.readline() for _ in range(7))
            (instrument,) = tomllib.loads("".join(snippet))["instrument"]
            assert (instrument["port"], instrument["simulated"]) == (url.strip(), True)
            with serial.serial_for_url(instrument["port"], timeout=30) as port:
                assert b",1230.0000000,S," in port.read(400)
        finally:
            process.terminate()


@pytest.mark.process
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_stopped_simulator_leaves_no_name_for_another_terminal():
    command = [*DAQ, "simulate", "nmea"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        path = Path(process.stdout.readline().strip())
        was_there = path.exists()
        process.terminate()
    assert (was_there, path.is_symlink(), process.returncode) == (True, False, 0)


@pytest.mark.process
@pytest.mark.parametrize("value", ["mass=1", "lat=north", "lat=nan"])
def test_simulate_refuses_a_bad_value(value):
    done = daq("simulate", "nmea", "--value", value)
    assert (done.returncode, "--value" in done.stderr) == (2, True)
