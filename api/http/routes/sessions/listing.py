"""Routes that list the tests."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from api.http.common import Service
from api.http.downloads import make_download
from daq.base.text import Language
from daq.sessions.history.listing import Selection, select_tests
from daq.sessions.history.model import Summary

router = APIRouter(tags=["sessions"])


@router.get("/sessions")
def list_sessions(
    service: Service,
    chosen: Annotated[Selection, Depends()],
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> list[Summary]:
    """Newest first. The search covers the outline, the machine and the report's particulars."""
    return select_tests(service.archive, chosen)[offset : offset + limit]


@router.get("/sessions.xlsx", response_class=Response)
def export_sessions(
    service: Service, chosen: Annotated[Selection, Depends()], lang: Language = "zh"
) -> Response:
    """The whole list, filtered and sorted in the same way, as a workbook."""
    from daq.reports.archive_list import write_test_list

    tests = select_tests(service.archive, chosen)
    content = write_test_list(tests, lang, service.station.identity.name)
    return make_download(content, "tests", "xlsx")
