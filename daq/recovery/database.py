"""Salvage a damaged database into a new one, with the help of a backup."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from daq.appraisal.questions import Ruling
from daq.base.text import Message
from daq.recovery.samples import salvage_samples
from daq.recovery.sessions import salvage_sessions
from daq.recovery.sqlite_pages import Shape, carve_rows
from daq.sessions.history.archive import SessionArchive
from daq.store import schema
from daq.store.attachments import store_files
from daq.store.database import Database

_SMALL_TABLES = (schema.identity, *schema.CHECKED_COLUMNS)


def salvage_database(damaged: Path, backups: Sequence[Path], folder: Path) -> list[Message]:
    """Write a new database in `folder`, and say what is lost. `damaged` need not exist."""
    own, earlier = _read_small_tables([damaged]), _read_small_tables(backups)
    shapes = {"batches": _describe(schema.blocks)}
    payloads = (row["payload"] for f in (damaged, *backups) for _, row in carve_rows(f, shapes))
    with closing(Database(folder)) as database:
        with database.writing() as connection:
            for row in (*own["identity"], *earlier["identity"]):
                if re.fullmatch("[0-9a-f]{16}", row["store_id"]):
                    connection.execute(schema.identity.update().values(row))
            for row in (*own["rulings"], *earlier["rulings"]):
                with suppress(ValueError):
                    if row.get("checksum") and schema.is_sound(schema.rulings, row):
                        Ruling.model_validate_json(row["body"])
                        insert = database.upsert(schema.rulings).on_conflict_do_nothing()
                        connection.execute(insert, row)
            store_files(database, connection, _carve_files([damaged, *backups]))
        notes = salvage_sessions(SessionArchive(database), own, earlier)
        return notes + salvage_samples(database, earlier["streams"] + own["streams"], payloads)


def _carve_files(files: Sequence[Path]) -> Iterator[bytes]:
    for file in files:
        for _, row in carve_rows(file, {"attachments": _describe(schema.attachments)}):
            if hashlib.sha256(row["content"]).hexdigest() == row["sha256"]:
                yield row["content"]


def _describe(table: sa.Table) -> Shape:
    columns = {column.name: column.type.python_type for column in table.c}
    return columns, sum("checksum" not in name for name in columns)


def _read_small_tables(files: Sequence[Path]) -> defaultdict[str, list[dict[str, Any]]]:
    tables, shapes = defaultdict(list), {table.name: _describe(table) for table in _SMALL_TABLES}
    for file in files:
        for name, row in carve_rows(file, shapes):
            tables[name].append(row)
    return tables
