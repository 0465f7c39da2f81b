"""NTi XL2, asked for LAS: the level with A weighting and slow response, whatever it displays."""

import re

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver, Settings
from drivers.framing import REPLY_PAUSE_S, LineDecoder


class Xl2(LineDecoder):
    # No field is quieter than 20 dB. Such a reply is 100 dB or more that has lost a digit.
    pattern = re.compile(
        r"(?P<level>(?:[2-9]|1[0-5])\d\.\d) dB, OK"
        r"|-?[\d.]{1,8} dB, (?!OK)(?P<status>[A-Z_+]{3,24})"
    )
    query = b"MEAS:INIT\r\nMEAS:SLM:123? LAS\r\n"
    poll_interval_s = 0.25
    pause_s = REPLY_PAUSE_S

    def __init__(self, _settings: Settings) -> None:
        super().__init__()

    def parse(self, line: re.Match[str]) -> Reading:
        if line["status"]:  # only OK is known to vouch for the number
            self.notice = say("sound.xl2_status", status=line["status"])
            return Reading("sound", {}, ("A", "slow", "out-of-range"))
        return Reading("sound", {"level_db": float(line["level"])}, ("A", "slow"))


DRIVER = Driver(
    name="nti-xl2",
    title="NTi XL2",
    kind="sound",
    decoder=Xl2,
    setup=say("sound.setup_xl2"),
    evidence="other drivers",
)
