"""The backups that a service makes by itself."""

import logging
import shutil
import threading
import time
from pathlib import Path

from daq.base.errors import ConflictError, DaqError
from daq.base.text import say
from daq.bus.publisher import LOW_DISK_BYTES
from daq.sessions.history.state import SessionState
from daq.station.station_file import Station
from daq.store.backup import back_up
from daq.store.data_files import BACKUPS, list_numbered, name_next
from daq.store.database import DamagedRowError, Database

log = logging.getLogger(__name__)

DAY_S = 86_400.0
LOOK_EVERY_S = 60.0
_RETRY_S = 600.0
_PATIENCE_AT_END_S = 3.0


class BackupKeeper:
    """Backs an SQLite data folder up each day and when a test is closed, in a thread."""

    def __init__(self, station: Station, database: Database) -> None:
        self.station, self._database = station, database
        self._wake, self._has_closed_test, self._is_ending = threading.Event(), False, False
        self._copying = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="backups", daemon=True)
        if station.backups.keep and not database.is_shared:
            self._thread.start()

    @property
    def places(self) -> list[Path]:
        both = (self._database.folder / BACKUPS, self.station.second_backup_folder)
        return [place for place in both if place]

    def back_up_now(self) -> None:
        """Make a backup in each place, in the caller's thread."""
        if self._database.is_shared:
            raise ConflictError(say("setup.not_sqlite"))
        for place in self.places:
            try:
                self._back_up(place, "asked")
            except OSError as error:
                raise DaqError(say("service.backup_failed", cause=error), str(place)) from error
            self._database.alarms.clear(f"backup {place}")

    def note_change(self, state: SessionState) -> None:
        if state.closing:
            self._has_closed_test = True
            self._wake.set()

    def close(self) -> None:
        """Give a backup that is under way a moment. An unfinished one never gets a number."""
        self._is_ending = True
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join(_PATIENCE_AT_END_S)

    def _run(self) -> None:
        pause_s = LOOK_EVERY_S
        while not self._is_ending or self._has_closed_test:
            self._wake.wait(pause_s)
            self._wake.clear()
            has_closed_test, self._has_closed_test = self._has_closed_test, False
            if has_closed_test or not self._is_ending:
                done = [self._attend(place, has_closed_test) for place in self.places]
                pause_s = LOOK_EVERY_S if all(done) else _RETRY_S

    def _attend(self, place: Path, has_closed_test: bool) -> bool:
        """Make a backup in one place if it is due. If that fails: an alarm, and False."""
        alarms, key = self._database.alarms, f"backup {place}"
        try:
            ages_s = [abs(time.time() - each.stat().st_mtime) for each in list_numbered(place)[-1:]]
            if has_closed_test or alarms.get(key) or min(ages_s, default=DAY_S) >= DAY_S:
                self._back_up(place, "closed" if has_closed_test else "daily")
        except DamagedRowError:
            self._database.report_damage("backup")
        except (DaqError, OSError) as error:
            cause = error.message if isinstance(error, DaqError) else error
            alarms.set(key, say("repair.no_backup", folder=str(place), cause=cause))
        else:
            alarms.clear(key)
            return True
        return False

    def _back_up(self, place: Path, reason: str) -> None:
        with self._copying:
            place.mkdir(exist_ok=True)  # not its parent, which would hide an unplugged disk
            draft = place / "partial"
            shutil.rmtree(draft, ignore_errors=True)
            size_bytes = Path(self._database.place).stat().st_size
            if shutil.disk_usage(place).free < size_bytes + min(LOW_DISK_BYTES, 4 * size_bytes):
                raise DaqError(say("repair.no_room"))
            back_up(self._database.folder, self.station.database, draft)
            made = draft.rename(name_next(place, reason))
            log.info("%s", say("console.backed_up", folder=made))
            for old in list_numbered(place)[: -self.station.backups.keep]:
                shutil.rmtree(old)
