"""Send live events to browsers. One that falls behind is dropped, and reconnects."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence, Set

import msgspec

from daq.base.tasks import wait_for_event
from daq.bus.wire import Batch
from daq.store.packing import extract_samples

MAX_SAMPLES_AT_ONCE = 1000  # of one instrument
MAX_UNREAD_BYTES = 4 * 1024 * 1024
_KEEP_ALIVE_S = 10

_encode = msgspec.json.Encoder().encode
_Name = tuple[str, str]  # station and instrument


def _encode_events(event: str, items: Iterable[object]) -> bytes:
    head = b"event: %s\ndata: " % event.encode()
    return b"".join(b"%s%s\n\n" % (head, _encode(item)) for item in items)


class _Watcher:
    """One open event stream, and the events that it has not read yet."""

    def __init__(self, station: str | None, instruments: Set[str]) -> None:
        self.station, self.instruments = station, instruments
        self.unread: list[bytes] = []
        self.unread_bytes = 0
        self.wake = asyncio.Event()

    def wants(self, station: str, instrument: str) -> bool:
        is_chosen = not self.instruments or instrument in self.instruments
        return is_chosen and self.station in (None, "", station)


class LiveFeed:
    """Sends server-sent events to every watcher. Use it only on the event loop."""

    def __init__(self) -> None:
        self.joined = asyncio.Event()
        self._watchers: set[_Watcher] = set()
        self._closed = False

    @property
    def is_watched(self) -> bool:
        return bool(self._watchers)

    def send(self, event: str, items: Iterable[object], about: _Name | None = None) -> None:
        """Send one event named `event` for each item, to those who watch what it is `about`."""
        watchers = [each for each in self._watchers if not about or each.wants(*about)]
        if watchers and (data := _encode_events(event, items)):
            for watcher in watchers:
                self._queue(watcher, data)

    def send_list(self, event: str, items: Mapping[_Name, object]) -> None:
        """Send each watcher one event, which lists the items of the instruments that it watches."""
        encoded: dict[tuple[_Name, ...], bytes] = {}  # most watchers want the same: all
        for watcher in list(self._watchers):
            names = tuple(name for name in items if watcher.wants(*name))
            if names not in encoded:
                encoded[names] = _encode_events(event, [[items[name] for name in names]])
            self._queue(watcher, encoded[names])

    def _queue(self, watcher: _Watcher, data: bytes) -> None:
        watcher.unread.append(data)
        watcher.unread_bytes += len(data)
        watcher.wake.set()
        if watcher.unread_bytes > MAX_UNREAD_BYTES:
            watcher.unread.clear()
            self._watchers.remove(watcher)

    def send_samples(self, station: str, instrument: str, batches: Sequence[Batch]) -> None:
        """Send the batches' samples.

        If there are too many, send a `skipped` count and then only the newest.
        """
        newest, room = [], MAX_SAMPLES_AT_ONCE
        for batch in sorted(batches, key=lambda each: (each.started, each.number), reverse=True):
            if room > 0:
                newest.append(list(extract_samples(station, instrument, batch))[-room:])
            room -= batch.sample_count
        name = station, instrument
        if room < 0:
            skipped = {"station": station, "instrument": instrument, "samples": -room}
            self.send("skipped", [skipped], name)
        self.send("sample", (sample for samples in reversed(newest) for sample in samples), name)

    async def watch(
        self,
        station: str | None = None,
        instruments: Set[str] = frozenset(),
        notes: Iterable[object] = (),
    ) -> AsyncIterator[bytes]:
        """Yield one watcher's events as bytes, with a keep-alive comment when there are none.

        With a `station` or `instruments`, events about other instruments are left out.
        The `notes` come first.
        """
        watcher = _Watcher(station, instruments)
        self._watchers.add(watcher)
        self.joined.set()
        try:
            yield b"retry: 1000\n\n" + _encode_events("note", notes)
            while watcher in self._watchers and not self._closed:
                await wait_for_event(watcher.wake, _KEEP_ALIVE_S)
                watcher.wake.clear()
                data, watcher.unread, watcher.unread_bytes = b"".join(watcher.unread), [], 0
                yield data or b":\n\n"
        finally:
            self._watchers.discard(watcher)

    def close(self) -> None:
        """End every watcher's stream."""
        self._closed = True
        for watcher in self._watchers:
            watcher.wake.set()
