"""Read an SQLite database back, and say what is damaged. Nothing is written."""

import hashlib
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
import sqlalchemy as sa

from daq.base import ranges
from daq.base.checksums import compute_checksum
from daq.bus.checking import find_sqlite_fault, require
from daq.store import packing, schema

ParseRow = Callable[[dict[str, Any]], None]

_SINCE_0002 = {"checksum", "outline_checksum"}


class _BatchName(msgspec.Struct):
    stream: str
    number: int


_decode_names = msgspec.json.Decoder(list[_BatchName]).decode


def find_database_fault(
    path: Path, is_thorough: bool = True, parse: ParseRow = lambda row: None
) -> str | None:
    """Give the first fault. Unless it `is_thorough`, the blocks and the indexes are not read.

    `parse` gets each session and event that has no checksum, and raises `ValueError` at a fault.
    """
    return find_sqlite_fault(path, is_thorough, partial(_check_database, parse))


def _check_database(parse: ParseRow, db: sqlite3.Connection, is_thorough: bool) -> None:
    if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
        return  # its first start was cut short
    ((revision,),) = db.execute("SELECT version_num FROM alembic_version")
    require(revision.isdecimal() and len(revision) == 4 and int(revision), "its format is wrong")
    if revision > schema.REVISION:
        return

    def read(table: sa.Table, limit: int = -1) -> Iterator[dict[str, Any]]:
        names = [c.name for c in table.c if revision > "0001" or c.name not in _SINCE_0002]
        query = f"SELECT [{'], ['.join(names)}] FROM {table.name} LIMIT {limit}"
        for row in (dict(zip(names, each, strict=True)) for each in db.execute(query)):
            is_sound = table not in schema.CHECKED_COLUMNS or schema.is_sound(table, row)
            require(is_sound and row.get("id", 0) is not None, f"a row of {table.name} is wrong")
            yield row

    (_,) = read(schema.identity)
    list(read(schema.peaks, 1))
    if revision > "0001":
        list(read(schema.rulings))
    for row in read(schema.attachments, -1 if is_thorough else 1) if revision > "0002" else ():
        require(hashlib.sha256(row["content"]).hexdigest() == row["sha256"], "a file is wrong")
    _check_sessions(read, parse)
    _check_batches(read, is_thorough)


def _check_sessions(read: Callable[..., Iterator[dict[str, Any]]], parse: ParseRow) -> None:
    counts: Counter[str] = Counter()
    for row in read(schema.session_events):
        counts[row["session_id"]] += 1
        if row.get("checksum") is None:
            parse(row)
    for row in read(schema.sessions):
        if row.get("checksum") is None:
            parse(row)
        is_sound = row.get("outline_checksum") in (None, compute_checksum(row["outline_text"]))
        require(is_sound, "the outline of a test is wrong")
        require(counts.pop(row["id"], 0) == row["revision"], "the history of a test has a gap")
    require(not counts, "a history has lost its test")


def _check_batches(read: Callable[..., Iterator[dict[str, Any]]], is_thorough: bool) -> None:
    streams = {row["id"]: row for row in read(schema.streams)}
    found: defaultdict[int, ranges.Ranges] = defaultdict(list)
    for table in (schema.loose, schema.blocks):
        for row in read(table, -1 if is_thorough or table is schema.loose else 1):
            names, fault = _decode_names(packing.unseal(row["payload"])), f"{table.name} is wrong"
            span = names[0].number, names[-1].number + 1
            require(span == (row["first_batch"], row["end_batch"]), fault)
            require(names[0].stream == streams[row["stream_id"]]["stream"], fault)
            if table is schema.loose:  # no index repeats its columns
                again = packing.make_row(row["stream_id"], packing.unpack(row["payload"]), b"")
                require(row | {"payload": b""} == again | {"id": row["id"]}, fault)
            ranges.add(found[row["stream_id"]], *span)
    for key, row in streams.items():
        stated = packing.decode_ranges(row["batches"])
        require(not is_thorough or stated == found[key], "a stream lacks batches")
