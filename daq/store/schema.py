"""The tables. A change here needs a migration and a new `REVISION`.

Times are microseconds: `*_time_us` since 1970 on a wall clock, other `*_us` on a stream's own.
"""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from daq.base.checksums import compute_checksum

REVISION = "0003"

metadata = sa.MetaData()
_RowId = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _make_number_columns(*names: str) -> list[sa.Column[int]]:
    return [sa.Column(name, sa.BigInteger, nullable=False) for name in names]


def _make_text_columns(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names]


def _make_batch_table(name: str, *indexes: sa.Index) -> sa.Table:
    """Define a table in which each row holds batches [first_batch, end_batch) of one stream."""
    return sa.Table(
        name,
        metadata,
        sa.Column("id", _RowId, primary_key=True),
        *_make_number_columns("stream_id", "first_batch", "end_batch", "end_seq", "last_us"),
        *_make_number_columns("least_time_us", "greatest_time_us"),
        sa.Column("payload", sa.LargeBinary, nullable=False),
        *indexes,
    )


identity = sa.Table("identity", metadata, sa.Column("store_id", sa.Text, primary_key=True))

# `batches` and `seqs` are JSON ranges of what is stored; `header` and `latest` are JSON too.
# `end_seq` is how far the samples that came over the bus reach: imported ones do not move it.
streams = sa.Table(
    "streams",
    metadata,
    sa.Column("id", _RowId, primary_key=True),
    *_make_text_columns("station", "instrument", "stream", "batches", "seqs"),
    *_make_number_columns("started_time_us", "end_seq", "stored", "rejected"),
    sa.Column("header", sa.Text),
    sa.Column("latest", sa.Text),
    sa.Column("checksum", sa.BigInteger),
    sa.UniqueConstraint("station", "instrument", "stream", name="streams_by_name"),
)

# Small batches as they came, for a few seconds. It has no index, to keep each commit light.
loose = _make_batch_table("loose")

# Runs of batches, compressed together.
blocks = _make_batch_table(
    "blocks",
    sa.Index("blocks_by_batch", "stream_id", "end_batch", unique=True),
    sa.Index("blocks_by_seq", "stream_id", "end_seq", "first_batch"),
    sa.Index("blocks_by_elapsed", "stream_id", "last_us", "first_batch"),
    sa.Index("blocks_by_time", "stream_id", "greatest_time_us", "least_time_us", "first_batch"),
)

# The least and greatest of each value in the blocks, by stretches of wall-clock time.
peaks = sa.Table(
    "peaks",
    metadata,
    *_make_number_columns("stream_id", "width_s", "bucket"),
    *_make_text_columns("name"),
    sa.Column("low", sa.Double, nullable=False),
    sa.Column("high", sa.Double, nullable=False),
    sa.PrimaryKeyConstraint("stream_id", "width_s", "name", "bucket"),
    sqlite_with_rowid=False,
)

# `summary` is JSON for lists, and `keywords` the text that a search looks in.
sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    *_make_number_columns("created_time_us", "revision"),
    *_make_text_columns("summary", "keywords", "outline_text"),
    sa.Column("checksum", sa.BigInteger),
    sa.Column("outline_checksum", sa.BigInteger),
)

# A session's history, which is never updated or deleted. `body` is JSON.
session_events = sa.Table(
    "session_events",
    metadata,
    sa.Column("session_id", sa.Text, sa.ForeignKey("sessions.id"), primary_key=True),
    sa.Column("revision", sa.BigInteger, primary_key=True),
    *_make_text_columns("body"),
    sa.Column("checksum", sa.BigInteger),
)

# The station's rulings on unclear clauses. `body` is JSON.
rulings = sa.Table(
    "rulings",
    metadata,
    sa.Column("outline", sa.Text, primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    *_make_text_columns("body"),
    sa.Column("checksum", sa.BigInteger),
)

# The files that are attached to sessions. A file's name here is its checksum.
attachments = sa.Table(
    "attachments",
    metadata,
    sa.Column("sha256", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

#: What each table's `checksum` covers. A payload of batches has a CRC-32 of its own.
CHECKED_COLUMNS = {
    streams: tuple(name for name in streams.c.keys() if name not in ("id", "checksum")),  # noqa: SIM118
    sessions: ("id", "revision", "summary", "keywords"),
    session_events: ("session_id", "revision", "body"),
    rulings: ("outline", "key", "body"),
}


def seal(table: sa.Table, row: Mapping[Any, Any]) -> dict[str, Any]:
    """Give the row with its checksum."""
    return {**row, "checksum": compute_checksum(*map(row.get, CHECKED_COLUMNS[table]))}


def is_sound(table: sa.Table, row: Mapping[Any, Any]) -> bool:
    """Say whether a row is as it was written. One from before there were checksums passes."""
    return row.get("checksum") in (None, compute_checksum(*map(row.get, CHECKED_COLUMNS[table])))
