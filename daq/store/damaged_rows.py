"""Take a damaged row of batches out of a database that is in use."""

from typing import Any

import sqlalchemy as sa

from daq.base import ranges
from daq.store import schema
from daq.store.database import Database
from daq.store.packing import decode_ranges, encode_text
from daq.store.schema import blocks, loose, streams


def drop_damaged_row(
    database: Database, connection: sa.Connection, table: sa.Table, row: Any, cause: object
) -> None:
    """Set a row's payload aside, and delete the row. Its samples then count as missing.

    They are stored anew if an outbox or a bundle brings them again.
    """
    query = sa.select(streams).filter_by(id=row.stream_id).with_for_update()
    stream = database.require_sound(streams, connection.execute(query).mappings().one())
    if not connection.execute(table.delete().filter_by(id=row.id)).rowcount:
        return
    first_seq = max(
        connection.scalar(
            sa.select(sa.func.max(each.c.end_seq)).where(
                each.c.stream_id == row.stream_id, each.c.end_batch <= row.first_batch
            )
        )
        or 0
        for each in (blocks, loose)
    )
    batches = ranges.remove(decode_ranges(stream["batches"]), row.first_batch, row.end_batch)
    seqs = ranges.remove(decode_ranges(stream["seqs"]), first_seq, row.end_seq)
    changes = {
        "batches": encode_text(batches),
        "seqs": encode_text(seqs),
        "stored": ranges.count(seqs),
    }
    sealed = schema.seal(streams, {**stream, **changes})
    connection.execute(streams.update().filter_by(id=row.stream_id).values(sealed))
    about = f"{stream['station']}/{stream['instrument']} #{row.first_batch}"
    database.set_aside.keep(about, row.payload if isinstance(row.payload, bytes) else b"", cause)
    database.damaged_streams.add(stream["stream"])
