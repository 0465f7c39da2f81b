"""Ohaus print line: value, unit, "?" while unstable, legend. Widths differ between models."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver
from drivers.framing import REPLY_PAUSE_S, UnusableFrameError
from drivers.numbers import NUMBER
from drivers.scale.weigher import ScaleLines, ScaleSettings

_BASES = {"G": "gross", "NET": "net", "N": "net"}


class Ohaus(ScaleLines):
    # Units are in small letters, which keeps the legend "G" from being read as grams.
    pattern = re.compile(
        rf" *(?P<value>{NUMBER})(?: +(?P<unit>[a-z]+|PCS|%))? *(?P<moving>\?)?"
        r" *(?P<legend>G|NET|N|P?T)? *"
    )
    pause_s = REPLY_PAUSE_S
    query = b"IP\r\n"
    poll_interval_s = 0.25

    def width(self, line: re.Match[str]) -> int:
        return len(line[0])

    def parse(self, line: re.Match[str]) -> Reading | None:
        if line["legend"] in ("T", "PT"):  # the tare, printed beside the weight
            return None
        if line["legend"] == "N" and not line["unit"]:
            raise UnusableFrameError(say("scale.not_a_mass", unit="N"))
        stable, basis = not line["moving"], _BASES.get(line["legend"])
        return self.weigh(line["value"], line["unit"], stable, basis)


DRIVER = Driver(
    name="ohaus-print",
    title="Ohaus Defender 3000, Navigator",
    kind="mass",
    decoder=Ohaus,
    settings=ScaleSettings,
    setup=say("scale.setup_polled"),
)
