"""Stations for the page, with only the instruments that a test needs."""

import tomllib
from collections import deque
from contextlib import ExitStack, contextmanager

import tomlkit

import config
from daq.station.station_file import Instrument
from simulators.ports import simulate
from simulators.registry import find_simulator
from tests.system.support import Server

DEMO = tomllib.loads((config.FOLDER / "demo.toml").read_text(encoding="utf-8"))
CERTIFICATE = {"model": "Simulator", "serial_number": "1", "certificate": "C-1"}
CERTIFICATE |= {"expires": "2999-01-31"}
CLOCK = "time_of_day_s"


def demo_instrument(name):
    """The keys of one of the demo's instruments, with a certificate."""
    (keys,) = (each for each in DEMO["instrument"] if each["id"] == name)
    return keys | {"simulated": True, "calibration": keys["calibration"] | CERTIFICATE}


class Player:
    """A simulator on a port. It can play minutes of work in a moment, and then holds still."""

    def __init__(self, stack, keys, values):
        settings = {key: each for key, each in keys.items() if key not in Instrument.model_fields}
        self.simulator, self._coming = find_simulator(keys["driver"], settings), deque()
        self.simulator.values = values
        self.port = stack.enter_context(simulate(self.simulator, socket=True, on_tick=self._tick))

    def play(self, readings):
        """A receiver that was given a clock takes one second of it for each reading."""
        self._coming.extend(readings)

    def _tick(self, _):
        while self._coming:
            self._sense(self._coming.popleft(), 1)
            self.port.write(self.simulator.emit())
        if CLOCK in self.simulator.values:
            self._sense({}, self.simulator.interval_s)

    def _sense(self, values, after_s):
        before = self.simulator.values
        clock = {CLOCK: before[CLOCK] + after_s} if CLOCK in before else {}
        self.simulator.values = before | values | clock


@contextmanager
def run_station(folder, *instruments, **sensed):
    """Give `daq serve`, and a player for each instrument that has values in `sensed`."""
    with ExitStack() as stack:
        players, tables = {}, []
        for keys in instruments:
            if (name := keys["id"]) in sensed:
                players[name] = Player(stack, keys, sensed[name])
                keys = keys | {"port": players[name].port.url}
            tables.append(keys)
        text = tomlkit.dumps({"station": DEMO["station"], "instrument": tables})
        (file := folder / "station.toml").write_text(text, encoding="utf-8")
        yield stack.enter_context(Server("serve", file, "--data", folder / "data")), players
