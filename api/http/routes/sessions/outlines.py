"""Routes that describe the outlines, and judge a record without storing it."""

from fastapi import APIRouter

from api.http.common import Id, RecordBody, Service, parse_record_body
from daq.appraisal.changes import compare_records
from daq.appraisal.evaluate import evaluate
from daq.appraisal.library import find_outline
from daq.appraisal.outline.model import OutlineDescription, OutlineSummary
from daq.appraisal.results import Changes, Results

router = APIRouter(tags=["outlines"])


@router.get("/outlines")
def list_outlines(service: Service) -> list[OutlineSummary]:
    """The outlines that this station knows."""
    return [outline.summary() for outline in service.outlines.values()]


@router.get("/outlines/{id}")
def get_outline(service: Service, name: Id) -> OutlineDescription:
    """An outline's indicators, and the forms that a record fills in."""
    return find_outline(service.outlines, name).description()


@router.post("/evaluate")
def evaluate_record(service: Service, body: RecordBody) -> Results:
    """Judge a record. It must hold its values itself: a file that it names is never read."""
    return evaluate(*parse_record_body(body, service.outlines))


@router.post("/changes")
def compare_changes(service: Service, old: RecordBody, new: RecordBody) -> Changes:
    """What the outline's table of product changes allows, between two records' designs."""
    outline, before = parse_record_body(old, service.outlines, "old")
    _, after = parse_record_body(new, service.outlines, "new")
    return compare_records(outline, before, after, "new")
