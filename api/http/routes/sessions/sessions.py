"""Routes that open, read and close sessions."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query
from pydantic import SkipValidation

from api.http.common import Author, Id, Service, State, parse_record_body
from daq.appraisal.documents import MAX_FILE_BYTES
from daq.appraisal.outline.model import OWN_FORMS, OutlineDescription
from daq.appraisal.record.model import Record
from daq.appraisal.results import Results
from daq.base.errors import InputError
from daq.base.files import read_bytes
from daq.base.text import Message, say
from daq.printing.pages import draw_pages
from daq.sessions.editing import entry
from daq.sessions.editing.attachments import attach_file, describe_file
from daq.sessions.editing.copying import copy_particulars
from daq.sessions.editing.station_rulings import load_rulings
from daq.sessions.history.model import Correction, Session
from daq.sessions.issuing.stages import fill_particulars
from daq.station.register import list_retired

router = APIRouter(prefix="/sessions", tags=["sessions"])


class NewSession(Session):
    """A session that was just opened. `notes` name what it did not take from the record."""

    notes: list[Message]


@router.post("", status_code=HTTPStatus.CREATED)
def open_session(
    service: Service,
    author: Author,
    body: Annotated[SkipValidation[Record | None], Body()] = None,
    copy_of: Annotated[str | None, Query(description="A session to start from.")] = None,
) -> NewSession:
    """Open a session from a record, which needs only its `outline`. Its values count as typed.

    With `copy_of`, it has that test's specification, maker, people and equipment, and the record
    is optional. The station's own particulars fill themselves.
    """
    data: Any = body
    station = service.station.identity
    if copy_of is not None and (body is None or isinstance(data, dict)):
        earlier, retired = service.archive.load(copy_of), list_retired(service.station)
        copied = copy_particulars(earlier, service.tools, station, [each.of for each in retired])
        data = _lay_over(copied, data or {})
    outline, record = parse_record_body(data, service.outlines)
    rulings = load_rulings(service.archive, outline)
    state = entry.open_session(outline, record, service.tools, author, rulings)
    service.archive.add(state := state.apply_events(fill_particulars(state, station)))
    if station.mark:
        try:
            content = read_bytes(station.mark, MAX_FILE_BYTES)
            mark = describe_file(content, draw_pages(content, "mark", is_mark=True), "", "mark")
            state = attach_file(service.archive, state.id, *mark, author)
            service.alarms.clear("mark")
        except InputError as error:  # the test must start all the same
            service.alarms.set("mark", say("issuing.no_mark", cause=error.message))
    left = [a.filename or a.sha256 for a in record.attachments if a.sha256 not in state.attachments]
    notes = [say("issuing.attachments_not_taken", names=", ".join(left))] if left else []
    return NewSession(**dict(state.describe()), notes=notes)


def _lay_over(copied: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    if given.get("outline", copied["outline"]) != copied["outline"]:
        message = say(
            "record.other_outline", given=str(given["outline"])[:100], wanted=copied["outline"]
        )
        raise InputError(message, "outline")
    both = (key for key in OWN_FORMS if isinstance(given.get(key), dict))
    return copied | given | {key: copied[key] | given[key] for key in both}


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
def close_session(service: Service, session_id: Id, author: Author) -> Session:
    """Freeze the session and its results. Only sending it back opens it again."""
    service.captures.advance(session_id)
    service.archive.change(session_id, lambda s: fill_particulars(s, service.station.identity))
    return service.archive.change(
        session_id, lambda state: entry.close_session(state, author)
    ).describe()
