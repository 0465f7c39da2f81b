"""Scales whose frames say whether the weight is stable."""

import re

from simulators.scale.platform import Scale
from simulators.simulator import Answering


class Kern(Scale):
    """A Kern EW balance."""

    units = ("g", "ct", "oz", "lb")
    usual_load_kg = 0.1272
    interval_s = 0.15

    def frame(self) -> bytes:
        value = "+0000.00" if self.is_over else f"{self.sign}{self.magnitude:0>7}"
        status = "E" if self.is_over else "U" if self.is_moving else "S"
        return f"{value}{self.unit.upper():>2} {status}\r\n".encode()


class AndStandard(Scale, Answering):
    """A balance in A&D's standard format."""

    command = re.compile(rb"Q\r\n")

    def frame(self) -> bytes:
        if self.is_over:
            return f"OL,{self.sign}999999.9{self.unit:>3}\r\n".encode()
        header = "US" if self.is_moving else "ST"
        return f"{header},{self.sign}{self.magnitude:0>8}{self.unit:>3}\r\n".encode()


class StGs(Scale):
    """An indicator that sends `ST,GS` lines."""

    interval_s = 0.1

    def frame(self) -> bytes:
        status = "OL" if self.is_over else "US" if self.is_moving else "ST"
        basis = "NT" if self.is_net else "GS"
        return f"{status},{basis},{self.sign}{self.magnitude:>7}{self.unit:>2}\r\n".encode()


class MtSics(Scale, Answering):
    """A balance that answers Mettler Toledo's MT-SICS commands."""

    command = re.compile(rb"([^\r\n]+)\r\n")

    def frame(self) -> bytes:
        if self.is_over:
            return f"S {self.sign}\r\n".encode()
        return f"S {'D' if self.is_moving else 'S'} {self._format_weight()}\r\n".encode()

    def obey(self, command: re.Match[bytes]) -> bytes:
        name = command[1]
        if name == b"SI":
            return self.frame()
        if name not in (b"Z", b"T"):
            return b"ES\r\n"
        if self.is_over or self.is_moving:
            return name + (b" +\r\n" if self.is_over else b" I\r\n")
        answer = f"T S {self._format_weight()}\r\n".encode() if name == b"T" else b"Z A\r\n"
        self.zero(as_tare=name == b"T")
        return answer

    def _format_weight(self) -> str:
        return f"{self.sign.strip('+') + self.magnitude:>10} {self.unit}"


class Sartorius(Scale, Answering):
    """A balance that answers Sartorius's SBI commands."""

    command = re.compile(rb"\x1b([PT])")

    def frame(self) -> bytes:
        if self.is_over:
            return b"Stat        High    \r\n"
        label, unit = "N" if self.is_net else "G", "" if self.is_moving else self.unit
        return f"{label:6}{self.sign} {self.magnitude:>8} {unit:3}\r\n".encode()

    def obey(self, command: re.Match[bytes]) -> bytes:
        if command[1] == b"P":
            return self.frame()
        self.zero(as_tare=True)
        return b""


class Ohaus(Scale, Answering):
    """An Ohaus balance. It sends nothing on overload, since that case is not documented."""

    command = re.compile(rb"IP\r\n")

    def frame(self) -> bytes:
        state = ("?" if self.is_moving else " ") + ("NET" if self.is_net else "G  ")
        line = f"{self.sign.strip('+'):1} {self.magnitude:>7} {self.unit:5}{state}\r\n"
        return b"" if self.is_over else line.encode()


class Toledo(Scale, Answering):
    """An indicator with Toledo's continuous output."""

    command = re.compile(rb"([ZT])\r\n")
    interval_s = 1 / 7

    def frame(self) -> bytes:
        whole, _, fraction = self.magnitude.partition(".")
        states = (self.is_net, self.amount < 0, self.is_over, self.is_moving, self.unit != "lb")
        a = 0x28 | 2 + len(fraction)
        b = 0x20 | sum(state << bit for bit, state in enumerate(states))
        c = 0x20 | (self.unit == "g")
        body = bytes([2, a, b, c]) + f"{whole + fraction:0>6}000000\r".encode()
        return body + bytes([-sum(body) % 128])

    def obey(self, command: re.Match[bytes]) -> bytes:
        self.zero(as_tare=command[1] == b"T")
        return b""
