"""Follow an open capture: when it is due to stop, and when all its samples are stored."""

from daq.base import ranges
from daq.base.text import say
from daq.collector.instrument_status import InstrumentStatus
from daq.sessions.captures.captured_values import find_decisive_sample
from daq.sessions.captures.evidence import Evidence, gather_evidence
from daq.sessions.captures.placement import settle_capture
from daq.sessions.history.events import Event, Settled, Stopped
from daq.sessions.history.model import Capture
from daq.sessions.history.state import SessionState


class CaptureTracker:
    """Compares open captures with their instruments and with the store. Its methods block."""

    def __init__(self, instruments: InstrumentStatus) -> None:
        self._instruments = instruments

    def read_clock_us(self, capture: Capture) -> int | None:
        """On the capture's stream. If its reader has started anew, the capture has run out."""
        name = capture.station, capture.instrument
        if self._instruments.find_successor(name, capture.stream):
            return capture.limit_us
        return self._instruments.read_clock_us(name)

    def read_evidence(self, capture: Capture) -> Evidence:
        reader = self._instruments.reader
        to_us = capture.latest_us
        streams = reader.streams(*capture.stream_name)
        around = (b for s in streams for b in reader.read_batches_around(s, capture.from_us, to_us))
        return gather_evidence(capture, around)

    def advance(self, number: int, state: SessionState) -> list[Event]:
        events: list[Event] = []
        capture = state.get_capture(number)
        if capture.state == "running" and (to_us := self._find_end_us(capture)) is not None:
            events.append(Stopped(capture=number, to_us=to_us))
            state = state.apply_events(events)
            capture = state.get_capture(number)
        if capture.state == "pending" and (settled := self._try_to_settle(state, capture)):
            events.append(settled)
        return events

    def _find_end_us(self, capture: Capture) -> int | None:
        if capture.mode == "weighing":
            evidence = self.read_evidence(capture)
            if evidence.unbroken and (sample := find_decisive_sample(evidence.samples)):
                return sample.elapsed_us
        return capture.limit_us if (self.read_clock_us(capture) or 0) >= capture.limit_us else None

    def _try_to_settle(self, state: SessionState, capture: Capture) -> Settled | None:
        name = capture.station, capture.instrument
        status = self._instruments.status(name)
        successor = self._instruments.find_successor(name, capture.stream)
        evidence = self.read_evidence(capture)  # after the statuses, so it has all they vouch for
        has_passed = status.stream == capture.stream and status.elapsed_us >= evidence.to_us
        if evidence.is_complete(status.batches if has_passed else None):
            return settle_capture(state, capture, evidence, interrupted=False)
        # A later run of the reader has delivered all that this one left, or a row was damaged.
        # Either way, no more will come.
        is_damaged = capture.stream in self._instruments.reader.database.damaged_streams
        if (successor and not successor.earlier_batches) or (is_damaged and evidence.reaches_end):
            last_us = evidence.entries[-1].elapsed_us if evidence.entries else None
            is_whole = evidence.unbroken and last_us == evidence.to_us
            return settle_capture(state, capture, evidence, interrupted=not is_whole)
        return None

    def note_losses(self, capture: Capture) -> Capture:
        """Add a warning to a settled capture if some of its samples are no longer stored."""
        outcome = capture.outcome
        if not outcome or outcome.first_seq is None or outcome.last_seq is None:
            return capture
        span = outcome.first_seq, outcome.last_seq + 1
        streams = self._instruments.reader.streams(*capture.stream_name)
        absent = ranges.count(ranges.find_gaps(streams[0].seqs if streams else [], *span))
        if (lost := outcome.samples - (span[1] - span[0] - absent)) <= 0:
            return capture
        warnings = (*outcome.warnings, say("repair.capture_lost", n=lost))
        return capture.model_copy(
            update={"outcome": outcome.model_copy(update={"warnings": warnings})}
        )

    def is_about_to_end(self, capture: Capture) -> bool:
        now_us = self.read_clock_us(capture)
        is_weighing = capture.mode == "weighing" and capture.state == "running"
        return now_us is not None and (is_weighing or abs(now_us - capture.latest_us) < 4_000_000)
