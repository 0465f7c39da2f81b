"""Where in a measurement a capture's values go. Pure, so that a bundle can be checked by it."""

from collections.abc import Iterator
from itertools import count

from daq.appraisal import editions
from daq.appraisal.outline.forms import Form, FormField, Mode, Path, find_field
from daq.appraisal.record.values import clean_form, get_value, is_blank
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import format_path
from daq.sessions.captures.captured_values import CapturedValues, read_evidence
from daq.sessions.captures.evidence import Evidence
from daq.sessions.history.events import Edit, Settled
from daq.sessions.history.model import Capture, Outcome
from daq.sessions.history.path_edits import overlaps, put_value
from daq.sessions.history.state import SessionState

_READINGS_KEY = {"track": "fixes", "push": "profile"}


def find_target(state: SessionState, measurement: str, path: Path) -> tuple[Path, FormField, Mode]:
    """Find the place that `path` means, its field, and how it is captured.

    A list stands for its next free entry, and no path for the only field that can be captured.
    """
    form = state.outline.forms[measurement]
    if not path:
        keys = [key for key, each in form.fields.items() if any(f.capture for f in each.walk())]
        if len(keys) != 1:
            raise InputError(say("capture.which_field", names=", ".join(keys) or "-"), "path")
        path = (keys[0],)
    target, mode = find_field_and_mode(form, path)
    if target.entry:
        return find_target(
            state, measurement, next(_find_free_places(state, measurement, path, None))
        )
    if not mode:
        raise InputError(say("capture.not_capturable"), format_path((measurement, *path)))
    return path, target, mode


def settle_capture(
    state: SessionState,
    capture: Capture,
    evidence: Evidence,
    interrupted: bool,
    rules: int = editions.LATEST,
) -> Settled:
    """Work out a capture's values. Earlier `rules` are only for settling an old one again."""
    rules = max(rules, state.outline.first_edition)
    form = state.outline.forms[capture.measurement]
    target, _ = find_field_and_mode(form, capture.path)
    found = read_evidence(capture.mode, target, evidence, interrupted, rules)
    edits = list(_make_edits(state, capture, target, found))
    try:
        values = state.values.get(capture.measurement)
        for edit in edits:
            values = put_value(values, edit.path, edit.value)
        clean_form(form, values or {}, ())
    except InputError as error:
        found.problems.append(say("capture.refused", place=error.place, cause=error.message))
        found.values.clear()
        edits = list(_make_edits(state, capture, target, found))
    samples = evidence.samples
    outcome = Outcome(
        samples=len(samples),
        first_seq=samples[0].seq if samples else None,
        last_seq=samples[-1].seq if samples else None,
        figures=tuple(found.figures),
        problems=tuple(found.problems),
        warnings=tuple(found.warnings),
    )
    return Settled(
        who=capture.who,
        why=capture.why,
        capture=capture.id,
        interrupted=interrupted,
        evidence_sha256=evidence.sha256(),
        outcome=outcome,
        edits=tuple(edits),
        rules=rules,
    )


def find_field_and_mode(form: Form, path: Path) -> tuple[FormField, Mode | None]:
    if path[-2:-1] == ("layers_kpa",):
        push = find_field(form, path[:-2])
        if path[-1] in range(len(push.layers_cm)):
            return push, "layer"
    target = find_field(form, path)
    return target, target.capture.mode if target.capture else None


def _find_free_places(
    state: SessionState, measurement: str, path: Path, own: int | None
) -> Iterator[Path]:
    """Yield the entries of a list that are blank, and that no capture but `own` is aimed at."""
    aimed_at = [c.path for c in state.open_captures if c.measurement == measurement and c.id != own]
    for place in ((*path, index) for index in count()):
        is_empty = is_blank(get_value(state.values.get(measurement), place))
        if is_empty and not any(overlaps(place, each) for each in aimed_at):
            yield place


def _make_edits(
    state: SessionState, capture: Capture, target: FormField, found: CapturedValues
) -> Iterator[Edit]:
    name, path = capture.measurement, capture.path
    values, taken = state.values.get(name), state.taken.get(capture.id, ())
    if not found.values:
        # An earlier value stays. An empty place takes the problems, so that the item says why.
        if is_blank(get_value(values, path)) and not any(overlaps(path, each) for each in taken):
            yield Edit(form=name, path=path)
        return
    further = (
        each for each in _find_free_places(state, name, path[:-1], capture.id) if each != path
    )
    places = [path, *(next(further) for _ in found.values[1:])]
    for place, value in zip(places, found.values, strict=True):
        if any(overlaps(place, each) for each in taken):
            continue
        if capture.mode == "layer":
            stale = [(*place[:-2], "profile"), (*place[:-2], "times_s")]
        elif isinstance(value, list) and (key := _READINGS_KEY.get(target.shape)):
            stale = [(*place, other) for other in get_value(values, place) or () if other != key]
            place = (*place, key)
        else:
            stale = []
        yield from (Edit(form=name, path=each) for each in stale if get_value(values, each))
        yield Edit(form=name, path=place, value=value)
