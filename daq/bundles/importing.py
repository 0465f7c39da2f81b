"""Import a bundle into the database. Either all of it is stored, or nothing."""

from collections.abc import Iterator
from itertools import islice

import msgspec
import sqlalchemy as sa

from daq.base import ranges
from daq.base.errors import ConflictError, NotFoundError
from daq.base.text import say
from daq.base.validation import Model
from daq.bundles.bundle import Bundle, StreamExcerpt
from daq.bundles.digests import write_history_lines
from daq.bus.wire import Batch
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.state import SessionState
from daq.store.attachments import store_files
from daq.store.reader import SampleReader
from daq.store.writer import Delivery, SampleWriter, StreamName

_BATCHES_AT_ONCE = 2000


class Imported(Model):
    """The outcome of importing a bundle.

    `revision` and `digest` are the bundle's. The counts are of what was new to this station.
    """

    id: str
    revision: int
    digest: str
    new_events: int
    new_samples: int


def import_bundle(bundle: Bundle, archive: SessionArchive, source: str) -> Imported:
    """Store a bundle's events and samples. Raise ConflictError if they contradict ours.

    A later export of a session extends it, and an earlier one changes nothing.
    """
    bundle.check_evidence(source)
    state, database, reader = bundle.state, archive.database, SampleReader(archive.database)
    new_samples = 0

    def add_samples(connection: sa.Connection) -> None:
        nonlocal new_samples
        writer, new_samples = SampleWriter(database), 0
        store_files(database, connection, bundle.files.values())
        for name, excerpt in bundle.excerpts.items():
            deliveries = _make_deliveries(name, excerpt)
            while some := list(islice(deliveries, _BATCHES_AT_ONCE)):
                outcome = writer.add(some, connection)
                if outcome.contradictory:
                    raise _make_conflict_error(name, source)
                new_samples += sum(each.batch.sample_count for each in outcome.stored)

    while True:
        known = _find_stored_revision(state, archive, source)
        for name, excerpt in bundle.excerpts.items():
            if _has_conflict(name, excerpt, reader):
                raise _make_conflict_error(name, source)
        if known >= state.revision:
            with database.writing() as connection:
                add_samples(connection)
        elif not archive.extend(state, known, add_samples):
            continue
        return Imported(
            id=state.id,
            revision=state.revision,
            digest=bundle.digest,
            new_events=max(state.revision - known, 0),
            new_samples=new_samples,
        )


def _find_stored_revision(state: SessionState, archive: SessionArchive, source: str) -> int:
    """Return the session's revision here, or 0. Refuse a history that differs from ours."""
    try:
        stored = archive.load(state.id)
    except NotFoundError:
        return 0
    pairs = zip(write_history_lines(stored), write_history_lines(state), strict=False)
    for revision, (ours, theirs) in enumerate(pairs):
        if ours != theirs:
            message = say("bundle.other_history", id=state.id, revision=max(revision, 1))
            raise ConflictError(message, source)
    return stored.revision


def _has_conflict(name: StreamName, excerpt: StreamExcerpt, reader: SampleReader) -> bool:
    """Tell whether a batch differs from the stored batch of the same number.

    The store would treat it as a repeat and ignore it, so it is checked here.
    """
    for stream in reader.streams(*name):
        stored: Iterator[Batch] = iter(())
        for batch in excerpt.batches():
            if ranges.find_gaps(stream.batches, batch.number, batch.number + 1):
                continue
            ours = next(stored, None)
            if not ours or ours.number != batch.number:
                stored = reader.batches(stream, batch.number)
                ours = next(stored)
            ours.received = batch.received  # each collector stamps its own
            if ours != batch:
                return True
    return False


def _make_deliveries(name: StreamName, excerpt: StreamExcerpt) -> Iterator[Delivery]:
    for batch in excerpt.batches():
        yield Delivery(name[0], name[1], batch, msgspec.json.encode(batch), imported=True)


def _make_conflict_error(name: StreamName, source: str) -> ConflictError:
    return ConflictError(say("bundle.other_samples", station=name[0], instrument=name[1]), source)
