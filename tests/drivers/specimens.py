"""For every driver, sound frames whose values are known, to cut up and bury in noise."""

from typing import NamedTuple

from drivers.registry import load_drivers
from simulators.registry import find_simulator, get_example_settings

# Chosen so that data bytes look like frame marks: 89.5 dB holds 7F, 78.1 dB holds CR, and
# a force of 111.7 N read from its second digit on is a tension.
_SENSED = {
    "level_db": (86.5, 89.5, 78.1, 102.3),
    "mass_kg": (612.5, -12.5, 1011.0, 0.0),
    "force_n": (111.7, 258.6, -11.7, 0.0),
    "depth_cm": (17.5, 0.0, 31.25, 8.0),
    "lat": (34.5, -33.25, 0.125, 61.75),
    "soil_temperature_c": (18.5, -10.1, 0.0, 25.9),
}


class Specimen(NamedTuple):
    key: str
    value: float
    frame: bytes


def _specimens(name):
    simulator = find_simulator(name, get_example_settings(name))
    key = next(key for key in _SENSED if key in simulator.values)
    for value in _SENSED[key]:
        value = value / 1000 if name == "kern-ew" else value  # a laboratory balance
        simulator.values = simulator.values | {key: value, "time_of_day_s": 3600.0}
        yield Specimen(key, value, simulator.frame())


SPECIMENS = {name: list(_specimens(name)) for name in load_drivers()}
NAMES = sorted(SPECIMENS)
