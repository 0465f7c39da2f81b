"""Take a data folder for one process, and make it fit to start on."""

import logging
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from daq.base.alarms import Alarms
from daq.base.errors import DaqError
from daq.base.files import explain_write_errors, make_folder
from daq.base.text import Text, say
from daq.recovery.repair import find_damage, repair
from daq.station.station_file import Station
from daq.store.data_files import DAMAGE_MARK

log = logging.getLogger(__name__)

RESERVE_BYTES = 2 * 1024 * 1024
_NOTES_IN_ALARM = 8


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Keep other services out of the data folder while the block lasts.

    The system frees the lock when the process ends, even if it is killed.
    """
    make_folder(folder)
    lock = filelock.FileLock(folder / "service.lock", timeout=1)
    with explain_write_errors(folder):
        try:
            lock.acquire()
        except filelock.Timeout:
            raise DaqError(say("service.folder_in_use"), str(folder)) from None
    try:
        yield
    finally:
        lock.release()


def prepare_folder(folder: Path, station: Station, alarms: Alarms, has_database: bool) -> None:
    """Repair what is damaged, with an alarm. Call it with the folder locked."""
    _tend_reserve(folder)
    settings = station.database if has_database else None
    try:
        damage = find_damage(folder, settings, False, is_self_contained=not station.broker.url)
    except (sqlite3.Error, OSError) as error:  # opening the files will say more
        log.warning("%s", say("console.unchecked_folder", cause=error))
        return
    if damage:
        log.warning("%s", say("console.repairing"))
        *notes, last = repair(folder, damage, station.second_backup_folder)
        shown = [*notes[:_NOTES_IN_ALARM], last]
        text = Text(en=" ".join(each.en for each in shown), zh="".join(each.zh for each in shown))
        alarms.set("repair", say("repair.at_start", notes=text))
    with suppress(OSError):
        (folder / DAMAGE_MARK).unlink()


def _tend_reserve(folder: Path) -> None:
    """Keep a little of the disk back, and give it up so that a start on a full disk works."""
    reserve = folder / "reserve.bin"
    with suppress(OSError):
        free_bytes = shutil.disk_usage(folder).free
        if free_bytes < RESERVE_BYTES:
            reserve.unlink()
        elif free_bytes > 3 * RESERVE_BYTES and not reserve.exists():
            reserve.write_bytes(bytes(RESERVE_BYTES))
