"""Routes that export an instrument's samples as a file."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from api.http.common import Instrument, Period, Service
from api.http.downloads import make_download_headers
from daq.reports.sample_exports import EXPORTS, SampleSelection

router = APIRouter(prefix="/instruments/{id}", tags=["instruments"])

_REST_SHARE = 0.5
_MAX_REST_S = 0.02
_turn = asyncio.Lock()


async def _yield_with_pauses(pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
    """Yield an export's pieces, with a pause after each.

    A busy thread slows all others, so exports also take turns.
    """
    while True:
        async with _turn:
            started_s = time.perf_counter()
            piece = await asyncio.to_thread(next, pieces, None)
            await asyncio.sleep(min((time.perf_counter() - started_s) * _REST_SHARE, _MAX_REST_S))
        if piece is None:
            return
        if piece:
            yield piece


def _add_route(form: str, description: str) -> None:
    """Add the route that exports samples in one format."""
    export = EXPORTS[form]

    async def export_samples(
        service: Service, name: Instrument, period: Period
    ) -> StreamingResponse:
        pieces = export.write(SampleSelection(service.reader, *name, *period))
        headers = make_download_headers("-".join(name), form)
        return StreamingResponse(
            _yield_with_pauses(pieces), headers=headers, media_type=export.media_type
        )

    router.add_api_route(
        f"/samples.{form}",
        export_samples,
        name=f"export_samples_{form}",
        description=description,
        response_class=StreamingResponse,
        responses={200: {"content": {export.media_type: {}}}},
    )


_add_route("csv", "One row a sample, in UTF-8 with a byte-order mark, which Excel needs.")
_add_route("jsonl", "One sample a line, as `/samples` gives them.")
_add_route("geojson", "A receiver's track, broken at gaps and where the fix quality changes.")
