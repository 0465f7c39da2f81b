import sqlite3
from contextlib import closing

import pytest

from daq.base.checksums import compute_checksum
from daq.base.errors import DaqError, InputError
from daq.base.samples import Reading
from daq.bus import wire
from daq.bus.outbox import FILE_NAME, Backlog, Outbox, OutboxBatch
from daq.bus.stream import MAX_READ_BYTES, Stream
from tests.daq.store.support import HEADER, STREAM


def parcel(number, size_bytes=10, instrument="scale"):
    values = "field-1", instrument, STREAM, number, 2, bytes(size_bytes)
    return OutboxBatch(number, *values, compute_checksum(*values))


def test_parcels_stay_until_they_are_freed_and_come_oldest_first(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        outbox.write([*map(parcel, range(1, 7)), parcel(7, instrument="meter")], [])
        outbox.write([], [1])
    with closing(Outbox(tmp_path)) as outbox:
        assert outbox.list_backlogs()["field-1", "scale"] == Backlog(5, 10, 6)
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
    reading = Reading("environment", {"wind_m_s": float("nan"), "humidity_percent": 40}, ())
    assert wire.check_readings([reading])[0].values == {"humidity_percent": 40}


def test_a_commit_waits_for_the_disk(tmp_path, monkeypatch):
    """A test cannot cut the power, so this asks SQLite what it would do."""
    connect, connections = sqlite3.connect, []

    def keep_connection(*arguments, **options):
        connections.append(connect(*arguments, **options))
        return connections[-1]

    monkeypatch.setattr(sqlite3, "connect", keep_connection)
    for _ in ("new", "opened again"):
        with closing(Outbox(tmp_path)):
            names = ("journal_mode", "synchronous", "fullfsync")
            found = [connections[-1].execute(f"PRAGMA {name}").fetchone()[0] for name in names]
            assert found == ["wal", 2, 1]  # 2 is FULL


def test_a_write_that_fails_frees_nothing_and_one_that_is_repeated_adds_nothing(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        outbox.write([parcel(1)], [])
        outbox.write([parcel(1)], [])
        with pytest.raises(sqlite3.Error):
            outbox.write([parcel(2), parcel(3)._replace(payload=None)], [1])
        assert outbox.read("field-1", "scale", range(100), set(), 1000) == [parcel(1)]


def test_a_read_keeps_to_its_ids_and_may_fill_its_budget(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        outbox.write([*map(parcel, range(1, 5)), parcel(5, 1000), parcel(6)], [])
        for ids, budget_bytes, found in (
            (range(2, 4), 1000, [2, 3]),
            (range(9), 20, [1, 2]),
            (range(9), 19, [1]),
            (range(4, 9), 100, [4]),  # 6 would fit, but must not overtake 5
        ):
            batches = outbox.read("field-1", "scale", ids, set(), budget_bytes)
            assert [each.id for each in batches] == found
