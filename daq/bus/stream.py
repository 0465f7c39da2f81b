"""One instrument's entries since the reader started, timed, numbered and cut into batches."""

import secrets
import sys
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from daq.base.samples import Reading
from daq.base.text import Message, say
from daq.bus.wire import FORMAT, Batch, Entry, Event, Header, State, Status

MAX_READ_BYTES = 16 * 1024
_BATCH_BYTES = 48 * 1024
_BATCH_ENTRIES = 2000
_BATCH_SAMPLES = 4000  # with one more read of the shortest lines, still within a message
_BACKLOG_BYTES = 128 * 1024
_BACKLOG_WAIT_S = 1.0

# Bytes and their arrival in seconds on the steady clock, to readings and a count of bad frames.
Decode = Callable[[bytes, float], tuple[list[Reading], int]]


def make_steady_clock() -> Callable[[], int]:
    """Make a clock that counts microseconds from this call.

    It keeps running while a laptop sleeps, so the gap shows.
    """
    if sys.platform == "win32":
        now_ns = time.perf_counter_ns  # `monotonic` ticks only every 16 ms there
    else:
        now_ns = partial(
            time.clock_gettime_ns, getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
        )
    zero_ns = now_ns()
    return lambda: (now_ns() - zero_ns) // 1000


class Stream:
    """One instrument's entries, which a port's thread writes and the event loop cuts into batches.

    `on_entries` is called when entries begin to wait, and `on_state` when the state or hint
    changes, both from the writing thread. A replay passes a `clock` that tells recorded time.
    """

    def __init__(
        self, instrument: str, header: Header, clock: Callable[[], int] | None = None
    ) -> None:
        self.id = secrets.token_hex(8)
        self.instrument = instrument
        self.header = header
        self.clock = clock or make_steady_clock()
        self.started = datetime.now(UTC)
        self.state: State = "disconnected"
        self.hint: Message | None = say("station.opening")
        self.on_entries: Callable[[], object] = lambda: None
        self.on_state: Callable[[], object] = lambda: None
        self._lock = threading.Condition()
        self._entries: list[Entry] = []
        self._waiting_bytes = self._read = self._rejected = self._batches = self._next_seq = 0

    @property
    def backed_up(self) -> bool:
        return self._waiting_bytes > _BACKLOG_BYTES

    def receive(self, data: bytes, decode: Decode) -> Entry:
        """Time, decode and keep bytes that were just read: at most `MAX_READ_BYTES` a call.

        Waits a moment if they come faster than the outbox takes them, as no serial line does.
        """
        with self._lock:
            entry = Entry(datetime.now(UTC), self.clock(), read=data)
            entry.samples, entry.rejected = decode(data, entry.elapsed_us / 1e6)
            self._read += len(entry.samples)
            self._rejected += entry.rejected
            self._waiting_bytes += len(data)
            self._add(entry)
            if self.backed_up:
                self._lock.wait(_BACKLOG_WAIT_S)
        return entry

    def note(self, *, wrote: bytes = b"", event: Event | None = None) -> Entry:
        """Keep bytes that were written to the instrument, or an event."""
        with self._lock:
            entry = Entry(datetime.now(UTC), self.clock(), wrote=wrote, event=event)
            self._add(entry)
        return entry

    def set_state(self, state: State, hint: Message | None = None) -> None:
        if (state, hint) != (self.state, self.hint):
            self.state, self.hint = state, hint
            self.on_state()

    def cut(self, shed: bool = False) -> list[Batch]:
        """Take the waiting entries as batches.

        With `shed`, drop their data and record only that it was lost.
        """
        with self._lock:
            entries, self._entries, self._waiting_bytes = self._entries, [], 0
            self._lock.notify_all()
            if shed and entries:
                lost = sum(len(entry.samples) for entry in entries)
                first, last = entries[0], entries[-1]
                entries = [
                    Entry(first.time, first.elapsed_us, event="lost", lost_samples=lost),
                    Entry(last.time, last.elapsed_us, event="lost"),
                ]
            batches, start, size, samples = [], 0, 0, 0
            for end, entry in enumerate(entries, 1):
                size += len(entry.read) + len(entry.wrote)
                samples += len(entry.samples)
                is_full = size >= _BATCH_BYTES or samples >= _BATCH_SAMPLES
                if is_full or end - start >= _BATCH_ENTRIES or end == len(entries):
                    batches.append(self._make_batch(entries[start:end]))
                    start, size, samples = end, 0, 0
            return batches

    def status(self) -> Status:
        """Return the state and counts, and the time up to which all entries are in batches."""
        with self._lock:
            cut_us = self._entries[0].elapsed_us - 1 if self._entries else self.clock()
            return Status(
                state=self.state,
                hint=self.hint,
                header=self.header,
                stream=self.id,
                elapsed_us=max(cut_us, 0),
                batches=self._batches,
                read=self._read,
                rejected=self._rejected,
            )

    def _add(self, entry: Entry) -> None:
        self._entries.append(entry)
        if len(self._entries) == 1:
            self.on_entries()

    def _make_batch(self, entries: list[Entry]) -> Batch:
        header = None if self._batches else self.header
        batch = Batch(FORMAT, self.id, self.started, self._batches, self._next_seq, entries, header)
        self._batches += 1
        self._next_seq = batch.end_seq
        return batch
