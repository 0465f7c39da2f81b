"""Notice two readers that use one name at the same time."""

import time
from collections.abc import Hashable
from dataclasses import dataclass

from daq.bus.publisher import HEARTBEAT_S

MEMORY_S = 4 * HEARTBEAT_S
_LATE_S = 2.0
_MAX_READERS = 20_000


@dataclass
class _Reader:
    """`lead_s` is its own clock less ours, as its least delayed status showed it."""

    lead_s: float
    first_s: float
    last_s: float


class NameClashes:
    """Follows who speaks under each name. A reader that follows another is no clash.

    A status that comes late, from the hung connection of an earlier run, does not count.
    """

    def __init__(self) -> None:
        self._readers: dict[Hashable, dict[str, _Reader]] = {}

    def hear(self, name: Hashable, reader: str, elapsed_us: int) -> None:
        now_s = time.monotonic()
        if len(self._readers) > _MAX_READERS:
            self._readers.clear()
        known = self._readers.get(name, {})
        recent = {key: each for key, each in known.items() if now_s - each.last_s < 100 * MEMORY_S}
        lead_s = elapsed_us / 1e6 - now_s
        own = recent.setdefault(reader, _Reader(lead_s, now_s, now_s))
        if lead_s > own.lead_s - _LATE_S:
            own.lead_s, own.last_s = lead_s, now_s
        self._readers[name] = dict(list(recent.items())[-8:])

    def note_gone(self, name: Hashable, reader: str) -> None:
        self._readers.get(name, {}).pop(reader, None)

    def is_contested(self, name: Hashable) -> bool:
        """Say whether two readers have lately spoken in turn."""
        recent = self._list_recent(name, MEMORY_S)
        return any(a.first_s < b.first_s < a.last_s for a in recent for b in recent)

    def is_unclear(self, name: Hashable) -> bool:
        """Say whether a new reader has come, and the earlier one may yet speak again."""
        return len(self._list_recent(name, HEARTBEAT_S + 1)) > 1

    def _list_recent(self, name: Hashable, within_s: float) -> list[_Reader]:
        readers = list(self._readers.get(name, {}).values())
        return [each for each in readers if time.monotonic() - each.last_s < within_s]
