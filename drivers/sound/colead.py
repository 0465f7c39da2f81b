"""Colead SL-5868P: the meter offers a reading with 10, the host takes it with 20."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Line, Settings
from drivers.framing import REPLY_PAUSE_S, DamagedFrameError, UnusableFrameError
from drivers.sound.meter import Meter

# By the low half of the mode byte: weighting, response, and whether it is an average.
# The others are a percentage of time and the internal calibration.
_MODES = {
    0x0: ("A", "fast", False),
    0x1: ("A", "slow", False),
    0x2: ("C", "fast", False),
    0x3: ("C", "slow", False),
    0x4: ("Z", "fast", False),
    0x5: ("Z", "slow", False),
    0x8: ("A", "fast", True),
    0x9: ("A", "fast", True),
    0xA: ("A", "slow", True),
    0xB: ("A", "slow", True),
}


class Colead(Meter):
    # A mode or sum can be 10 too, so it is an offer only where no frame has begun.
    pattern = re.compile(rb"\x08\x04[\x10-\x2f].{7}|(?P<offer>\A(?:(?!\x08\x04).)*?\x10)", re.S)
    longest = 10
    pause_s = REPLY_PAUSE_S

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._offered = False

    def answer(self) -> bytes:
        offered, self._offered = self._offered, False
        return b"\x20" if offered else b""

    def parse(self, frame: re.Match[bytes]) -> Reading | None:
        if frame["offer"]:
            if len(frame[0]) > 1:
                raise DamagedFrameError
            self._offered = True
            return None
        *body, total = frame[0]
        if sum(body) % 256 != total:
            raise DamagedFrameError
        state, mode = divmod(body[2], 16)
        if mode not in _MODES:
            raise UnusableFrameError(say("sound.not_a_level"))
        weighting, response, averaged = _MODES[mode]
        digits = "".join(str(digit) for digit in body[3:8] if digit <= 9)  # others are blanks
        level_db = int(digits) / 10 if digits and body[8] == 1 else None
        return self.level(
            level_db,
            weighting,
            response,
            (averaged or state == 2) and "hold",
            level_db is None and "out-of-range",
        )


DRIVER = Driver(
    name="colead-sl-5868p",
    title="Colead SL-5868P",
    kind="sound",
    decoder=Colead,
    line=Line(2400),
    setup=say("sound.setup_colead"),
    evidence="other drivers",
)
