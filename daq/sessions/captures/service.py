"""Starting, stopping and settling captures, against the instruments as they are now."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from functools import partial
from typing import NamedTuple

from daq.base.errors import ConflictError, InputError
from daq.base.text import say
from daq.collector.instrument_status import InstrumentStatus
from daq.sessions.captures.claims import SampleClaims
from daq.sessions.captures.placement import settle_capture
from daq.sessions.captures.planning import CapturePlanner, CaptureRequest, check_bounds
from daq.sessions.captures.tracking import CaptureTracker
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.events import Discarded, Edit, Entered, Event, Stopped
from daq.sessions.history.model import Author, Capture
from daq.sessions.history.state import SessionState
from daq.store.database import DatabaseDownError

log = logging.getLogger(__name__)

_WATCH_INTERVAL_S = 0.1
_PATIENT_INTERVAL_S = 1.0


class _Stop(NamedTuple):
    """A request to stop: when it came, on the stream's clock, and the end that it names."""

    asked_us: int | None
    to_us: int | None
    author: Author


class CaptureService:
    """Its methods block, apart from `run`, which settles what is open, also after a restart.

    `before_start` is called with each request, before the capture's first moment is fixed.
    """

    def __init__(self, archive: SessionArchive, instruments: InstrumentStatus) -> None:
        self._archive = archive
        self._planner, self._tracker = CapturePlanner(instruments), CaptureTracker(instruments)
        self._claims, self._claiming = SampleClaims(archive, self._tracker), threading.RLock()
        self.before_start: Callable[[CaptureRequest], None] = lambda _: None
        self._loop = asyncio.get_running_loop()
        self._watched: set[str] = set()
        self._wake = asyncio.Event()
        self._open: dict[str, list[Capture]] = {}  # by session, as last seen
        self._unstored_stops: dict[tuple[str, int], _Stop] = {}

    def start(self, session_id: str, request: CaptureRequest, author: Author) -> Capture:
        """Start a capture. Of two requests for the same samples, at most one succeeds."""

        def started(state: SessionState) -> list[Event]:
            events = self._planner.plan(request, author, state)
            held.enter_context(self._claiming)  # only now, since planning may wait for a station
            self._require_free(state.apply_events(events))
            return events

        self.before_start(request)
        with ExitStack() as held:
            state = self._archive.change(session_id, started)
            try:  # another service with the same database may have claimed them meanwhile
                self._require_free(state)
            except ConflictError as error:
                loser = Author(who=author.who, why=error.message.en[:1000])
                self.discard(session_id, len(state.captures), loser)
                raise
            except DatabaseDownError:  # the capture is stored, and must still be watched
                pass
        self._open[session_id] = state.open_captures
        self._loop.call_soon_threadsafe(self._watch, session_id)
        return state.get_capture(len(state.captures))

    def _require_free(self, state: SessionState) -> None:
        self._claims.require_free(state, state.get_capture(len(state.captures)))

    def list_open(self) -> list[Capture]:
        """List the captures that run or wait for samples, in all sessions."""
        busy = (each.id for each in self._archive.search() if each.open_captures)
        return [capture for key in busy for capture in self._archive.load(key).open_captures]

    def describe(self, captures: Iterable[Capture]) -> list[Capture]:
        """Give the captures, each with a warning if samples that it rests on have been lost."""
        return [self._tracker.note_losses(each) for each in captures]

    def stop(self, session_id: str, number: int, to_us: int | None, author: Author) -> Capture:
        """Stop a capture. If the database is away, it still ends now, and that is stored later."""
        key, asked_us = (session_id, number), None
        for known in self._open.get(session_id, ()):
            if known.id == number:
                asked_us = self._tracker.read_clock_us(known)
        stop = self._unstored_stops.get(key) or _Stop(asked_us, to_us, author)
        try:
            capture = self._store_stop(session_id, number, stop)
        except DatabaseDownError:
            if asked_us is not None:
                self._unstored_stops[key] = stop
                self._loop.call_soon_threadsafe(self._watch, session_id)
            raise
        self._loop.call_soon_threadsafe(self._watch, session_id)
        deadline_s = time.monotonic() + _PATIENT_INTERVAL_S
        while capture.is_open and time.monotonic() < deadline_s:
            time.sleep(_WATCH_INTERVAL_S / 2)
            capture = self.advance(session_id).get_capture(number)
        return capture

    def _store_stop(self, session_id: str, number: int, stop: _Stop) -> Capture:
        def stopped(state: SessionState) -> list[Event]:
            capture = state.get_capture(number)
            if capture.state != "running":
                return []
            if stop.to_us is not None:
                end_us: int | None = check_bounds(capture.from_us, stop.to_us)
            else:
                end_us = stop.asked_us or self._tracker.read_clock_us(capture)
            if end_us is None:
                raise ConflictError(say("capture.no_clock"), capture.instrument)
            end_us = max(capture.from_us, min(end_us, capture.limit_us))
            return [Stopped(**dict(stop.author), capture=number, to_us=end_us)]

        try:
            state = self._archive.change(session_id, stopped)
        except InputError:
            self._unstored_stops.pop((session_id, number), None)
            raise
        self._unstored_stops.pop((session_id, number), None)
        return state.get_capture(number)

    def discard(self, session_id: str, number: int, author: Author) -> Capture:
        def discarded(state: SessionState) -> list[Event]:
            if state.get_capture(number).state == "discarded":
                return []
            event = Discarded(**dict(author), capture=number)
            return [event, *_take_back_days(state, event)]

        return self._archive.change(session_id, discarded).get_capture(number)

    def preview(self, session_id: str, number: int) -> SessionState:
        """Give the session as it would be if the capture ended with what is stored now."""
        state = self._archive.load(session_id)
        capture = state.get_capture(number)
        if not capture.is_open:
            return state
        evidence = self._tracker.read_evidence(capture)
        if capture.to_us is None and evidence.samples:
            evidence.to_us = evidence.samples[-1].elapsed_us
        return state.apply_events([settle_capture(state, capture, evidence, interrupted=False)])

    def advance(self, session_id: str) -> SessionState:
        """Stop the captures that are due, and settle those whose samples are all stored."""
        for (key, number), stop in list(self._unstored_stops.items()):
            if key == session_id:
                with suppress(InputError):
                    self._store_stop(key, number, stop)
        state = self._archive.load(session_id)
        for capture in state.open_captures:
            state = self._archive.change(session_id, partial(self._tracker.advance, capture.id))
        self._open[session_id] = state.open_captures
        return state

    async def run(self) -> None:
        while True:
            with suppress(DatabaseDownError):
                found = await asyncio.to_thread(self._archive.search)
                break
            await asyncio.sleep(_PATIENT_INTERVAL_S)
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
        if any(self._tracker.is_about_to_end(capture) for capture in waiting):
            return _WATCH_INTERVAL_S
        return _PATIENT_INTERVAL_S if waiting else None


def _take_back_days(state: SessionState, event: Discarded) -> list[Event]:
    """Correct the test's days where only the discarded capture, under a fast clock, gave them."""
    others = [
        c for c in state.captures.values() if c.state != "discarded" and c.id != event.capture
    ]
    day = max(each.date() for each in (event.time, *(c.started for c in others))).isoformat()
    wrong = state.get_capture(event.capture).started.date().isoformat()
    report = state.values.get("report", {})
    if report.get("started_on", "") != wrong:
        day = max(day, report.get("started_on", ""))
    keys = [key for key in ("started_on", "finished_on") if report.get(key) == wrong > day]
    edits = tuple(Edit(form="report", path=(key,), value=day) for key in keys)
    return [Entered(who=event.who, why=event.why, edits=edits)] if edits else []
