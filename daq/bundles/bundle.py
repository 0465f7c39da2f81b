"""A bundle in memory, and the building of one from the database."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from itertools import islice, takewhile
from typing import TYPE_CHECKING, NamedTuple

import msgspec

from daq.base import ranges
from daq.base.errors import InputError
from daq.base.text import say
from daq.bundles.digests import compute_digest
from daq.bus.wire import Batch, Header
from daq.sessions.captures.evidence import Evidence, gather_evidence
from daq.sessions.history.events import Settled
from daq.sessions.history.model import Capture
from daq.sessions.history.state import SessionState
from daq.store.attachments import load_files
from daq.store.reader import SampleReader
from daq.store.writer import StreamName

if TYPE_CHECKING:
    from daq.station.keys import Certificate

#: Kept before each capture: twice what a decoder may remember.
LEAD_IN_US = 60_000_000

_decode_batch = msgspec.json.Decoder(Batch).decode


class StreamExcerpt:
    """Some batches of a stream, in order. They are held as JSON, a fraction of their size."""

    def __init__(self, batches: Iterable[Batch] = ()) -> None:
        self.header: Header | None = None
        self.lines: list[bytes] = []
        self._last_us: list[int] = []
        for batch in batches:
            self.header = self.header if batch.number else batch.header
            self.lines.append(msgspec.json.encode(batch) + b"\n")
            self._last_us.append(batch.entries[-1].elapsed_us)

    def batches(self, from_us: int = 0) -> Iterator[Batch]:
        """Yield the batches, starting with the one before the time `from_us`."""
        first = max(bisect_left(self._last_us, from_us) - 1, 0)
        return map(_decode_batch, islice(self.lines, first, None))


class Signature(NamedTuple):
    """Who signed a file, and whether it is still as it was signed."""

    certificate: "Certificate"
    is_intact: bool


@dataclass(frozen=True)
class Bundle:
    """A session, with the parts of the streams that its captures were made from.

    `record_json` and `results_json` are as the program of that `version` wrote them.
    """

    state: SessionState
    excerpts: Mapping[StreamName, StreamExcerpt]
    record_json: bytes
    results_json: bytes
    version: str = field(default_factory=lambda: version("tillage-daq"))
    #: The attached files and their printed pages, by their digests.
    files: Mapping[str, bytes] = field(default_factory=dict)
    #: Of a bundle that was read: its format, and its signature if it had one.
    format: int | None = None
    signature: Signature | None = None
    #: The bundle in a PDF has the printed pages, and of their originals only the digests.
    omits_originals: bool = False

    @cached_property
    def digest(self) -> str:
        return compute_digest(self.state)

    def gather_evidence(self, capture: Capture) -> Evidence:
        """Gather the bytes and samples that this bundle holds for one capture."""
        excerpt = self.excerpts.get(capture.stream_name, StreamExcerpt())
        to_us = capture.latest_us
        batches = excerpt.batches(capture.from_us)  # a gap after the stretch is no fault
        return gather_evidence(
            capture, takewhile(lambda b: b.entries[0].elapsed_us <= to_us, batches)
        )

    def list_changed_captures(self) -> list[int]:
        """List the captures whose bytes or samples differ from those they were settled from."""
        return [
            event.capture
            for event in self.state.events
            if isinstance(event, Settled)
            and event.evidence_sha256
            != self.gather_evidence(self.state.get_capture(event.capture)).sha256()
        ]

    def check_evidence(self, source: str) -> None:
        """Raise InputError if any capture's bytes or samples are missing or changed."""
        if changed := self.list_changed_captures():
            raise InputError(say("bundle.unfounded", number=changed[0]), source)


def list_files(state: SessionState, omits_originals: bool = False) -> set[str]:
    """List the digests of a session's files: all of them, or only those that are printed."""
    attached = state.attachments.values()
    return {n for a in attached for n in (a.list_printed() if omits_originals else a.list_kept())}


def build_bundle(
    state: SessionState, reader: SampleReader, omits_originals: bool = False
) -> Bundle:
    """Build a session's bundle, reading each capture's batches and their lead-in."""
    stretches_us: dict[StreamName, ranges.Ranges] = {}
    for capture in state.captures.values():
        end_us = capture.limit_us if capture.state == "running" else capture.to_us
        if end_us is not None:  # else it was discarded while it ran
            stretches = stretches_us.setdefault(capture.stream_name, [])
            ranges.add(stretches, capture.from_us - LEAD_IN_US, end_us + 1)
    return Bundle(
        state,
        {
            name: StreamExcerpt(_select_batches(reader, name, each))
            for name, each in stretches_us.items()
        },
        record_json=state.record.model_dump_json().encode(),
        results_json=state.results.model_dump_json().encode(),
        files=load_files(reader.database, list_files(state, omits_originals)),
        omits_originals=omits_originals,
    )


def _select_batches(
    reader: SampleReader, name: StreamName, stretches_us: ranges.Ranges
) -> Iterator[Batch]:
    """Yield a stream's first batch, which has its header, and the batches of each stretch."""
    for stream in reader.streams(*name):
        last = -1
        for batch in islice(reader.batches(stream), 1):
            if batch.number == 0:  # it has the header
                last = 0
                yield batch
        for from_us, end_us in stretches_us:
            for batch in reader.read_batches_around(stream, from_us, end_us - 1):
                # The one after the stretch is left out: it may not be stored yet.
                if batch.number > last and batch.entries[0].elapsed_us < end_us:
                    last = batch.number
                    yield batch
