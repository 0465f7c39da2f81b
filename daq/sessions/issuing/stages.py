"""Review, approve, send back, amend and withdraw a test."""

import re
from collections.abc import Sequence

from daq.appraisal.evaluate import evaluate
from daq.appraisal.record.values import MAX_CHARACTERS
from daq.base.errors import ConflictError, InputError
from daq.base.text import Message, say
from daq.sessions.editing.entry import make_session_id
from daq.sessions.history import events as ev
from daq.sessions.history.model import Author, Stage, Summary
from daq.sessions.history.state import SessionState
from daq.sessions.issuing.completeness import (
    is_unfinished,
    list_blank_elements,
    list_unowned,
    read_signing,
)
from daq.station.station_file import Identity, fold_name

_MEASURING = (ev.Entered, ev.Equipped, ev.Started, ev.Accepted, ev.Closed)


def find_successor(state: SessionState, tests: Sequence[Summary]) -> Summary | None:
    """Find the version that amends this one."""
    return next((t for t in tests if t.replaces == state.id and t.stage != "withdrawn"), None)


def list_obstacles(state: SessionState, tests: Sequence[Summary]) -> list[Message]:
    """List what keeps a session's report from being issued. `tests` are all of the station's.

    A withdrawn test frees its number only if it was never closed.
    """
    if state.stage == "issued":
        return []
    number = fold_name(state.record.report.get("number") or "")
    taken = (t for t in tests if t.id != state.id and (t.stage != "withdrawn" or t.closed))
    twin = next((each for each in taken if number and fold_name(each.number) == number), None)
    return [
        *list_blank_elements(state.outline, state.record),
        *list_unowned(state.corrections),
        *([say("issuing.number_taken", number=twin.number, id=twin.id)] if twin else []),
    ]


def fill_particulars(state: SessionState, station: Identity) -> list[ev.Event]:
    """Enter the station's own particulars where an open test's are blank."""
    fields, values = state.outline.forms["report"].fields, state.values.get("report", {})
    edits = tuple(
        ev.Edit(form="report", path=(key,), value=text[:MAX_CHARACTERS])
        for key, text in station.list_particulars(state.outline.id).items()
        if key in fields and not values.get(key)
    )
    return [ev.Entered(edits=edits)] if edits and state.stage == "open" else []


def own_corrections(state: SessionState, author: Author) -> list[ev.Event]:
    """Put a name to each correction that bears none."""
    _require(state, author, "open", "closed", "reviewed")
    revisions = tuple(dict.fromkeys(c.revision for c in state.corrections if not c.who.strip()))
    return [ev.Owned(**dict(author), revisions=revisions)] if revisions else []


def review(
    state: SessionState, tests: Sequence[Summary], author: Author, more: Sequence[Message] = ()
) -> list[ev.Event]:
    """Pass a test as reviewed. `more` are obstacles that the caller has found."""
    _require(state, author, "closed")
    _require_fit_to_issue(state, tests, author, more)
    return [ev.Reviewed(**dict(author))]


def approve(
    state: SessionState, tests: Sequence[Summary], author: Author, more: Sequence[Message] = ()
) -> ev.Approved:
    """Give the event that issues the report. It has no seal yet."""
    _require(state, author, "reviewed")
    if fold_name(author.who) == fold_name(read_signing(state.acts)["reviewed_by"]):
        raise ConflictError(say("issuing.same_as_reviewer"), "who")
    _require_fit_to_issue(state, tests, author, more)
    return ev.Approved(**dict(author))


def send_back(state: SessionState, tests: Sequence[Summary], author: Author) -> list[ev.Event]:
    _require(state, author, "closed", "reviewed", needs_reason=True)
    _require_latest(state, tests)
    return [ev.Returned(**dict(author))]


def withdraw(state: SessionState, author: Author) -> list[ev.Event]:
    _require(state, author, "open", "closed", "reviewed", "issued", needs_reason=True)
    if waiting := state.open_captures:
        raise ConflictError(say("session.captures_open", number=waiting[0].id))
    return [ev.Withdrawn(**dict(author))]


def amend(
    state: SessionState, digest: str, tests: Sequence[Summary], author: Author
) -> SessionState:
    """Make the next version: a new, open session with all of this one's history."""
    _require(state, author, "closed", "reviewed", "issued", needs_reason=True)
    _require_latest(state, tests)
    number = state.record.report.get("number") or ""
    events = [
        *state.events,
        ev.Amended(**dict(author), replaces=state.id, number=number, digest=digest),
    ]
    if number:
        stem = number.removesuffix(f"-V{len(state.amendments) + 1}")[: MAX_CHARACTERS - 10]
        edit = ev.Edit(
            form="report", path=("number",), value=f"{stem}-V{len(state.amendments) + 2}"
        )
        events.append(ev.Entered(**dict(author), edits=(edit,)))
    return SessionState(make_session_id(), state.outline).apply_events(events)


def _require(
    state: SessionState, author: Author, *stages: Stage, needs_reason: bool = False
) -> None:
    if state.stage not in stages:
        raise ConflictError(say("issuing.wrong_stage", stage=say(f"issuing.stage_{state.stage}")))
    if not fold_name(author.who):
        raise InputError(say("issuing.needs_name"), "who")
    if needs_reason and not author.why.strip():
        raise InputError(say("issuing.needs_reason"), "why")


def _require_latest(state: SessionState, tests: Sequence[Summary]) -> None:
    if later := find_successor(state, tests):
        raise ConflictError(say("issuing.replaced", number=later.number or later.id))


def _require_fit_to_issue(
    state: SessionState, tests: Sequence[Summary], author: Author, more: Sequence[Message]
) -> None:
    _require_latest(state, tests)
    named = state.record.report.get("tested_by") or ""
    testers = {each.who for each in state.events if _is_measuring(each)}
    testers |= {named, *re.split("[,，、;；/&]", named), *re.findall("[\u4e00-\u9fff]{2,}", named)}
    if fold_name(author.who) in map(fold_name, testers):
        raise ConflictError(say("issuing.same_as_tester"), "who")
    if is_unfinished(state.results, is_closed=True):
        raise ConflictError(say("issuing.unfinished"))
    if evaluate(state.outline, state.record, state.results.rules).verdict != state.results.verdict:
        raise ConflictError(say("issuing.other_verdict"))
    if obstacles := [*list_obstacles(state, tests), *more]:
        raise ConflictError(obstacles[0])


def _is_measuring(event: ev.Event) -> bool:
    """Giving a report its number does not make a person one of the testers."""
    if isinstance(event, ev.Entered):
        return any(each.form != "report" for each in event.edits)
    return isinstance(event, _MEASURING)
