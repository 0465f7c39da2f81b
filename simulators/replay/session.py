"""Repeat a session's history, and settle each capture from the replayed samples."""

import secrets
import threading
import time
from collections.abc import Mapping

from daq.base import clock
from daq.base.errors import DaqError
from daq.base.text import say
from daq.bundles.comparing import Recomputation, compare_results, compare_settlements, name_capture
from daq.sessions.captures.evidence import Evidence, gather_evidence
from daq.sessions.captures.placement import settle_capture
from daq.sessions.editing import entry
from daq.sessions.history import events as ev
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.model import Author, Capture
from daq.sessions.history.state import SessionState
from daq.store.reader import SampleReader
from daq.store.writer import StreamName
from simulators.replay.channel import ReplayChannel

STATION = "replay"

_NAP_S = 0.05
_PATIENCE_S = 60.0


class SessionReplay:
    """Builds a new session from an original's events and the replayed samples.

    Events keep their times, because those decide whether a calibration is valid.
    """

    def __init__(
        self,
        original: SessionState,
        channels: Mapping[StreamName, ReplayChannel],
        archive: SessionArchive,
    ) -> None:
        self.stopping = threading.Event()
        self._original, self._channels, self._archive = original, channels, archive
        self._author = Author(who="replay", why=f"Replay of {original.id}")

    def run(self) -> SessionState | None:
        """Repeat every event, blocking until done. Return the new session, or None if stopped."""
        opening, *events = self._original.events
        now = clock.now().astimezone()
        marked = opening.model_copy(update={"time": now, "made_up": True, **dict(self._author)})
        state = SessionState(f"{now:%Y%m%d}-replay-{secrets.token_hex(4)}", self._original.outline)
        self._archive.add(state := state.apply_events([marked]))
        made: list[ev.Event] = []
        for event in events:
            if isinstance(event, ev.Started):
                event = self._redirect_capture(event)
            elif isinstance(event, ev.Settled):
                state, made = self._store(state, made), []
                capture = state.get_capture(event.capture)
                if not (evidence := self._await_evidence(capture)):
                    return None
                settled = settle_capture(state, capture, evidence, event.interrupted, event.rules)
                event = settled.model_copy(update={"time": event.time})
            elif isinstance(event, ev.Closed):
                (event,) = entry.close_session(state.apply_events(made), self._author)
            made.append(event)
        return self._store(state, made)

    def _store(self, state: SessionState, events: list[ev.Event]) -> SessionState:
        return self._archive.change(state.id, lambda _: events, state.revision)

    def _find_channel(self, number: int) -> ReplayChannel | None:
        return self._channels.get(self._original.get_capture(number).stream_name)

    def _redirect_capture(self, event: ev.Started) -> ev.Started:
        """Point a capture's start at the replay's station and stream."""
        changes = {"station": STATION, "origin": "replay"}
        if channel := self._find_channel(event.plan.id):
            changes |= {"instrument": channel.id, "stream": channel.stream.id}
        return event.model_copy(update={"plan": event.plan.model_copy(update=changes)})

    def _await_evidence(self, capture: Capture) -> Evidence | None:
        """Wait until all of a capture's samples are stored. Return None if stopped first."""
        channel = self._find_channel(capture.id)
        reader, to_us = SampleReader(self._archive.database), capture.to_us or 0
        while channel and channel.stream.clock() <= to_us:
            if self.stopping.wait(_NAP_S):
                return None
        deadline_s = time.monotonic() + _PATIENCE_S
        while channel and time.monotonic() < deadline_s:
            for stream in reader.streams(*capture.stream_name):
                evidence = gather_evidence(
                    capture, reader.read_batches_around(stream, capture.from_us, to_us)
                )
                if evidence.is_complete():
                    return evidence
            if self.stopping.wait(_NAP_S):
                return None
        raise DaqError(say("replay.not_stored", number=capture.id))


def compare_sessions(original: SessionState, replayed: SessionState) -> list[Recomputation]:
    """Compare each capture and result. Only the marks and the samples' numbers may differ."""
    findings = []
    for ours, theirs in zip(original.events, replayed.events, strict=True):
        if isinstance(ours, ev.Settled) and isinstance(theirs, ev.Settled):
            subject = name_capture(original.get_capture(ours.capture))
            numbers = ours.outcome.model_dump(include={"first_seq", "last_seq"})
            theirs = theirs.model_copy(
                update={"outcome": theirs.outcome.model_copy(update=numbers)}
            )
            findings.append(Recomputation(subject, compare_settlements(ours, theirs)))
    unmarked = replayed.results.model_copy(update={"marks": original.results.marks})
    return findings + compare_results(original.results, unmarked)
