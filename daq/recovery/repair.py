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
from daq.bus.checking import find_outbox_fault
from daq.station import station_file
from daq.store.data_files import (
    BACKUPS,
    DAMAGE_MARK,
    DATABASE_NAME,
    has_had_database,
    list_numbered,
    name_draft,
    name_next,
    sync_names,
)

ORIGINALS = "damaged"  # a folder in the data folder
QUICK_CHECK_ABOVE_BYTES = 16 * 1024 * 1024
_SIDE_FILES = ("-wal", "-shm", "-journal", "")


@dataclass(frozen=True)
class Damage:
    """A file that needs repair. It may be absent."""

    path: Path
    finding: Message


def find_damage(
    folder: Path,
    settings: station_file.Database | None,
    is_thorough: bool,
    is_self_contained: bool = False,
) -> list[Damage]:
    """Check the outbox, and the SQLite database unless `settings` is None.

    A large database is read whole only if it `is_thorough`, or damage was seen in it before.
    `is_self_contained` is as in `has_had_database`.
    """
    path = folder / outbox.FILE_NAME
    found = _list_damage(path, find_outbox_fault(path) if path.exists() else None)
    if not settings:
        return found
    from daq.store.checking import find_database_fault  # a reader need not carry SQLAlchemy
    from daq.store.database import locate_file

    file = locate_file(folder, settings)
    if file and file.exists() and (size_bytes := file.stat().st_size):
        is_thorough |= size_bytes <= QUICK_CHECK_ABOVE_BYTES or (folder / DAMAGE_MARK).exists()
        found += _list_damage(file, find_database_fault(file, is_thorough, _parse_row))
    elif file and has_had_database(folder, file, is_self_contained):
        found.append(Damage(file, say("repair.vanished", name=file.name)))
    return found


def repair(folder: Path, damage: Sequence[Damage], other_backups: Path | None) -> list[Message]:
    """Repair the files, keep the originals, and say what was found and what is lost.

    Hold the folder's lock meanwhile. If it is cut short, run it again.
    """
    from daq.recovery.database import salvage_database  # slow to import, and seldom needed
    from daq.recovery.outbox import salvage_outbox

    originals, notes = name_next(folder / ORIGINALS, "repair"), []
    places = [each for each in (folder / BACKUPS, other_backups) if each]
    backups = [each / DATABASE_NAME for place in places for each in list_numbered(place)[-1:]]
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


def _list_damage(path: Path, fault: str | None) -> list[Damage]:
    """A file needs repair if it has a fault, or if its last repair was cut short."""
    if fault or name_draft(path).exists():
        return [Damage(path, say("repair.found", name=path.name, cause=fault or "-"))]
    return []


def _replace(path: Path, salvage: Callable[[Path], list[Message]], kept: Path) -> list[Message]:
    """Have `salvage` write a new file in a folder, and swap it for the one at `path`."""
    draft, notes = name_draft(path), []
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
