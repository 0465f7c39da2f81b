"""The one shape of a driver: line settings, checked settings, and a decoder that does no I/O."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, Literal

from daq.base.samples import Kind, Reading
from daq.base.text import Message, Text
from daq.base.validation import Model

MEMORY_S = 30.0
_MOST_UNLIKE_FRAMES = 12


@dataclass(frozen=True)
class Line:
    baud: int = 9600
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    xonxoff: bool = False

    def __str__(self) -> str:
        return f"{self.baud} {self.data_bits}{self.parity[0].upper()}{self.stop_bits}"


class Settings(Model):
    """A driver's own keys in the station file. Subclass it to add some."""


class Decoder(ABC):
    """Turns one connection's bytes into readings, with no port, clock or event loop.

    Readings depend only on the bytes fed and their times: not on how reads are split, not on what
    was sent, and not on anything fed more than `MEMORY_S` ago. So a stretch of a recording decodes
    the same again. No bytes may make `feed` raise or hold memory without bound.
    """

    #: Damaged frames so far.
    rejected = 0
    #: Sound frames so far that held no reading, such as acknowledgements.
    ignored = 0
    #: What the operator should know or do now, if anything.
    notice: Message | None = None
    #: The latest frames whose meaning a person must give, one of each sort. Replaced, not changed.
    unlike_frames: Mapping[str, str] = MappingProxyType({})
    #: Seconds between calls of `poll`, or None for an instrument that is never asked.
    poll_interval_s: float | None = None

    @abstractmethod
    def feed(self, data: bytes, at_s: float) -> list[Reading]:
        """Take bytes, and give the readings that they complete.

        `at_s` is when the bytes arrived, on a steady clock. A plain file arrives all at 0.
        """

    def opened(self, at_s: float) -> None:  # noqa: B027 (optional, so not abstract)
        """Note that the port has just opened, so the first bytes may be the end of a frame.

        Not called for a plain file, which is taken to start with a whole frame.
        """

    def finish(self) -> list[Reading]:
        """End a plain file. Gives the reading, if any, that only waited for the next frame."""
        return []

    def poll(self, now_s: float) -> bytes:
        """Bytes to send once the port is open, and then every `poll_interval_s`.

        `now_s` is on the clock of `feed`.
        """
        return b""

    def answer(self) -> bytes:
        """Bytes to send at once for what was just fed, as in a handshake."""
        return b""

    def decode(self, data: bytes, at_s: float) -> tuple[list[Reading], int]:
        """Do as `feed` does, and also count the frames that it rejected."""
        before = self.rejected
        return self.feed(data, at_s), self.rejected - before


@dataclass(frozen=True)
class Driver:
    """One protocol, as a station file names it.

    `decoder` is called with an instance of `settings`, once for each connection. `kind` is None
    where the settings decide it, as their `kind`. `commands` gives the bytes of "zero" and "tare".
    `setup` says how to make the instrument talk, and is the hint when it does not. `silence_s` is
    None for an instrument that sends only when a key is pressed.
    """

    name: str
    title: str
    kind: Kind | None
    decoder: Callable[[Any], Decoder]
    line: Line = Line()
    settings: type[Settings] = Settings
    commands: Mapping[str, bytes] = field(default_factory=dict)
    setup: Text | None = None
    silence_s: float | None = 3.0
    evidence: Literal["recording", "manual", "other drivers", "generic"] = "manual"


def keep_latest(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    """Join two sets of `unlike_frames`. Noise on a cable must not make them grow without bound."""
    return dict(list({**old, **new}.items())[-_MOST_UNLIKE_FRAMES:])


def dump_settings(settings: Settings) -> dict[str, Any]:
    """Give the keys that were set, as a station file or a stream's header has them."""
    return settings.model_dump(mode="json", by_alias=True, exclude_unset=True)


def get_kind(driver: Driver, settings: Settings) -> str:
    """Give the kind of an instrument's samples, or "" if a plug-in does not say."""
    return driver.kind or getattr(settings, "kind", None) or ""
