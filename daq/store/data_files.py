"""The files in a data folder: their names, their copies, and the signs of a lost database."""

import logging
import os
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from daq.base import clock
from daq.base.text import say
from daq.bus import outbox

log = logging.getLogger(__name__)

DATABASE_NAME = "daq.sqlite"
DAMAGE_MARK = "needs-repair"  # a file in the data folder
BACKUPS = "backups"  # a folder in the data folder


def copy_sqlite(source: Path, target: Path) -> None:
    """Copy the file as it is at one moment, holding up no writer. The copy needs no `-wal`."""
    for mode in ("NORMAL", "EXCLUSIVE"):  # a full disk has no room for the `-shm` of the first
        try:
            with closing(sqlite3.connect(source)) as live, closing(sqlite3.connect(target)) as copy:
                live.executescript(f"PRAGMA locking_mode = {mode}; PRAGMA schema_version;")
                copy.executescript("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;")
                live.backup(copy)
                copy.executescript("PRAGMA journal_mode = DELETE")
        except sqlite3.OperationalError as error:
            if mode == "EXCLUSIVE" or not error.sqlite_errorname.startswith("SQLITE_IOERR_SHM"):
                raise
        else:
            return


def sync_names(folder: Path) -> None:
    """Put a folder's list of file names on the disk, where the system allows it."""
    with suppress(OSError):  # Windows and some drives cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def list_numbered(parent: Path) -> list[Path]:
    """List the folders that `name_next` has named, the oldest first."""
    return sorted(parent.glob("[0-9]" * 5 + "-????-??-??-*"))


def name_next(parent: Path, reason: str) -> Path:
    """Name a new folder. Its number orders it, since the clock may be wrong."""
    number = max((int(each.name[:5]) for each in list_numbered(parent)), default=0) + 1
    return parent / f"{number:05}-{clock.now().astimezone():%Y-%m-%d}-{reason}"


def name_sign(database: Path) -> Path:
    """Name the empty file which shows that a service has used this database."""
    return database.with_name(f"{database.name}.used")


def name_draft(damaged: Path) -> Path:
    """Name the repaired copy of a file, until it takes the file's place."""
    return damaged.with_name(f"{damaged.name}.repaired")


def has_had_database(folder: Path, file: Path | None, is_self_contained: bool = False) -> bool:
    """Say whether there was a database, so that a new, empty one would hide a loss.

    `file` is the SQLite file, or None for PostgreSQL. The folder `is_self_contained` if its
    station has a broker of its own: then an outbox never comes without a database.
    """
    if is_self_contained and (folder / outbox.FILE_NAME).exists():
        return True
    if file is None:
        return False
    is_emptied = file.is_file() and not file.stat().st_size
    traces = (name_sign(file), name_draft(file), *list_numbered(folder / BACKUPS))
    return is_emptied or any(each.exists() for each in traces)


def keep_before_upgrade(source: Path, folder: Path) -> None:
    """Back a database up in its old format. An upgrade is one transaction, so it may go without."""
    draft = folder / BACKUPS / "partial-upgrade"
    try:
        draft.mkdir(parents=True, exist_ok=True)
        copy_sqlite(source, draft / DATABASE_NAME)
        draft.rename(name_next(draft.parent, "upgrade"))
    except (sqlite3.Error, OSError) as error:
        log.warning("%s", say("console.no_upgrade_backup", cause=error))
        shutil.rmtree(draft, ignore_errors=True)
