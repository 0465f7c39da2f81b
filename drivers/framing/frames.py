"""Frames that are known by their shape, with no line ending to cut at."""

import re
from abc import abstractmethod
from functools import partial

from daq.base.samples import Reading
from drivers.framing.framer import SEVEN_BITS, DamagedFrameError, Framer

_PADDING = b"\0\r\n"


class FrameDecoder(Framer):
    """Slides a window of `longest` bytes along the stream, one byte at a time."""

    #: A whole frame. It may look ahead at one more byte, which then counts towards `longest`.
    pattern: re.Pattern[bytes]
    #: What `pattern` looks ahead for, to stand in at the end of a file.
    follower = b""
    #: Whether this is text, in which bit 7 means nothing and NUL, CR and LF may pad the frames.
    is_text = False

    def __init__(self) -> None:
        super().__init__()
        #: The byte passed over just before this frame. Empty after a frame or a pause.
        self.skipped = b""
        #: `parse` sets this where so many bytes may follow a frame without being damage.
        self.spare = 0
        self._noise = 0

    @abstractmethod
    def parse(self, frame: re.Match[bytes]) -> Reading | None:
        """May raise `DamagedFrameError` or `UnusableFrameError`."""

    def finish(self) -> list[Reading]:
        readings = self._scan(self.follower)
        self._pending[:] = self._pending.removesuffix(self.follower)
        return readings + super().finish()

    def _scan(self, data: bytes) -> list[Reading]:
        readings: list[Reading] = []
        pending, search = self._pending, self.pattern.search
        for byte in data.translate(SEVEN_BITS) if self.is_text else data:
            if self.is_text and not pending and byte in _PADDING:
                continue
            if len(pending) == self.longest:
                self._drop(1)
            pending.append(byte)
            while frame := search(bytes(pending)):
                self._drop(frame.start())
                self.spare = 0
                try:
                    readings += self._read(partial(self.parse, frame))
                except DamagedFrameError:
                    self._drop(1)  # a sound frame may begin inside this one
                else:
                    del pending[: len(frame[0])]
                    self.skipped, self._noise = b"", 0
                    if self.is_text:
                        pending[:] = pending.lstrip(_PADDING)
        return readings

    def _pause(self) -> None:
        super()._pause()
        self.skipped, self._noise = b"", 0

    def _drop(self, count: int) -> None:
        """Drop noise. Each frame's length of noise counts as one damaged frame."""
        for _ in range(count):
            self.skipped = bytes([self._pending.pop(0)])
            if self.spare:
                self.spare -= 1
            elif not (self.is_text and self.skipped in _PADDING):
                self.rejected += self._noise % self.longest == 0
                self._noise += 1
