"""Yaohua indicators. Only the A12's overload is documented; the others then send nothing."""

import operator
import re
from collections.abc import Mapping
from functools import reduce
from typing import Any, ClassVar

from drivers.numbers import KG_PER
from simulators.scale.platform import Scale
from simulators.simulator import Answering


def _append_xor(text: str) -> bytes:
    return f"{text}{reduce(operator.xor, text.encode()):02X}".encode()


class Stx(Scale):
    """An indicator that sends STX frames continuously."""

    example_settings: ClassVar[Mapping[str, Any]] = {"unit": "kg"}
    units = tuple(KG_PER)
    interval_s: float | None = 0.1

    def frame(self) -> bytes:
        return b"" if self.is_over else self.format_weight()

    def format_weight(self, prefix: str = "") -> bytes:
        """Format the weight as one frame."""
        whole, _, fraction = self.magnitude.partition(".")
        return b"\x02%s\x03" % _append_xor(
            f"{prefix}{self.sign}{whole + fraction:0>6}{len(fraction)}"
        )


class Command(Stx, Answering):
    """An indicator that sends an STX frame when asked at its address."""

    command = re.compile(rb"\x02([A-Z][ABD])..\x03")
    interval_s = None
    _asked = "B"

    def format_weight(self, prefix: str = "") -> bytes:
        return super().format_weight(self._address + self._asked)

    def obey(self, command: re.Match[bytes]) -> bytes:
        address, letter = command[1].decode()[0], command[1].decode()[1]
        if address != self._address or command[0][1:-1] != _append_xor(address + letter):
            return b""
        if letter == "A":
            return command[0]
        self._asked = letter
        return self.frame()

    @property
    def _address(self) -> str:
        return chr(64 + int(self.settings.get("address", 1)))


class EqualsForward(Stx):
    """An indicator that sends `=` and the weight."""

    direction = 1

    def format_weight(self, prefix: str = "") -> bytes:
        text = f"{self.sign.replace('+', '0')}{self.magnitude:0>7}"
        return f"={text[:: self.direction]}".encode()


class EqualsReversed(EqualsForward):
    """An indicator that sends `=` and the weight, last digit first."""

    direction = -1


class A12(Scale):
    """The A12 indicator, which sends lines with a checksum."""

    units = ("kg",)
    interval_s = 0.1

    @property
    def digits(self) -> int:  # type: ignore[override]  # the minus sign takes a digit's place
        return 5 if self.amount < 0 else 6

    def frame(self) -> bytes:
        if self.is_over:
            return _append_xor(f"{'LO' if self.amount < 0 else 'OL':>11}") + b"\r\n"
        value = self.sign.strip("+") + self.magnitude + ("" if "." in self.magnitude else " ")
        return _append_xor(f"W{'N' if self.is_net else 'G'}{value.zfill(7)}kg") + b"\r\n"
