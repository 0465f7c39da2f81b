"""PCE-322A: once started, a stream of 13-byte frames with no checksum."""

import math
import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Line
from drivers.framing import DamagedFrameError
from drivers.sound.meter import Meter, SwitchableSettings

_START = b"\xac\xff"
_RESTART_S = 2.0
_RANGES_DB = ((30, 130), (30, 80), (50, 100), (80, 130))
# Bytes 5 to 11 are not documented. A frame that begins among them shows that bytes were lost.
_NEXT_FRAME = re.compile(rb"\x7f[\x01-\x05]")


class Pce(Meter):
    # 89.5 dB begins 7F 03 7F, as does a frame cut short by the next. What follows tells which.
    pattern = re.compile(rb"\x7f[\x00-\x05](?:[^\x7f].{9}\x00|\x7f.{9}\x00(?=\x7f))", re.S)
    longest = 14
    follower = b"\x7f"
    poll_interval_s = 0.25

    def __init__(self, settings: SwitchableSettings) -> None:
        super().__init__({"A": b"\xaa\xf1", "slow": b"\xaa\xf4"} if settings.configure else None)
        self._started_s = -math.inf

    def poll(self, now_s: float) -> bytes:
        if now_s - max(self._started_s, self.reading_at_s) >= _RESTART_S:
            self._started_s = now_s
            return _START
        return self.switch(now_s)

    def parse(self, frame: re.Match[bytes]) -> Reading:
        data = frame[0]
        level_db = int.from_bytes(data[1:3]) / 10
        if level_db < 20 or _NEXT_FRAME.search(data, 3):
            raise DamagedFrameError
        low_db, high_db = _RANGES_DB[data[4] & 0b11]
        outside = not low_db <= level_db <= high_db  # the meter's own signal is not documented
        return self.level(
            level_db,
            "C" if data[3] & 0b01 else "A",
            "slow" if data[3] & 0b10 else "fast",
            bool(data[4] & 0b1100) and "hold",
            outside and "out-of-range",
            outside and "inferred",
        )


DRIVER = Driver(
    name="pce-322a",
    title="PCE-322A",
    kind="sound",
    decoder=Pce,
    line=Line(115200),
    settings=SwitchableSettings,
    setup=say("sound.setup_pce"),
    evidence="other drivers",
)
