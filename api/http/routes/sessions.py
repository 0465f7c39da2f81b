"""Routes that open, read and close sessions."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Query

from api.http.common import Author, RecordBody, Service, SessionId, State, parse_record_body
from daq.appraisal.outline.model import OutlineDescription
from daq.appraisal.record.model import Record
from daq.appraisal.results import Results
from daq.sessions import entry
from daq.sessions.model import Correction, Session, Summary
from daq.sessions.station_rulings import load_rulings

router = APIRouter(prefix="/sessions", tags=["sessions"])


@router.get("")
def list_sessions(
    service: Service,
    q: Annotated[str, Query(max_length=200, description="Words that must all occur.")] = "",
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> list[Summary]:
    """Newest first. The search covers the outline, the machine and the report's particulars."""
    return service.archive.search(q, limit, offset)


@router.post("", status_code=HTTPStatus.CREATED)
def open_session(service: Service, body: RecordBody, author: Author) -> Session:
    """Open a session from a record, which needs only its `outline`. Its values count as typed."""
    outline, record = parse_record_body(body, service.outlines)
    rulings = load_rulings(service.archive, outline)
    state = entry.open_session(outline, record, service.tools, author, rulings)
    service.archive.add(state)
    return state.describe()


@router.get("/{id}")
def get_session(service: Service, state: State) -> Session:
    """A session with its captures."""
    captures = service.captures.describe(state.captures.values())
    return state.describe().model_copy(update={"captures": captures})


@router.get("/{id}/outline")
def get_session_outline(state: State) -> OutlineDescription:
    """The outline as it was when the session was opened."""
    return state.outline.description()


@router.get("/{id}/record")
def get_record(state: State) -> Record:
    """All of the session's values, and where they came from."""
    return state.record


@router.get("/{id}/results")
def get_results(state: State) -> Results:
    """The results so far, or those that the session was closed with."""
    return state.results


@router.get("/{id}/corrections")
def list_corrections(state: State) -> list[Correction]:
    """Every value that was changed or taken again, oldest first."""
    return state.corrections


@router.post("/{id}/close")
def close_session(service: Service, session_id: SessionId, author: Author) -> Session:
    """Freeze the session and its results for good."""
    service.captures.advance(session_id)
    return service.archive.change(
        session_id, lambda state: entry.close_session(state, author)
    ).describe()
