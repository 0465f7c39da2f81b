"""Routes that give a session's report."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Response

from api.http.common import Service, State
from api.http.downloads import make_download_headers
from daq.base.errors import DaqError
from daq.base.tasks import PART_ALARM_S
from daq.base.text import Language
from daq.bundles.history import compute_digest
from daq.reports.child_process import render_in_child
from daq.reports.render import MEDIA_TYPES
from daq.reports.source import gather_from_session

router = APIRouter(prefix="/sessions/{id}", tags=["reports"])


def _add_route(form: str, description: str) -> None:
    """Add the route that gives the report in one format."""

    async def get_report(
        service: Service, state: State, lang: Annotated[Language, Query()] = "zh"
    ) -> Response:
        station = service.station.identity
        digest = await asyncio.to_thread(compute_digest, state)
        source = await asyncio.to_thread(gather_from_session, state, digest, station.name)
        try:
            content = await render_in_child(source, form, lang, station.report_template)
        except DaqError as error:
            if error.message.code == "report.failed":  # the next report gets a new process
                service.alarms.set("part.reports", error.message, PART_ALARM_S)
            raise
        stem = f"report-{source.record.report.get('number') or state.id}-{lang}"
        headers = make_download_headers(stem, form, "inline" if form == "html" else "attachment")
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
