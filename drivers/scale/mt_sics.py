"""Mettler-Toledo MT-SICS: a reply is the command's name, a status and, for a weight, its value."""

import math
import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver
from drivers.framing import UnusableFrameError
from drivers.numbers import DIGITS, NUMBER, parse_number
from drivers.scale.weigher import ScaleLines, ScaleSettings

_REFUSAL_SHOWN_S = 5.0


class MtSics(ScaleLines):
    pattern = re.compile(
        rf"S +(?P<status>[SD]) +(?:(?P<value>{NUMBER})(?: +(?P<unit>[A-Za-z%]+))?"
        rf"|(?P<sign>-?) *(?P<pounds>\d{{1,6}}):(?P<ounces>{DIGITS}) +lb:oz) *"
        r"|S +(?P<beyond>[+-]) *"
        r"|(?P<fault>S +[SD] +Error.*|S +[IL]|E[STL]) *"
        r"|[ZT] +(?P<refusal>[IL+-]) *"
        r"|(?:Z|T|TA|I4) +[AS]\b.*"  # zero or tare done, or the greeting at power-up
    )
    head = re.compile(rb"S +[SD] ")
    query = b"SI\r\n"  # "S" would wait for stability, which some scales never report
    poll_interval_s = 0.2
    _refused_s = -math.inf

    def width(self, line: re.Match[str]) -> int | None:
        if not line["status"]:
            return None
        return len(line[0]) if "  " in line[0] else 0  # only a padded line keeps its length

    def parse(self, line: re.Match[str]) -> Reading | None:
        if line["refusal"]:
            self._refused_s = self.at_s
        if self.at_s - self._refused_s < _REFUSAL_SHOWN_S:
            self.notice = say("scale.not_zeroed_or_tared")
        if line["fault"]:
            raise UnusableFrameError(say("drivers.fault", reply=line["fault"]))
        if line["beyond"]:
            return self.weigher.out_of_range()
        if not line["status"]:
            return None
        if line["pounds"]:
            shown = parse_number(line["pounds"]) * 16 + parse_number(line["ounces"])
            shown, unit = -shown if line["sign"] else shown, "oz"
        else:
            shown, unit = parse_number(line["value"]), line["unit"]
        stable = line["status"] == "S"
        return self.weigher.weigh(shown, self.at_s, unit=unit, stable=stable, basis="net")


DRIVER = Driver(
    name="mt-sics",
    title="Mettler-Toledo MT-SICS",
    kind="mass",
    decoder=MtSics,
    settings=ScaleSettings,
    commands={"zero": b"Z\r\n", "tare": b"T\r\n"},
    setup=say("scale.setup_sics"),
)
