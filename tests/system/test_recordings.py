"""Real instruments' bytes, through virtual ports, MQTT and the store, to HTTP."""

import json

import pytest

from simulators.ports import VirtualPort
from tests.support import shared, until
from tests.system.support import Server, station_file

LOG = "ublox-f9p-mixed-ubx.log"


def test_every_fix_weight_and_overload_arrives(tmp_path):
    expected = json.loads(shared("gnss/logs/expected.json").read_text())["files"][LOG]
    weighings = shared("instruments/recordings/kern-ew-6200-2nm/various_values_and_overflow.bin")
    with VirtualPort() as rtk, VirtualPort(socket=True) as scale:
        file = station_file(
            tmp_path / "station.toml",
            {"id": "rtk", "driver": "nmea", "port": rtk.url},
            {"id": "scale", "driver": "kern-ew", "port": scale.url},
            {"id": "absent", "driver": "bswa-308", "port": str(tmp_path / "no-such-port")},
        )
        with Server("serve", file, "--data", tmp_path) as server:
            rtk.play(shared(f"gnss/logs/{LOG}").read_bytes())
            scale.play(weighings.read_bytes())
            counts = [expected["gga_fixes"], 50, 0]
            until(lambda: [each["stored"] for each in server.get("/instruments")] == counts)
            fixes, masses = server.samples("rtk", limit=40), server.samples("scale")
            absent = server.instrument("absent")
            assert server.interrupt() == 0

    assert [fix["seq"] for fix in fixes] == list(range(expected["gga_fixes"]))
    for fix, known in ((fixes[0], expected["first_fix"]), (fixes[-1], expected["last_fix"])):
        for key in ("lat", "lon"):
            assert fix["values"][key] == pytest.approx(known[key], abs=1e-9)
    assert all(fix["time"] <= fix["received"] for fix in fixes)
    assert sum("mass_kg" in each["values"] for each in masses) == 35
    assert sum("out-of-range" in each["flags"] and not each["values"] for each in masses) == 15
    assert (absent["state"], absent["hint"]["code"]) == ("disconnected", "ports.missing")
