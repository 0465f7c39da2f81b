"""Turn errors into responses of one shape, with the place and the cause in both languages."""

import asyncio
import json
from contextlib import suppress
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from api.http.place_labels import label_place
from daq.base.errors import (
    ConflictError,
    DaqError,
    ForbiddenError,
    InputError,
    NotFoundError,
    NotSignedInError,
    Question,
    TooLargeError,
    TooSoonError,
)
from daq.base.text import Message, Text, say
from daq.base.validation import Model, explain_fault, format_path
from daq.imports.tables.question import ColumnQuestion, UnclearColumnsError

_STATUS: dict[type[Exception], HTTPStatus] = {
    NotSignedInError: HTTPStatus.UNAUTHORIZED,
    ForbiddenError: HTTPStatus.FORBIDDEN,
    TooSoonError: HTTPStatus.TOO_MANY_REQUESTS,
    NotFoundError: HTTPStatus.NOT_FOUND,
    ConflictError: HTTPStatus.CONFLICT,
    TooLargeError: HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    InputError: HTTPStatus.UNPROCESSABLE_ENTITY,
    DaqError: HTTPStatus.SERVICE_UNAVAILABLE,
}


class Refusal(Model):
    """The body of an error response. `detail` is the place and the English message in one line.

    `label` is the place in a user's words.
    """

    detail: str
    place: str
    message: Message
    label: Text
    question: Question | None = None
    columns: ColumnQuestion | None = None


RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "The request is at fault."},
    503: {"model": Refusal, "description": "It cannot be done just now."},
}


def make_refusal(
    error: DaqError, headers: Any = None, status: int | None = None, label: Text | None = None
) -> Response:
    """Make an error response in the shape of `Refusal`, by default with its class's status."""
    status = status or next(each for kind, each in _STATUS.items() if isinstance(error, kind))
    body = {"detail": str(error), "place": error.place, "message": asdict(error.message)}
    body["label"] = asdict(label or label_place(error.place, {}))
    body |= {"question": asdict(error.question)} if error.question else {}
    if isinstance(error, UnclearColumnsError) and error.columns:
        body["columns"] = error.columns.model_dump()
    content = json.dumps(body, ensure_ascii=False).encode(errors="replace")
    return Response(content, status, headers, "application/json")


def _label_error(request: Request, error: DaqError) -> Text:
    """Name an error's place with the help of the station's instruments, and the test's outline."""
    service, outline = request.app.state.service, None
    if not (service and error.place):
        return label_place(error.place, {})
    if "/sessions/" in request.url.path and isinstance(error, InputError):
        with suppress(DaqError):
            outline = service.archive.load(request.path_params.get("id", "")).outline
    names = {each.id: each.calibration.name or each.id for each in service.station.instruments}
    if not isinstance(error, ConflictError):  # only then is a bare word an id, and not a key
        names.pop(error.place, None)
    return label_place(error.place, names, outline)


def install_handlers(app: FastAPI) -> None:
    """Make the application answer every kind of error with a `Refusal`."""

    @app.exception_handler(DaqError)
    async def handle_daq_error(request: Request, error: DaqError) -> Response:
        return make_refusal(error, label=await asyncio.to_thread(_label_error, request, error))

    @app.exception_handler(RequestValidationError)
    async def handle_invalid_request(_: Request, error: RequestValidationError) -> Response:
        """Report one fault of a request. An unknown key comes first, as it is often a typo."""
        faults = error.errors()
        fault = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
        place = format_path(fault["loc"][1:]) or "body"
        if fault["type"] == "json_invalid":
            cause = f"{fault['ctx']['error']} at character {fault['loc'][-1]}"
            message, place = say("input.syntax", syntax="JSON", cause=cause), "body"
        elif isinstance(error.body, bytes) and fault["loc"][0] == "body":
            message = say("http.not_json")
        elif fault["type"] == "extra_forbidden":
            message = say("http.unknown_key", name=str(fault["loc"][-1])[:100])
        else:
            message = explain_fault(fault)
        return make_refusal(InputError(message, place[:200]))

    @app.exception_handler(HTTPException)
    async def handle_http_error(_: Request, error: HTTPException) -> Response:
        if isinstance(error.__cause__, DaqError):  # raised while FastAPI read the body
            return make_refusal(error.__cause__)
        if isinstance(error.__cause__, UnicodeDecodeError):
            return make_refusal(InputError(say("http.not_utf8"), "body"))
        message = say("http.refused", cause=error.detail)
        return make_refusal(InputError(message), error.headers, error.status_code)

    @app.exception_handler(Exception)
    async def handle_unexpected_error(_request: Request, _error: Exception) -> Response:
        return make_refusal(DaqError(say("http.fault")), status=HTTPStatus.INTERNAL_SERVER_ERROR)
