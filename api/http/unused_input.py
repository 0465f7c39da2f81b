"""Name, in a header of the answer, whatever a request gave that its route does not use.

It is not refused, because a program written for an earlier release may send it.
"""

from collections.abc import Iterator
from typing import get_origin
from urllib.parse import quote

from fastapi import params
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADER = "X-DAQ-Ignored"
_MAX_HEADER_LENGTH = 1000


class UnusedInputNamer:
    """Middleware that adds the header to the answer of any route."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_names(message: Message) -> None:
            route = scope.get("route")  # the router has put it there by now
            is_due = message["type"] == "http.response.start" and isinstance(route, APIRoute)
            if is_due and (names := ", ".join(_list_unused(Request(scope), scope["route"]))):
                is_long = len(names) > _MAX_HEADER_LENGTH
                MutableHeaders(scope=message)[HEADER] = names[:_MAX_HEADER_LENGTH] + "..." * is_long
            await send(message)

        await self._app(scope, receive, send_with_names)


def _list_unused(request: Request, route: APIRoute) -> Iterator[str]:
    """Yield the unknown parameters, the values that a later one overrides, and a stray body."""
    fields = get_flat_params(route.dependant) if request.query_params else []
    known = {f.alias: f.field_info for f in fields if isinstance(f.field_info, params.Query)}
    for name in request.query_params:
        *earlier, last = request.query_params.getlist(name)
        if name not in known:
            yield quote(name, safe="")
        elif get_origin(known[name].annotation) not in (list, tuple):
            yield from (f"{name}={quote(each, safe='')}" for each in earlier if each != last)
    takes_body = route.body_field or "requestBody" in (route.openapi_extra or {})
    if request.headers.get("content-length", "0") != "0" and not takes_body:
        yield "(body)"
