"""Restore a session from the lines of a history. The lines are not trusted."""

from collections.abc import Iterable
from re import fullmatch
from typing import Annotated, Any

from pydantic import Field, ValidationError

from daq.appraisal.outline.forms import Path
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.model import parse_record
from daq.appraisal.record.values import MAX_ENTRIES, is_blank
from daq.base.errors import InputError, TooLargeError
from daq.base.text import say
from daq.base.validation import Model, explain_fault, format_path, join_place
from daq.sessions.history import events as ev
from daq.sessions.history.model import ID_PATTERN, Plan, Stage
from daq.sessions.history.state import STAGES, SessionState
from daq.station import station_file

MAX_EVENTS = 50_000
_MAX_STEPS = 8
_MAX_US = 2**53
# The stages at which an event is possible, where that is not only "open".
_AT_STAGES: dict[str, tuple[Stage, ...]] = {
    "owned": ("open", "closed", "reviewed"),
    "reviewed": ("closed",),
    "returned": ("closed", "reviewed"),
    "approved": ("reviewed",),
    "amended": ("open", "closed", "reviewed", "issued"),  # a repair leaves each closing out
    "withdrawn": ("open", "closed", "reviewed", "issued"),
}
_YEARS = range(1900, 9000)


class _Title(Model):
    """The first line of a history."""

    session: Annotated[str, Field(pattern=ID_PATTERN)]
    outline_sha256: str


def restore_session(lines: Iterable[bytes], outline: Outline, source: str) -> SessionState:
    """Rebuild a session's state from its history.

    A history that this program could not have written is refused. Nothing is recomputed.
    """
    session_id, events, checker = "", [], EventChecker(outline)
    for number, line in enumerate(lines, 1):
        place = join_place(source, f"line {number}")
        if number > MAX_EVENTS + 1:
            raise TooLargeError(say("bundle.too_many_events", limit=MAX_EVENTS), source)
        try:
            if number == 1:
                session_id = _Title.model_validate_json(line).session
                continue
            event = ev.EVENT.validate_json(line)
        except ValidationError as error:
            fault = error.errors(include_url=False)[0]
            raise InputError(
                explain_fault(fault), join_place(place, format_path(fault["loc"])[:200])
            ) from error
        if not checker.accept(event):
            raise InputError(say("bundle.impossible_event", type=event.type), place)
        events.append(event)
    if not events:
        raise InputError(say("bundle.no_history"), source)
    try:
        state = SessionState(session_id, outline).apply_events(events)
        state.summarise()
    except (TypeError, AttributeError, ValueError) as error:
        raise InputError(say("bundle.bad_values"), source) from error
    _check_values(state, source)
    return state


def _check_values(state: SessionState, source: str) -> None:
    """Check that the session's values are valid, and as `parse_record` would leave them."""
    record = parse_record(dict(state.record), state.outline, source)
    for name, values in state.values.items():
        if not _is_same(values, record.values(name)):
            raise InputError(say("bundle.bad_values"), join_place(source, name))


def _is_same(held: Any, clean: Any) -> bool:
    """Tell whether two values are equal, counting all kinds of blank as the same."""
    if isinstance(held, dict) and isinstance(clean, dict):
        return all(_is_same(held.get(key), clean.get(key)) for key in held | clean)
    if isinstance(held, list) and isinstance(clean, list):
        return len(held) == len(clean) and all(map(_is_same, held, clean))
    return bool(held == clean) or (is_blank(held) and is_blank(clean))


class EventChecker:
    """Follows a history, and checks that each event is possible after those before it."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._stage: Stage | None = None
        self._attached: set[str] = set()
        self._plans: dict[int, Plan] = {}
        self._stages: dict[int, str] = {}  # the type of each capture's latest event

    def accept(self, event: ev.Event) -> bool:
        """Say whether the next event is possible here. If so, take it."""
        is_in_turn = (self._stage is None) == isinstance(event, ev.Opened)
        if self._stage and self._stage not in _AT_STAGES.get(event.type, ("open",)):
            return False
        if is_in_turn and event.time.year in _YEARS and self._accept_content(event):
            self._stage = STAGES.get(event.type, self._stage or "open")
            return True
        return False

    def _accept_content(self, event: ev.Event) -> bool:
        """Check an event's places and times, and note the stage that its capture reaches."""
        match event:
            case ev.Entered():
                return all(
                    e.form in self._outline.forms and _is_valid_path(e.path) for e in event.edits
                )
            case ev.Started(plan=plan):
                is_valid = plan.measurement in self._outline.measurements and _is_valid_plan(plan)
                if not is_valid or plan.id != len(self._plans) + 1:
                    return False
                self._plans[plan.id], self._stages[plan.id] = plan, event.type
                return True
            case ev.Stopped() if self._advance_capture(event, "started"):
                plan = self._plans[event.capture]
                return plan.from_us <= event.to_us <= plan.limit_us
            case ev.Settled() if self._advance_capture(event, "stopped"):
                form = self._plans[event.capture].measurement
                return all(edit.form == form and _is_valid_path(edit.path) for edit in event.edits)
            case ev.Discarded():
                return self._advance_capture(event, "started", "stopped", "settled")
            case ev.Closed() | ev.Withdrawn():
                return {"started", "stopped"}.isdisjoint(self._stages.values())
            case ev.Attached():
                self._attached.add(event.attachment.sha256)
            case ev.Detached():
                was_attached = event.sha256 in self._attached
                self._attached.discard(event.sha256)
                return was_attached
            case ev.Accepted():
                return event.item in self._outline.external_items
        return not isinstance(event, ev.Stopped | ev.Settled)

    def _advance_capture(self, event: ev.Stopped | ev.Settled | ev.Discarded, *stages: str) -> bool:
        """Move a capture to this event's stage, if it is in one of `stages`."""
        if is_ready := self._stages.get(event.capture) in stages:
            self._stages[event.capture] = event.type
        return is_ready


def _is_valid_path(path: Path) -> bool:
    is_near = all(isinstance(step, str) or 0 <= step < MAX_ENTRIES for step in path)
    return is_near and 0 < len(path) <= _MAX_STEPS and isinstance(path[0], str)


def _is_valid_plan(plan: Plan) -> bool:
    return (
        _is_valid_path(plan.path)
        and all(map(station_file.ID_PATTERN.fullmatch, (plan.station, plan.instrument)))
        and bool(fullmatch("[0-9a-f]{16}", plan.stream))
        and (plan.sampled is None or plan.sampled.year in _YEARS)
        and 0 <= plan.from_us <= plan.limit_us < _MAX_US
    )
