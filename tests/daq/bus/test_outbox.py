import sqlite3
from contextlib import closing

import pytest

from daq.base.errors import DaqError, InputError
from daq.base.samples import Reading
from daq.bus import wire
from daq.bus.outbox import FILE_NAME, Backlog, Outbox, OutboxBatch
from daq.bus.stream import MAX_READ_BYTES, Stream
from tests.daq.store.support import HEADER, STREAM


def parcel(number, size_bytes=10, instrument="scale"):
    return OutboxBatch(number, "field-1", instrument, STREAM, number, 2, bytes(size_bytes))


def test_parcels_stay_until_they_are_freed_and_come_oldest_first(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        outbox.write([*map(parcel, range(1, 7)), parcel(7, instrument="meter")], [])
        outbox.write([], [1])
    with closing(Outbox(tmp_path)) as outbox:
        assert outbox.backlogs()["field-1", "scale"] == Backlog(5, 10, 6)
        for budget_bytes, ids in ((1, [2]), (25, [2, 4]), (1000, [2, 4, 5, 6])):
            found = outbox.read("field-1", "scale", range(100), {3}, budget_bytes)
            assert found == [parcel(number) for number in ids]


def test_a_delivered_backlog_gives_its_space_back(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        outbox.write([parcel(number, 2**20) for number in range(40)], [])
        for number in range(40):
            outbox.write([], [number])
    assert (tmp_path / FILE_NAME).stat().st_size < 20 * 2**20


def test_each_start_is_later_than_the_last_whatever_the_clock_says(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        assert [outbox.start(now_us) for now_us in (500, 100, 900)] == [500, 501, 900]


def test_an_outbox_that_is_newer_or_damaged_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as newer:
        newer.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer version"):
        Outbox(tmp_path)
    (tmp_path / FILE_NAME).write_text("field notes\n" * 100)
    with pytest.raises(DaqError, match="outbox cannot be opened"):
        Outbox(tmp_path)


def test_the_densest_bytes_make_batches_that_fit_a_message():
    values = {"force_n": 1 / 3, "pressure_kpa": 1 / 7, "depth_cm": 1 / 9}
    reading = Reading("penetration", values, ("hold", "out-of-range", "inferred"))
    stream = Stream("gauge", HEADER)
    for _ in range(4):
        stream.receive(b"1\n" * (MAX_READ_BYTES // 2), lambda d, _: ([reading] * (len(d) // 2), 0))
    batches = stream.cut()
    assert batches[-1].end_seq == 2 * MAX_READ_BYTES
    assert max(len(wire.encode_batch(each)) for each in batches) < wire.MAX_MESSAGE_BYTES


def test_a_value_that_json_cannot_hold_costs_only_itself():
    stream = Stream("probe", HEADER)
    reading = Reading("environment", {"wind_m_s": float("nan"), "humidity_percent": 40}, ())
    stream.receive(b"x", lambda *_: ([reading], 0))
    assert b'"values":{"humidity_percent":40}' in wire.encode_batch(stream.cut()[0])
