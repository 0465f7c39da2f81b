"""Read an outbox or another SQLite file back, and say what is damaged. Nothing is written."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import msgspec

from daq.bus import outbox, wire

_MAGIC = b"SQLite format 3\0"
_NOT_DAMAGE = ("BUSY", "LOCKED", "IOERR", "FULL", "CANTOPEN", "READONLY", "PERM")
_NO_REAL_FORMAT = 50


def find_outbox_fault(path: Path) -> str | None:
    return find_sqlite_fault(path, True, _check_outbox)


def find_sqlite_fault(
    path: Path, is_thorough: bool, check: Callable[[sqlite3.Connection, bool], None]
) -> str | None:
    """Give the first fault that SQLite finds, or that `check` raises.

    Raises `sqlite3.Error` or `OSError` if the file cannot be looked at just now.
    """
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
                require(finding == "ok", finding)
            check(db, is_thorough)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_").startswith(_NOT_DAMAGE):
            raise
        return str(error)[:200]
    except (ValueError, TypeError, LookupError, MemoryError) as error:
        return str(error)[:200]
    return None


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _check_outbox(db: sqlite3.Connection, _is_thorough: bool) -> None:
    (found,) = db.execute("PRAGMA user_version").fetchone()
    require(0 <= found < _NO_REAL_FORMAT, "its format number is wrong")
    if found > outbox.FORMAT or not (found or db.execute("SELECT 1 FROM sqlite_master").fetchone()):
        return
    rows = db.execute("SELECT * FROM batches")
    names = outbox.OutboxBatch._fields[: None if found == outbox.FORMAT else -1]
    require(found and tuple(each[0] for each in rows.description) == names, "its table is wrong")
    for batch in (outbox.OutboxBatch(*row) for row in rows):
        require(batch.is_sound and batch.id is not None, f"batch {batch.id} has a wrong checksum")
        if batch.checksum is None:
            msgspec.json.decode(batch.payload, type=wire.Batch)
    ((time_us,),) = db.execute("SELECT time_us FROM last_start")
    require(0 <= time_us < 2**56, "its last start is wrong")
