"""Salvage an outbox's batches into a new one."""

from contextlib import closing, suppress
from pathlib import Path

from daq.base.text import Message, say
from daq.bus.outbox import Outbox, OutboxBatch
from daq.collector.collector import check_batch
from daq.recovery.sqlite_pages import carve_rows

_TYPES = (int, str, str, str, int, int, bytes, int)
_SHAPES = {"batches": (dict(zip(OutboxBatch._fields, _TYPES, strict=True)), len(_TYPES) - 1)}
_BATCHES_AT_ONCE = 2000


def salvage_outbox(damaged: Path, folder: Path) -> list[Message]:
    """Write a new outbox in `folder`. A delivered batch may come back, which is harmless."""
    sound: set[tuple[str, int]] = set()
    unsound, batches = [], []
    with closing(Outbox(folder)) as outbox:
        for _, row in carve_rows(damaged, _SHAPES):
            batch = OutboxBatch(**row)
            if not _is_usable(batch):
                unsound.append(batch)
            elif (batch.stream, batch.number) not in sound:
                sound.add((batch.stream, batch.number))
                batches.append(batch._replace(id=len(sound)))
            if len(batches) >= _BATCHES_AT_ONCE:
                outbox.write(batches, [])
                batches = []
        outbox.write(batches, [])
    lost = {(each.stream, each.number) for each in unsound} - sound
    return [say("repair.outbox", kept=len(sound), lost=len(lost))]


def _is_usable(batch: OutboxBatch) -> bool:
    with suppress(ValueError):
        decoded = check_batch(batch.payload)
        return batch.is_sound and (decoded.stream, decoded.number) == (batch.stream, batch.number)
    return False
