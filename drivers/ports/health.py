"""Whether an instrument on an open port is live, silent or garbled, and what to do about it."""

import math
from typing import Literal

from daq.base.text import Message, Text, say
from daq.bus.wire import State
from drivers.driver import Line

_KEY_PRESS_PATIENCE_S = 3.0
_TRAILING_S = 0.5  # bytes this soon after a reading are its line end, or the next frame begun
_GARBLED_S = 10.0
_MIN_BYTES = 4
_KEPT_BYTES = 256
_TEXT = frozenset(range(0x20, 0x7F)) | frozenset(b"\r\n\t\x02\x03")


class HealthMonitor:
    """Judges one connection, with no I/O. `silence_s` is None where a key press sends a reading."""

    def __init__(
        self, port: str, line: Line, setup: Text | None, silence_s: float | None, now_s: float
    ) -> None:
        self._port, self._line, self._setup, self._silence_s = port, line, setup, silence_s
        self._opened_s = now_s
        self._reading_s: float | None = None
        self._fruitless = b""  # the latest bytes since the last reading
        self._first_s, self._last_s, self._sound_s = math.inf, 0.0, -math.inf

    def heard(self, data: bytes, readings: int, rejected: int, ignored: int, now_s: float) -> None:
        if readings:
            self._reading_s, self._fruitless = now_s, b""
            self._first_s, self._sound_s = math.inf, -math.inf
        elif self._reading_s is None or now_s - self._reading_s > _TRAILING_S:
            self._fruitless = (self._fruitless + data)[-_KEPT_BYTES:]
            self._first_s, self._last_s = min(self._first_s, now_s), now_s
            if ignored > rejected:
                self._sound_s = now_s

    def judge(self, notice: Message | None, now_s: float) -> tuple[State, Message | None]:
        """Give the instrument's state and a hint.

        A decoder's `notice` knows more than any guess made here.
        """
        has_read = self._reading_s is not None
        heard = len(self._fruitless) >= _MIN_BYTES
        understood = self._last_s - self._sound_s < _GARBLED_S
        if self._silence_s is None:
            is_patient = not heard or understood or now_s - self._first_s < _KEY_PRESS_PATIENCE_S
        else:
            is_patient = now_s - (self._reading_s or self._opened_s) < self._silence_s
        if is_patient and has_read:
            return "live", notice
        if is_patient:
            return "silent", notice or self._make_hint("waiting")
        if self._silence_s is not None and (not heard or now_s - self._last_s > _GARBLED_S):
            return "silent", self._make_hint("stopped" if has_read or heard else "nothing")
        if understood or (notice and notice.kind == "unlike_frame" and is_text(self._fruitless)):
            return "silent", notice or self._make_hint("no_readings")
        return "garbled", self._diagnose(notice)

    def _diagnose(self, notice: Message | None) -> Message:
        parity = find_hidden_parity(self._fruitless) if self._line.data_bits == 8 else None
        if parity:
            framing = f"7{parity[0].upper()}1"
            word = say(f"setting.choice-{parity}")
            return self._make_hint("wrong_parity", framing=framing, parity=word)
        if notice and self._reading_s is None:
            return notice
        return self._make_hint("wrong_format" if is_text(self._fruitless) else "wrong_baud")

    def _make_hint(self, key: str, **details: object) -> Message:
        setup = say("ports.setup", setup=self._setup) if self._setup else ""
        return say(f"ports.{key}", port=self._port, line=self._line, setup=setup, **details)


def is_text(data: bytes) -> bool:
    return sum(byte in _TEXT for byte in data) >= 0.95 * len(data)


def find_hidden_parity(data: bytes) -> Literal["even", "odd"] | None:
    """Give the parity, if this is 7-bit text that was read with its parity bit as an eighth."""
    if len(set(data)) < 5 or is_text(data) or not is_text(bytes(byte & 0x7F for byte in data)):
        return None
    odd_share = sum(byte.bit_count() % 2 for byte in data) / len(data)
    return "odd" if odd_share >= 0.95 else "even" if odd_share <= 0.05 else None
