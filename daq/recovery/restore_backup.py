"""Go back to a backup. The data that it replaces is kept, and can be gone back to in turn.

A backup is first copied and checked beside the running service. The files are swapped at the next
start, in steps that a power cut cannot spoil.
"""

import shutil
import sqlite3
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from daq.base import zips
from daq.base.errors import DaqError, InputError
from daq.base.files import explain_write_errors
from daq.base.text import say
from daq.base.validation import Model
from daq.bus import outbox
from daq.station import station_file
from daq.store import database
from daq.store.backup import back_up
from daq.store.data_files import BACKUPS, DATABASE_NAME, list_numbered, name_next, sync_names

REPLACED = "replaced"  # a folder in the data folder
_READY, _SWAPPING = "restore-ready", "restore-swapping"
_DATA_FILES = (outbox.FILE_NAME, DATABASE_NAME)
_FILES = (*_DATA_FILES, station_file.FILE_NAME)


class Backup(Model):
    """One backup. `reason` is daily, closed, asked, upgrade, or replaced (by a restore)."""

    id: str
    folder: str
    time: datetime
    reason: str
    size_bytes: int


def list_backups(places: Sequence[Path]) -> list[Backup]:
    """List the backups in some folders, the newest first."""
    found = []
    for number, place in enumerate(places):
        for each in list_numbered(place):
            with suppress(OSError):  # it is being removed, or its disk is
                found.append(
                    Backup(
                        id=f"{number}-{each.name}",
                        folder=str(each),
                        time=datetime.fromtimestamp(each.stat().st_mtime, UTC),
                        reason=each.name.rpartition("-")[2],
                        size_bytes=(each / DATABASE_NAME).stat().st_size,
                    )
                )
    return sorted(found, key=lambda each: each.time, reverse=True)


def pack_backup(backup: Path, target: Path) -> None:
    """Write a backup as one ZIP file."""
    with explain_write_errors(target), zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as packed:
        for name in _FILES:
            if (backup / name).is_file():
                packed.write(backup / name, name, compresslevel=1)


def unpack_backup(file: Path, target: Path) -> None:
    """Unpack what `pack_backup` wrote. No other member is read."""
    try:
        with zipfile.ZipFile(file) as packed:
            members = [packed.getinfo(name) for name in _FILES if name in packed.namelist()]
            if any(each.compress_type not in zips.METHODS for each in members):
                raise zipfile.BadZipFile("unknown compression")
            if 3 * sum(each.file_size for each in members) > shutil.disk_usage(target).free:
                raise DaqError(say("repair.no_room"))
            packed.extractall(target, members)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(say("setup.not_a_backup")) from error


def prepare_restore(backup: Path, folder: Path) -> None:
    """Copy a backup into the data folder and check it, for `finish_restore`."""
    file, draft = backup / DATABASE_NAME, folder / f"{_READY}.partial"
    if not (file.is_file() and file.stat().st_size):
        raise InputError(say("setup.not_a_backup"))
    shutil.rmtree(draft, ignore_errors=True)
    try:
        back_up(backup, station_file.Database(), draft)
        with closing(database.Database(draft)):  # one of a newer version is refused here
            shutil.rmtree(draft / BACKUPS, ignore_errors=True)
        if (draft / outbox.FILE_NAME).exists():
            outbox.Outbox(draft).close()
        if (draft / station_file.FILE_NAME).exists():
            station_file.load_station(draft / station_file.FILE_NAME)
        shutil.rmtree(folder / _READY, ignore_errors=True)
        draft.rename(folder / _READY)
    except (database.DamagedRowError, sqlite3.Error) as error:
        raise InputError(say("setup.backup_damaged")) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def finish_restore(folder: Path) -> None:
    """Swap in a backup that is ready, if there is one. No service may be using the folder.

    The station file is taken only by a station that has no equipment yet, as on a new laptop.
    """
    ready, swapping = folder / _READY, folder / _SWAPPING
    with explain_write_errors(folder):
        if ready.is_dir():
            (ready / REPLACED).mkdir(exist_ok=True)
            for old in (file for name in _DATA_FILES for file in folder.glob(f"{name}*")):
                old.replace(ready / REPLACED / old.name)
            ready.rename(swapping)
        if not swapping.is_dir():
            return
        own = folder / station_file.FILE_NAME
        present = station_file.load_station(own)
        if not (present.instruments or present.tools) and (swapping / own.name).exists():
            (swapping / own.name).replace(own)
        for new in (swapping / name for name in _DATA_FILES):
            if new.exists():
                new.replace(folder / new.name)
        (folder / REPLACED).mkdir(exist_ok=True)
        if (swapping / REPLACED).exists():
            (swapping / REPLACED).rename(name_next(folder / REPLACED, REPLACED))
        shutil.rmtree(swapping)
        sync_names(folder)
