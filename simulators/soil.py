"""Force gauges. They sense `force_n` or, through the cone of their settings, `pressure_kpa`."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

from drivers.numbers import N_PER
from drivers.soil.gauge import ConeSettings
from simulators.simulator import Answering, Simulator


def sense_force_n(values: Mapping[str, float], settings: Mapping[str, Any]) -> float:
    """Return the force on a gauge, from the pressure on its cone if both are known."""
    cone = {key: settings[key] for key in ConeSettings.model_fields if key in settings}
    kpa_per_n = ConeSettings(**cone).pressure_kpa(1)
    if kpa_per_n and "pressure_kpa" in values:
        return values["pressure_kpa"] / kpa_per_n
    return values.get("force_n", 0.0)


class Gauge(Answering):
    """A simulated force gauge.

    On overload it sends nothing, unless its protocol says what to send.
    """

    example_settings: ClassVar[Mapping[str, Any]] = {"cone": "asae-small"}
    #: Each unit that it can show, as it writes it.
    units: ClassVar[Mapping[str, str]]

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        self.values = {"force_n": 258.6}
        self.unit = str(settings["unit"]) if settings.get("unit") in self.units else "N"
        self._zero_n = 0.0

    def zero(self) -> None:
        self._zero_n = sense_force_n(self.values, self.settings)

    @property
    def amount(self) -> float:
        force_n = sense_force_n(self.values, self.settings) - self._zero_n
        return (-force_n if self.settings.get("invert") else force_n) / float(N_PER[self.unit])

    @property
    def decimals(self) -> int:
        return {"N": 1, "kgf": 2, "lbf": 1}.get(self.unit, 3)


class Mark10(Gauge):
    """A Mark-10 gauge."""

    command = re.compile(rb"([^\r\n]+)\r")
    units: ClassVar[Mapping[str, str]] = {"N": "N", "lbf": "lbF"}

    def frame(self) -> bytes:
        reply = f"{self.amount:.2f} {self.units[self.unit]}\r\n"
        return b"" if "out-of-range" in self.flags else reply.encode()

    def obey(self, command: re.Match[bytes]) -> bytes:
        return self.frame() if command[1] in (b"?", b"?C") else b"*10\r\n"


class Sauter(Gauge):
    """A Sauter FH gauge."""

    example_settings: ClassVar[Mapping[str, Any]] = {"unit": "N", "cone": "asae-small"}
    command = re.compile(rb"[92]")
    units: ClassVar[Mapping[str, str]] = dict.fromkeys(N_PER, "")

    def frame(self) -> bytes:
        reply = f"{self.amount < 0:d}{abs(self.amount):06.{self.decimals}f}"
        return b"" if "out-of-range" in self.flags or len(reply) > 7 else reply.encode()

    def obey(self, command: re.Match[bytes]) -> bytes:
        if command[0] == b"9":
            return self.frame()
        self.zero()
        return b""


class Imada(Gauge):
    """An Imada DS2 gauge."""

    command = re.compile(rb"([DZ])\r")
    units: ClassVar[Mapping[str, str]] = {"N": "N", "kgf": "K", "lbf": "O"}

    def frame(self) -> bytes:
        value = f"{self.amount:+06.{self.decimals}f}"
        mode = "P" if "hold" in self.flags else "T"
        verdict = "E" if "out-of-range" in self.flags or len(value) > 6 else "O"
        return f"{value[:6]}{self.units[self.unit]}{mode}{verdict}\r".encode()

    def obey(self, command: re.Match[bytes]) -> bytes:
        if command[1] == b"D":
            return self.frame()
        self.zero()
        return b""


SIMULATORS: dict[str, type[Simulator]] = {
    "imada-ds2": Imada,
    "mark-10": Mark10,
    "sauter-fh": Sauter,
}
