"""Turn a person's answers to doubts and unclear clauses into events. No I/O."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from pydantic import Field

from daq.appraisal.doubts import find_doubts
from daq.appraisal.outline.forms import Path
from daq.appraisal.questions import Confirmation, Doubt, Ruling, Scalar
from daq.appraisal.record.model import MAX_CONFIRMATIONS, check_ruling
from daq.base.errors import ConflictError, InputError, TooLargeError
from daq.base.text import say
from daq.base.validation import Model, format_path
from daq.sessions.history.events import Confirmed, Event, Ruled
from daq.sessions.history.model import Author
from daq.sessions.history.state import SessionState


class DoubtedValue(Model):
    """A value to confirm: the `about` and the `value` of a doubt in the results."""

    about: Annotated[Path, Field(max_length=8)]
    value: Scalar


def confirm_values(
    state: SessionState, values: Sequence[DoubtedValue], author: Author
) -> list[Event]:
    """Confirm doubted values, all or none. One that has changed meanwhile is refused."""
    if not (author.who.strip() and author.why.strip()):
        raise InputError(say("doubt.needs_name"), "why" if author.who.strip() else "who")
    doubts, confirmations = list(find_doubts(state.outline, state.record)), []
    for each in values:
        meant = [d for d in doubts if (d.about, d.value) == (each.about, each.value)]
        if not meant:
            raise ConflictError(say("doubt.not_asked"), format_path(each.about)[:200])
        confirmations += [_bind(d, author.who, author.why) for d in meant if not d.confirmation]
    return _make_events(state, confirmations, author)


def adopt_answers(
    state: SessionState,
    confirmations: Sequence[Confirmation],
    rulings: Mapping[str, Ruling],
    author: Author,
) -> list[Event]:
    """Take over the answers of a record or a sheet, whose values the session has by now."""
    adopted = []
    if confirmations:
        both = (*state.confirmations, *confirmations)
        record = state.record.model_copy(update={"confirmations": both})
        for doubt in find_doubts(state.outline, record):
            if (given := doubt.confirmation) and given not in state.confirmations:
                adopted.append(_bind(doubt, given.who, given.why))
    ruled = (rule_on_clause(state, key, each, author) for key, each in rulings.items())
    return [*_make_events(state, adopted, author), *(e for events in ruled for e in events)]


def rule_on_clause(state: SessionState, key: str, ruling: Ruling, author: Author) -> list[Event]:
    """Choose the reading of an unclear clause for this session."""
    check_ruling(state.outline, key, ruling)
    is_same = state.rulings.get(key) == ruling
    return [] if is_same else [Ruled(**dict(author), key=key, ruling=ruling)]


def _bind(doubt: Doubt, who: str, why: str) -> Confirmation:
    """Make the confirmation that answers this doubt, and no later one about other values."""
    place = format_path(doubt.about)
    return Confirmation(place=place, value=doubt.value, who=who, why=why, against=doubt.against)


def _make_events(state: SessionState, new: Sequence[Confirmation], author: Author) -> list[Event]:
    if len(state.confirmations) + len(new) > MAX_CONFIRMATIONS:
        raise TooLargeError(say("validation.too_long", max_length=MAX_CONFIRMATIONS))
    return [Confirmed(**dict(author), confirmations=tuple(new))] if new else []
