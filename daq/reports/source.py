"""Gather the data for a report. It converts to JSON and back, for use in another process."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from pydantic import ConfigDict

from daq.appraisal.evaluate import evaluate
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.model import Record
from daq.appraisal.results import Results
from daq.base.text import Message
from daq.base.validation import Model
from daq.sessions.history.model import Act, Amendment, Capture, Correction, Summary
from daq.station.station_file import Identity

if TYPE_CHECKING:
    from daq.sessions.history.state import SessionState


class SessionHistory(Model):
    """What a session has in addition to its record. `digest` is that of its bundle."""

    id: str
    revision: int
    closed: datetime | None
    captures: list[Capture]
    corrections: list[Correction]
    digest: str
    acts: list[Act] = []  # noqa: RUF012 (pydantic copies it)
    amendments: list[Amendment] = []  # noqa: RUF012
    obstacles: list[Message] = []  # noqa: RUF012
    signer: str = ""


class ReportSource(Model):
    """All the data for one report. `files` are the attachments' pages, by their digests.

    `station` has the particulars that stand in for blank ones. `is_unsigned_copy` marks a PDF of
    an issued report that cannot be signed here.
    """

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    outline_text: str
    record: Record
    results: Results
    history: SessionHistory | None = None
    station: dict[str, str] = {}  # noqa: RUF012
    files: dict[str, bytes] = {}  # noqa: RUF012
    is_unsigned_copy: bool = False

    def join_text(self) -> str:
        """Give all that people have written for the report, to check its characters."""
        return self.model_dump_json(exclude={"outline_text", "files"})


def gather_from_record(
    outline: Outline, record: Record, station: Identity | None = None
) -> ReportSource:
    """Evaluate a record, and gather the data for its report."""
    return ReportSource(
        outline_text=outline.text,
        record=record,
        results=evaluate(outline, record),
        station=station.list_particulars(outline.id) if station else {},
    )


def gather_from_session(
    state: "SessionState",
    digest: str,
    station: Identity | None = None,
    files: Mapping[str, bytes] | None = None,
    tests: Sequence[Summary] = (),
) -> ReportSource:
    """Gather the data for a session's report. `tests` are those whose numbers it may not have."""
    from daq.sessions.issuing.stages import list_obstacles  # a record's report needs no sessions

    history = SessionHistory(
        id=state.id,
        revision=state.revision,
        closed=state.closing.time if state.closing else None,
        captures=list(state.captures.values()),
        corrections=state.corrections,
        digest=digest,
        acts=state.acts,
        amendments=state.amendments,
        obstacles=list_obstacles(state, tests),
        signer=getattr(state.events[-1], "signer", ""),
    )
    is_issued = any(each.type == "approved" for each in state.acts)
    return ReportSource(
        outline_text=state.outline.text,
        record=state.record,
        results=state.results,
        history=history,
        station=station.list_particulars(state.outline.id) if station and not is_issued else {},
        files=dict(files or {}),
    )
