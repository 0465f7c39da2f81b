"""Lines that open with ST, US or OL: the A&D standard format and the "ST,GS" family."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Line
from drivers.framing import UnusableFrameError
from drivers.numbers import NUMBER
from drivers.scale.weigher import ScaleLines, ScaleSettings


class AndStandard(ScaleLines):
    pattern = re.compile(
        r"OL,.*"  # its digits may look like a weight
        r"|(?P<status>ST|US|QT),(?:(?:HI|OK|LO|--),)?"
        rf"(?=.{{9}}\D{{3}}\Z)(?P<value>(?=[+-]){NUMBER}) *(?P<unit>[A-Za-z%]*)"
    )
    head = re.compile(rb"(?:ST|US|QT|OL),")
    query = b"Q\r\n"
    poll_interval_s = 0.25

    def parse(self, line: re.Match[str]) -> Reading:
        if not line["status"]:
            return self.weigher.out_of_range()
        return self.weigh(line["value"], line["unit"], stable=line["status"] != "US")


class StGs(ScaleLines):
    pattern = re.compile(
        r"(?:\d\d)?(?:[OU]L,.*|(?P<tilted>TL),.*|(?:ST|US),(?P<raw>VL|RZ),.*"
        rf"|(?P<status>ST|US),(?P<basis>GS|NT),? *(?P<value>{NUMBER}) *(?:, *)?"
        r"(?P<unit>[A-Za-z%]*) *)"
    )
    head = re.compile(rb"(?:\d\d)?(?:ST|US|OL|UL|TL),")  # the digits are an RS-485 address

    def width(self, line: re.Match[str]) -> int | None:
        return line.end() - line.start("status") if line["status"] else None

    def parse(self, line: re.Match[str]) -> Reading:
        if line["tilted"]:
            raise UnusableFrameError(say("scale.not_level"))
        if line["raw"]:
            raise UnusableFrameError(say("scale.not_a_mass", unit=line["raw"]))
        if not line["status"]:
            return self.weigher.out_of_range()
        basis = "net" if line["basis"] == "NT" else "gross"
        return self.weigh(line["value"], line["unit"], line["status"] == "ST", basis)


DRIVERS = (
    Driver(
        name="and-standard",
        title="A&D standard format",
        kind="mass",
        decoder=AndStandard,
        line=Line(2400, data_bits=7, parity="even"),
        settings=ScaleSettings,
        setup=say("scale.setup_polled"),
    ),
    Driver(
        name="st-gs",
        title="ST,GS lines: Dini Argeo, Triner, Vector, AWH, T-Scale, Tiger",
        kind="mass",
        decoder=StGs,
        settings=ScaleSettings,
        setup=say("scale.setup_stream"),
    ),
)
