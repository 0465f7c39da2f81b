"""All that a report is made from. It goes to JSON and back, so another process can write it."""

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


class History(Model):
    """What a session has beyond its record. `digest` is its bundle's."""

    id: str
    revision: int
    closed: datetime | None
    captures: list[Capture]
    corrections: list[Correction]
    digest: str


class ReportSource(Model):
    """`station` names the test station where the record does not."""

    outline_text: str
    record: Record
    results: Results
    history: History | None = None
    station: str = ""


def gather_from_record(outline: Outline, record: Record, station: str = "") -> ReportSource:
    results = evaluate(outline, record)
    return ReportSource(outline_text=outline.text, record=record, results=results, station=station)


def gather_from_session(state: "SessionState", digest: str, station: str = "") -> ReportSource:
    history = History(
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
