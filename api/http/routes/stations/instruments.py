"""Routes for instruments and their samples."""

import asyncio
from dataclasses import dataclass
from http import HTTPStatus
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from api.http.common import Instrument, Period, Service, make_json_response, parse_period
from api.http.unused_input import mark_unused
from daq.base.errors import ConflictError, InputError
from daq.base.samples import Sample
from daq.base.text import Message, say
from daq.base.validation import describe_unknown
from daq.collector.instrument_status import InstrumentView
from daq.store import cursor
from daq.store.chart import Chart, build_chart

router = APIRouter(tags=["instruments"])

MAX_PAGE = 10_000


@dataclass(frozen=True)
class Page:
    """One page of samples.

    `next` is null when no more is stored. To get what is stored later, go on from `resume`.
    `note` says why `from` and `to` were not used, if they could not be read.
    """

    samples: list[Sample]
    next: str | None
    resume: str
    note: Message | None = None


class EventStream(StreamingResponse):
    """A response of server-sent events."""

    media_type = "text/event-stream"


@router.get("/instruments", response_model=list[InstrumentView])
def list_instruments(service: Service) -> Response:
    """Every instrument of every station, with its state, counts and latest sample."""
    return make_json_response(service.instruments.list_views())


@router.get("/instruments/{id}", response_model=InstrumentView)
def get_instrument(service: Service, name: Instrument) -> Response:
    """One instrument."""
    return make_json_response(
        next(v for v in service.instruments.list_views() if (v.station, v.id) == name)
    )


@router.get("/instruments/{id}/samples", response_model=Page)
def list_samples(
    service: Service,
    name: Instrument,
    request: Request,
    start: Annotated[str, Query(alias="from", description="A time with its zone.")] = "",
    end: Annotated[str, Query(alias="to", description="Not included.")] = "",
    after: Annotated[str | None, Query(description="A `next` or `resume` cursor.")] = None,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE)] = 1000,
) -> Response:
    """Oldest first. Following the cursor never skips a sample that is delivered late."""
    seen = cursor.decode(after) if after else {}
    try:
        period, note = parse_period(start, end), None
    except InputError as error:  # not refused, since release 1.1.0 answered whatever they were
        period, note = (None, None), error.message
        mark_unused(request, "from", "to")
    samples, has_more = service.reader.page(*name, seen, limit, *period)
    resume = cursor.encode(seen)
    return make_json_response(Page(samples, resume if has_more else None, resume, note))


@router.get("/instruments/{id}/chart")
def get_chart(
    service: Service,
    name: Instrument,
    value: Annotated[str, Query(pattern=r"^\w{1,100}$", description="Such as `level_db`.")],
    period: Period,
) -> Chart:
    """One value over any length of time, as the least and greatest of up to 1,000 buckets."""
    return build_chart(service.reader, *name, value, *period)


@router.post("/instruments/{id}/commands/{command}", status_code=HTTPStatus.NO_CONTENT)
async def send_command(
    service: Service, name: Instrument, command: Literal["zero", "tare"]
) -> None:
    """Zero or tare an instrument. Only the readings that follow show whether it obeyed."""
    if not service.instruments.is_local(name):
        raise ConflictError(say("service.not_local"), name[1])
    await service.runner.command(name[1], command)


@router.get("/live", response_class=EventStream)
async def watch_live(
    service: Service,
    instrument: Annotated[list[str], Query(description="Only these. It may be repeated.")] = [],  # noqa: B006 (FastAPI copies it)
    station: Annotated[str | None, Query(description="Only this one's instruments.")] = None,
) -> EventStream:
    """Server-sent events: `sample`, `skipped`, `state`, `instruments`, `session` and `note`."""
    ids, notes = frozenset(filter(None, instrument)), []
    if ids or station:  # an unknown name is not refused: it may be connected later
        views = await asyncio.to_thread(service.instruments.list_views)
        if station and station not in (stations := {view.station for view in views}):
            notes.append(describe_unknown("service.no_station", station, stations))
        known = {view.id for view in views if station in (None, "", view.station)}
        notes += [describe_unknown("service.no_instrument", n, known) for n in sorted(ids - known)]
    return EventStream(service.live.watch(station, ids, notes), headers={"x-accel-buffering": "no"})
