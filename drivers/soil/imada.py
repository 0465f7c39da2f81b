"""Imada DS2 and DST: sign, five characters of value, unit, mode, verdict, CR."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Line
from drivers.framing import LineDecoder
from drivers.numbers import NUMBER, parse_number
from drivers.soil.gauge import OVERLOAD, GaugeSettings, make_push_reading

_UNITS = {"N": "N", "K": "kgf", "O": "lbf"}


class Imada(LineDecoder):
    pattern = re.compile(
        r"[+-].{5}[NKO][TP]E"
        rf"|(?=[+-].{{8}}\Z)(?P<value>{NUMBER})(?P<unit>[NKO])(?P<mode>[TP])[LO0H]"
    )
    head = re.compile(rb"[+-](?=[ \d])")
    query = b"D\r"
    poll_interval_s = 0.05

    def __init__(self, settings: GaugeSettings) -> None:
        super().__init__()
        self._settings = settings

    def parse(self, line: re.Match[str]) -> Reading:
        if not line["value"]:
            return OVERLOAD
        reading, self.notice = make_push_reading(
            self._settings,
            parse_number(line["value"]),
            _UNITS[line["unit"]],
            held=line["mode"] == "P",
        )
        return reading


DRIVER = Driver(
    name="imada-ds2",
    title="Imada DS2, DST",
    kind="penetration",
    decoder=Imada,
    line=Line(19200),
    settings=GaugeSettings,
    commands={"zero": b"Z\r"},
    setup=say("gauge.setup_imada"),
    evidence="other drivers",
)
