"""Name, in the answer, whatever a request gave that its route does not use.

It is not refused, because a program written for an earlier release may send it.
"""

import json
from collections.abc import Iterator, Mapping
from typing import get_origin
from urllib.parse import quote, unquote

from fastapi import params
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADER = "X-DAQ-Ignored"
KEY = "ignored_parameters"
_MAX_HEADER_LENGTH = 1000


def mark_unused(request: Request, *names: str) -> None:
    """Have these parameters named too, though the route knows them."""
    request.state.unused = names


class UnusedInputNamer:
    """Middleware that adds the header to the answer of any route, and the key where it can."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        held: list[tuple[Message, list[str]]] = []  # the answer's head, until its length is known

        async def send_with_names(message: Message) -> None:
            route = scope.get("route")  # the router has put it there by now
            is_due = message["type"] == "http.response.start" and isinstance(route, APIRoute)
            if held:
                head, names = held.pop()
                if not message.get("more_body") and message.get("body", b"").startswith(b'{"'):
                    added = json.dumps({KEY: list(map(unquote, names))}, ensure_ascii=False)
                    message["body"] = added[:-1].encode() + b"," + message["body"][1:]
                    MutableHeaders(scope=head)["content-length"] = str(len(message["body"]))
                await send(head)
            elif is_due and (names := list(_list_unused(Request(scope), scope["route"]))):
                headers, text = MutableHeaders(scope=message), ", ".join(names)
                is_long = len(text) > _MAX_HEADER_LENGTH
                headers[HEADER] = text[:_MAX_HEADER_LENGTH] + "..." * is_long
                if _may_add_key(scope["route"], headers):
                    held.append((message, names))
                    return
            await send(message)

        await self._app(scope, receive, send_with_names)


def _may_add_key(route: APIRoute, headers: MutableHeaders) -> bool:
    """A file, a form, a record or the like may be sent back, and an unknown key is refused then."""
    model = get_origin(route.response_model) or route.response_model
    if headers.get("content-type") != "application/json" or not isinstance(model, type):
        return False
    is_receipt = route.methods != {"GET"} and _find_known(route)  # a change takes `who` and `why`
    return not issubclass(model, Mapping if is_receipt else (Mapping, BaseModel))


def _find_known(route: APIRoute) -> dict[str, params.Query]:
    fields = get_flat_params(route.dependant)
    return {f.alias: f.field_info for f in fields if isinstance(f.field_info, params.Query)}


def _list_unused(request: Request, route: APIRoute) -> Iterator[str]:
    """Yield the unknown parameters, the values that a later one overrides, and a stray body."""
    known = _find_known(route) if request.query_params else {}
    for name in request.query_params:
        *earlier, last = request.query_params.getlist(name)
        if name not in known or name in getattr(request.state, "unused", ()):
            yield quote(name, safe="")
        elif get_origin(known[name].annotation) not in (list, tuple):
            yield from (f"{name}={quote(each, safe='')}" for each in earlier if each != last)
    takes_body = route.body_field or "requestBody" in (route.openapi_extra or {})
    if request.headers.get("content-length", "0") != "0" and not takes_body:
        yield "(body)"
