"""What many routes take and give."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any

import msgspec
from fastapi import Body, Depends, Path, Query, Request, Response
from pydantic import AwareDatetime, BeforeValidator, SkipValidation

from api.service import whole
from daq.appraisal.outline import Outline
from daq.appraisal.record import Record, outline_of, parse_record
from daq.board import Name
from daq.errors import InputError
from daq.sessions import model, state
from daq.text import say


async def _service(request: Request) -> whole.Service:
    service: whole.Service = request.app.state.service
    return service


Service = Annotated[whole.Service, Depends(_service)]
SessionId = Annotated[str, Path(alias="id")]


async def _author(
    who: Annotated[str, Query(max_length=100, description="Kept in the history.")] = "",
    why: Annotated[str, Query(max_length=1000, description="Kept in the history.")] = "",
) -> model.Author:
    return model.Author(who=who, why=why)


def _state(service: Service, session_id: SessionId) -> state.State:
    return service.archive.load(session_id)


def _instrument(
    service: Service,
    instrument: Annotated[str, Path(alias="id")],
    station: Annotated[str | None, Query(description="Needed where ids clash.")] = None,
) -> Name:
    return service.board.find(instrument, station)


def _with_plus(time: str) -> str:
    """In a typed address, the + of +08:00 arrives as a space."""
    return re.sub(r"(?<=:\d\d)(\.\d+)? (?=\d\d:?\d\d$)", r"\1+", time)


_Moment = Annotated[AwareDatetime, BeforeValidator(_with_plus)]


async def _period(
    start: Annotated[_Moment | None, Query(alias="from")] = None,
    end: Annotated[_Moment | None, Query(alias="to", description="Not included.")] = None,
) -> tuple[datetime | None, datetime | None]:
    if start and end and start > end:
        raise InputError(say("http.backwards"), "to")
    return start, end


Author = Annotated[model.Author, Depends(_author)]
State = Annotated[state.State, Depends(_state)]
Instrument = Annotated[Name, Depends(_instrument)]
Period = Annotated[tuple[datetime | None, datetime | None], Depends(_period)]
#: Described as a record, but left for `record_in` to check against its outline.
RecordBody = Annotated[SkipValidation[Record], Body()]


def record_in(
    body: Any, outlines: Mapping[str, Outline], place: str = ""
) -> tuple[Outline, Record]:
    if isinstance(body, bytes):
        raise InputError(say("http.not_json"), "body")
    outline = outline_of(body, outlines, place)
    return outline, parse_record(body, outline, place)


def encoded(content: object) -> Response:
    """For samples, which need no second check on their way out."""
    return Response(msgspec.json.encode(content), media_type="application/json")
