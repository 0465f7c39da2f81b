"""Toledo continuous: STX, status bytes A B C, six digits of weight, six of tare, CR, checksum.

The checksum is optional, so the byte after CR must be that, LF or the next STX.
"""

import re
from decimal import Decimal

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver
from drivers.framing import DamagedFrameError, FrameDecoder, UnusableFrameError
from drivers.scale.weigher import ScaleSettings, Weigher

_NET, _NEGATIVE, _OUT_OF_RANGE, _MOVING, _KG, _NOT_ZEROED = 1, 2, 4, 8, 16, 64  # in byte B
_DIGITS = re.compile(rb" *\d+")


class ToledoSettings(ScaleSettings):
    """Imitations differ in their unit bits. With `unit_bits = false`, only `unit` counts."""

    unit_bits: bool = True


class Toledo(FrameDecoder):
    pattern = re.compile(rb"\x02(...)([ -~]{6})[ -~]{6}\r(?=(.))", re.S)
    longest = 18
    follower = b"\x02"
    is_text = True

    def __init__(self, settings: ToledoSettings) -> None:
        super().__init__()
        self._settings = settings
        self._weigher = Weigher(settings)

    def parse(self, frame: re.Match[bytes]) -> Reading:
        (a, b, c), digits, after = frame.groups()
        has_checksum = sum(frame[0] + after) % 128 == 0
        may_have_none = after in b"\x02\0\n"  # a stray NUL may pad the frames, and some add LF
        if not (has_checksum or may_have_none):
            raise DamagedFrameError
        if not (has_checksum and may_have_none):  # which could be either
            self.layouts.check(len(frame[0]) + has_checksum, self.at_s)
        self.spare = int(has_checksum)
        if b & _OUT_OF_RANGE:
            return self._weigher.out_of_range()
        if not _DIGITS.fullmatch(digits):
            raise DamagedFrameError
        if b & _NOT_ZEROED:
            raise UnusableFrameError(say("scale.not_zeroed"))
        decimals = (a & 0b111) - 2
        if decimals < 0 and not digits.endswith(b"0" * -decimals):
            raise UnusableFrameError(say("scale.fixed_zeros"))
        shown = Decimal(int(digits)).scaleb(-max(decimals, 0))
        return self._weigher.weigh(
            -shown if b & _NEGATIVE else shown,
            self.at_s,
            unit=self._read_unit(b, c) if self._settings.unit_bits else None,
            stable=not b & _MOVING,
            basis="net" if b & _NET else "gross",
        )

    def _read_unit(self, b: int, c: int) -> str:
        configured = self._settings.unit
        units = {
            0: "kg" if b & _KG else "lb",
            1: "lb" if configured == "lb" else "g",  # Liden's indicators mean lb by it
            2: "t",
        }
        if not (unit := units.get(c & 0b111)):
            raise UnusableFrameError(say("scale.unknown_unit_bits"))
        if configured and configured != unit:
            self.notice = say("scale.other_unit_bits", unit=unit, configured=configured)
        return unit


DRIVER = Driver(
    name="toledo-continuous",
    title="Toledo continuous output and its imitations",
    kind="mass",
    decoder=Toledo,
    settings=ToledoSettings,
    commands={"zero": b"Z\r\n", "tare": b"T\r\n"},  # as the Kern FTC takes them
    setup=say("scale.setup_stream"),
)
