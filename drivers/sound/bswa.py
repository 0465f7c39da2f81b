"""BSWA 308/309: STX, ID, attribute, payload, ETX, XOR of all those, CR LF."""

import re
from typing import Annotated

from pydantic import Field

from daq.base.samples import Reading
from daq.base.text import say
from drivers.driver import Driver
from drivers.framing import DamagedFrameError, UnusableFrameError, compute_xor
from drivers.sound.meter import Meter, SwitchableSettings

# Older firmware sends no range field.
_MAIN_SCREEN = re.compile(rb"([0-3]),([0-2]),([0-4]),(\d{1,3}\.\d)(?:,([0-4]))?")


class BswaSettings(SwitchableSettings):
    address: Annotated[int, Field(ge=1, le=255)] = 1


class Bswa(Meter):
    # The ID, the check byte and a refusal's code can each be any byte, ETX included.
    pattern = re.compile(rb"\x02.(?:A(?P<data>[ -~]+)|\x06|(?P<refusal>\x15).{4})\x03.\r\n", re.S)
    longest = 64
    poll_interval_s = 0.5

    def __init__(self, settings: BswaSettings) -> None:
        a_slow_spl = _make_command(settings.address, b"PR10 1 0 0")
        super().__init__({"A": a_slow_spl, "slow": a_slow_spl} if settings.configure else None)
        self.query = _make_command(settings.address, b"DMA1 ?")

    def request(self, now_s: float) -> bytes:
        return self.switch(now_s) or self.query

    def parse(self, frame: re.Match[bytes]) -> Reading | None:
        if compute_xor(frame[0][:-2]):
            raise DamagedFrameError
        if frame["refusal"]:
            raise UnusableFrameError(say("drivers.refused"))
        if not (screen := _MAIN_SCREEN.fullmatch(frame["data"] or b"")):
            return None
        weighting, response, quantity, level_db, range_state = screen.groups(b"0")
        return self.level(
            float(level_db),
            "ABCZ"[int(weighting)],
            ("fast", "slow", "impulse")[int(response)],
            quantity != b"0" and "hold",  # peak, Leq, max or min
            range_state != b"0" and "out-of-range",
        )


def _make_command(address: int, payload: bytes) -> bytes:
    block = b"\x02%cC%s\x03" % (address, payload)
    return b"%s%c\r\n" % (block, compute_xor(block))


DRIVER = Driver(
    name="bswa-308",
    title="BSWA 308/309, PCE-428/430/432, Sauter SW 1000/2000",
    kind="sound",
    decoder=Bswa,
    settings=BswaSettings,
    setup=say("sound.setup_bswa"),
)
