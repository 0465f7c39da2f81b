"""Rion NL-42 and NL-52 with the NX-42EX option, which stream a line every 100 ms after `DRD?`.

A line has a counter, six levels of five characters, and digits for overload and under-range. The
first level is the main channel's Lp. Nothing in it says how that is weighted.
"""

import re
from typing import Literal

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Line, Settings
from drivers.framing import LineDecoder, UnusableFrameError
from drivers.sound.meter import find_notice

_LEVEL = r"[ \d]{2}\d\.\d"
_ASK_AGAIN_S = 2.0


class RionSettings(Settings):
    """The meter's weighting and response, as the operator has set them."""

    weighting: Literal["A", "C", "Z"] | None = None
    response: Literal["slow", "fast", "impulse"] | None = None


class Rion(LineDecoder):
    pattern = re.compile(
        rf"\$?(?:R\+(?P<result>\d{{4}})|DRD\?|"
        rf"[ \d]{{0,2}}\d,(?P<level>{_LEVEL})(?:,(?:{_LEVEL}| --\.-)){{5}},(?P<range>[01],[01]))"
    )
    poll_interval_s = _ASK_AGAIN_S

    def __init__(self, settings: RionSettings) -> None:
        super().__init__()
        self._declared = tuple(filter(None, (settings.weighting, settings.response)))

    def request(self, now_s: float) -> bytes:
        return b"" if now_s - self.reading_at_s < _ASK_AGAIN_S else b"DRD?\r\n"

    def parse(self, line: re.Match[str]) -> Reading | None:
        if line["result"] not in (None, "0000"):
            raise UnusableFrameError(say("sound.rion_refused", code=line["result"]))
        if not line["level"]:
            return None
        flags = (*self._declared, *["out-of-range"] * (line["range"] != "0,0"))
        self.notice = find_notice(flags) if len(self._declared) == 2 else say("sound.undeclared")
        flags += ("inferred",) * bool(self._declared)
        return Reading("sound", {"level_db": float(line["level"].replace(" ", "0"))}, flags)


DRIVER = Driver(
    name="rion-nl-42",
    title="Rion NL-42, NL-52 with NX-42EX",
    kind="sound",
    decoder=Rion,
    line=Line(19200),
    settings=RionSettings,
    setup=say("sound.setup_rion"),
    silence_s=3 * _ASK_AGAIN_S,
)
