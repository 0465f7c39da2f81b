"""Know the person behind a request, at a station that lists its people."""

from typing import Literal

from fastapi import Request

from api.http.guard import CHANGE_NOTHING
from api.service.station_services import Service
from daq.base.errors import ForbiddenError, NotSignedInError
from daq.base.text import say
from daq.station.station_file import Person

HEADER = "x-daq-person"
_FOR_ANYONE = (*CHANGE_NOTHING, "/api/v1/sign-in", "/api/v1/setup/stop", "/api/v1/setup/demo")
_ALLOWED = {"reviewer": ("reviewer", "approver"), "approver": ("approver",)}


def name_cookie(request: Request) -> str:
    """Cookies know no ports, so each service on a machine needs a name of its own."""
    return f"daq-person-{request.scope['server'][1]}"


def read_token(request: Request) -> str:
    return request.headers.get(HEADER) or request.cookies.get(name_cookie(request), "")


def find_person(request: Request) -> Person | None:
    service: Service | None = request.app.state.service
    return service.sign_ins.find(service.station.people, read_token(request)) if service else None


async def require_sign_in(request: Request) -> None:
    """Refuse a change by nobody, if the station lists its people."""
    service: Service | None = request.app.state.service
    is_change = request.method not in ("GET", "HEAD") and request.scope["path"] not in _FOR_ANYONE
    if is_change and service and service.station.people and not find_person(request):
        raise NotSignedInError(say("issuing.sign_in"))


def require_role(request: Request, role: Literal["reviewer", "approver"]) -> None:
    """Refuse a person whose role is a lesser one. With no list of people, there are no roles."""
    if (person := find_person(request)) and person.role not in _ALLOWED[role]:
        raise ForbiddenError(say("issuing.role", role=say(f"issuing.role_{role}")))
