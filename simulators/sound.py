"""Sound meters. With no weighting among its flags, a meter is set to A and slow."""

import operator
import re
from collections.abc import Mapping
from functools import reduce
from typing import Any, ClassVar

from simulators.simulator import Answering, Simulator


class Meter(Answering):
    """A simulated sound level meter."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(settings)
        self.values = {"level_db": 86.5}

    @property
    def tenths_db(self) -> int:
        return min(max(round(self.values.get("level_db", 0) * 10), 0), 1400)

    def encode_flag(self, flag: str, position: int) -> int:
        """Return a number with the bit at `position` set if the meter has `flag`, or else 0."""
        return (flag in self.flags) << position

    def toggle(self, usual: str, other: str) -> None:
        """Switch between two settings, as the meter's button does."""
        self.flags = self.flags - {usual, other} | {usual if other in self.flags else other}


class Bswa(Meter):
    """A BSWA 308 meter."""

    command = re.compile(rb"\x02(?P<id>.)C(?P<payload>[ -~]+)\x03(?P<check>.)\r\n", re.S)

    def frame(self) -> bytes:
        weighting = next((n for n, flag in enumerate("ABCZ") if flag in self.flags), 0)
        response = 0 if "fast" in self.flags else 2 if "impulse" in self.flags else 1
        quantity, over = 3 * self.encode_flag("hold", 0), self.encode_flag("out-of-range", 0)
        fields = weighting, response, quantity, self.tenths_db / 10, over
        return self._make_block(b"A%d,%d,%d,%05.1f,%d" % fields)

    def obey(self, command: re.Match[bytes]) -> bytes:
        is_damaged = command["check"] != b"\0" and reduce(operator.xor, command[0][:-2])
        if is_damaged or command["id"][0] != int(self.settings.get("address", 1)):
            return b""
        if command["payload"] == b"DMA1 ?":
            return self.frame()
        if command["payload"] == b"PR10 1 0 0":
            self.flags = self.flags & {"out-of-range"} | {"A", "slow"}
            return self._make_block(b"\x06")
        return self._make_block(b"\x150001")

    def _make_block(self, content: bytes) -> bytes:
        block = bytes([2, int(self.settings.get("address", 1)), *content, 3])
        return block + bytes([reduce(operator.xor, block), 13, 10])


class Cem(Meter):
    """A CEM DT-8852 meter. As the real one does, it says fast or slow only in every ninth block."""

    command = re.compile(rb"[\x99\x77]")
    interval_s = 0.05
    _blocks = 0

    def frame(self) -> bytes:
        return self._make_block(with_response=True)

    def emit(self) -> bytes:
        self._blocks += 1
        return self._make_block(with_response=self._blocks % 9 == 1)

    def obey(self, command: re.Match[bytes]) -> bytes:
        self.toggle(*(("A", "C") if command[0] == b"\x99" else ("slow", "fast")))
        return b""

    def _make_block(self, with_response: bool) -> bytes:
        response = ["19", "02" if "fast" in self.flags else "03", "1F", "1A"]
        tokens = [
            *(response if with_response else []),
            "1C00" if "C" in self.flags else "1B00",
            "40",
            "04" if "hold" in self.flags else "0E",
            "07" if "out-of-range" in self.flags else "11",
            f"0D{self.tenths_db:04d}",
            "0B00" if with_response else "0C",
            "06103000",
        ]
        return bytes.fromhex("".join(f"A5{token}" for token in tokens))


class Colead(Meter):
    """A Colead SL-5868P meter."""

    command = re.compile(rb"\x20")
    interval_s = 0.5

    def frame(self) -> bytes:
        mode = 0x20 if "hold" in self.flags else 0x10
        mode |= self.encode_flag("Z", 2) | self.encode_flag("C", 1) | ("fast" not in self.flags)
        digits = [10 if digit == " " else int(digit) for digit in f"{self.tenths_db:5d}"]
        body = [8, 4, mode, *digits, "out-of-range" not in self.flags]
        return bytes([*body, sum(body) % 256])

    def emit(self) -> bytes:
        return b"\x10"


class Pce(Meter):
    """A PCE-322A meter. To be out of range, it reports a range that does not hold the level."""

    command = re.compile(rb"[\xac\xca]\xff|\xaa[\xf1\xf4]")
    interval_s = 0.1
    _streaming = False

    def frame(self) -> bytes:
        weightings = self.encode_flag("C", 0) | ("fast" not in self.flags) << 1
        span = (1 if self.tenths_db > 800 else 3) if "out-of-range" in self.flags else 0
        status = bytes([weightings, span | self.encode_flag("hold", 2)])
        return b"\x7f" + self.tenths_db.to_bytes(2) + status + bytes(8)

    def emit(self) -> bytes:
        return self.frame() if self._streaming else b""

    def obey(self, command: re.Match[bytes]) -> bytes:
        first, second = command[0]
        if first == 0xAA:
            self.toggle(*(("A", "C") if second == 0xF1 else ("slow", "fast")))
        else:
            self._streaming = first == 0xAC
        return b""


class Tondaj(Meter):
    """A Tondaj SL-814 meter."""

    command = re.compile(rb"\x10\x04\r|\x30(?P<number>.)\r", re.S)
    _number = 0

    def frame(self) -> bytes:
        span = min(max((self.tenths_db - 400) // 200, 0), 3)
        word = (
            self.encode_flag("C", 15)
            | span << 12
            | ("fast" not in self.flags) << 11
            | self.tenths_db
        )
        return word.to_bytes(2) + bytes([(self._number + 1) % 256, 13])

    def obey(self, command: re.Match[bytes]) -> bytes:
        if not command["number"]:
            return b"\x05\r"
        self._number = command["number"][0]
        return self.frame()


class Rion(Meter):
    """A Rion NL-42 meter, which streams once it has been asked to."""

    command = re.compile(rb"DRD\?\r\n|\x1a")
    example_settings: ClassVar[Mapping[str, Any]] = {"weighting": "A", "response": "slow"}
    interval_s = 0.1
    _is_streaming, _counter = False, 0

    def frame(self) -> bytes:
        fields = self._counter % 600 + 1, self.tenths_db / 10, "out-of-range" in self.flags
        return b"%3d,%5.1f, --.-, --.-, --.-, --.-, --.-,%d,0\r\n" % fields

    def emit(self) -> bytes:
        self._counter += self._is_streaming
        return self.frame() if self._is_streaming else b""

    def obey(self, command: re.Match[bytes]) -> bytes:
        self._is_streaming = command[0] != b"\x1a"
        return b"R+0000\r\n" if self._is_streaming else b""


class Xl2(Meter):
    """An NTi XL2 meter."""

    command = re.compile(rb"MEAS:SLM:123\? LAS\r?\n")

    def frame(self) -> bytes:
        return b"%.1f dB, OK\r\n" % (self.tenths_db / 10)


SIMULATORS: dict[str, type[Simulator]] = {
    "bswa-308": Bswa,
    "cem-dt-8852": Cem,
    "colead-sl-5868p": Colead,
    "nti-xl2": Xl2,
    "pce-322a": Pce,
    "rion-nl-42": Rion,
    "tondaj-sl-814": Tondaj,
}
