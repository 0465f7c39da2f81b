"""CEM DT-8852: a stream of tokens that each follow A5. Level and settings come apart."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver
from drivers.framing import DamagedFrameError, UnusableFrameError
from drivers.sound.meter import Meter, SwitchableSettings

_SETTINGS = {
    0x1B: ("weighting", "A"),
    0x1C: ("weighting", "C"),
    0x02: ("response", "fast"),
    0x03: ("response", "slow"),
    0x11: ("range", "within"),
    0x07: ("range", "outside"),
    0x08: ("range", "outside"),
    0x0E: ("mode", "live"),
    0x04: ("mode", "hold"),
    0x05: ("mode", "hold"),
}
_SETTING_LIFE_S = 5.0  # the rarest, fast or slow, comes twice a second
_TO_DIGITS = b"\x0b"


class Cem(Meter):
    # A level counts only with the token that says where it is shown, which proves its length.
    pattern = re.compile(
        rb"\xa5\x0d(?P<bcd>[^\xa5]{2})\xa5(?P<shown>[\x0b\x0c])"
        rb"|\xa5(?P<token>[\x02-\x05\x07-\x0a\x0e\x0f\x11\x19-\x1c\x1f\x30\x40\x4b\x4c])"
        rb"|\xa5\x06[^\xa5]{3}"  # the clock
        rb"|(?P<hold_key>\xff{3})"
    )
    longest = 6
    poll_interval_s = 0.25

    def __init__(self, settings: SwitchableSettings) -> None:
        super().__init__({"A": b"\x99", "slow": b"\x77"} if settings.configure else None)
        self._seen: dict[str, tuple[str, float]] = {}

    def poll(self, now_s: float) -> bytes:
        return self.switch(now_s)

    def parse(self, frame: re.Match[bytes]) -> Reading | None:
        if frame["hold_key"]:
            self.spare = 2
            raise UnusableFrameError(say("sound.held"))
        if frame["bcd"]:
            return self._read_level(frame["bcd"].hex(), frame["shown"] == _TO_DIGITS)
        if frame["token"] and frame["token"][0] in _SETTINGS:
            name, value = _SETTINGS[frame["token"][0]]
            self._seen[name] = value, self.at_s
            self.spare = int(name == "weighting")  # a filler byte may follow
        return None

    def _read_level(self, tenths_db: str, on_digits: bool) -> Reading | None:
        if not tenths_db.isdigit() or int(tenths_db) >= 2000:
            raise DamagedFrameError
        self.spare = int(on_digits)
        now = {
            name: value
            for name, (value, seen_s) in self._seen.items()
            if self.at_s - seen_s < _SETTING_LIFE_S
        }
        if "weighting" not in now or "response" not in now:
            return None
        # Every ninth block tells neither range nor mode, and the port may open just before it.
        if not {"range", "mode"} <= now.keys() and self.at_s < self.settled_s + _SETTING_LIFE_S:
            return None
        return self.level(
            int(tenths_db) / 10,
            now["weighting"],
            now["response"],
            on_digits and now.get("mode") == "hold" and "hold",  # the bar graph stays live
            now.get("range") == "outside" and "out-of-range",
        )


DRIVER = Driver(
    name="cem-dt-8852",
    title="CEM DT-8852, Trotec SL400, Voltcraft SL-451, ATP SL-8852",
    kind="sound",
    decoder=Cem,
    settings=SwitchableSettings,
    setup=say("sound.setup_cem"),
    evidence="other drivers",
)
