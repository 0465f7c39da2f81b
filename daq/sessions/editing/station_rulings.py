"""The rulings that a station has made once, for all its tests."""

import sqlalchemy as sa

from daq.appraisal.outline.model import Outline
from daq.appraisal.questions import Ruling
from daq.appraisal.record.model import check_ruling
from daq.sessions.editing.answers import rule_on_clause
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.events import Event
from daq.sessions.history.model import Author
from daq.sessions.history.state import SessionState
from daq.store.schema import rulings, seal


def load_rulings(archive: SessionArchive, outline: Outline) -> dict[str, Ruling]:
    """Load the station's rulings on an outline's clauses, as far as it still has them."""
    query = sa.select(rulings).filter_by(outline=outline.id)
    with archive.database.reading() as connection:
        found = connection.execute(query).mappings().all()
    rows = [row for row in found if archive.database.check_row(rulings, row)]
    stored = {row["key"]: Ruling.model_validate_json(row["body"]) for row in rows}
    return {key: each for key, each in stored.items() if _fits(outline, key, each)}


def store_ruling(archive: SessionArchive, outline: Outline, key: str, ruling: Ruling) -> None:
    """Keep a ruling for new sessions, and give it to the open ones that have none of their own."""
    check_ruling(outline, key, ruling)
    row = seal(rulings, {"outline": outline.id, "key": key, "body": ruling.model_dump_json()})
    insert = archive.database.upsert(rulings).values(row)
    with archive.database.writing() as connection:
        connection.execute(
            insert.on_conflict_do_update(index_elements=list(rulings.primary_key), set_=row)
        )

    def pass_on(state: SessionState) -> list[Event]:
        has_own = key in state.rulings and state.rulings[key].scope == "test"
        if state.closing or has_own or not _fits(state.outline, key, ruling):
            return []
        return rule_on_clause(state, key, ruling, Author(who=ruling.who, why=ruling.why))

    for each in archive.search():
        if each.outline == outline.id and each.stage == "open":
            archive.change(each.id, pass_on)


def _fits(outline: Outline, key: str, ruling: Ruling) -> bool:
    return key in outline.open_clauses and ruling.reading in outline.open_clauses[key].readings
