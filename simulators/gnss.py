"""An RTK receiver that sends RMC, GST and GGA ten times a second."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor
from typing import Any

from simulators.simulator import Simulator

_MINUTE_STEPS = 10**7
_USUAL = {
    "quality": 4,
    "satellites": 24,
    "hdop": 0.6,
    "altitude_m": 152.314,
    "correction_age_s": 1.0,
    "base_station": 7,
}
_MODES = {0: "N", 1: "A", 4: "R", 5: "F"}


def make_sentence(body: str) -> bytes:
    """Make an NMEA sentence from its body, by adding `$`, the checksum and the line end."""
    return f"${body}*{reduce(xor, body.encode('ascii'), 0):02X}\r\n".encode("ascii")


def _format_coordinate(degrees: float, width: int, hemispheres: str) -> str:
    whole, steps = divmod(round(abs(degrees) * 60 * _MINUTE_STEPS), 60 * _MINUTE_STEPS)
    return f"{whole:0{width}}{steps / _MINUTE_STEPS:010.7f},{hemispheres[degrees < 0]}"


class Receiver(Simulator):
    """A simulated RTK receiver.

    Its clock is `values["time_of_day_s"]`, counted from today's midnight, or else the host's.
    """

    interval_s = 0.1

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        self.values = {"lat": 34.602057612, "lon": 112.462757202} | _USUAL
        self._midnight = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self._last_s = 0.0

    def frame(self) -> bytes:
        now, values = self._read_clock(), _USUAL | self.values
        clock = f"{now:%H%M%S}.{now.microsecond // 10_000:02}"
        quality = int(values["quality"])
        if "no-fix" in self.flags or not quality or not {"lat", "lon"} <= values.keys():
            return make_sentence(f"GNGGA,{clock},,,,,0,00,99.99,,,,,,")
        latitude = _format_coordinate(values["lat"], 2, "NS")
        place = f"{latitude},{_format_coordinate(values['lon'], 3, 'EW')}"
        age_s, station = values["correction_age_s"], int(values["base_station"])
        corrections = f"{age_s:.1f},{station:04}" if quality in (2, 4, 5) else ","
        sigma_m = {4: 0.01, 5: 0.3}.get(quality, 1.5)
        return (
            make_sentence(f"GNRMC,{clock},A,{place},,,{now:%d%m%y},,,{_MODES.get(quality, 'D')},V")
            + make_sentence(f"GNGST,{clock},,,,,{sigma_m},{sigma_m},{2 * sigma_m}")
            + make_sentence(
                f"GNGGA,{clock},{place},{quality},{int(values['satellites']):02},"
                f"{values['hdop']:.1f},{values['altitude_m']:.3f},M,"
                f"-14.207,M,{corrections}"
            )
        )

    def _read_clock(self) -> datetime:
        time_s = self.values.get("time_of_day_s")
        if time_s is None:
            return datetime.now(UTC)
        if time_s < self._last_s - 43200:  # the given clock passed midnight
            self._midnight += timedelta(days=1)
        self._last_s = time_s
        return self._midnight + timedelta(milliseconds=round(time_s * 100) * 10)


SIMULATORS = {"nmea": Receiver}
