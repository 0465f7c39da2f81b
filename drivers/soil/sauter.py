"""Sauter FH, FH-M and FL: 0 for compression or 1 for tension, then six characters of value.

Nothing ends a reply, and "0011.70" read one byte late is "011.700". Two things keep the step:
the pause between replies, and the column of the point.
"""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver
from drivers.framing import DamagedFrameError, FrameDecoder
from drivers.numbers import parse_number
from drivers.soil.gauge import ForceUnit, GaugeSettings, make_push_reading

_READ, _LIVE_MODE = b"9", b"6"
_SWITCHED_OFF_S = 2.0


class SauterSettings(GaugeSettings):
    unit: ForceUnit
    configure: bool = True


class Sauter(FrameDecoder):
    pattern = re.compile(rb"(?P<tension>[01])(?=[\d.]{6})(?P<value>\d{2,5}\.\d*)\Z")
    longest = 7
    is_text = True
    poll_interval_s = 0.1
    pause_s = 0.06  # shorter than the time between replies

    def __init__(self, settings: SauterSettings) -> None:
        super().__init__()
        self._settings = settings
        self._switched = False

    def request(self, now_s: float) -> bytes:
        """Give the next command.

        A reply does not say that it is a held peak, so the gauge starts in live mode.
        """
        is_new = now_s - self.reading_at_s >= _SWITCHED_OFF_S
        self._switched = self._settings.configure and is_new and not self._switched
        return _LIVE_MODE if self._switched else _READ

    def parse(self, frame: re.Match[bytes]) -> Reading | None:
        column = frame[0].index(b".")
        inside_number = self.at_s < self.settled_s or self.skipped.isdigit() or self.skipped == b"."
        if not inside_number and self.skipped in b"\0\r\n":  # or nothing was skipped
            usual = self.layouts.usual(self.at_s)
            self.layouts.note(column, self.at_s)
            if usual not in (column, None):
                raise DamagedFrameError
        elif column != self.layouts.usual(self.at_s, at_least=1):
            if inside_number:
                raise DamagedFrameError
            return None  # a number in any other protocol looks like this; it only marks the step
        shown = parse_number(frame["value"].decode())
        reading, self.notice = make_push_reading(
            self._settings, -shown if frame["tension"] == b"1" else shown
        )
        return reading


DRIVER = Driver(
    name="sauter-fh",
    title="Sauter FH, FH-M, FL",
    kind="penetration",
    decoder=Sauter,
    settings=SauterSettings,
    commands={"zero": b"2"},
    setup=say("gauge.setup_sauter"),
)
