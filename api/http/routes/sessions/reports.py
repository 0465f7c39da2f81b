"""Routes that give a session's report."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Response

from api.http.common import Service, State
from api.http.downloads import make_download
from api.service.signed_files import prepare_signing, sign_report
from daq.base.tasks import PART_ALARM_S
from daq.base.text import Language
from daq.bundles.bundle import build_bundle, list_files
from daq.bundles.digests import compute_digest
from daq.printing.child import ChildFailedError
from daq.reports.child_process import render_in_child
from daq.reports.render import MEDIA_TYPES
from daq.reports.source import ReportSource, gather_from_session
from daq.sessions.history.state import SessionState
from daq.store.attachments import load_files

router = APIRouter(prefix="/sessions/{id}", tags=["reports"])


def _gather(service: Service, state: SessionState) -> ReportSource:
    files = load_files(service.database, list_files(state, omits_originals=True))
    tests = service.archive.search()
    return gather_from_session(state, compute_digest(state), service.station.identity, files, tests)


def _add_route(form: str, description: str) -> None:
    """Add the route that gives the report in one format."""

    async def get_report(
        service: Service, state: State, lang: Annotated[Language, Query()] = "zh"
    ) -> Response:
        station = service.station.identity
        source = await asyncio.to_thread(_gather, service, state)
        source, key = await asyncio.to_thread(prepare_signing, source, form, state, service.keys)
        try:
            content = await render_in_child(source, form, lang, station.report_template)
        except ChildFailedError as error:
            service.alarms.set("part.reports", error.message, PART_ALARM_S)
            raise
        if key:
            bundle = await asyncio.to_thread(
                build_bundle, state, service.reader, omits_originals=True
            )
            content = await asyncio.to_thread(sign_report, content, bundle, key)
        stem = f"report-{source.record.report.get('number') or state.id}-{lang}"
        return make_download(content, stem, form, is_inline=form == "html")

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
_add_route("pdf", "The report to hand out. Once it is issued, it is signed and carries its bundle.")
