"""Starting, stopping and settling captures, against the instruments as they are now."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Annotated

from pydantic import Field, ValidationError

from daq.appraisal.forms import CaptureSpec
from daq.board import Board, Name
from daq.bus.publisher import HEARTBEAT_S
from daq.bus.wire import Header
from daq.equipment import Equipment
from daq.errors import ConflictError, InputError
from daq.sessions.archive import Archive
from daq.sessions.entry import GivenPath
from daq.sessions.events import Discarded, Event, Settled, Started, Stopped
from daq.sessions.evidence import Evidence, gather
from daq.sessions.model import Author, Capture, Plan
from daq.sessions.readings import decisive
from daq.sessions.settlement import aim, settle
from daq.sessions.state import State
from daq.store.database import DatabaseDownError
from daq.text import say
from daq.validation import Model, unknown

log = logging.getLogger(__name__)

LONGEST_S = 1800
_USUAL_S = {"weighing": 30, "position": 5, "mean": 5}
_QUANTITIES = {"sound": "sound", "mass": "mass", "penetration": "pressure", "position": "position"}
_WATCH_INTERVAL_S = 0.1
_PATIENT_INTERVAL_S = 1.0

Elapsed = Annotated[int, Field(ge=0, lt=2**52)]


class CaptureRequest(Model):
    """`instrument` may be left out where only one is of the right kind.

    It starts now, or at `from_us` (a sample's `elapsed_us`) in the instrument's present stream.
    It ends when it is stopped, after `duration_s`, or at `to_us`.
    """

    measurement: str
    path: GivenPath = ()
    instrument: str | None = None
    station: str | None = None
    duration_s: Annotated[float, Field(gt=0, le=LONGEST_S)] | None = None
    from_us: Elapsed | None = None
    to_us: Elapsed | None = None


class Capturing:
    """Its methods block, apart from `run`, which settles what is open, also after a restart.

    `before_start` is called with each request, before the capture's first moment is fixed.
    """

    def __init__(self, archive: Archive, board: Board) -> None:
        self._archive, self._board = archive, board
        self.before_start: Callable[[CaptureRequest], None] = lambda _: None
        self._loop = asyncio.get_running_loop()
        self._watched: set[str] = set()
        self._wake = asyncio.Event()

    def start(self, session_id: str, request: CaptureRequest, author: Author) -> Capture:
        self.before_start(request)
        state = self._archive.change(session_id, partial(self._started, request, author))
        self._loop.call_soon_threadsafe(self._watch, session_id)
        return state.capture(len(state.captures))

    def stop(self, session_id: str, number: int, to_us: int | None, author: Author) -> Capture:
        def stopped(state: State) -> list[Event]:
            capture = state.capture(number)
            if capture.state != "running":
                return []
            end_us = self._now_us(capture) if to_us is None else to_us
            if end_us is None:
                raise ConflictError(say("capture.no_clock"), capture.instrument)
            if to_us is not None:
                _check_order(capture.from_us, to_us)
            end_us = max(capture.from_us, min(end_us, capture.limit_us))
            return [Stopped(**dict(author), capture=number, to_us=end_us)]

        capture = self._archive.change(session_id, stopped).capture(number)
        self._loop.call_soon_threadsafe(self._watch, session_id)
        deadline_s = time.monotonic() + _PATIENT_INTERVAL_S
        while capture.is_open and time.monotonic() < deadline_s:
            time.sleep(_WATCH_INTERVAL_S / 2)
            capture = self.advance(session_id).capture(number)
        return capture

    def discard(self, session_id: str, number: int, author: Author) -> Capture:
        def discarded(state: State) -> list[Event]:
            is_new = state.capture(number).state != "discarded"
            return [Discarded(**dict(author), capture=number)] if is_new else []

        return self._archive.change(session_id, discarded).capture(number)

    def preview(self, session_id: str, number: int) -> State:
        """The session as it would be if the capture ended with what is stored now."""
        state = self._archive.load(session_id)
        capture = state.capture(number)
        if not capture.is_open:
            return state
        evidence = self._evidence(capture)
        if capture.to_us is None and evidence.samples:
            evidence.to_us = evidence.samples[-1].elapsed_us
        return state.after([settle(state, capture, evidence, interrupted=False)])

    def advance(self, session_id: str) -> State:
        """Stop the captures that are due, and settle those whose samples are all stored."""
        state = self._archive.load(session_id)
        for capture in state.open_captures:
            state = self._archive.change(session_id, partial(self._progress, capture.id))
        return state

    async def run(self) -> None:
        found = await asyncio.to_thread(self._archive.search)
        self._watched |= {summary.id for summary in found if summary.open_captures}
        while True:
            self._wake.clear()
            pause_s = None
            for session_id in list(self._watched):
                self._watched.remove(session_id)  # a capture that starts meanwhile puts it back
                if wait_s := await asyncio.to_thread(self._attend, session_id):
                    self._watched.add(session_id)
                    pause_s = min(wait_s, pause_s or wait_s)
            with suppress(TimeoutError):
                async with asyncio.timeout(pause_s):
                    await self._wake.wait()

    def _watch(self, session_id: str) -> None:
        self._watched.add(session_id)
        self._wake.set()

    def _attend(self, session_id: str) -> float | None:
        """How soon the session needs attending again, if at all."""
        try:
            waiting = self.advance(session_id).open_captures
        except DatabaseDownError:
            return _PATIENT_INTERVAL_S
        except Exception:  # one session's fault must not stop the recording
            log.exception("Session %s has a capture that cannot be settled.", session_id)
            return None
        if any(self._is_about_to_end(capture) for capture in waiting):
            return _WATCH_INTERVAL_S
        return _PATIENT_INTERVAL_S if waiting else None

    def _is_about_to_end(self, capture: Capture) -> bool:
        now_us = self._now_us(capture)
        is_weighing = capture.mode == "weighing" and capture.state == "running"
        return now_us is not None and (is_weighing or abs(now_us - capture.latest_us) < 4_000_000)

    def _started(self, request: CaptureRequest, author: Author, state: State) -> list[Event]:
        if state.closing:
            raise ConflictError(say("session.closed"))
        if request.measurement not in state.outline.measurements:
            message = unknown("session.no_form", request.measurement, state.outline.measurements)
            raise InputError(message, "measurement")
        path, target, mode = aim(state, request.measurement, request.path)
        if not target.capture:
            raise InputError(say("capture.not_capturable"), "path")
        name = self._instrument(request, target.capture)
        status, now_us = self._board.status(name), self._awaited_clock_us(name)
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
            limit_us = _check_order(from_us, request.to_us)
        equipment, is_new = _equipment(state, name[1], status.header)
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

    def _instrument(self, request: CaptureRequest, spec: CaptureSpec) -> Name:
        if request.instrument:
            return self._board.find(request.instrument, request.station)
        fit = [
            view
            for view in self._board.instruments()
            if view.kind == spec.kind and request.station in (None, view.station)
        ]
        fit = [view for view in fit if view.state != "disconnected"] or fit
        fit = [view for view in fit if view.latest and spec.value in view.latest.values] or fit
        if len(fit) != 1:
            names = ", ".join(view.id for view in fit) or "-"
            message = say("capture.which_instrument", kind=spec.kind, names=names)
            raise InputError(message, "instrument")
        return fit[0].station, fit[0].id

    def _awaited_clock_us(self, name: Name) -> int | None:
        """A status that the broker has retained tells no time, but the next heartbeat will."""
        deadline_s = time.monotonic() + 2 * HEARTBEAT_S
        while (now_us := self._board.clock_us(name)) is None and time.monotonic() < deadline_s:
            if self._board.status(name).state == "disconnected":
                break
            time.sleep(_WATCH_INTERVAL_S)
        return now_us

    def _now_us(self, capture: Capture) -> int | None:
        """On the capture's stream. If its reader has started anew, the capture has run out."""
        name = capture.station, capture.instrument
        if self._board.successor(name, capture.stream):
            return capture.limit_us
        return self._board.clock_us(name)

    def _evidence(self, capture: Capture) -> Evidence:
        reader = self._board.reader
        to_us = capture.latest_us
        streams = reader.streams(capture.station, capture.instrument, capture.stream)
        around = (b for s in streams for b in reader.batches_around(s, capture.from_us, to_us))
        return gather(capture, around)

    def _progress(self, number: int, state: State) -> list[Event]:
        events: list[Event] = []
        capture = state.capture(number)
        if capture.state == "running" and (to_us := self._end_us(capture)) is not None:
            events.append(Stopped(capture=number, to_us=to_us))
            state = state.after(events)
            capture = state.capture(number)
        if capture.state == "pending" and (settled := self._settled(state, capture)):
            events.append(settled)
        return events

    def _end_us(self, capture: Capture) -> int | None:
        if capture.mode == "weighing":
            evidence = self._evidence(capture)
            if evidence.unbroken and (sample := decisive(evidence.samples)):
                return sample.elapsed_us
        return capture.limit_us if (self._now_us(capture) or 0) >= capture.limit_us else None

    def _settled(self, state: State, capture: Capture) -> Settled | None:
        name = capture.station, capture.instrument
        status, successor = self._board.status(name), self._board.successor(name, capture.stream)
        evidence = self._evidence(capture)  # after the statuses, so it has all they vouch for
        has_passed = status.stream == capture.stream and status.elapsed_us >= evidence.to_us
        if evidence.is_whole(status.batches if has_passed else None):
            return settle(state, capture, evidence, interrupted=False)
        # A later run of the reader has delivered all that this one left, so no more will come.
        if successor and not successor.earlier_batches:
            return settle(state, capture, evidence, interrupted=True)
        return None


def _check_order(from_us: int, to_us: int) -> int:
    if not 0 <= to_us - from_us <= LONGEST_S * 10**6:
        raise InputError(say("capture.bad_bounds", minutes=LONGEST_S // 60), "to_us")
    return to_us


def as_equipment(instrument: str, header: Header) -> Equipment:
    given = {"quantity": _QUANTITIES.get(header.kind, ""), **header.calibration, "id": instrument}
    try:
        return Equipment.model_validate(given)
    except ValidationError:  # another program's header: its calibration counts as unknown
        return Equipment(id=instrument)


def _equipment(state: State, instrument: str, header: Header) -> tuple[Equipment, bool]:
    """The session's copy of the instrument, and whether it is new. Another under its id is new."""
    given, listed = as_equipment(instrument, header), {each.id for each in state.instruments}
    copy, number = given, 1
    while copy.id in listed:
        typed_in = all(each.id != copy.id for each in state.copied)
        if copy in state.copied or typed_in or not header.calibration:
            return copy, False
        number += 1
        copy = given.model_copy(update={"id": f"{instrument} ({number})"})
    return copy, True
