"""Routes that describe the service itself."""

import secrets
from typing import Literal

from fastapi import APIRouter, Request

from api.http.common import Service
from api.http.identity import find_person
from api.http.tokens import Role
from daq.base import clock
from daq.base.text import Message, MessageKind, load_message_kinds
from daq.base.validation import Model
from daq.bus.stream import make_steady_clock
from daq.station.register import list_register

router = APIRouter(tags=["station"])

_RUN, _steady_us = secrets.token_hex(8), make_steady_clock()


class Health(Model):
    """The answer of a service that is ready."""

    status: Literal["ready"]


class Station(Model):
    """This service and its state.

    `role` is what the caller may do. The counts are of MQTT batches since the start. `alarms` are
    all that stand, and `alarm` is the first of them. `is_new` holds for a laptop's own station
    until it has a name. `expiring` counts certificates that end within 30 days, or have ended.
    `person` is the name of whoever is signed in. `message_kinds` gives, by its code, the kind of
    each message that the page acts on.
    """

    id: str
    name: str
    version: str
    role: Role
    alarm: Message | None
    malformed: int
    repeated: int
    alarms: list[Message]
    may_set_up: bool
    is_new: bool
    expiring: int
    has_people: bool
    person: str | None
    message_kinds: dict[str, MessageKind]


class Clock(Model):
    """The station's clocks. `steady_ms` is never stepped, and starts anew with each `run`."""

    wall_ms: float
    steady_ms: float
    run: str


@router.get("/clock")
async def get_clock() -> Clock:
    """The present moment, for a stopwatch."""
    return Clock(wall_ms=clock.to_us(clock.now()) / 1000, steady_ms=_steady_us() / 1000, run=_RUN)


@router.get("/health")
async def get_health() -> Health:
    """Answers once the service is ready. Needs no token."""
    return Health(status="ready")


@router.get("/station")
async def get_station(service: Service, request: Request) -> Station:
    """This service, and any fault on the way to its store."""
    alarms = [each for each in (service.instruments.alarm, *service.alarms.list_standing()) if each]
    register = list_register(service.station, clock.today())
    return Station(
        id=service.station.identity.id,
        name=service.station.identity.name,
        version=request.app.version,
        role=request.state.role,
        alarm=next(iter(alarms), None),
        malformed=service.collector.malformed,
        repeated=service.collector.repeated,
        alarms=alarms,
        may_set_up=request.state.may_set_up and service.running.path is not None,
        is_new=bool(service.controls.open_demo) and not service.station.identity.name,
        has_people=bool(service.station.people),
        person=person.name if (person := find_person(request)) else None,
        expiring=sum(each.standing in ("expiring", "expired") for each in register),
        message_kinds=load_message_kinds(),
    )
