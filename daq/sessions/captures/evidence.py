"""What a stream holds for the stretch of a capture. Pure."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field

from daq.base.clock import to_us
from daq.base.samples import Sample
from daq.bus.wire import Batch, Entry
from daq.sessions.history.model import Capture
from daq.store.packing import extract_samples


@dataclass
class Evidence:
    """The stored samples and bytes of one capture.

    `unbroken` means that no batch is absent from the start of the stretch to `end_batch`.
    """

    from_us: int
    to_us: int
    entries: list[Entry] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    unbroken: bool = True
    end_batch: int = 0
    reaches_end: bool = False

    @property
    def events(self) -> set[str]:
        return {entry.event for entry in self.entries if entry.event}

    @property
    def rejected(self) -> int:
        return sum(entry.rejected for entry in self.entries)

    def is_complete(self, batches_by_end: int | None = None) -> bool:
        """Say whether all samples have arrived.

        `batches_by_end` is a count of batches that is known to hold the whole stretch.
        """
        vouched_for = batches_by_end is not None and self.end_batch >= batches_by_end
        return self.unbroken and (self.reaches_end or vouched_for)

    def sha256(self) -> str:
        """Give the digest of the times, bytes and samples.

        It is stored, so its form never changes.
        """
        digest = hashlib.sha256()
        for e in self.entries:
            port = [to_us(e.time), e.elapsed_us, e.read.hex(), e.wrote.hex(), e.event]
            samples = [
                [s.kind, s.values, s.flags, s.device_time, *([s.units] if s.units else [])]
                for s in e.samples
            ]
            line = json.dumps([*port, e.rejected, e.lost_samples, samples], sort_keys=True)
            digest.update(f"{line}\n".encode())
        return digest.hexdigest()


def gather_evidence(capture: Capture, batches: Iterable[Batch]) -> Evidence:
    """From the capture's stream in order. Batches far outside the stretch do no harm."""
    found = Evidence(capture.from_us, capture.latest_us)
    stretch = range(found.from_us, found.to_us + 1)
    for batch in batches:
        if batch.entries[0].elapsed_us < found.from_us:
            found.unbroken = True
        elif batch.number != found.end_batch:
            found.unbroken = False
        found.end_batch = batch.number + 1
        found.entries += [entry for entry in batch.entries if entry.elapsed_us in stretch]
        samples = extract_samples(capture.station, capture.instrument, batch)
        found.samples += [sample for sample in samples if sample.elapsed_us in stretch]
        if batch.entries[-1].elapsed_us > found.to_us:
            found.reaches_end = True
            break
    return found
