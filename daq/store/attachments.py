"""Keep attached files in the database, each once, by its SHA-256."""

import hashlib
from collections.abc import Iterable

import sqlalchemy as sa

from daq.store.database import Database
from daq.store.schema import attachments


def store_files(database: Database, connection: sa.Connection, contents: Iterable[bytes]) -> None:
    """A file that is stored again mends a damaged copy."""
    for content in contents:
        row = {"sha256": hashlib.sha256(content).hexdigest(), "content": content}
        insert = database.upsert(attachments).values(row)
        replacing = {"content": insert.excluded.content}
        connection.execute(insert.on_conflict_do_update(index_elements=["sha256"], set_=replacing))


def load_files(database: Database, digests: Iterable[str]) -> dict[str, bytes]:
    """Load files by their digests. One that is lost or damaged is left out."""
    query = sa.select(attachments).where(attachments.c.sha256.in_(list(digests)))
    with database.reading() as connection:
        found = {name: bytes(content) for name, content in connection.execute(query)}
    sound = {k: each for k, each in found.items() if hashlib.sha256(each).hexdigest() == k}
    if len(sound) < len(found):
        database.report_damage(attachments.name)
    return dict(sorted(sound.items()))
