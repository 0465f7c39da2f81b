"""Routes that export and import sessions as bundles."""

import asyncio
from http import HTTPStatus

from fastapi import APIRouter, Request, Response

from api.http.common import Service, State
from api.http.downloads import make_download_headers
from daq.bundles.bundle import build_bundle
from daq.bundles.file import MEDIA_TYPE, read_bundle, write_bundle
from daq.bundles.importing import Imported, import_bundle

router = APIRouter(tags=["bundles"])

_FILE = {MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}}

# A bundle is held in memory, and many at once would starve the recording.
_one_at_a_time = asyncio.Lock()


@router.get("/sessions/{id}/bundle", response_class=Response, responses={200: {"content": _FILE}})
async def get_bundle(service: Service, state: State) -> Response:
    """The session as one file, with the bytes that its captures rest on."""
    async with _one_at_a_time:
        content = await asyncio.to_thread(lambda: write_bundle(build_bundle(state, service.reader)))
    return Response(content, headers=make_download_headers(state.id, "zip"), media_type=MEDIA_TYPE)


@router.post(
    "/bundles",
    status_code=HTTPStatus.CREATED,
    responses={200: {"model": Imported, "description": "Its history was here already."}},
    openapi_extra={"requestBody": {"required": True, "content": _FILE}},
)
async def add_bundle(service: Service, request: Request, response: Response) -> Imported:
    """Import a bundle, sent as the whole body. Doing it twice changes nothing."""
    body = await request.body()
    async with _one_at_a_time:
        bundle = await asyncio.to_thread(read_bundle, body, "body")
        done = await asyncio.to_thread(import_bundle, bundle, service.archive, "body")
    if not done.new_events:
        response.status_code = HTTPStatus.OK
    return done
