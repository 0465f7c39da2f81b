"""Tondaj SL-814: four bytes for each poll, with no start byte and no checksum."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Line, Settings
from drivers.framing import REPLY_PAUSE_S, DamagedFrameError
from drivers.sound.meter import Meter

_WAKE = b"\x10\x04\r"
# Always number 0: replies then end in 01 0D, which is no possible level if read out of step.
_READ = b"\x30\x00\r"
_AWAKE_S = 2.0


class Tondaj(Meter):
    # The answer to waking, or a reply: flags and level, the poll's number plus one, CR.
    pattern = re.compile(rb"\A\x05\r|(?P<word>..).\r", re.S)
    longest = 4
    pause_s = REPLY_PAUSE_S
    poll_interval_s = 0.5

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._woken = False

    def request(self, now_s: float) -> bytes:
        """Give the next command.

        A meter that gives no readings may have been off, so it is woken before each poll.
        """
        self._woken = not self._woken and now_s - self.reading_at_s >= _AWAKE_S
        return _WAKE if self._woken else _READ

    def parse(self, frame: re.Match[bytes]) -> Reading | None:
        if not frame["word"]:
            return None
        word = int.from_bytes(frame["word"])
        level_db = (word & 0x7FF) / 10
        if not 30 <= level_db <= 140:  # past what the meter can show, so out of step
            raise DamagedFrameError
        if self.skipped:
            return None  # any noise before a CR looks like this; it only marks the step
        return self.level(
            level_db, "C" if word & 0x8000 else "A", "slow" if word & 0x0800 else "fast"
        )


DRIVER = Driver(
    name="tondaj-sl-814",
    title="Tondaj SL-814",
    kind="sound",
    decoder=Tondaj,
    line=Line(parity="even"),
    setup=say("sound.setup_tondaj"),
    evidence="recording",
)
