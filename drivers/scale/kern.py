"""Kern EW: sign, 7 or 8 characters of value, unit, comparator result, status, CR LF."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Line
from drivers.numbers import NUMBER
from drivers.scale.weigher import ScaleLines, ScaleSettings


class Kern(ScaleLines):
    pattern = re.compile(
        rf"(?=[ +-].{{11,12}}\Z)(?P<value>{NUMBER}) ?"
        r"(?P<unit>[ A-Z][A-Z%]|  )[LGH ](?P<status>[SU ])"
        r"|[ +-].{10,11}E"  # an overload's digits are zeros, and no weight
    )
    head = re.compile(rb"[+-](?=[ \d])")

    def width(self, line: re.Match[str]) -> int:
        return len(line[0])

    def parse(self, line: re.Match[str]) -> Reading:
        if not line["value"]:
            return self.weigher.out_of_range()
        stable = {"S": True, "U": False}.get(line["status"])
        return self.weigh(line["value"], line["unit"].strip(), stable)


DRIVER = Driver(
    name="kern-ew",
    title="Kern EW balances",
    kind="mass",
    decoder=Kern,
    line=Line(1200, stop_bits=2),
    settings=ScaleSettings,
    setup=say("scale.setup_stream"),
    evidence="recording",
)
