"""Routes that describe the service itself."""

from typing import Literal

from fastapi import APIRouter, Request

from api.http.common import Service
from api.http.tokens import Role
from daq.base.text import Message
from daq.base.validation import Model

router = APIRouter(tags=["station"])


class Health(Model):
    """The answer of a service that is ready."""

    status: Literal["ready"]


class Station(Model):
    """This service and its state.

    `role` is what the caller may do. The counts are of MQTT batches since the start. `alarms` are
    all that stand, and `alarm` is the first of them.
    """

    id: str
    name: str
    version: str
    role: Role
    alarm: Message | None
    malformed: int
    repeated: int
    alarms: list[Message]


@router.get("/health")
async def get_health() -> Health:
    """Answers once the service is ready. Needs no token."""
    return Health(status="ready")


@router.get("/station")
async def get_station(service: Service, request: Request) -> Station:
    """This service, and any fault on the way to its store."""
    alarms = [each for each in (service.instruments.alarm, *service.alarms.list_standing()) if each]
    return Station(
        id=service.station.identity.id,
        name=service.station.identity.name,
        version=request.app.version,
        role=request.state.role,
        alarm=next(iter(alarms), None),
        malformed=service.collector.malformed,
        repeated=service.collector.repeated,
        alarms=alarms,
    )
