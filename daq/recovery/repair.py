"""Check a data folder, and replace each damaged file with all that can be read from it."""

import shutil
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from daq.base.errors import DaqError
from daq.base.text import Message, say
from daq.bus import outbox
from daq.station import station_file
from daq.store import database
from daq.store.checking import find_database_fault, find_outbox_fault
from daq.store.copying import BACKUPS, list_numbered, name_next, name_sign, sync_names

ORIGINALS = "damaged"  # a folder in the data folder
QUICK_CHECK_ABOVE_BYTES = 16 * 1024 * 1024
_SIDE_FILES = ("-wal", "-shm", "-journal", "")


@dataclass(frozen=True)
class Damage:
    """A file that needs repair. It may be absent."""

    path: Path
    finding: Message


def find_damage(
    folder: Path, settings: station_file.Database | None, is_thorough: bool, had_database: bool
) -> list[Damage]:
    """Check the outbox, and the SQLite database unless `settings` is None.

    A large database is read whole only if it `is_thorough`, or damage was seen in it before.
    `had_database` says that the folder's outbox never comes without one.
    """
    found, path = [], folder / outbox.FILE_NAME
    had_database = (had_database and path.exists()) or bool(list_numbered(folder / BACKUPS))
    if cause := (path.exists() and find_outbox_fault(path)) or (_has_draft(path) and "-"):
        found.append(Damage(path, say("repair.found", name=path.name, cause=cause)))
    url = database.locate(folder, settings) if settings else None
    if url and url.get_backend_name() == "sqlite":
        path = Path(str(url.database))
        size_bytes = path.stat().st_size if path.exists() else None
        if not size_bytes:
            if size_bytes == 0 or had_database or _has_draft(path) or name_sign(path).exists():
                found.append(Damage(path, say("repair.vanished", name=path.name)))
            return found
        is_thorough |= size_bytes <= QUICK_CHECK_ABOVE_BYTES
        is_thorough |= (folder / database.DAMAGE_MARK).exists()
        if fault := find_database_fault(path, is_thorough, _parse_row) or (
            _has_draft(path) and "-"
        ):
            found.append(Damage(path, say("repair.found", name=path.name, cause=fault)))
    return found


def repair(folder: Path, damage: Sequence[Damage], other_backups: Path | None) -> list[Message]:
    """Repair the files, keep the originals, and say what was found and what is lost.

    Hold the folder's lock meanwhile. If it is cut short, run it again.
    """
    from daq.recovery.database import salvage_database  # slow to import, and seldom needed
    from daq.recovery.outbox import salvage_outbox

    originals, notes = name_next(folder / ORIGINALS, "repair"), []
    places = [each for each in (folder / BACKUPS, other_backups) if each]
    backups = [each / database.FILE_NAME for place in places for each in list_numbered(place)[-1:]]
    try:
        originals.mkdir(parents=True)
        for each in damage:
            notes.append(each.finding)
            if each.path == folder / outbox.FILE_NAME:
                notes += _replace(each.path, partial(salvage_outbox, each.path), originals)
            else:
                salvage = partial(salvage_database, each.path, backups)
                notes += [say("repair.used_backup", name=str(b.parent)) for b in backups]
                notes += _replace(each.path, salvage, originals)
        notes.append(say("repair.done", folder=str(originals)))
        report = "".join(f"{note.zh}\n{note.en}\n\n" for note in notes)
        (originals / "report.txt").write_text(report, "utf-8-sig")
    except (OSError, sqlite3.Error) as error:
        with suppress(OSError):
            originals.rmdir()
        raise DaqError(say("repair.failed", cause=error), str(folder)) from error
    return notes


def _parse_row(row: dict[str, Any]) -> None:
    from daq.recovery.sessions import parse_row

    parse_row(row)


def _has_draft(path: Path) -> bool:
    return path.with_name(f"{path.name}.repaired").exists()


def _replace(path: Path, salvage: Callable[[Path], list[Message]], kept: Path) -> list[Message]:
    """Have `salvage` write a new file in a folder, and swap it for the one at `path`."""
    draft, notes = path.with_name(f"{path.name}.repaired"), []
    if not draft.exists():
        workshop = path.with_name(f"{path.name}.partial")
        shutil.rmtree(workshop, ignore_errors=True)
        workshop.mkdir()
        try:
            notes = salvage(workshop)
            (made,) = workshop.glob("*.sqlite")
            if list(workshop.glob("*-wal")):
                raise OSError("the disk is full")
            made.rename(draft)
        finally:
            shutil.rmtree(workshop, ignore_errors=True)
    for old in (path.with_name(path.name + end) for end in _SIDE_FILES):
        if old.exists():
            shutil.move(old, kept / old.name)
    draft.rename(path)
    sync_names(path.parent)
    return notes
