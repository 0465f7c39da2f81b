"""Gather the data for a report. It converts to JSON and back, for use in another process."""

from datetime import datetime
from typing import TYPE_CHECKING

from daq.appraisal.evaluate import evaluate
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.model import Record
from daq.appraisal.results import Results
from daq.base.validation import Model
from daq.sessions.model import Capture, Correction

if TYPE_CHECKING:
    from daq.sessions.state import SessionState


class SessionHistory(Model):
    """What a session has in addition to its record. `digest` is that of its bundle."""

    id: str
    revision: int
    closed: datetime | None
    captures: list[Capture]
    corrections: list[Correction]
    digest: str


class ReportSource(Model):
    """All the data for one report. `station` names the test station if the record does not."""

    outline_text: str
    record: Record
    results: Results
    history: SessionHistory | None = None
    station: str = ""


def gather_from_record(outline: Outline, record: Record, station: str = "") -> ReportSource:
    """Evaluate a record, and gather the data for its report."""
    results = evaluate(outline, record)
    return ReportSource(outline_text=outline.text, record=record, results=results, station=station)


def gather_from_session(state: "SessionState", digest: str, station: str = "") -> ReportSource:
    """Gather the data for a session's report, with its captures and corrections."""
    history = SessionHistory(
        id=state.id,
        revision=state.revision,
        closed=state.closing.time if state.closing else None,
        captures=list(state.captures.values()),
        corrections=state.corrections,
        digest=digest,
    )
    return ReportSource(
        outline_text=state.outline.text,
        record=state.record,
        results=state.results,
        history=history,
        station=station,
    )
