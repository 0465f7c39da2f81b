"""Each driver reads its simulator over a real virtual port."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from drivers.ports import PortRunner
from drivers.registry import load_drivers
from simulators.ports import simulate
from simulators.registry import find_simulator, get_example_settings
from tests.drivers.ports.support import Tap, channels_for, eventually

SENSED = {
    "sound": ("level_db", 83.4),
    "mass": ("mass_kg", 437.5),
    "penetration": ("force_n", 123.4),
    "position": ("lat", -33.25),
    "environment": ("moisture_percent", 17.3),
}
CASES = [(name, False) for name in load_drivers()]
CASES += [(name, True) for name in ("nmea", "modbus", "colead-sl-5868p", "mt-sics")]


async def read_simulator(name, socket):
    """Gives the channel's kind, the key and value that were set, and the readings."""
    keys = get_example_settings(name)
    simulator = find_simulator(name, keys)
    with simulate(simulator, socket) as port:
        (channel,) = channels_for({"driver": name, "port": port.url, **keys})
        key, value = SENSED[channel.stream.header.kind]
        if name == "line":
            key, value = "pressure_kpa", 1234.0
        simulator.values = simulator.values | {key: value}
        tap = Tap(channel)
        async with PortRunner([channel]):
            await eventually(lambda: len(tap.readings) >= 2 and channel.stream.state == "live")
    return channel.stream.header.kind, key, value, tap.readings


@pytest.fixture(scope="module")
def outcomes():
    """The simulators keep real time, so they run side by side."""
    with ThreadPoolExecutor(8) as threads:
        return {case: threads.submit(asyncio.run, read_simulator(*case)) for case in CASES}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "socket"), CASES)
def test_the_value_that_was_set_is_read(outcomes, name, socket):
    kind, key, value, readings = outcomes[name, socket].result()
    assert readings[-1].values[key] == value
    assert {reading.kind for reading in readings} == {kind}
