"""Copy a data folder consistently, even while the service records."""

import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

from daq.base.errors import DaqError, InputError
from daq.base.files import explain_write_errors
from daq.base.text import say
from daq.bus import outbox
from daq.bus.checking import find_outbox_fault
from daq.station import station_file
from daq.store.checking import find_database_fault
from daq.store.data_files import DATABASE_NAME, copy_sqlite, sync_names
from daq.store.database import DamagedRowError, locate_file


def back_up(folder: Path, settings: station_file.Database, target: Path) -> list[Path]:
    """Make `target` a data folder with the outbox and, if it is SQLite, the database.

    A `station.toml` in the folder is copied too, since it holds the register of equipment.

    The outbox goes first. A batch leaves it only after its commit, so every batch is in at least
    one of the copies. Neither copy takes its name until both are checked and on the disk.
    """
    sources = {outbox.FILE_NAME: folder / outbox.FILE_NAME}
    if file := locate_file(folder, settings):
        sources[DATABASE_NAME] = file
    sources = {name: path for name, path in sources.items() if path.is_file()}
    if not sources:
        raise InputError(say("service.no_backup"), str(folder))
    _make_empty_folder(target)
    drafts = {name: target / f"{name}.partial" for name in sources}
    try:
        for name, source in sources.items():
            _copy(name, source, drafts[name])
        copies = [draft.replace(target / name) for name, draft in drafts.items()]
        if (own := folder / station_file.FILE_NAME).is_file():
            copies.append(Path(shutil.copy(own, target)))
        sync_names(target)
    except (sqlite3.Error, OSError) as error:
        if type(error) is sqlite3.DatabaseError:
            raise DamagedRowError(say("repair.needed", cause=error), str(folder)) from error
        raise DaqError(say("service.backup_failed", cause=error), str(target)) from error
    finally:
        for leftover in target.glob("*.partial*"):
            with suppress(OSError):
                leftover.unlink()
    return copies


def _make_empty_folder(target: Path) -> None:
    with explain_write_errors(target):
        target.mkdir(parents=True, exist_ok=True)
        if any(target.iterdir()):
            raise InputError(say("service.backup_exists"), str(target))


def _copy(name: str, source: Path, draft: Path) -> None:
    """Copy an SQLite file that may be in use, and read every row of the copy back."""
    copy_sqlite(source, draft)
    find_fault = find_outbox_fault if name == outbox.FILE_NAME else find_database_fault
    if fault := find_fault(draft):
        raise DamagedRowError(say("repair.needed", cause=fault), str(source))
