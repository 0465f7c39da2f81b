"""An instrument that sends the `columns` of its settings as a line of text."""

from collections.abc import Mapping
from typing import Any, ClassVar, cast

from daq.base.errors import InputError
from daq.base.text import say
from drivers.line.settings import SKIP, LineSettings
from drivers.registry import check_driver_settings, find_driver
from simulators.simulator import USUAL_OWN_VALUE, Simulator
from simulators.soil import sense_force_n

_USUAL = {
    "level_db": 86.5,
    "mass_kg": 612.5,
    "depth_cm": 7.5,
    "pressure_kpa": 412.0,
    "force_n": 258.6,
    "moisture_percent": 21.5,
    "humidity_percent": 41.7,
    "soil_temperature_c": 18.5,
    "air_temperature_c": 28.0,
    "wind_m_s": 3.7,
}


class TextLine(Simulator):
    """Sends nothing while a column has no value, as a penetrometer does between pushes."""

    example_settings: ClassVar[Mapping[str, Any]] = {"preset": "depth-pressure"}

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        self._line = cast(LineSettings, check_driver_settings(find_driver("line"), settings, ""))
        if not self._line.columns:
            raise InputError(say("line.pattern_not_simulated"), "pattern")
        self.values = {
            name: _USUAL.get(name, USUAL_OWN_VALUE) for name in self._line.columns if name != SKIP
        }
        self.interval_s = None if self._line.request else 0.05
        self._heard = b""

    def frame(self) -> bytes:
        line, values = self._line, {**self.values, SKIP: 0.0}
        if "pressure_kpa" not in line.columns and values.keys() & {"force_n", "pressure_kpa"}:
            values["force_n"] = sense_force_n(values, self.settings)
        if not values.keys() >= set(line.columns):
            return b""
        for name, unit in line.units.items():
            values[name] /= float(line.quantities[name].factors[unit])
        numbers = (self._format_number(values[name]) for name in line.columns)
        separator = line.separator or ("," if line.decimal == "." else ";")
        text = (line.start or "") + separator.join(numbers) + (line.end or "\r\n")
        return text.encode(line.encoding, "replace")

    def _format_number(self, value: float) -> str:
        if self._line.implied_decimals:
            return f"{round(value * 10**self._line.implied_decimals):07d}"
        return f"{round(value, 9):.10g}".replace(".", self._line.decimal)

    def respond(self, request: bytes) -> bytes:
        if not self._line.request:
            return b""
        *asked, rest = (self._heard + request).split(self._line.request.encode(self._line.encoding))
        self._heard = rest[-1024:]
        return self.frame() * len(asked)


SIMULATORS: dict[str, type[Simulator]] = {"line": TextLine}
