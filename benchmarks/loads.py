"""The bytes that the benchmarks send."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from random import Random
from typing import Any

from simulators.gnss import make_sentence
from simulators.registry import find_simulator


@dataclass(frozen=True)
class Feed:
    """One instrument's load: `rate_hz` readings a second.

    The value `key` varies near `middle`, in whole multiples of `step`.
    """

    settings: dict[str, Any]
    rate_hz: int
    key: str
    middle: float
    step: float

    def make_frames(self) -> Iterator[tuple[int, bytes]]:
        """Yield each frame with its value in steps, which differs from the hundred before it."""
        own = {key: value for key, value in self.settings.items() if key != "driver"}
        simulator, chance = find_simulator(self.settings["driver"], own), Random(self.rate_hz)
        for number in count():
            steps = round(self.middle / self.step) + 3 * (number * 7 % 101) + chance.randrange(3)
            simulator.values[self.key] = steps * self.step
            if self.key == "lat":
                simulator.values["time_of_day_s"] = number / self.rate_hz % 86400
                simulator.values["lon"] = 120.17 + 1e-6 * math.sin(number) * chance.random()
            yield steps, simulator.frame()


#: Six instruments, and 100 samples a second in all.
FIELD = {
    "rtk": Feed({"driver": "nmea"}, 20, "lat", 30.25, 1e-7),
    "noise": Feed({"driver": "cem-dt-8852"}, 20, "level_db", 70, 0.1),
    "cone": Feed({"driver": "line", "preset": "depth-pressure"}, 30, "pressure_kpa", 200, 1),
    "left": Feed({"driver": "yaohua-stx", "unit": "kg"}, 10, "mass_kg", 250, 0.1),
    "right": Feed({"driver": "st-gs"}, 10, "mass_kg", 260, 0.1),
    "balance": Feed({"driver": "kern-ew", "unit": "g"}, 10, "mass_kg", 0.4, 1e-4),
}
FIELD_INSTRUMENTS = {name: feed.settings for name, feed in FIELD.items()}


def make_gga_sentences(total: int) -> bytes:
    """Make `total` different GGA sentences, each RTK fixed and 87 bytes long."""

    def make_gga(number: int) -> bytes:
        clock = f"{number // 72_000 % 24:02}{number // 1200 % 60:02}{number % 1200 / 20:05.2f}"
        place = f"{3015 + number * 1e-5:.7f},N,12010.1234567,E"
        return make_sentence(f"GNGGA,{clock},{place},4,24,0.6,12.345,M,7.1,M,1.0,0001")

    return b"".join(map(make_gga, range(total)))
