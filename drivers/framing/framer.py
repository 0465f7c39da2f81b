"""What all framing shares: pauses, half frames, polling, and the count of each outcome."""

import math
import operator
from abc import abstractmethod
from collections import Counter, deque
from collections.abc import Callable
from functools import reduce

from daq.base.samples import Reading
from daq.base.text import Message
from drivers.driver import Decoder

#: No instrument stops for this long in the middle of a reply.
REPLY_PAUSE_S = 0.25
#: No frame takes this long to arrive.
LONGEST_FRAME_S = 10.0
#: For `bytes.translate`: clears bit 7, which some adapters leave holding the parity.
SEVEN_BITS = bytes(byte & 0x7F for byte in range(256))

_LAYOUT_MEMORY_S = 5.0
# The rest of a frame that the opening of the port cut has come by then, even over a radio bridge.
_JOINING_S = 0.5


class DamagedFrameError(Exception):
    """These bytes are not a sound frame."""


class UnusableFrameError(Exception):
    """The frame is sound but gives no reading, for a reason that the operator should hear."""

    def __init__(self, notice: Message) -> None:
        super().__init__(notice)
        self.notice = notice


def compute_xor(data: bytes) -> int:
    return reduce(operator.xor, data, 0)


class WidthHistory:
    """The widths of the latest frames. With no checksum, only a change shows lost bytes."""

    def __init__(self) -> None:
        self._seen: deque[tuple[float, int]] = deque(maxlen=8)

    def note(self, width: int, at_s: float) -> None:
        self._seen.append((at_s, width))

    def usual(self, at_s: float, at_least: int = 3) -> int | None:
        counts = Counter(self._recent(at_s)).most_common(1)
        return next((width for width, count in counts if count >= at_least), None)

    def check(self, width: int, at_s: float) -> None:
        """Refuses a frame of an unusual width, unless the one before it had that width too.

        A wider one takes more evidence, as two frames are spliced less often than a byte is lost.
        """
        repeated = self._recent(at_s)[-1:] == [width]
        narrower = width < (self.usual(at_s) or 0)
        wider = width > (self.usual(at_s, at_least=6) or width)
        self.note(width, at_s)
        if (narrower or wider) and not repeated:
            raise DamagedFrameError

    def _recent(self, at_s: float) -> list[int]:
        return [width for seen_s, width in self._seen if at_s - seen_s < _LAYOUT_MEMORY_S]


class Framer(Decoder):
    #: The most bytes in a frame.
    longest = 256
    #: Half a frame is dropped after a pause this long. Short only where a half reply and the next
    #: could pass for one, since a busy computer also makes pauses.
    pause_s = 2.0
    #: What `request` sends, unless it is overridden.
    query = b""

    def __init__(self) -> None:
        #: When the latest bytes arrived.
        self.at_s = -math.inf
        #: When the latest reading did.
        self.reading_at_s = -math.inf
        self.layouts = WidthHistory()
        self._pending = bytearray()
        self._reads: deque[tuple[float, int]] = deque(maxlen=self.longest)
        #: Bytes that arrive before this may be the end of a frame. Nothing is asked until then.
        self.settled_s = -math.inf

    def opened(self, at_s: float) -> None:
        self.settled_s = at_s + _JOINING_S

    def feed(self, data: bytes, at_s: float) -> list[Reading]:
        if not data:
            return []
        if at_s - self.at_s >= self.pause_s:
            self._pause()
        elif self._pending and at_s - self._reads[0][0] >= LONGEST_FRAME_S:
            fresh = sum(size for read_s, size in self._reads if at_s - read_s < LONGEST_FRAME_S)
            self._drop(len(self._pending) - fresh)
        self.at_s = at_s
        self._reads.append((at_s, len(data)))
        return self._scan(data)

    def finish(self) -> list[Reading]:
        self._drop(len(self._pending))
        return []

    def poll(self, now_s: float) -> bytes:
        """Waits out a half reply, so that a pause always parts it from the next one."""
        unfinished = self._pending and now_s - self.at_s < min(self.pause_s, REPLY_PAUSE_S)
        return b"" if unfinished or now_s < self.settled_s else self.request(now_s)

    def request(self, now_s: float) -> bytes:
        return self.query

    def _pause(self) -> None:
        self._drop(len(self._pending))

    def _read(self, parse: Callable[[], Reading | None]) -> list[Reading]:
        """Run `parse`, and count a damaged frame. A notice stands until the next reading."""
        standing, self.notice = self.notice, None
        reading = None
        try:
            reading = parse()
        except UnusableFrameError as reason:
            self.notice = reason.notice
        finally:
            if reading is None:
                self.notice = self.notice or standing
        if reading is None:
            self.ignored += 1
            return []
        self.reading_at_s = self.at_s
        return [reading]

    @abstractmethod
    def _scan(self, data: bytes) -> list[Reading]:
        """Adds to the pending bytes and takes the frames that they complete."""

    @abstractmethod
    def _drop(self, count: int) -> None:
        """Gives up the oldest pending bytes, if `count` is more than 0."""
