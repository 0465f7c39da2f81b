"""A station's side of the bus: write its streams to the outbox, then hand them to senders."""

import asyncio
import logging
import secrets
import shutil
import sqlite3
import time
from collections.abc import Callable, Mapping, Sequence, Set
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import accumulate, count

from msgspec.structs import replace

from daq.base import clock
from daq.base.alarms import Alarms, is_news
from daq.base.errors import DaqError
from daq.base.tasks import supervise
from daq.base.text import Message, say
from daq.bus import wire
from daq.bus.link import Endpoint
from daq.bus.outbox import Backlog, Outbox, OutboxBatch
from daq.bus.sender import Sender
from daq.bus.set_aside import SetAside
from daq.bus.stream import Stream

log = logging.getLogger(__name__)

FLUSH_INTERVAL_S = 0.07
HEARTBEAT_S = 3.0
HELD_BYTES = 32 * 1024 * 1024  # kept in memory while the disk is full
LOW_DISK_BYTES = 200 * 1024 * 1024
_DISK_RETRY_S = 0.5
_RECOVERY_BYTES = 256 * 1024
_DRAIN_PATIENCE_S = 4.0
_LONGEST_DRAIN_S = 20.0


class Publisher:
    """Writes each stream's batches to the outbox, and publishes them and its status.

    `on_status` is called with an instrument's id when its state or an alarm changes. `trusts` says
    whose receipts count, by the id of their store.
    """

    def __init__(
        self,
        station: str,
        streams: Sequence[Stream],
        outbox: Outbox,
        endpoint: Endpoint,
        alarms: Alarms,
        trusts: Callable[[str], bool] = lambda store_id: True,
    ) -> None:
        self.station, self._id = station, secrets.token_hex(8)
        self.streams = {stream.instrument: stream for stream in streams}
        self.on_status: Callable[[str], None] = lambda instrument: None
        self._outbox, self._alarms = outbox, alarms
        self._loop = asyncio.get_running_loop()
        self._disk = ThreadPoolExecutor(1, "outbox")
        self._due = asyncio.Event()
        self._flushing = asyncio.Lock()
        self._held: list[OutboxBatch] = []
        self._freed_ids: set[int] = set()
        self._disk_fault: Message | None = None
        self._disk_warning: Message | None = None
        self._stopping = False
        self._leaving: Stream | None = None

        started = clock.from_us(outbox.start(clock.to_us(clock.now())))
        for stream in streams:
            self._follow(stream, started)
        self._endpoint, self._trusts = endpoint, trusts
        self._set_aside = SetAside(outbox.path.parent, alarms)
        backlogs = outbox.list_backlogs()
        self._ids = count(1 + max((b.last_id for b in backlogs.values()), default=0))
        self._senders = {
            name: self._make_sender(name, backlogs.get(name, Backlog()), self.streams)
            for name in {(station, each) for each in self.streams} | backlogs.keys()
        }
        self._tasks = asyncio.TaskGroup()
        self._sending: dict[tuple[str, str], list[asyncio.Task[None]]] = {}

    def list_instruments(self) -> set[str]:
        """List this station's ids that are read, or were in the outbox at any time of this run."""
        return {name for station, name in list(self._senders) if station == self.station}

    def status(self, instrument: str) -> wire.Status:
        """Return an instrument's status, with its alarm and the number of samples waiting."""
        sender = self._senders[self.station, instrument]
        held = [batch.samples for batch in self._held if batch.instrument == instrument]
        status = replace(
            self.streams[instrument].status(),
            alarm=self._disk_fault or sender.alarm or self._disk_warning,
            waiting=sender.waiting_samples + sum(held),
            earlier_batches=sender.earlier_batches,
            reader=self._id,
        )
        if self._stopping:
            return replace(status, state="disconnected", hint=say("service.reader_stopped"))
        return status

    async def run(self) -> None:
        """Write to the outbox and run the senders until cancelled."""
        async with self._tasks as tasks:
            for name in self._senders:
                self._start_sender(name)
            tasks.create_task(supervise("status", self._run_heartbeat, self._alarms))
            tasks.create_task(supervise("outbox", self._run_writer, self._alarms))

    async def replace_stream(self, instrument: str, stream: Stream | None) -> None:
        """Add, replace or remove one instrument's stream, while `run` is going.

        Close its port first. What the earlier stream left in the outbox is still delivered.
        """
        name = (self.station, instrument)
        await self._flush()
        start = partial(self._outbox.start, clock.to_us(clock.now()))
        started_us = await self._loop.run_in_executor(self._disk, start)
        if old := self.streams.get(instrument):
            old.on_state = lambda: None
            old.set_state("disconnected", say("service.reader_stopped"))
            said = self._publish_status(old)
            self._leaving = old  # a heartbeat must not bring back a status that was cleared
            if said:
                await asyncio.wait([said], timeout=1)
            if not stream and (said := self._senders[name].clear_status()):
                await asyncio.wait([said], timeout=1)
            self._senders[name].link.said_farewell = True
        for task in self._sending.pop(name, ()):
            task.cancel()
        streams = dict(self.streams)  # other threads may be reading the present one
        if stream:
            self._follow(stream, clock.from_us(started_us))
            streams[instrument] = stream
        else:
            del streams[instrument]
        backlog = self._senders[name].backlog if name in self._senders else Backlog()
        self.streams, self._senders[name] = streams, self._make_sender(name, backlog, streams)
        self._start_sender(name)

    def _follow(self, stream: Stream, started: datetime) -> None:
        stream.started = started
        stream.on_entries = self._request_flush
        stream.on_state = partial(self._loop.call_soon_threadsafe, self._publish_status, stream)

    def _make_sender(
        self, name: tuple[str, str], backlog: Backlog, streams: Mapping[str, Stream]
    ) -> Sender:
        stream = streams.get(name[1]) if name[0] == self.station else None
        return Sender(
            self._endpoint,
            name,
            stream.id if stream else None,
            self._trusts,
            self._set_aside,
            backlog,
            partial(self._read_outbox, name),
            self._freed_ids.update,
            partial(self._publish_status, stream) if stream else lambda: None,
        )

    def _start_sender(self, name: tuple[str, str]) -> None:
        sender = self._senders[name]
        work = (supervise("sender", run, self._alarms) for run in (sender.link.run, sender.run))
        self._sending[name] = [self._tasks.create_task(each) for each in work]

    async def _run_writer(self) -> None:
        """Write to the outbox whenever entries wait, but not more often than the interval."""
        while True:
            began_s = time.monotonic()
            self._due.clear()
            await asyncio.shield(self._flush())  # batches in hand must reach their sender
            pause_s = _DISK_RETRY_S if self._disk_fault else FLUSH_INTERVAL_S
            if not any(stream.backed_up for stream in self.streams.values()) or self._held:
                await asyncio.sleep(began_s + pause_s - time.monotonic())
            await self._due.wait()

    async def drain(self) -> None:
        """Deliver what is waiting for as long as there is progress, then publish the last status.

        Call it after the ports are closed, while `run` is still going.
        """
        await self._flush()
        senders = self._senders.values()
        left, deadline_s, latest_s = -1, 0.0, time.monotonic() + _LONGEST_DRAIN_S
        while waiting := sum(s.waiting_batches for s in senders if not s.alarm):
            if waiting != left:
                left, deadline_s = waiting, time.monotonic() + _DRAIN_PATIENCE_S
            if time.monotonic() > min(deadline_s, latest_s):
                break
            await asyncio.sleep(0.02)
        self._stopping = True
        if last_statuses := [
            task for s in self.streams.values() if (task := self._publish_status(s))
        ]:
            await asyncio.wait(last_statuses, timeout=1)
        for sender in senders:
            sender.link.said_farewell = True

    async def close(self) -> None:
        """Put the last entries on disk, even if `run` has failed."""
        await self._flush()
        self._disk.shutdown()
        if waiting := sum(sender.waiting_samples for sender in self._senders.values()):
            log.warning("%s", say("console.samples_wait", n=waiting))
        if unsaved := sum(batch.samples for batch in self._held):
            raise DaqError(say("service.unsaved", n=unsaved), str(self._outbox.path))

    def _request_flush(self) -> None:
        if not self._due.is_set():  # spares the loop a wake-up for each further stream
            self._loop.call_soon_threadsafe(self._due.set)

    async def _flush(self) -> None:
        """Write new batches to the outbox, and delete confirmed ones.

        If the disk fails, batches are held in memory, up to `HELD_BYTES`.
        """
        async with self._flushing:
            full = sum(len(batch.payload) for batch in self._held) > HELD_BYTES
            for stream in self.streams.values():
                self._held += [self._encode_batch(stream, batch) for batch in stream.cut(shed=full)]
            if not self._held and not self._freed_ids:
                return
            try:
                if self._disk_fault:
                    await self._write_in_steps()
                else:
                    await self._write(len(self._held))
            except sqlite3.Error as error:
                code = "service.outbox_losing" if full else "service.outbox_holding"
                self._set_disk_fault(say(code, cause=error))
                self._due.set()
            else:
                self._set_disk_fault(None)

    async def _write_in_steps(self) -> None:
        """Delete first, then write a little at a time.

        A transaction needs twice its size in free space.
        """
        await self._write(0)
        while self._held:
            sizes = enumerate(accumulate(len(batch.payload) for batch in self._held), 1)
            await self._write(next((n for n, size in sizes if size > _RECOVERY_BYTES), None))

    async def _write(self, how_many: int | None) -> None:
        """Write the first `how_many` held batches, or all, and offer them to their senders."""
        batches, freed = self._held[:how_many], list(self._freed_ids)
        await self._loop.run_in_executor(self._disk, self._outbox.write, batches, freed)
        self._freed_ids.difference_update(freed)
        for batch in batches:
            self._senders[batch.station, batch.instrument].offer(batch)
        self._held = self._held[len(batches) :]

    def _encode_batch(self, stream: Stream, batch: wire.Batch) -> OutboxBatch:
        name = (self.station, stream.instrument)
        payload = wire.encode_batch(batch)
        return OutboxBatch(
            next(self._ids), *name, stream.id, batch.number, batch.sample_count, payload
        )

    async def _read_outbox(
        self, name: tuple[str, str], ids: range, in_flight: Set[int], budget_bytes: int
    ) -> list[OutboxBatch]:
        skip = self._freed_ids | in_flight
        try:
            return await self._loop.run_in_executor(
                self._disk, self._outbox.read, *name, ids, skip, budget_bytes
            )
        except sqlite3.Error as error:
            self._set_disk_fault(say("service.outbox_unusable", cause=error))
            return []

    def _set_disk_fault(self, fault: Message | None) -> None:
        if fault != self._disk_fault:
            self._disk_fault = fault
            log.log(
                logging.ERROR if fault else logging.INFO, "%s", fault or say("console.disk_back")
            )
            for stream in self.streams.values():
                self._publish_status(stream)

    def _publish_status(self, stream: Stream) -> asyncio.Future[None] | None:
        if self.streams.get(stream.instrument) is not stream or stream is self._leaving:
            return None
        self.on_status(stream.instrument)
        sender = self._senders[self.station, stream.instrument]
        return sender.publish_status(self.status(stream.instrument))

    async def _run_heartbeat(self) -> None:
        """At each heartbeat, check the disk's space, log new alarms and publish every status."""
        logged: list[Message] = []
        while True:
            with suppress(OSError):  # a folder that is gone shows at the next write
                free_bytes = shutil.disk_usage(self._outbox.path.parent).free
                warning = say("service.disk_low", free_mb=free_bytes // 2**20)
                self._disk_warning = warning if free_bytes < LOW_DISK_BYTES else None
            unheard = [sender.alarm for sender in self._senders.values() if sender.link.connected]
            standing = [alarm for alarm in (self._disk_warning, *unheard) if alarm]
            for alarm in standing:
                if all(is_news(each, alarm) for each in logged):
                    log.warning("%s", alarm)
                    logged.append(alarm)
            logged = standing
            if self._freed_ids:
                self._due.set()
            await asyncio.sleep(HEARTBEAT_S)
            for stream in self.streams.values():
                self._publish_status(stream)
