"""Turn a request for a capture into the event that starts it."""

import time
from typing import Annotated

from pydantic import Field

from daq.appraisal.outline.forms import CaptureSpec
from daq.base.errors import ConflictError, InputError
from daq.base.text import say
from daq.base.validation import Model, describe_unknown
from daq.bus.publisher import HEARTBEAT_S
from daq.bus.wire import Header
from daq.collector.instrument_status import InstrumentName, InstrumentStatus
from daq.sessions.captures.placement import find_target
from daq.sessions.editing.entry import GivenPath
from daq.sessions.history.events import Event, Started
from daq.sessions.history.model import Author, Plan
from daq.sessions.history.state import SessionState
from daq.station.equipment import Equipment

LONGEST_S = 1800
_USUAL_S = {"weighing": 30, "position": 5, "mean": 5}
_CLOCK_POLL_S = 0.1

Elapsed = Annotated[int, Field(ge=0, lt=2**52)]


class CaptureRequest(Model):
    """A request to start a capture.

    `instrument` may be left out where only one is of the right kind. It starts now, or at `from_us`
    (a sample's `elapsed_us`) in the instrument's present stream. It ends when it is stopped, after
    `duration_s`, or at `to_us`.
    """

    measurement: str
    path: GivenPath = ()
    instrument: str | None = None
    station: str | None = None
    duration_s: Annotated[float, Field(gt=0, le=LONGEST_S)] | None = None
    from_us: Elapsed | None = None
    to_us: Elapsed | None = None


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
        is_past = request.to_us is not None
        if status.state == "disconnected" and not is_past:
            raise ConflictError(say("capture.disconnected", hint=status.hint or ""), name[1])
        if not status.stream or not status.header or now_us is None:
            raise ConflictError(say("capture.no_clock"), name[1])
        if status.header.kind not in (target.capture.kind, ""):
            message = say("capture.wrong_kind", has=status.header.kind, needs=target.capture.kind)
            raise InputError(message, "instrument")
        for other in state.open_captures:
            is_same = (other.station, other.instrument, other.kind) == (*name, target.capture.kind)
            if is_same and other.state == "running" and mode != "mean" and not is_past:
                raise ConflictError(say("capture.busy", number=other.id), name[1])

        from_us = now_us if request.from_us is None else request.from_us
        limit_us = from_us + round(1e6 * (request.duration_s or _USUAL_S.get(mode, LONGEST_S)))
        if request.to_us is not None:
            limit_us = check_bounds(from_us, request.to_us)
        if status.header.make_equipment(name[1]).display_check == "differs":
            raise ConflictError(say("setup.check_failed"), name[1])
        equipment, is_new = find_equipment(state, name[1], status.header)
        plan = Plan(
            id=len(state.captures) + 1,
            measurement=request.measurement,
            path=path,
            kind=target.capture.kind,
            mode=mode,
            station=name[0],
            instrument=name[1],
            equipment=equipment.id,
            origin=status.header.source,
            stream=status.stream,
            from_us=from_us,
            limit_us=limit_us,
        )
        copy = equipment if is_new else None
        return [Started(**dict(author), plan=plan, equipment=copy)]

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
