"""A sample counts towards one run only. Refuse a capture of samples that another one holds."""

from collections.abc import Iterator
from contextlib import suppress

from daq.appraisal.maths.pushes import share_depths
from daq.appraisal.outline.forms import Path
from daq.appraisal.record.values import get_value, is_blank
from daq.base.errors import ConflictError, DaqError
from daq.base.text import say
from daq.sessions.captures.placement import find_field_and_mode
from daq.sessions.captures.tracking import CaptureTracker
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.model import Capture
from daq.sessions.history.path_edits import overlaps
from daq.sessions.history.state import SessionState

_SITE = "site"


class SampleClaims:
    """Compares a new capture with those of all tests. Its methods block."""

    def __init__(self, archive: SessionArchive, tracker: CaptureTracker) -> None:
        self._archive, self._tracker = archive, tracker

    def require_free(self, state: SessionState, capture: Capture) -> None:
        """Raise `ConflictError` if `capture`, which `state` has started, would share a sample."""
        for test in (state, *self._load_other_tests(state, capture)):
            for other in test.captures.values():
                is_rival = (
                    other.stream_name == capture.stream_name
                    and _is_holding(test, other)
                    and not (test is state and _is_repeated_by(test, other, capture))
                    and not _may_share(state, capture, test, other)
                )
                if is_rival and self._share_a_sample(capture, other):
                    form = test.outline.forms[other.measurement].label
                    name = test.summarise().number or test.id
                    where = say("capture.in_this" if test is state else "capture.in_test", id=name)
                    code = "capture.in_use" if other.is_open else "capture.used"
                    message = say(code, number=other.id, form=form, where=where)
                    raise ConflictError(message, capture.instrument)

    def _load_other_tests(self, state: SessionState, capture: Capture) -> Iterator[SessionState]:
        """Yield the tests that count, and may have captured from the stream.

        The versions of one test share their captures. Samples still to come can be claimed only
        by an open capture, which saves a search of every history.
        """
        tests = self._archive.search()
        earlier = {each.id: each.replaces for each in tests}
        passed = {state.id, *(each.replaces for each in state.amendments)}
        for each in tests:
            name = each.id if each.stage == "issued" else ""
            while name := earlier.pop(name, None) or "":
                passed.add(name)
        past = self._archive.find_users(capture.stream) if capture.sampled else ()
        for each in tests:
            is_relevant = each.open_captures or each.id in past
            if is_relevant and each.stage != "withdrawn" and each.id not in passed:
                with suppress(DaqError):  # one damaged test must not stop all measuring
                    yield self._archive.load(each.id)

    def _share_a_sample(self, one: Capture, other: Capture) -> bool:
        """Two stretches that only touch share none, unless a sample lies on that very bound."""
        from_us, to_us = max(one.from_us, other.from_us), min(one.latest_us, other.latest_us)
        if from_us > to_us:
            return False
        both = self._tracker.read_evidence(
            one.model_copy(update={"from_us": from_us, "to_us": to_us})
        )
        return bool(both.samples) or (from_us < to_us and not both.is_complete())


def _list_places(test: SessionState, capture: Capture) -> list[Path]:
    """List the places of a capture's values, with those that were since corrected by hand."""
    corrected: list[Path] = []
    for each in test.corrections:
        if each.form != capture.measurement:
            continue
        if each.new_capture or is_blank(each.new):
            corrected = [at for at in corrected if not overlaps(at, each.path)]
        elif each.old_capture == capture.id:
            corrected.append(each.path)
    return [*capture.places, *corrected]


def _is_holding(test: SessionState, capture: Capture) -> bool:
    """One that was discarded or replaced, or gave no value, leaves its samples free."""
    values, places = test.values.get(capture.measurement), _list_places(test, capture)
    return capture.is_open or not all(is_blank(get_value(values, at)) for at in places)


def _is_repeated_by(test: SessionState, other: Capture, capture: Capture) -> bool:
    """Say whether `other` is the capture itself, or one whose only value it will replace."""
    places = _list_places(test, other)
    is_replaced = not other.is_open and all(overlaps(at, capture.path) for at in places)
    return other.id == capture.id or (other.measurement == capture.measurement and is_replaced)


def _may_share(state: SessionState, one: Capture, test: SessionState, other: Capture) -> bool:
    """Say whether the two take different things from a sample, or describe the same site."""
    ours, _ = find_field_and_mode(state.outline.forms[one.measurement], one.path)
    theirs, _ = find_field_and_mode(test.outline.forms[other.measurement], other.path)
    if ours.capture and theirs.capture and ours.capture.value != theirs.capture.value:
        return True
    if (one.mode == "position") != (other.mode == "position"):  # A, from a run's standing start
        return True
    if test is state and one.measurement == other.measurement:
        return False
    if test is state and one.mode == other.mode == "pushes":
        return not share_depths(ours.layers_cm, theirs.layers_cm)
    return all(
        each.kind == "environment" or each.mode == "position" or each.measurement == _SITE
        for each in (one, other)
    )
