"""Sessions in the database. Any number of threads and processes may write at once."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from re import fullmatch

import sqlalchemy as sa

from daq.appraisal.library import parse_outline
from daq.base.checksums import compute_checksum
from daq.base.clock import to_us
from daq.base.errors import ConflictError, DaqError, NotFoundError
from daq.base.text import say
from daq.sessions.history.events import AFTER_CLOSING, EVENT, Event
from daq.sessions.history.model import ID_PATTERN, Summary
from daq.sessions.history.state import SessionState
from daq.store.database import Database
from daq.store.schema import CHECKED_COLUMNS, seal, session_events, sessions

_KEPT_IN_MEMORY = 4
_SEALED_COLUMNS = [sessions.c[name] for name in (*CHECKED_COLUMNS[sessions], "checksum")]


class SessionArchive:
    """Blocking. `listeners` are called, in the writer's thread, once a change is committed."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.listeners: list[Callable[[SessionState], None]] = []
        self._recent: dict[str, SessionState] = {}
        self._completed: dict[tuple[str, int], Summary] = {}
        self._lock = threading.Lock()

    def add(self, state: SessionState) -> None:
        """Store a new session with its history so far."""
        with self.database.writing() as connection:
            _store(connection, state, 0)
        self._announce(state)

    def extend(
        self, state: SessionState, known: int, alongside: Callable[[sa.Connection], object]
    ) -> bool:
        """Store what follows revision `known`, which is 0 for a new session, in one transaction
        with what `alongside` writes. False, and nothing is stored, if another writer came first.
        """
        try:
            with self.database.writing() as connection:
                if not _store(connection, state, known):
                    return False
                alongside(connection)
        except sa.exc.IntegrityError:
            if known or not self.search(state.id):
                raise
            return False
        self._announce(state)
        return True

    def load(self, session_id: str) -> SessionState:
        with self.database.reading() as connection:
            return self._load(connection, session_id)

    def change(
        self,
        session_id: str,
        decide: Callable[[SessionState], Sequence[Event]],
        revision: int | None = None,
    ) -> SessionState:
        """Append what `decide` makes of the present state, which must be `revision` if given.

        It is asked outside the transaction, so as not to hold up the collector, and is asked
        again if another writer came first.
        """
        while True:
            before = self.load(session_id)
            if revision not in (None, before.revision):
                raise ConflictError(say("session.stale", revision=before.revision))
            if not (events := decide(before)):
                return before
            if before.stage == "withdrawn":
                raise ConflictError(say("issuing.is_withdrawn"))
            if before.closing and not all(isinstance(each, AFTER_CLOSING) for each in events):
                raise ConflictError(say("session.closed"))
            state = before.apply_events(events)
            with self.database.writing() as connection:
                if not _store(connection, state, before.revision):
                    continue
            self._remember(state)
            self._announce(state)
            return state

    def search(self, words: str = "", limit: int | None = None, offset: int = 0) -> list[Summary]:
        """List the sessions that mention all the words, newest first."""
        query = sa.select(*_SEALED_COLUMNS).order_by(sessions.c.created_time_us.desc(), "id")
        for word in _fold_for_search(words).split():
            query = query.where(sessions.c.keywords.contains(word, autoescape=True))
        with self.database.reading() as connection:
            rows = connection.execute(query.limit(limit).offset(offset)).mappings().all()
        sound = [row for row in rows if self.database.check_row(sessions, row)]
        return [self._complete(Summary.model_validate_json(row["summary"])) for row in sound]

    def find_users(self, stream: str) -> set[str]:
        """Find the sessions whose histories name a stream. This reads through all of them."""
        names_it = session_events.c.body.contains(f'"stream":"{stream}"', autoescape=True)
        with self.database.reading() as connection:
            return set(connection.scalars(sa.select(session_events.c.session_id).where(names_it)))

    def _complete(self, summary: Summary) -> Summary:
        """Add the test's date to a summary of release 1.0.0, which has none."""
        if "tested_on" in summary.model_fields_set:
            return summary
        if (key := (summary.id, summary.revision)) not in self._completed:
            with suppress(DaqError):  # its damage shows when it is opened
                self._completed[key] = self.load(summary.id).summarise()
        return self._completed.get(key, summary)

    def _load(self, connection: sa.Connection, session_id: str) -> SessionState:
        row = None
        if fullmatch(ID_PATTERN, session_id):
            query = sa.select(*_SEALED_COLUMNS).filter_by(id=session_id)
            row = connection.execute(query).first()
        if row is None:
            raise NotFoundError(say("session.unknown", name=session_id[:60]))
        self.database.require_sound(sessions, row._asdict())
        state = self._recent.get(session_id)
        if state is None:
            outline = sa.select(sessions.c.outline_text, sessions.c.outline_checksum)
            text, checksum = connection.execute(outline.filter_by(id=session_id)).one()
            if checksum not in (None, compute_checksum(text)):
                raise self.database.report_damage(sessions.name)
            state = SessionState(session_id, parse_outline(text, f"session {session_id}"))
        if state.revision < row.revision:
            found = connection.execute(
                sa.select(session_events)
                .filter_by(session_id=session_id)
                .where(session_events.c.revision > state.revision)
                .order_by(session_events.c.revision)
            )
            rows = [self.database.require_sound(session_events, each) for each in found.mappings()]
            if state.revision + len(rows) != row.revision:
                raise self.database.report_damage(session_events.name)
            state = state.apply_events(EVENT.validate_json(each["body"]) for each in rows)
        self._remember(state)
        return state

    def _announce(self, state: SessionState) -> None:
        for listener in self.listeners:
            listener(state)

    def _remember(self, state: SessionState) -> None:
        with self._lock:
            self._recent.pop(state.id, None)
            self._recent[state.id] = state
            if len(self._recent) > _KEPT_IN_MEMORY:
                del self._recent[next(iter(self._recent))]


def _fold_for_search(text: str) -> str:
    return text.casefold().replace("\0", " ")  # PostgreSQL takes no NUL


def _make_columns(state: SessionState) -> dict[str, object]:
    label = state.outline.label
    particulars = [v for name in ("report", "machine") for v in state.values.get(name, {}).values()]
    words = [state.id, state.outline.id, label.en, label.zh, *map(str, particulars)]
    row = {
        "id": state.id,
        "revision": state.revision,
        "summary": state.summarise().model_dump_json(),
        "keywords": _fold_for_search("\n".join(words)),
    }
    return seal(sessions, row)


def _store(connection: sa.Connection, state: SessionState, known: int) -> bool:
    """Write what follows revision `known`. False if the stored session is no longer at that one."""
    if known:
        update = sessions.update().filter_by(id=state.id, revision=known)
        if not connection.execute(update.values(_make_columns(state))).rowcount:
            return False
    else:
        text = state.outline.text
        row = _make_columns(state) | {"created_time_us": to_us(state.events[0].time)}
        row |= {"outline_text": text, "outline_checksum": compute_checksum(text)}
        connection.execute(sessions.insert(), row)
    rows = [
        {"session_id": state.id, "revision": revision, "body": event.model_dump_json()}
        for revision, event in enumerate(state.events[known:], known + 1)
    ]
    connection.execute(session_events.insert(), [seal(session_events, row) for row in rows])
    return True
