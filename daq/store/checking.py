"""Read an SQLite database or outbox back, and say what is damaged. Nothing is written."""

import hashlib
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import msgspec
import sqlalchemy as sa

from daq.base import ranges
from daq.base.checksums import compute_checksum
from daq.bus import outbox, wire
from daq.store import packing, schema

ParseRow = Callable[[dict[str, Any]], None]

_MAGIC = b"SQLite format 3\0"
_NOT_DAMAGE = ("BUSY", "LOCKED", "IOERR", "FULL", "CANTOPEN", "READONLY", "PERM")
_SINCE_0002 = {"checksum", "outline_checksum"}
_NO_REAL_FORMAT = 50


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
    return _find_fault(path, is_thorough, partial(_check_database, parse))


def find_outbox_fault(path: Path) -> str | None:
    return _find_fault(path, True, _check_outbox)


def _find_fault(
    path: Path, is_thorough: bool, check: Callable[[sqlite3.Connection, bool], None]
) -> str | None:
    """Raises `sqlite3.Error` or `OSError` if the file cannot be looked at just now."""
    with path.open("rb") as file:
        header = file.read(20)
    if not (header.startswith(_MAGIC) and header[18:] in (b"\1\1", b"\2\2")):
        return "it has no header" if header else "it is empty"
    has_log = path.with_name(f"{path.name}-wal").exists()
    uri = f"file:{quote(str(path), safe='')}?{'mode=ro' if has_log else 'immutable=1'}"
    try:
        with closing(sqlite3.connect(uri, uri=True)) as db:
            db.execute("BEGIN")
            if is_thorough:
                (finding,) = db.execute("PRAGMA integrity_check(1)").fetchone()
                _require(finding == "ok", finding)
            check(db, is_thorough)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_").startswith(_NOT_DAMAGE):
            raise
        return str(error)[:200]
    except (ValueError, TypeError, LookupError, MemoryError) as error:
        return str(error)[:200]
    return None


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _check_outbox(db: sqlite3.Connection, _is_thorough: bool) -> None:
    (found,) = db.execute("PRAGMA user_version").fetchone()
    _require(0 <= found < _NO_REAL_FORMAT, "its format number is wrong")
    if found > outbox.FORMAT or not (found or db.execute("SELECT 1 FROM sqlite_master").fetchone()):
        return
    rows = db.execute("SELECT * FROM batches")
    names = outbox.OutboxBatch._fields[: None if found == outbox.FORMAT else -1]
    _require(found and tuple(each[0] for each in rows.description) == names, "its table is wrong")
    for batch in (outbox.OutboxBatch(*row) for row in rows):
        _require(batch.is_sound and batch.id is not None, f"batch {batch.id} has a wrong checksum")
        if batch.checksum is None:
            msgspec.json.decode(batch.payload, type=wire.Batch)
    ((time_us,),) = db.execute("SELECT time_us FROM last_start")
    _require(0 <= time_us < 2**56, "its last start is wrong")


def _check_database(parse: ParseRow, db: sqlite3.Connection, is_thorough: bool) -> None:
    if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
        return  # its first start was cut short
    ((revision,),) = db.execute("SELECT version_num FROM alembic_version")
    _require(revision.isdecimal() and len(revision) == 4 and int(revision), "its format is wrong")
    if revision > schema.REVISION:
        return

    def read(table: sa.Table, limit: int = -1) -> Iterator[dict[str, Any]]:
        names = [c.name for c in table.c if revision > "0001" or c.name not in _SINCE_0002]
        query = f"SELECT [{'], ['.join(names)}] FROM {table.name} LIMIT {limit}"
        for row in (dict(zip(names, each, strict=True)) for each in db.execute(query)):
            is_sound = table not in schema.CHECKED_COLUMNS or schema.is_sound(table, row)
            _require(is_sound and row.get("id", 0) is not None, f"a row of {table.name} is wrong")
            yield row

    (_,) = read(schema.identity)
    list(read(schema.peaks, 1))
    if revision > "0001":
        list(read(schema.rulings))
    for row in read(schema.attachments, -1 if is_thorough else 1) if revision > "0002" else ():
        _require(hashlib.sha256(row["content"]).hexdigest() == row["sha256"], "a file is wrong")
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
        _require(is_sound, "the outline of a test is wrong")
        _require(counts.pop(row["id"], 0) == row["revision"], "the history of a test has a gap")
    _require(not counts, "a history has lost its test")


def _check_batches(read: Callable[..., Iterator[dict[str, Any]]], is_thorough: bool) -> None:
    streams = {row["id"]: row for row in read(schema.streams)}
    found: defaultdict[int, ranges.Ranges] = defaultdict(list)
    for table in (schema.loose, schema.blocks):
        for row in read(table, -1 if is_thorough or table is schema.loose else 1):
            names, fault = _decode_names(packing.unseal(row["payload"])), f"{table.name} is wrong"
            span = names[0].number, names[-1].number + 1
            _require(span == (row["first_batch"], row["end_batch"]), fault)
            _require(names[0].stream == streams[row["stream_id"]]["stream"], fault)
            if table is schema.loose:  # no index repeats its columns
                again = packing.make_row(row["stream_id"], packing.unpack(row["payload"]), b"")
                _require(row | {"payload": b""} == again | {"id": row["id"]}, fault)
            ranges.add(found[row["stream_id"]], *span)
    for key, row in streams.items():
        stated = msgspec.json.decode(row["batches"], type=ranges.Ranges)
        _require(not is_thorough or stated == found[key], "a stream lacks batches")
