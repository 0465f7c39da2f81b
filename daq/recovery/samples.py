"""Salvage streams and their batches into a new database."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import msgspec
import sqlalchemy as sa

from daq.base import ranges
from daq.base.samples import Sample
from daq.base.text import Message, say
from daq.bus.wire import split_batches
from daq.collector.collector import check_batch
from daq.store import packing, schema
from daq.store.database import Database
from daq.store.writer import Delivery, SampleWriter

Row = dict[str, Any]

UNKNOWN_STATION = "recovered"
_COMMIT_BYTES = 4 * 1024 * 1024


def salvage_samples(
    database: Database, stream_rows: Sequence[Row], payloads: Iterable[bytes]
) -> list[Message]:
    """Store every sound batch, and say what is lost. Rows may be repeated, old or damaged."""
    by_age = sorted(stream_rows, key=lambda row: (row["end_seq"], row["stored"]))
    sound = {row["stream"]: row for row in by_age if _is_sound(row)}
    names = _guess_names(stream_rows, sound)
    empty = {"batches": "[]", "seqs": "[]", "stored": 0, "rejected": 0, "latest": None}
    with database.writing() as connection:
        for row in sound.values():  # clients' cursors hold the rows' ids
            fresh = schema.seal(schema.streams, row | empty)
            connection.execute(database.upsert(schema.streams).on_conflict_do_nothing(), fresh)

    writer, size_bytes = SampleWriter(database), 0
    deliveries: list[Delivery] = []
    for payload in payloads:
        with suppress(ValueError):
            for encoded in split_batches(packing.unseal(payload)):
                batch = check_batch(encoded)
                name = names.get(batch.stream, (UNKNOWN_STATION, batch.stream))
                deliveries.append(Delivery(*name, batch, encoded, imported=batch.stream in sound))
                size_bytes += len(encoded)
        if size_bytes > _COMMIT_BYTES:
            writer.add(deliveries)
            deliveries, size_bytes = [], 0
    writer.add(deliveries)
    return _list_losses(database, sound)


def _is_sound(row: Row) -> bool:
    with suppress(ValueError):
        seqs = packing.decode_ranges(row["seqs"])
        msgspec.json.decode(row["header"] or "null")
        return schema.is_sound(schema.streams, row) and ranges.count(seqs) == row["stored"]
    return False


def _guess_names(rows: Sequence[Row], sound: Mapping[str, Row]) -> dict[str, tuple[str, str]]:
    """Name each stream. A damaged row holds its names twice, and counts if both agree."""
    names = {}
    for row in rows:
        own, key = (row["station"], row["instrument"]), row["stream"]
        with suppress(ValueError):
            latest = msgspec.json.decode(row["latest"] or "", type=Sample)
            mended = {"station": latest.station, "instrument": latest.instrument}
            if schema.is_sound(schema.streams, row | mended | {"stream": latest.stream}):
                own, key = (latest.station, latest.instrument), latest.stream
            if own == (latest.station, latest.instrument):
                names[key] = own
        if f'"station":"{own[0]}","instrument":"{own[1]}"' in (row["latest"] or ""):
            names.setdefault(key, own)
    return names | {key: (row["station"], row["instrument"]) for key, row in sound.items()}


def _list_losses(database: Database, sound: Mapping[str, Row]) -> list[Message]:
    notes = []
    with database.reading() as connection:
        rows = connection.execute(sa.select(schema.streams)).all()
    for row in rows:
        name = f"{row.station}/{row.instrument}"
        before = sound[row.stream]["stored"] if row.stream in sound else row.end_seq
        if before > row.stored:
            notes.append(say("repair.lost_samples", name=name, n=before - row.stored))
        if row.station == UNKNOWN_STATION:
            notes.append(say("repair.lost_name", name=name, n=row.stored))
    return notes
