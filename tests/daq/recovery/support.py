"""A data folder with samples, a closed test, an open test and an outbox, and what it holds."""

from contextlib import closing

import msgspec

from daq.bus.outbox import Outbox, OutboxBatch
from daq.sessions.editing import entry
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.model import Author
from daq.store.database import Database
from daq.store.reader import SampleReader
from daq.store.writer import SampleWriter
from tests.daq.appraisal.support import example
from tests.daq.reports.support import parsed
from tests.daq.store.support import STREAM, batch, delivery

STORED_BATCHES, WAITING_BATCHES, SIZE = 60, 10, 20
DEPTHS = [11.5, 12.25, 13.75]


def fill(folder):
    """Returns the closed session and the open one. Sample n weighs n kg."""
    folder.mkdir()
    with closing(Database(folder)) as database:
        writer, archive = SampleWriter(database), SessionArchive(database)
        for number in range(STORED_BATCHES):
            writer.add([delivery(batch(number, SIZE))])
            if number % 10 == 9 and number < 50:
                writer.pack(everything=True)
        closed = entry.open_session(*parsed(example("pit-digger")), [], Author())
        closed = closed.apply_events(entry.close_session(closed, Author()))
        archive.add(closed)
        running = entry.open_session(*parsed({"outline": "strip-tiller"}), [], Author())
        archive.add(running)
        for index, depth in enumerate(DEPTHS):
            cells = [entry.Cell(path=("depths_cm", index), value=depth)]
            running = archive.change(
                running.id,
                lambda state, cells=cells: entry.patch_cells(state, "depth", cells, Author()),
            )
    with closing(Outbox(folder)) as outbox:
        numbers = range(STORED_BATCHES, STORED_BATCHES + WAITING_BATCHES)
        encoded = {n: msgspec.json.encode(batch(n, SIZE)) for n in numbers}
        outbox.write(
            [OutboxBatch(n, "field-1", "scale", STREAM, n, SIZE, encoded[n]) for n in numbers], []
        )
    sessions = read_back(folder)[1]
    return sessions[closed.id], sessions[running.id]


def read_back(folder):
    """Returns the samples, the sessions by id, and the outbox's batches."""
    with closing(Database(folder)) as database, closing(Outbox(folder)) as outbox:
        reader, archive = SampleReader(database), SessionArchive(database)
        samples = [s for name in reader.read_tallies() for s in reader.page(*name, {}, 10**4)[0]]
        sessions = {each.id: archive.load(each.id) for each in archive.search()}
        waiting = [
            each
            for name in outbox.list_backlogs()
            for each in outbox.read(*name, range(10**6), set(), 10**9)
        ]
    return samples, sessions, waiting
