"""Batches on disk, from before they are published until a receipt frees them."""

import sqlite3
from collections.abc import Iterator, Sequence, Set
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from daq.base.errors import DaqError, InputError
from daq.base.text import say

FILE_NAME = "outbox.sqlite"
FORMAT = 1
_SPARE_PAGES = 4096  # beyond these, what a backlog took goes back to the disk

_SCHEMA = f"""
BEGIN;
CREATE TABLE batches (
    id INTEGER PRIMARY KEY, station TEXT NOT NULL, instrument TEXT NOT NULL, stream TEXT NOT NULL,
    number INTEGER NOT NULL, samples INTEGER NOT NULL, payload BLOB NOT NULL);
CREATE INDEX batches_by_instrument ON batches (station, instrument, id, samples);
CREATE TABLE last_start (time_us INTEGER NOT NULL);
INSERT INTO last_start VALUES (0);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class OutboxBatch(NamedTuple):
    """An encoded batch. Ids rise in the order of writing."""

    id: int
    station: str
    instrument: str
    stream: str
    number: int
    samples: int
    payload: bytes


class Backlog(NamedTuple):
    batches: int = 0
    samples: int = 0
    last_id: int = 0


class Outbox:
    """Blocking, and for one thread at a time. `write` and `read` raise `sqlite3.Error`."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        with self._opening():
            self._db = sqlite3.connect(self.path, timeout=1, check_same_thread=False)
            try:
                self._prepare()
            except BaseException:
                self._db.close()
                raise

    def _prepare(self) -> None:
        (found,) = self._db.execute("PRAGMA user_version").fetchone()
        if found > FORMAT:
            raise InputError(say("service.newer_data", found=found), str(self.path))
        self._db.executescript(
            "PRAGMA auto_vacuum = INCREMENTAL;"
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
            "PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = 8388608;"
        )
        if not found:
            self._db.executescript(_SCHEMA)

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise DaqError(say("service.outbox_unusable", cause=error), str(self.path)) from error

    def close(self) -> None:
        self._db.close()

    def start(self, now_us: int) -> int:
        """A time for new streams, later than the last even if the clock was set back."""
        with self._opening(), self._db:
            self._db.execute("UPDATE last_start SET time_us = max(time_us + 1, ?)", (now_us,))
            return int(self._db.execute("SELECT time_us FROM last_start").fetchone()[0])

    def backlogs(self) -> dict[tuple[str, str], Backlog]:
        with self._opening():
            rows = self._db.execute(
                "SELECT station, instrument, count(*), sum(samples), max(id) FROM batches"
                " GROUP BY station, instrument"
            )
            return {(station, instrument): Backlog(*rest) for station, instrument, *rest in rows}

    def write(self, parcels: Sequence[OutboxBatch], freed_ids: Sequence[int]) -> None:
        """Add some and delete others. All or nothing, and on the disk on return."""
        with self._db:
            self._db.executemany("DELETE FROM batches WHERE id = ?", [(i,) for i in freed_ids])
            # OR REPLACE: a commit that reported an I/O error may have reached the disk after all.
            self._db.executemany("INSERT OR REPLACE INTO batches VALUES (?,?,?,?,?,?,?)", parcels)
        if freed_ids:
            with suppress(sqlite3.Error):  # the commit stands, and the next one tries again
                self._shrink()

    def _shrink(self) -> None:
        (free_pages,) = self._db.execute("PRAGMA freelist_count").fetchone()
        if free_pages > _SPARE_PAGES:
            pages = min(free_pages - _SPARE_PAGES // 2, _SPARE_PAGES)  # new batches are waiting
            self._db.executescript(f"PRAGMA incremental_vacuum({pages})")

    def read(
        self, station: str, instrument: str, ids: range, skip: Set[int], budget_bytes: int
    ) -> list[OutboxBatch]:
        """The oldest parcels among `ids` that fit the budget, or the oldest one alone."""
        parcels: list[OutboxBatch] = []
        query = (
            "SELECT * FROM batches WHERE station = ? AND instrument = ? AND id >= ? AND id < ?"
            " ORDER BY id"
        )
        with closing(self._db.execute(query, (station, instrument, ids.start, ids.stop))) as rows:
            for parcel in (OutboxBatch(*row) for row in rows if row[0] not in skip):
                budget_bytes -= len(parcel.payload)
                if parcels and budget_bytes < 0:
                    break
                parcels.append(parcel)
        return parcels
