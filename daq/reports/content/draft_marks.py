"""Decide what a report is: a draft, a copy, or not of a real test. Each page is marked so."""

from daq.appraisal.outline.model import Outline
from daq.appraisal.provenance import find_provenance
from daq.base.text import Message, say
from daq.reports.source import ReportSource
from daq.sessions.issuing.completeness import (
    SIGNING_KEYS,
    is_unfinished,
    list_blank_elements,
    read_signing,
)


def fill_report(outline: Outline, source: ReportSource) -> ReportSource:
    """Add the station's particulars where they are blank, and a session's review and approval."""
    fields, report = outline.forms["report"].fields, dict(source.record.report)
    report |= {k: text for k, text in source.station.items() if k in fields and not report.get(k)}
    if source.history:
        signed = read_signing(source.history.acts)
        report |= {key: each for key, each in signed.items() if each or key == "issued_on"}
    return source.model_copy(update={"record": source.record.model_copy(update={"report": report})})


def list_lacking(outline: Outline, source: ReportSource) -> list[Message]:
    """List the required elements that a report lacks."""
    record, history = source.record, source.history
    lost = (each for each in record.attachments if set(each.list_printed()) - set(source.files))
    lacking = [say("issuing.file_lost", name=each.filename) for each in lost]
    if not history:
        return [*list_blank_elements(outline, record, SIGNING_KEYS), *lacking]
    unsigned = [] if record.report.get("issued_on") else [say("issuing.lacks_approval")]
    return [*history.obstacles, *lacking, *unsigned]


def list_marks(outline: Outline, source: ReportSource) -> list[str]:
    """List the keys of the marks at the head of each page."""
    history, marks = source.history, list[str](source.results.marks)
    if history and any(each.type == "withdrawn" for each in history.acts):
        marks.append("withdrawn")
    elif is_unfinished(source.results, is_closed=bool(history and history.closed)):
        marks.append("draft")
    elif list_lacking(outline, source):
        marks.append("lacking")
    if (provenance := find_provenance(outline)) != "published":
        marks.append(provenance)
    return [*marks, "unsigned"] if source.is_unsigned_copy else marks
