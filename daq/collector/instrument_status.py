"""Every instrument of every station: what its reader says of it, and what the store holds."""

import asyncio
import secrets
import time
from collections import defaultdict, deque
from concurrent import futures
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import msgspec

from daq.base.errors import InputError, NotFoundError
from daq.base.samples import Sample
from daq.base.tasks import wait_for_event
from daq.base.text import Message, say
from daq.base.validation import describe_unknown
from daq.bus import wire
from daq.bus.link import BrokerLink, Endpoint
from daq.bus.publisher import HEARTBEAT_S, Publisher
from daq.bus.stream import make_steady_clock
from daq.collector.collector import Collector, split_topic
from daq.collector.live_feed import LiveFeed
from daq.collector.name_clashes import MEMORY_S, NameClashes
from daq.store.database import DatabaseDownError
from daq.store.reader import InstrumentCounts, SampleReader
from daq.store.writer import Delivery

InstrumentName = tuple[str, str]  # station, instrument

_VIEW_INTERVAL_S = 1.0
_OVERDUE_S = 5 * HEARTBEAT_S
_TALLY_WAIT_S = 1.0
_CLOCK_SAMPLES = 20
_MAX_INSTRUMENTS = 10_000

_own_clock_us = make_steady_clock()


@dataclass(frozen=True)
class InstrumentView:
    """Counts are over all of an instrument's streams.

    `waiting` samples are in an outbox. `missing` ones have numbers, yet are neither stored nor
    known to be waiting. `hint` is about the instrument, and `alarm` about the way to the store.
    `name` is that of its calibration. One that `is_removed` has left this station's file, and only
    its samples remain.
    """

    id: str
    station: str
    driver: str
    kind: str
    port: str
    line: str
    source: wire.Source
    commands: tuple[str, ...]
    state: wire.State
    hint: Message | None
    alarm: Message | None
    read: int
    rejected: int
    waiting: int
    stored: int
    missing: int
    latest: Sample | None
    name: str = ""
    display_check: Literal["agrees", "differs", "none"] = "none"
    is_removed: bool = False


@dataclass
class _Remote:
    """`offsets_us` are its stream's clock less ours. The greatest was the least delayed."""

    status: wire.Status
    heard_s: float
    offsets_us: deque[int]
    earlier_stream: str | None


class InstrumentStatus:
    """`list_views` and `find` wait a moment for the database. All but `run` suit any thread."""

    def __init__(
        self,
        endpoint: Endpoint,
        reader: SampleReader,
        collector: Collector,
        publisher: Publisher | None,
        live: LiveFeed,
    ) -> None:
        self.reader = reader
        self._collector, self._publisher, self._live = collector, publisher, live
        self._remote: dict[InstrumentName, _Remote] = {}
        self._tallies: dict[InstrumentName, InstrumentCounts] = {}
        self.name_clashes = NameClashes()
        self._database_alarm: Message | None = None
        self._tally_thread = futures.ThreadPoolExecutor(1, "tallies")
        self._next_tally: futures.Future[None] | None = None
        self._announced: dict[InstrumentName, object] = {}
        self._receipts: asyncio.Queue[tuple[InstrumentName, wire.Receipt]] = asyncio.Queue(1000)
        leaves: list[wire.Leaf] = ["status", "receipts"] if collector.shares else ["status"]
        topics = [wire.make_topic(collector.station, "+", leaf) for leaf in leaves]
        self.link = BrokerLink(endpoint, f"daq{secrets.token_hex(8)}", topics, self._hear)
        collector.on_stored = self._show_stored
        if publisher:
            publisher.on_status = lambda instrument: self._announce((publisher.station, instrument))

    @property
    def alarm(self) -> Message | None:
        return self._collector.alarm or self._database_alarm

    def is_local(self, name: InstrumentName) -> bool:
        return name in self._list_local_names()

    def status(self, name: InstrumentName) -> wire.Status:
        if self._publisher and self.is_local(name):
            with suppress(KeyError):  # it is being removed
                return self._publisher.status(name[1])
        remote = self._remote.get(name)
        if remote is None:
            return wire.Status("disconnected", say("service.not_read"))
        if remote.status.state != "disconnected" and time.monotonic() - remote.heard_s > _OVERDUE_S:
            gone = say("service.reader_gone")
            return msgspec.structs.replace(remote.status, state="disconnected", hint=gone)
        return remote.status

    def read_clock_us(self, name: InstrumentName) -> int | None:
        """The present on the clock of the instrument's stream, if that is known."""
        if self._publisher and self.is_local(name):
            return self._publisher.streams[name[1]].clock()
        remote = self._remote.get(name)
        offsets_us = list(remote.offsets_us) if remote else []
        return _own_clock_us() + max(offsets_us) if offsets_us else None

    def find_successor(self, name: InstrumentName, stream: str) -> wire.Status | None:
        """The status of the run that has replaced `stream`, if there is one.

        A retained status proves nothing, since a broker that crashed may bring back an old one.
        """
        status = self.status(name)
        is_first_hand = status.header and self.read_clock_us(name) is not None
        return status if is_first_hand and status.stream != stream else None

    def list_views(self) -> list[InstrumentView]:
        """This station's first. While the database is down, with the counts last seen."""
        tally = self._next_tally
        if not tally or tally.running() or tally.done():
            tally = self._next_tally = self._tally_thread.submit(self._read_tallies)
        with suppress(TimeoutError):
            tally.result(_TALLY_WAIT_S)
        others = sorted({*list(self._remote), *self._tallies})
        return [self._view(name) for name in dict.fromkeys([*self._list_local_names(), *others])]

    def find(self, instrument: str, station: str | None = None) -> InstrumentName:
        views = [view for view in self.list_views() if station in (None, view.station)]
        stations = [view.station for view in views if view.id == instrument]
        if not stations:
            raise NotFoundError(
                describe_unknown("service.no_instrument", instrument, (v.id for v in views))
            )
        # Importing another station's bundle must not make this one's own ids ambiguous.
        stations = [
            each for each in stations if self._is_more_than_imported((each, instrument))
        ] or stations
        if stations[1:]:
            details = {"name": instrument, "stations": ", ".join(stations)}
            raise InputError(say("service.ambiguous_instrument", **details), "station")
        return stations[0], instrument

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.link.run())
            tasks.create_task(self._show_others_samples())
            while True:
                pause_s = _VIEW_INTERVAL_S if self._live.is_watched else None
                await wait_for_event(self._live.joined, pause_s)
                self._live.joined.clear()
                views = await asyncio.to_thread(self.list_views)
                self._live.send_list("instruments", {(v.station, v.id): v for v in views})

    def _read_tallies(self) -> None:
        try:
            self._tallies, self._database_alarm = self.reader.read_tallies(), None
        except DatabaseDownError as error:
            self._database_alarm = error.message

    def _watch_for_clashes(self, name: InstrumentName, status: wire.Status) -> None:
        """A reader of 1.0.0 does not say who it is, but its streams tell two of them apart."""
        for key, reader in ((name, status.stream), (name[0], status.reader)):
            if reader and status.has_ended:
                self.name_clashes.note_gone(key, reader)
            elif reader:
                self.name_clashes.hear(key, reader, status.elapsed_us)
                if self.name_clashes.is_contested(key):
                    alarm = say("service.two_readers", station=name[0])
                    self.reader.database.alarms.set(f"clash {name[0]}", alarm, MEMORY_S)

    def _is_more_than_imported(self, name: InstrumentName) -> bool:
        is_heard = self.is_local(name) or name in self._remote
        return is_heard or not self._tallies.get(name, InstrumentCounts()).is_only_imported

    def _list_local_names(self) -> list[InstrumentName]:
        own = self._publisher
        return [(own.station, instrument) for instrument in own.streams] if own else []

    def _view(self, name: InstrumentName) -> InstrumentView:
        status, tally = self.status(name), self._tallies.get(name, InstrumentCounts())
        header = status.header or tally.header or wire.Header("")
        is_counted = status.stream == tally.last_stream
        counted = (tally.last_stream_numbered, tally.last_stream_rejected) if is_counted else (0, 0)
        clash = self.reader.database.alarms.get(f"clash {name[0]}")
        undelivered = tally.numbered - tally.stored - tally.lost
        equipment = header.make_equipment(name[1])
        is_own = self._publisher is not None and name[0] == self._publisher.station
        return InstrumentView(
            id=name[1],
            station=name[0],
            driver=header.driver,
            kind=header.kind,
            port=header.port,
            line=header.line,
            source=header.source,
            commands=header.commands if self.is_local(name) else (),
            state=status.state,
            hint=status.hint,
            alarm=status.alarm if status.is_at_risk else self.alarm or status.alarm or clash,
            read=tally.numbered + max(status.read - counted[0], 0),
            rejected=tally.rejected + max(status.rejected - counted[1], 0),
            waiting=status.waiting,
            stored=tally.stored,
            missing=tally.lost + max(undelivered - status.waiting, 0),
            latest=tally.latest,
            name=equipment.name,
            display_check=equipment.display_check,
            is_removed=is_own and not self.is_local(name) and name not in self._remote,
        )

    def _hear(self, topic: str, payload: bytes, retained: bool) -> None:
        try:
            station, instrument, leaf = split_topic(topic)
            name = station, instrument
            if leaf == "receipts":
                self._hear_receipt(name, msgspec.json.decode(payload, type=wire.Receipt))
            elif not payload:  # the retained status was cleared
                self._remote.pop(name, None)
            elif name in self._remote or len(self._remote) < _MAX_INSTRUMENTS:
                status = msgspec.json.decode(payload, type=wire.Status)
                if not retained:
                    self._watch_for_clashes(name, status)
                if not self.is_local(name):
                    self._hear_status(name, status, retained)
        except (ValueError, RecursionError) as error:
            self._collector.skip(topic, error, payload)

    def _hear_status(self, name: InstrumentName, status: wire.Status, retained: bool) -> None:
        known = self._remote.get(name)
        if known and known.status.stream == status.stream:
            offsets_us, earlier = known.offsets_us, known.earlier_stream
            if not status.header:  # a last will, which has no counts
                status = msgspec.structs.replace(known.status, state=status.state, hint=status.hint)
                retained = True
        elif known and _is_straggler(status, known):
            return
        else:
            offsets_us = deque(maxlen=_CLOCK_SAMPLES)
            earlier = known.status.stream if known else None
        if status.header and not retained:
            offsets_us.append(status.elapsed_us - _own_clock_us())
        self._remote[name] = _Remote(status, time.monotonic(), offsets_us, earlier)
        self._announce(name)

    def _hear_receipt(self, name: InstrumentName, receipt: wire.Receipt) -> None:
        is_others = receipt.collector != self._collector.id
        if is_others and receipt.store == self.reader.database.id and self._live.is_watched:
            with suppress(asyncio.QueueFull):
                self._receipts.put_nowait((name, receipt))

    def _announce(self, name: InstrumentName) -> None:
        status = self.status(name)
        state = {"state": status.state, "hint": status.hint, "alarm": status.alarm}
        if self._announced.get(name) != state:
            self._announced[name] = state
            self._live.send("state", [{"station": name[0], "instrument": name[1], **state}], name)

    def _show_stored(self, deliveries: list[Delivery]) -> None:
        by_name: defaultdict[InstrumentName, list[wire.Batch]] = defaultdict(list)
        for delivery in deliveries if self._live.is_watched else ():
            by_name[delivery.station, delivery.instrument].append(delivery.batch)
        for name, batches in by_name.items():
            self._live.send_samples(*name, batches)

    async def _show_others_samples(self) -> None:
        while True:
            name, receipt = await self._receipts.get()
            with suppress(DatabaseDownError):
                batches = await asyncio.to_thread(self._get_batches, name, receipt)
                self._live.send_samples(*name, batches)

    def _get_batches(self, name: InstrumentName, receipt: wire.Receipt) -> list[wire.Batch]:
        if not receipt.batches:
            return []
        first, end = receipt.batches[0][0], receipt.batches[-1][1]
        return [
            batch
            for stream in self.reader.streams(*name, receipt.stream)
            for batch in takewhile(lambda b: b.number < end, self.reader.batches(stream, first))
            if any(low <= batch.number < high for low, high in receipt.batches)
        ]


def _is_straggler(status: wire.Status, known: _Remote) -> bool:
    """From an earlier run, whose hung connection may deliver, or be given up, after a restart."""
    is_current = known.offsets_us and time.monotonic() - known.heard_s < _OVERDUE_S
    is_earlier = not status.header or status.stream == known.earlier_stream
    return bool(is_current and status.stream and is_earlier)
