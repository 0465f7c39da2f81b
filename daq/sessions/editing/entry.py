"""Turn a request into the events that open, fill in or close a session. No I/O."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from daq.appraisal.outline.forms import Form, Path
from daq.appraisal.outline.model import OWN_FORMS, Outline
from daq.appraisal.questions import Ruling
from daq.appraisal.record.model import Record, Source, Values, parse_record
from daq.appraisal.record.values import MAX_ENTRIES, clean_form, get_value, is_blank
from daq.base import clock
from daq.base.errors import ConflictError, NotFoundError
from daq.base.text import say
from daq.base.validation import Model, describe_unknown, format_path
from daq.sessions.editing.answers import adopt_answers
from daq.sessions.history.events import Accepted, Closed, Edit, Entered, Equipped, Event, Opened
from daq.sessions.history.model import Author
from daq.sessions.history.path_edits import find_edits, overlaps, put_value
from daq.sessions.history.state import SessionState
from daq.station.equipment import Equipment

Step = Annotated[int, Field(ge=0, lt=MAX_ENTRIES, strict=True)] | str
GivenPath = Annotated[tuple[Step, ...], Field(max_length=6)]


class Cell(Model):
    """A new value for a cell. Null clears it. If `old` is given, the cell must still hold it.

    A value that was `timed` on the station's clock says so in the report.
    """

    path: Annotated[GivenPath, Field(min_length=1)]
    value: Any
    old: Any = None
    timed: bool = False


def open_session(
    outline: Outline,
    record: Record,
    tools: Sequence[Equipment],
    author: Author,
    rulings: Mapping[str, Ruling] | None = None,
) -> SessionState:
    """Open a session, with copies of the station's `tools` and `rulings` that the record lacks."""
    own = {each.id for each in record.instruments}
    instruments = (*record.instruments, *(each for each in tools if each.id not in own))
    made_up = record.made_up or any(
        source.origin != "instrument" for found in record.sources.values() for source in found
    )
    opening = Opened(**dict(author), made_up=made_up, instruments=instruments)
    state = SessionState(make_session_id(), outline).apply_events([opening])
    forms = {name: record.values(name) for name in outline.forms}
    if not record.last_test_day:
        forms["report"] = record.report | {"started_on": opening.time.date().isoformat()}
    state = state.apply_events(replace_forms(state, forms, author, sources=record.sources))
    state = state.apply_events(set_instruments(state, instruments, record.instruments_used, author))
    accepted = (Accepted(**dict(author), item=k, result=v) for k, v in record.external.items())
    state = state.apply_events(accepted)
    ruled = {**(rulings or {}), **record.rulings}
    return state.apply_events(adopt_answers(state, record.confirmations, ruled, author))


def make_session_id() -> str:
    return f"{clock.today():%Y%m%d}-{secrets.token_hex(4)}"


def find_form(state: SessionState, name: str) -> Form:
    if name not in state.outline.forms:
        raise NotFoundError(describe_unknown("session.no_form", name, state.outline.forms))
    return state.outline.forms[name]


def replace_forms(
    state: SessionState,
    forms: Mapping[str, Values],
    author: Author,
    kind: Literal["typed", "imported"] = "typed",
    sources: Mapping[str, Sequence[Source]] | None = None,
) -> list[Event]:
    """Replace whole forms. A blank leaves a captured value in place."""
    notable = {
        name: [s for s in found if s.problems or s.warnings or s.origin != "instrument"]
        for name, found in (sources or {}).items()
    }
    wanted = [
        edit for name, values in forms.items() for edit in _find_form_edits(state, name, values)
    ]
    edits = []
    for edit in wanted:
        if is_blank(edit.value) and _is_captured(state, edit):
            _refuse_copy(state, edit, wanted)
        else:
            edits.append(_add_sources(edit, notable.get(edit.form, ())))
    return _make_entry(state, edits, author, kind)


def patch_cells(
    state: SessionState, name: str, cells: Sequence[Cell], author: Author
) -> list[Event]:
    form, values = find_form(state, name), state.values.get(name, {})
    for cell in cells:
        present = get_value(values, cell.path)
        if "old" in cell.model_fields_set and present not in (cell.old, cell.value):
            message = say("session.changed_meanwhile", value=str(present)[:60])
            raise ConflictError(message, format_path((name, *cell.path)))
        clean_form(form, {str(cell.path[0]): None}, (name,))  # even a blank needs a known key
        values = put_value(values, (str(cell.path[0]), *cell.path[1:]), cell.value) or {}
    timed = [
        Source(path=c.path, kind="typed", warnings=(say("reason.timed"),)) for c in cells if c.timed
    ]
    edits = [_add_sources(each, timed) for each in _find_form_edits(state, name, values)]
    return _make_entry(state, edits, author, "typed")


def set_instruments(
    state: SessionState,
    instruments: Sequence[Equipment],
    used: Mapping[str, Sequence[str]],
    author: Author,
) -> list[Event]:
    given = {"outline": state.outline.id, "instruments": instruments, "instruments_used": used}
    record = parse_record(given, state.outline, "")
    new = {"instruments": record.instruments, "instruments_used": record.instruments_used}
    is_same = new == {"instruments": state.instruments, "instruments_used": state.instruments_used}
    return [] if is_same else [Equipped(**dict(author), **new)]


def close_session(state: SessionState, author: Author) -> list[Event]:
    if state.closing:
        return []
    if waiting := state.open_captures:
        raise ConflictError(say("session.captures_open", number=waiting[0].id))
    return [Closed(**dict(author), results=state.results)]


def _locate_form(name: str) -> Path:
    return (name,) if name in OWN_FORMS else ("measurements", name)


def _find_form_edits(state: SessionState, name: str, values: Values) -> list[Edit]:
    form = find_form(state, name)
    new = clean_form(form, values, _locate_form(name))
    return list(find_edits(name, form, state.values.get(name), new))


def _add_sources(edit: Edit, sources: Sequence[Source]) -> Edit:
    """Copy to an edit what its sources say.

    An invalid or simulated value stays so when it moves from one record to another.
    """
    own = [each for each in sources if overlaps(each.path, edit.path)]
    if not own or edit.value is None:
        return edit
    said = {
        "origin": next((s.origin for s in own if s.origin != "instrument"), "instrument"),
        "problems": tuple(dict.fromkeys(each for s in own for each in s.problems)),
        "warnings": tuple(dict.fromkeys(each for s in own for each in s.warnings)),
    }
    return edit.model_copy(update=said)


def _is_captured(state: SessionState, edit: Edit) -> bool:
    sources = state.sources.get(edit.form, ())
    return any(each.kind == "captured" and overlaps(each.path, edit.path) for each in sources)


def _refuse_copy(state: SessionState, kept: Edit, edits: Iterable[Edit]) -> None:
    """Refuse an edit that repeats a captured value.

    A list that is sent back less one entry moves a captured value, which would count twice.
    """
    value = get_value(state.values, (kept.form, *kept.path))
    in_list = (each for each in edits if (each.form, each.path[0]) == (kept.form, kept.path[0]))
    if not is_blank(value) and any(each.value == value for each in in_list):
        raise ConflictError(say("session.moved"), format_path((kept.form, *kept.path)))


def _make_entry(
    state: SessionState, edits: list[Edit], author: Author, kind: Literal["typed", "imported"]
) -> list[Event]:
    events: list[Event] = [Entered(**dict(author), kind=kind, edits=tuple(edits))]
    after = state.apply_events(events)
    names = {edit.form for edit in edits}
    for name in names:  # what was kept and what is new must also fit together
        clean_form(state.outline.forms[name], after.values[name], _locate_form(name))
    return events if any(after.values[name] != state.values.get(name, {}) for name in names) else []
