"""A session's report."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Response

from api.http.common import Service, State
from api.http.downloads import named
from api.rendering import rendered
from daq.bundles.history import session_digest
from daq.reports.render import MEDIA_TYPES
from daq.reports.source import of_session
from daq.text import Language

router = APIRouter(prefix="/sessions/{id}", tags=["reports"])


def _add_route(form: str, description: str) -> None:
    async def get_report(
        service: Service, state: State, lang: Annotated[Language, Query()] = "zh"
    ) -> Response:
        station = service.station.identity
        digest = await asyncio.to_thread(session_digest, state)
        source = await asyncio.to_thread(of_session, state, digest, station.name)
        content = await rendered(source, form, lang, station.report_template)
        stem = f"report-{source.record.report.get('number') or state.id}-{lang}"
        headers = named(stem, form, "inline" if form == "html" else "attachment")
        return Response(content, headers=headers, media_type=MEDIA_TYPES[form])

    router.add_api_route(
        f"/report.{form}",
        get_report,
        name=f"get_report_{form}",
        description=description,
        response_class=Response,
        responses={200: {"content": {MEDIA_TYPES[form]: {}}}},
    )


_add_route("docx", "The report to edit and sign, on the station's template if it has one.")
_add_route("xlsx", "The results, and every original reading as a number.")
_add_route("html", "The report as one page that needs no other file, and prints on A4.")
