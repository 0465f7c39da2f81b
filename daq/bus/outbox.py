"""Keep batches on disk from before they are published until their receipt arrives."""

import sqlite3
from collections.abc import Iterator, Sequence, Set
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from daq.base.checksums import compute_checksum
from daq.base.errors import DaqError, InputError
from daq.base.text import say

FILE_NAME = "outbox.sqlite"
FORMAT = 2
_SPARE_PAGES = 4096  # beyond these, what a backlog took goes back to the disk

_SCHEMA = f"""
BEGIN;
CREATE TABLE batches (
    id INTEGER PRIMARY KEY, station TEXT NOT NULL, instrument TEXT NOT NULL, stream TEXT NOT NULL,
    number INTEGER NOT NULL, samples INTEGER NOT NULL, payload BLOB NOT NULL, checksum INTEGER);
CREATE INDEX batches_by_instrument ON batches (station, instrument, id, samples);
CREATE TABLE last_start (time_us INTEGER NOT NULL);
INSERT INTO last_start VALUES (0);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_FROM_FORMAT_1 = """
BEGIN;
ALTER TABLE batches ADD COLUMN checksum INTEGER;
UPDATE batches SET checksum = checksum_of(station, instrument, stream, number, samples, payload);
PRAGMA user_version = 2;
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
    checksum: int | None = None

    @property
    def is_sound(self) -> bool:
        """Whether it is as it was written. One of format 1 has no checksum, and passes."""
        return self.checksum in (None, compute_checksum(*self[1:-1]))


class Backlog(NamedTuple):
    """How much of one instrument's data waits in the outbox."""

    batches: int = 0
    samples: int = 0
    last_id: int = 0


class Outbox:
    """The SQLite file of batches that have no receipt yet.

    Calls block, and only one thread may use it at a time. `write` and `read` raise `sqlite3.Error`.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        with self._explain_errors():
            self._db = sqlite3.connect(self.path, timeout=1, check_same_thread=False)
            try:
                self._prepare()
            except BaseException:
                self._db.close()
                raise

    def _prepare(self) -> None:
        """Check the file's format, make it sync each commit, and create its tables if new."""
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
        elif found == 1:
            self._db.create_function("checksum_of", -1, compute_checksum)
            self._db.executescript(_FROM_FORMAT_1)

    @contextmanager
    def _explain_errors(self) -> Iterator[None]:
        """Turn an SQLite error during start-up into a message for the user."""
        try:
            yield
        except sqlite3.Error as error:
            raise DaqError(say("service.outbox_unusable", cause=error), str(self.path)) from error

    def close(self) -> None:
        self._db.close()

    def start(self, now_us: int) -> int:
        """Record and return a start time for new streams.

        It is later than the last one, even if the clock was set back.
        """
        with self._explain_errors(), self._db:
            self._db.execute("UPDATE last_start SET time_us = max(time_us + 1, ?)", (now_us,))
            return int(self._db.execute("SELECT time_us FROM last_start").fetchone()[0])

    def list_backlogs(self) -> dict[tuple[str, str], Backlog]:
        """Return what is waiting, by station and instrument."""
        with self._explain_errors():
            rows = self._db.execute(
                "SELECT station, instrument, count(*), sum(samples), max(id) FROM batches"
                " GROUP BY station, instrument"
            )
            return {(station, instrument): Backlog(*rest) for station, instrument, *rest in rows}

    def write(self, batches: Sequence[OutboxBatch], freed_ids: Sequence[int]) -> None:
        """Add batches and delete `freed_ids` in one transaction, which is on disk on return."""
        with self._db:
            self._db.executemany("DELETE FROM batches WHERE id = ?", [(i,) for i in freed_ids])
            # OR REPLACE: a commit that reported an I/O error may have reached the disk after all.
            rows = [(*batch[:-1], compute_checksum(*batch[1:-1])) for batch in batches]
            self._db.executemany("INSERT OR REPLACE INTO batches VALUES (?,?,?,?,?,?,?,?)", rows)
        if freed_ids:
            with suppress(sqlite3.Error):  # the commit stands, and the next one tries again
                self._shrink()

    def _shrink(self) -> None:
        """Give some free pages back to the disk, if there are many."""
        (free_pages,) = self._db.execute("PRAGMA freelist_count").fetchone()
        if free_pages > _SPARE_PAGES:
            pages = min(free_pages - _SPARE_PAGES // 2, _SPARE_PAGES)  # new batches are waiting
            self._db.executescript(f"PRAGMA incremental_vacuum({pages})")

    def read(
        self, station: str, instrument: str, ids: range, skip: Set[int], budget_bytes: int
    ) -> list[OutboxBatch]:
        """Read the oldest batches among `ids` that fit the budget, or else the oldest one alone."""
        batches: list[OutboxBatch] = []
        query = (
            "SELECT * FROM batches WHERE station = ? AND instrument = ? AND id >= ? AND id < ?"
            " ORDER BY id"
        )
        with closing(self._db.execute(query, (station, instrument, ids.start, ids.stop))) as rows:
            for batch in (OutboxBatch(*row) for row in rows if row[0] not in skip):
                budget_bytes -= len(batch.payload)
                if batches and budget_bytes < 0:
                    break
                batches.append(batch)
        return batches
