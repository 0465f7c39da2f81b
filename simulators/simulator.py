"""The base classes of simulated instruments."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

#: What is sent for a value of the user's own kind.
USUAL_OWN_VALUE = 12.6


class Simulator(ABC):
    """A simulated instrument. It makes the bytes of one protocol, and does no I/O.

    `values` is what the instrument senses, under a sample's keys (`mass_kg`, `level_db`, `lat`),
    and `flags` its condition, under a sample's flags. Whoever runs it may replace both at any time.
    `settings` are the driver's keys from the station file.
    """

    #: Seconds between calls of `emit`, or None for an instrument that only answers.
    interval_s: float | None = None
    #: The fewest settings with which this simulator and its driver give whole readings.
    example_settings: ClassVar[Mapping[str, Any]] = {}

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.settings = settings
        self.values: dict[str, float] = {}
        self.flags: frozenset[str] = frozenset()

    @abstractmethod
    def frame(self) -> bytes:
        """Return the present reading, as the instrument would send it."""

    def emit(self) -> bytes:
        """Return what the instrument sends unasked."""
        return self.frame()

    def respond(self, request: bytes) -> bytes:
        """Return the answer to bytes from the host, which may arrive in pieces of any size."""
        return b""


class Answering(Simulator):
    """A simulator that answers commands matching the pattern `command`, and skips other bytes."""

    command: ClassVar[re.Pattern[bytes]]
    _heard = b""

    def obey(self, command: re.Match[bytes]) -> bytes:
        """Carry out one complete command, and return the answer. By default it is a reading."""
        return self.frame()

    def respond(self, request: bytes) -> bytes:
        heard, answers = self._heard + request, b""
        while command := self.command.search(heard):
            answers += self.obey(command)
            heard = heard[command.end() :]
        self._heard = heard[-256:]
        return answers
