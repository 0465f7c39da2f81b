"""Turn a request for a capture into the event that starts it."""

import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import Field

from daq.appraisal.outline.forms import CaptureSpec
from daq.base import clock
from daq.base.errors import ConflictError, InputError
from daq.base.text import say
from daq.base.validation import Model, describe_unknown
from daq.bus.publisher import HEARTBEAT_S
from daq.bus.wire import Entry, Header
from daq.collector.instrument_status import InstrumentName, InstrumentStatus
from daq.sessions.captures.placement import find_target
from daq.sessions.editing.entry import GivenPath
from daq.sessions.history.events import Edit, Entered, Event, Started, Stopped
from daq.sessions.history.model import Author, Plan
from daq.sessions.history.state import SessionState
from daq.station.equipment import Equipment
from daq.store.reader import StoredStream

LONGEST_S = 1800
_USUAL_S = {"weighing": 30, "position": 5, "mean": 5}
_CLOCK_POLL_S = 0.1

Elapsed = Annotated[int, Field(ge=0, lt=2**52)]


class CaptureRequest(Model):
    """A request to start a capture.

    `instrument` may be left out where only one is of the right kind. It starts now, or at `from_us`
    in `stream` (a sample's `elapsed_us` and `stream`). It ends when it is stopped, after
    `duration_s`, or at `to_us`. With no `stream` it is the present one, but times that could also
    mean an earlier one are refused.
    """

    measurement: str
    path: GivenPath = ()
    instrument: str | None = None
    station: str | None = None
    duration_s: Annotated[float, Field(gt=0, le=LONGEST_S)] | None = None
    from_us: Elapsed | None = None
    to_us: Elapsed | None = None
    stream: Annotated[str, Field(min_length=1, max_length=64)] | None = None


class CapturePlanner:
    """Chooses the instrument, the place and the stretch of a new capture. Its methods block."""

    def __init__(self, instruments: InstrumentStatus) -> None:
        self._instruments = instruments

    def plan(self, request: CaptureRequest, author: Author, state: SessionState) -> list[Event]:
        """Give the event that starts the capture, or raise the reason why it cannot start."""
        if state.closing:
            raise ConflictError(say("session.closed"))
        if request.measurement not in state.outline.measurements:
            message = describe_unknown(
                "session.no_form", request.measurement, state.outline.measurements
            )
            raise InputError(message, "measurement")
        path, target, mode = find_target(state, request.measurement, request.path)
        if not target.capture:
            raise InputError(say("capture.not_capturable"), "path")
        name = self._choose_instrument(request, target.capture)
        self._require_one_reader(name)
        status, now_us = self._instruments.status(name), self._await_clock_us(name)
        stream, header = status.stream, status.header
        if has_ended := request.stream not in (None, stream):
            stream, header = self._find_ended_stream(request, name)
        is_past = has_ended or request.to_us is not None
        if status.state == "disconnected" and not is_past:
            raise ConflictError(say("capture.disconnected", hint=status.hint or ""), name[1])
        from_us = now_us if request.from_us is None else request.from_us
        if not stream or not header or from_us is None or (now_us is None and not has_ended):
            raise ConflictError(say("capture.no_clock"), name[1])
        if header.kind not in (target.capture.kind, ""):
            message = say("capture.wrong_kind", has=header.kind, needs=target.capture.kind)
            raise InputError(message, "instrument")
        for other in state.open_captures:
            is_same = (other.station, other.instrument, other.kind) == (*name, target.capture.kind)
            if is_same and other.state == "running" and mode != "mean" and not is_past:
                raise ConflictError(say("capture.busy", number=other.id), name[1])

        limit_us = from_us + round(1e6 * (request.duration_s or _USUAL_S.get(mode, LONGEST_S)))
        if request.to_us is not None:
            limit_us = check_bounds(from_us, request.to_us)
        for each in filter(None, (header, status.header)):
            is_alike = (each.driver, each.settings) == (header.driver, header.settings)
            if is_alike and each.make_equipment(name[1]).display_check == "differs":
                raise ConflictError(say("setup.check_failed"), name[1])
        if not request.stream and request.from_us is not None:
            self._refuse_ambiguous(name, stream, from_us, limit_us)
        sampled = self._find_time(name, stream, from_us, limit_us, None if has_ended else now_us)
        equipment, is_new = find_equipment(state, name[1], header)
        plan = Plan(
            id=len(state.captures) + 1,
            measurement=request.measurement,
            path=path,
            kind=target.capture.kind,
            mode=mode,
            station=name[0],
            instrument=name[1],
            equipment=equipment.id,
            origin=header.source,
            stream=stream,
            from_us=from_us,
            limit_us=limit_us,
            sampled=sampled,
        )
        copy = equipment if is_new else None
        is_over = has_ended and mode != "weighing"  # which ends at its first stable load
        stops = [Stopped(capture=plan.id, to_us=limit_us)] if is_over else []
        started = Started(**dict(author), plan=plan, equipment=copy)
        return [*_move_first_day(state, plan, author), started, *stops]

    def _find_ended_stream(
        self, request: CaptureRequest, name: InstrumentName
    ) -> tuple[str, Header]:
        for each in self._instruments.reader.streams(*name):
            if each.stream == request.stream and each.header:
                if request.from_us is None:
                    raise ConflictError(say("capture.stream_ended"), "stream")
                return each.stream, each.header
        raise InputError(say("capture.unknown_stream", name=request.stream), "stream")

    def _refuse_ambiguous(
        self, name: InstrumentName, present: str, from_us: int, to_us: int
    ) -> None:
        """Refuse times at which an earlier stream has samples too.

        A start that is the very microsecond of a sample in the present stream names that stream.
        """
        firsts = {
            each.stream: first.elapsed_us
            for each in reversed(self._instruments.reader.streams(*name))
            if (first := next(self._read_sampled(each, from_us, to_us), None))
        }
        exact = [stream for stream, first_us in firsts.items() if first_us == from_us]
        if firsts.keys() - {present} and exact != [present]:
            names = ", ".join((exact or list(firsts))[:5])
            raise ConflictError(say("capture.which_stream", names=names), "stream")

    def _find_time(
        self, name: InstrumentName, stream: str, from_us: int, to_us: int, now_us: int | None
    ) -> datetime | None:
        """Find when a past stretch began: at its first sample, or else by the stream's clock."""
        if now_us is not None and from_us >= now_us:
            return None
        for each in self._instruments.reader.streams(*name, stream):
            for first in self._read_sampled(each, from_us, to_us):
                return first.time.astimezone()
        if now_us is None:
            raise InputError(say("capture.no_samples"), "from_us")
        return (clock.now() - timedelta(microseconds=now_us - from_us)).astimezone()

    def _read_sampled(self, stream: StoredStream, from_us: int, to_us: int) -> Iterator[Entry]:
        for batch in self._instruments.reader.read_batches_around(stream, from_us, to_us):
            yield from (e for e in batch.entries if e.samples and from_us <= e.elapsed_us <= to_us)

    def _choose_instrument(self, request: CaptureRequest, spec: CaptureSpec) -> InstrumentName:
        if request.instrument:
            return self._instruments.find(request.instrument, request.station)
        fit = [
            view
            for view in self._instruments.list_views()
            if view.kind == spec.kind and request.station in (None, view.station)
        ]
        fit = [view for view in fit if view.state != "disconnected"] or fit
        fit = [view for view in fit if view.latest and spec.value in view.latest.values] or fit
        if len(fit) != 1:
            names = ", ".join(view.id for view in fit) or "-"
            message = say("capture.which_instrument", kind=spec.kind, names=names)
            raise InputError(message, "instrument")
        return fit[0].station, fit[0].id

    def _require_one_reader(self, name: InstrumentName) -> None:
        """Refuse another station's instrument while two readers go by its name."""
        if self._instruments.is_local(name):
            return
        clashes, deadline_s = self._instruments.name_clashes, time.monotonic() + 2 * HEARTBEAT_S
        while not clashes.is_contested(name):
            if not clashes.is_unclear(name) or time.monotonic() > deadline_s:
                return
            time.sleep(_CLOCK_POLL_S)
        raise ConflictError(say("service.two_readers", station=name[0]), name[1])

    def _await_clock_us(self, name: InstrumentName) -> int | None:
        """Wait for the stream's clock.

        A status that the broker has retained tells no time, but the next heartbeat will.
        """
        deadline_s = time.monotonic() + 2 * HEARTBEAT_S
        while (now_us := self._instruments.read_clock_us(name)) is None:
            is_late = time.monotonic() >= deadline_s
            if is_late or self._instruments.status(name).state == "disconnected":
                break
            time.sleep(_CLOCK_POLL_S)
        return now_us


def _move_first_day(state: SessionState, plan: Plan, author: Author) -> list[Event]:
    """Let the test's days take in samples from before its first day, as a listed correction."""
    report = state.values.get("report", {})
    first = report.get("started_on", "")
    if not plan.sampled or (day := plan.sampled.date().isoformat()) >= first:
        return []
    days = {"started_on": day} | ({} if report.get("finished_on") else {"finished_on": first})
    edits = tuple(Edit(form="report", path=(key,), value=each) for key, each in days.items())
    why = say("capture.earlier_day", number=plan.id)
    return [Entered(who=author.who, why=f"{why.zh} {why.en}", edits=edits)]


def check_bounds(from_us: int, to_us: int) -> int:
    if not 0 <= to_us - from_us <= LONGEST_S * 10**6:
        raise InputError(say("capture.bad_bounds", minutes=LONGEST_S // 60), "to_us")
    return to_us


def find_equipment(state: SessionState, instrument: str, header: Header) -> tuple[Equipment, bool]:
    """Find the session's copy of an instrument, and whether it is new, or has a new calibration."""
    given, listed = header.make_equipment(instrument), {each.id: each for each in state.instruments}
    copy, number = given, 1
    while copy.id in listed:
        typed_in = all(each.id != copy.id for each in state.copied)
        has_lapsed = listed[copy.id].display_check not in ("none", given.display_check)
        unchecked = copy.model_copy(update={"display_checks": ()})
        is_same = copy in (*state.copied, *state.instruments) or (
            unchecked in state.copied and listed[copy.id].display_checks == copy.display_checks
        )
        if (is_same or typed_in or not header.calibration) and not has_lapsed:
            return copy, False
        number += 1
        copy = given.model_copy(update={"id": f"{instrument} ({number})"})
    return copy, True
