"""Sartorius SBI: 14 characters in fixed columns, perhaps after a label of 6."""

import math
import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Line
from drivers.framing import DamagedFrameError, UnusableFrameError
from drivers.numbers import NUMBER
from drivers.scale.weigher import ScaleLines, ScaleSettings

_BASES = {"": None, "G": "gross", "N": "net"}
_UNIT_LIFE_S = 15.0
# In printer mode an unverified last digit is in square brackets.
_VALUE = re.compile(rf" *({NUMBER})(?:\[(\d)\]| )")


class Sartorius(ScaleLines):
    pattern = re.compile(
        r"(?:Stat)? *(?P<beyond>High|Low) *"
        r"|(?P<fault>Stat .*| *(?:ERR|Err) .*)"
        r"|(?P<label>[A-Z][ -~]{5})?(?P<value>[ +-][ \d.\[\]-]{10})(?P<unit>[A-Za-z% ]{3})"
    )
    query = b"\x1bP\r\n"
    poll_interval_s = 0.25
    _unit = ""
    _unit_s = -math.inf

    def width(self, line: re.Match[str]) -> int | None:
        return len(line[0]) if line["value"] else None

    def parse(self, line: re.Match[str]) -> Reading | None:
        if line["beyond"]:
            return self.weigher.out_of_range()
        if line["fault"]:
            raise UnusableFrameError(say("drivers.fault", reply=" ".join(line["fault"].split())))
        if not (value := _VALUE.fullmatch(line["value"])):
            raise DamagedFrameError
        label, unit = (line["label"] or "").strip(), line["unit"].strip()
        if label not in _BASES:  # such as a tare or a total
            raise UnusableFrameError(say("drivers.fault", reply=" ".join(line[0].split())))
        if unit:  # it is blank while the weight is unstable
            self._unit, self._unit_s = unit, self.at_s
        last_unit = self._unit if self.at_s - self._unit_s < _UNIT_LIFE_S else None
        return self.weigh("".join(value.groups("")), last_unit, bool(unit), _BASES[label])


DRIVER = Driver(
    name="sartorius-sbi",
    title="Sartorius SBI",
    kind="mass",
    decoder=Sartorius,
    line=Line(parity="odd"),
    settings=ScaleSettings,
    commands=dict.fromkeys(("zero", "tare"), b"\x1bT\r\n"),  # the balance chooses which
    setup=say("scale.setup_sbi"),
)
