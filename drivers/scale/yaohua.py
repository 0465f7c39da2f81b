"""Yaohua XK3190 indicators. None of their formats says whether the weight is stable."""

import re
from decimal import Decimal
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver
from drivers.framing import DamagedFrameError, FrameDecoder, compute_xor
from drivers.numbers import DIGITS, NUMBER, parse_number
from drivers.scale.weigher import MassUnit, ScaleLines, ScaleSettings, Weigher


class UnitlessSettings(ScaleSettings):
    unit: MassUnit


class CommandSettings(UnitlessSettings):
    address: Annotated[int, Field(ge=1, le=26)] = 1
    read: Literal["gross", "net"] = "gross"


def _check_digits(body: bytes) -> bytes:
    return b"%02X" % compute_xor(body)


class Stx(FrameDecoder):
    """STX, sign, six digits, the number of decimals, XOR in hex, ETX."""

    pattern = re.compile(rb"\x02(?P<body>(?P<value>[+-]\d{6})(?P<decimals>[0-4]))(?P<sum>..)\x03")
    longest = 12
    is_text = True

    def __init__(self, settings: UnitlessSettings) -> None:
        super().__init__()
        self._weigher = Weigher(settings)

    def parse(self, frame: re.Match[bytes]) -> Reading | None:
        if frame["sum"] != _check_digits(frame["body"]):
            raise DamagedFrameError
        command = frame.groupdict().get("command")
        if not frame["value"] or command == b"C":  # a handshake, an echo, or the tare
            return None
        shown = Decimal(int(frame["value"])).scaleb(-int(frame["decimals"]))
        basis = {b"B": "gross", b"D": "net"}.get(command or b"")
        return self._weigher.weigh(shown, self.at_s, basis=basis)


class Command(Stx):
    """The same, asked for, with an address letter and a command letter after STX."""

    pattern = re.compile(
        rb"\x02(?P<body>[A-Z](?:[A-D]|(?P<command>[BCD])(?P<value>[+-]\d{6})(?P<decimals>[0-4])))"
        rb"(?P<sum>..)\x03"
    )
    longest = 14
    poll_interval_s = 0.25

    def __init__(self, settings: CommandSettings) -> None:
        super().__init__(settings)
        letters = b"%c%c" % (ord("A") + settings.address - 1, b"BD"[settings.read == "net"])
        self.query = b"\x02%s%s\x03" % (letters, _check_digits(letters))


class Equals(FrameDecoder):
    """An equals sign and eight characters. Only the next one shows that none was lost or added."""

    pattern = re.compile(rb"=([ \d.-]{8})(?=[=\0\r\n])")
    longest = 10
    follower = b"="
    is_text = True

    def __init__(self, settings: UnitlessSettings, *, is_reversed: bool) -> None:
        super().__init__()
        self._weigher = Weigher(settings)
        self._is_reversed = is_reversed

    def parse(self, frame: re.Match[bytes]) -> Reading:
        text = frame[1].decode()[:: -1 if self._is_reversed else 1]
        if not re.fullmatch(rf"[0 -] *{DIGITS}", text):
            raise DamagedFrameError
        return self._weigher.weigh(parse_number(text), self.at_s)


class A12(ScaleLines):
    """W, G or N, seven characters of weight, the unit, XOR in hex, CR LF.

    Some send w, then w for gross, n for net or t for tare, and the same with no checksum.
    """

    pattern = re.compile(
        rf"(?=.{{13}}\Z)(?P<body>W(?P<basis>[GN])(?P<value>{NUMBER}) ?(?P<unit>kg|lb)"
        r"| {9}(?:OL|LO))(?P<sum>[0-9A-F]{2})"
        rf"|(?=.{{11}}\Z)w(?P<letter>[wnt])(?P<plain_value>{NUMBER})(?P<plain_unit>kg|lb)"
    )
    head = re.compile(rb"W[GN]|w[wnt](?=[- \d])| {9}(?=OL|LO)")

    def parse(self, line: re.Match[str]) -> Reading | None:
        if line["letter"] == "t":
            return None
        if line["letter"]:
            basis = "net" if line["letter"] == "n" else "gross"
            return self.weigh(line["plain_value"], line["plain_unit"], basis=basis)
        if line["sum"].encode() != _check_digits(line["body"].encode()):
            raise DamagedFrameError
        if not line["value"]:
            return self.weigher.out_of_range()
        basis = "net" if line["basis"] == "N" else "gross"
        return self.weigh(line["value"], line["unit"], basis=basis)


DRIVERS = tuple(
    Driver(
        name=f"yaohua-{name}",
        title=f"Yaohua XK3190, {title}",
        kind="mass",
        decoder=decoder,
        settings=settings,
        setup=say(f"scale.setup_{setup}"),
    )
    for name, title, decoder, settings, setup in (
        ("stx", "STX frames (A1, A9, A23p, A26)", Stx, UnitlessSettings, "stream"),
        ("command", "command mode (A1+P, A23p, DS3)", Command, CommandSettings, "command"),
        (
            "equals-reversed",
            "'=' frames, lowest digit first",
            partial(Equals, is_reversed=True),
            UnitlessSettings,
            "equals",
        ),
        (
            "equals-forward",
            "'=' frames, highest digit first",
            partial(Equals, is_reversed=False),
            UnitlessSettings,
            "equals",
        ),
        ("a12", "A12 and A12E", A12, ScaleSettings, "stream"),
    )
)
