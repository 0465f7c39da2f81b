"""Lines of text that end in CR, LF or both."""

import math
import re
from abc import abstractmethod
from functools import partial

from daq.base.samples import Reading
from daq.base.text import say
from drivers.framing.framer import LONGEST_FRAME_S, SEVEN_BITS, DamagedFrameError, Framer

# NUL, STX, ETX, XON and XOFF, with and without parity. They are dropped only before a line:
# inside one, a NUL is how a port reports a byte that it could not read.
_PADDING = b"\x00\x02\x03\x11\x13\x80\x82\x83\x91\x93"
_ENDING = re.compile(rb"[\r\n]")
_ENDING_WITH_PARITY = re.compile(rb"[\r\n\x8d\x8a]")


class LineDecoder(Framer):
    """A line that may have lost its start counts only if it has a `head`."""

    #: A whole line, without its ending.
    pattern: re.Pattern[str]
    #: What only the start of a line looks like, if anything does. What is before it is noise.
    head: re.Pattern[bytes] | None = None
    #: In "ascii", bit 7 is taken for parity.
    encoding = "ascii"
    #: What ends a line, and what is dropped before one, if not the usual bytes.
    ending: re.Pattern[bytes] | None = None
    padding: bytes | None = None

    def __init__(self) -> None:
        super().__init__()
        self._headless = False
        self._headless_until_s = -math.inf

    @abstractmethod
    def parse(self, line: re.Match[str]) -> Reading | None:
        """May raise `DamagedFrameError` or `UnusableFrameError`."""

    def width(self, line: re.Match[str]) -> int | None:
        """Give the length that one instrument keeps in each line, if `pattern` cannot fix it."""
        return None

    def opened(self, at_s: float) -> None:
        super().opened(at_s)
        self._headless_until_s = self.settled_s

    def _scan(self, data: bytes) -> list[Reading]:
        readings: list[Reading] = []
        usual_ending = _ENDING_WITH_PARITY if self.encoding == "ascii" else _ENDING
        *ended, rest = (self.ending or usual_ending).split(data)
        for piece in ended:
            self._extend(piece)
            try:
                readings += self._end_line()
            except DamagedFrameError:
                self.rejected += 1
            self._pending.clear()
            self._headless, self._headless_until_s = False, -math.inf
        self._extend(rest)
        return readings

    def _extend(self, piece: bytes) -> None:
        if not self._pending:
            piece = piece.lstrip(
                self.padding or (_PADDING if self.encoding == "ascii" else _PADDING[:5])
            )
            self._headless = self.at_s < self._headless_until_s
        self._pending += piece
        self._drop(len(self._pending) - self.longest)

    def _drop(self, count: int) -> None:
        if count > 0:
            del self._pending[:count]
            self.rejected += not self._headless
            # What comes next may be the rest, held up on its way.
            self._headless, self._headless_until_s = True, self.at_s + LONGEST_FRAME_S

    def _end_line(self) -> list[Reading]:
        line = bytes(self._pending)
        heads = list(self.head.finditer(line.translate(SEVEN_BITS))) if self.head else []
        if heads:
            self.rejected += heads[-1].start() > 0 and not self._headless
            line = line[heads[-1].start() :]
        elif self._headless or not line.strip():
            return []
        return self._read(partial(self._parse_bytes, line))

    def _parse_bytes(self, line: bytes) -> Reading | None:
        parity = None
        if self.encoding == "ascii" and not line.isascii():
            parity = _parity(line)
            line = line.translate(SEVEN_BITS) if parity else line
        if not (match := self.pattern.fullmatch(line.decode(self.encoding, "replace"))):
            raise DamagedFrameError
        if (width := self.width(match)) is not None:
            self.layouts.check(width, self.at_s)
        reading = self.parse(match)
        if parity in ("even", "odd") and not self.notice:
            self.notice = say("drivers.parity", parity=say(f"setting.choice-{parity}"))
        return reading


def _parity(line: bytes) -> str | None:
    """Find the rule that bit 7 follows in every byte, if there is one."""
    if min(line) >= 0x80:
        return "mark"
    remainders = {byte.bit_count() % 2 for byte in line}
    return ("even", "odd")[remainders.pop()] if len(remainders) == 1 else None
