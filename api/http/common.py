"""Parameters and helpers that many routes share."""

import asyncio
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, TypeVar, TypeVarTuple

import msgspec
from fastapi import Body, Depends, Path, Query, Request, Response
from pydantic import AwareDatetime, BeforeValidator, SkipValidation, TypeAdapter, ValidationError

from api.http.identity import find_person
from api.service import station_services
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.model import Record, find_record_outline, parse_record
from daq.base.errors import ConflictError, InputError
from daq.base.text import say
from daq.base.validation import explain_fault
from daq.collector.instrument_status import InstrumentName
from daq.sessions.history import model, state
from daq.sessions.history.events import Event
from daq.store.database import DatabaseDownError

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


async def _get_service(request: Request) -> station_services.Service:
    service: station_services.Service = request.app.state.service
    return service


Service = Annotated[station_services.Service, Depends(_get_service)]
Id = Annotated[str, Path(alias="id")]
StationId = Annotated[str | None, Query(description="Needed where ids clash.")]


async def _read_author(
    request: Request,
    who: Annotated[
        str, Query(max_length=100, description="Kept in the history, unless signed in.")
    ] = "",
    why: Annotated[str, Query(max_length=1000, description="Kept in the history.")] = "",
) -> model.Author:
    person = find_person(request)
    return model.Author(who=person.name if person else who, why=why)


def _load_state(service: Service, session_id: Id) -> state.SessionState:
    return service.archive.load(session_id)


def _find_instrument(service: Service, instrument: Id, station: StationId = None) -> InstrumentName:
    return service.instruments.find(instrument, station)


def _prepare_time(time: str) -> str | None:
    """Put back the + of a zone such as +08:00. In a typed URL, it arrives as a space.

    A bare number counts seconds or milliseconds from 1970, so 20260615 must not pass for one.
    """
    if re.fullmatch(r"\d{4}|\d{6}|\d{8}|20\d{10}|20\d{12}", time):
        raise InputError(say("http.not_a_time", text=time), "from, to")
    return re.sub(r"(?<=:\d\d)(\.\d+)? (?=\d\d:?\d\d$)", r"\1+", time) or None


_Moment = Annotated[AwareDatetime | None, BeforeValidator(_prepare_time)]


_MOMENTS: TypeAdapter[tuple[datetime | None, datetime | None]] = TypeAdapter(
    tuple[_Moment, _Moment]
)


def parse_period(start: str, end: str) -> tuple[datetime | None, datetime | None]:
    """Read `from` and `to` as `Period` does, for a route that deals with the `InputError`."""
    try:
        return _read_period(*_MOMENTS.validate_python((start, end)))
    except ValidationError as error:
        raise InputError(explain_fault(error.errors()[0])) from error


def _read_period(
    start: Annotated[_Moment, Query(alias="from")] = None,
    end: Annotated[_Moment, Query(alias="to", description="Not included.")] = None,
) -> tuple[datetime | None, datetime | None]:
    if start and end and start > end:
        raise InputError(say("http.backwards"), "to")
    return start, end


async def _read_file(request: Request) -> bytes:
    return await request.body()


def describe_binary(*media_types: str) -> dict[str, Any]:
    """Describe a body or an answer that is a file, for OpenAPI."""
    return {
        "content": {
            each: {"schema": {"type": "string", "format": "binary"}} for each in media_types
        }
    }


FileBody = Annotated[bytes, Depends(_read_file)]
TAKES_FILE = {"requestBody": {"required": True} | describe_binary("application/octet-stream")}
Author = Annotated[model.Author, Depends(_read_author)]
State = Annotated[state.SessionState, Depends(_load_state)]
Instrument = Annotated[InstrumentName, Depends(_find_instrument)]
Period = Annotated[tuple[datetime | None, datetime | None], Depends(_read_period)]
#: Described as a record, but left for `parse_record_body` to check against its outline.
RecordBody = Annotated[SkipValidation[Record], Body()]


def parse_record_body(
    body: Any, outlines: Mapping[str, Outline], place: str = ""
) -> tuple[Outline, Record]:
    """Check a request's body as a record. Return its outline and the record."""
    if isinstance(body, bytes):
        raise InputError(say("http.not_json"), "body")
    outline = find_record_outline(body, outlines, place)
    return outline, parse_record(body, outline, place)


def change_session(
    service: Service,
    session_id: str,
    decide: Callable[[state.SessionState, *Arguments], Sequence[Event]],
    *arguments: *Arguments,
    revision: int | None = None,
) -> model.Summary:
    """Append the events that `decide` makes of a session's state and the `arguments`."""
    after = service.archive.change(session_id, lambda now: decide(now, *arguments), revision)
    return after.summarise()


def make_json_response(content: object) -> Response:
    """Encode a response without FastAPI's validation, which stored samples do not need."""
    return Response(msgspec.json.encode(content), media_type="application/json")


def require_control(control: T | None) -> T:
    """Give one of the process's controls, or refuse if it lacks that one."""
    if control is None:
        raise ConflictError(say("setup.cannot"))
    return control


async def refuse_while_capturing(service: Service) -> None:
    with suppress(DatabaseDownError):  # a restore or a restart may be the way to mend it
        for capture in await asyncio.to_thread(service.captures.list_open):
            if capture.state == "running":
                raise ConflictError(say("setup.capturing"), capture.instrument)
