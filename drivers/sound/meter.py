"""What sound meters share: flags, the notice of a wrong setting, and switching to A and slow."""

import math
from collections.abc import Mapping

from daq.base.samples import Reading
from daq.base.text import Message, say
from drivers.driver import Settings
from drivers.framing import FrameDecoder

# A toggle that is repeated before its effect shows would switch the meter back.
_CONFIRM_S = 2.0
_MOST_COMMANDS = 10


class SwitchableSettings(Settings):
    configure: bool = True


def find_notice(flags: tuple[str, ...]) -> Message | None:
    """Say what is wrong with a level. Its first two flags are its weighting and its response."""
    weighting, response, *others = flags
    if (weighting, response) != ("A", "slow"):
        return say("sound.wrong_weighting", setting=say(f"sound.{response}", weighting=weighting))
    if "hold" in others:
        return say("sound.held")
    return say("sound.out_of_range") if "out-of-range" in others else None


class Meter(FrameDecoder):
    """The base of the sound-level meters' decoders.

    `switches` holds, for "A" and "slow", the command that gets the meter there. Once a reply has
    shown both, no more is sent: a later change is the operator's, and must show.
    """

    def __init__(self, switches: Mapping[str, bytes] | None = None) -> None:
        super().__init__()
        self._switches = switches or {}
        self._wanting: list[str] = []
        self._sent_s: dict[bytes, float] = {}
        self._commands_left = _MOST_COMMANDS

    def level(
        self, level_db: float | None, weighting: str, response: str, *others: str | bool
    ) -> Reading:
        """Make a reading of a level. `others` are further flags, or False in place of one."""
        flags = (weighting, response, *(flag for flag in others if isinstance(flag, str)))
        self._wanting = [flag for flag in ("A", "slow") if flag not in flags]
        if not self._wanting:
            self._commands_left = 0
        self.notice = find_notice(flags) or self.notice
        return Reading("sound", {} if level_db is None else {"level_db": level_db}, flags)

    def switch(self, now_s: float) -> bytes:
        """Give the next command towards A and slow, if the latest reading calls for one."""
        if not (self._wanting and self._switches and self._commands_left):
            return b""
        command = self._switches[self._wanting[0]]
        if self.reading_at_s < self._sent_s.get(command, -math.inf) + _CONFIRM_S:
            return b""
        self._commands_left -= 1
        self._sent_s[command] = now_s
        return command
