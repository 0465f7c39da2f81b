"""Mark-10 Series 4 and 5: a number and, unless switched off, its unit. Nothing marks the start."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver
from drivers.framing import REPLY_PAUSE_S, LineDecoder, UnusableFrameError
from drivers.numbers import NUMBER, parse_number
from drivers.soil.gauge import GaugeSettings, make_push_reading

_LIVE = b"?C\r"  # Series 5 only
_DISPLAYED = b"?\r"  # may be a held peak, and the reply does not say
_PATIENCE_S = 1.0


class Mark10(LineDecoder):
    pattern = re.compile(rf" *(?P<value>{NUMBER})(?: (?P<unit>[A-Za-z]+))? *|(?P<error>\*\d\d)")
    pause_s = REPLY_PAUSE_S
    poll_interval_s = 0.05

    def __init__(self, settings: GaugeSettings) -> None:
        super().__init__()
        self._settings = settings
        self._asked_s: float | None = None
        self._has_tried_again = False
        self.query = _LIVE

    def request(self, now_s: float) -> bytes:
        """Tries the other query whenever one has brought no reading for a while.

        Once `?` is answered, `?C` gets one more try: the gauge may only have been slow or off.
        """
        if self._asked_s is None:
            self._asked_s = now_s
        elif now_s - max(self._asked_s, self.reading_at_s) >= _PATIENCE_S:
            self._has_tried_again &= self.query == _LIVE
            self.query, self._asked_s = _DISPLAYED if self.query == _LIVE else _LIVE, now_s
        elif self.query == _LIVE:
            self._has_tried_again &= self.reading_at_s - self._asked_s < _PATIENCE_S
        elif not self._has_tried_again and self.reading_at_s > self._asked_s:
            self.query, self._asked_s, self._has_tried_again = _LIVE, now_s, True
        return self.query

    def width(self, line: re.Match[str]) -> int | None:
        """From the point on. A digit lost before the point cannot be told."""
        return None if line["error"] else len(line[0].lstrip(" +-0123456789"))

    def parse(self, line: re.Match[str]) -> Reading:
        if line["error"]:
            if line["error"] == "*10":  # unknown command
                self.query = _DISPLAYED
            raise UnusableFrameError(say("drivers.fault", reply=line["error"]))
        reading, self.notice = make_push_reading(
            self._settings, parse_number(line["value"]), line["unit"]
        )
        if self.query == _DISPLAYED and not self.notice:
            self.notice = say("gauge.may_be_peak")
        return reading


DRIVER = Driver(
    name="mark-10",
    title="Mark-10 Series 4 and 5",
    kind="penetration",
    decoder=Mark10,
    settings=GaugeSettings,
    setup=say("gauge.setup_mark10"),
)
