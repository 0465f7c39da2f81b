"""Sessions with no database and no instrument."""

from datetime import UTC, datetime

from daq.appraisal.record.model import parse_record
from daq.base.samples import Reading
from daq.bus.wire import Batch, Entry
from daq.sessions.captures.evidence import gather_evidence
from daq.sessions.captures.placement import find_target, settle_capture
from daq.sessions.editing import entry
from daq.sessions.history.events import Started, Stopped
from daq.sessions.history.model import Author, Plan
from tests.daq.appraisal.support import OUTLINES

NOBODY = Author()
STREAM = "0123456789abcdef"
NOON = datetime(2026, 6, 15, 12, tzinfo=UTC)


def new_session(outline_id, tools=(), **record):
    outline = OUTLINES[outline_id]
    parsed = parse_record({"outline": outline_id, **record}, outline, "")
    return entry.open_session(outline, parsed, tools, NOBODY)


def put(state, name, values, author=NOBODY):
    return state.apply_events(entry.replace_forms(state, {name: values}, author))


def patch(state, name, *cells, author=NOBODY):
    return state.apply_events(
        entry.patch_cells(state, name, [entry.Cell(**c) for c in cells], author)
    )


def sound(level_db, *flags):
    return Reading("sound", {"level_db": level_db}, flags or ("A", "slow"))


def mass(mass_kg, *flags):
    return Reading("mass", {"mass_kg": mass_kg}, flags or ("stable",))


def batch(number, *entries, first_seq=0):
    return Batch(1, STREAM, NOON, number, first_seq, list(entries))


def at(seconds, happening):
    """An entry with a reading, or with the name of an event."""
    if isinstance(happening, str):
        return Entry(NOON, round(seconds * 1e6), event=happening)
    return Entry(NOON, round(seconds * 1e6), samples=[happening])


def started(state, measurement, *path, author=NOBODY, origin="instrument", time=NOON):
    path, target, mode = find_target(state, measurement, path)
    plan = Plan(
        id=len(state.captures) + 1,
        measurement=measurement,
        path=path,
        kind=target.capture.kind,
        mode=mode,
        station="field-1",
        instrument="meter",
        equipment="meter",
        origin=origin,
        stream=STREAM,
        from_us=1_000_000,
        limit_us=10**9,
    )
    return state.apply_events([Started(**dict(author), time=time, plan=plan)])


def settled(state, happenings, number=None, step_s=1.0, interrupted=False):
    """A capture over `happenings`, one every `step_s`."""
    number = number or len(state.captures)
    entries = [at(1 + step_s * i, each) for i, each in enumerate(happenings)]
    state = state.apply_events(
        [Stopped(capture=number, to_us=max([10**6, *(e.elapsed_us for e in entries)]))]
    )
    capture = state.get_capture(number)
    evidence = gather_evidence(capture, [batch(0, at(0, "opened"), *entries)])
    return state.apply_events([settle_capture(state, capture, evidence, interrupted)])


def captured(state, place, happenings, step_s=1.0, **options):
    return settled(started(state, *place, **options), happenings, step_s=step_s)


def codes(messages):
    return [message.code for message in messages]
