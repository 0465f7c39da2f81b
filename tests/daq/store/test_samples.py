import random
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from msgspec.structs import replace

from daq.base.errors import InputError
from daq.bus import wire
from daq.store import cursor, schema
from daq.store.chart import build_chart
from daq.store.reader import SampleReader
from daq.store.writer import SampleWriter
from tests.daq.store.support import HEADER, START, batch, delivery, entry, masses, stored

NAME = "field-1", "scale"


@pytest.fixture
def writer(database):
    return SampleWriter(database)


@pytest.fixture
def reader(database):
    return SampleReader(database)


@pytest.mark.parametrize("size", [3, 200], ids=["loose", "compressed at once"])
def test_any_order_and_any_repeats_give_each_sample_once_and_the_cursor_skips_none(
    writer, reader, size
):
    chance = random.Random(size)
    numbers = [*range(40), *chance.choices(range(40), k=20)]
    chance.shuffle(numbers)
    place, followed, more = cursor.encode({}), [], True
    while numbers or more:
        count = chance.randint(1, 4)
        writer.add([delivery(batch(number, size)) for number in numbers[:count]])
        del numbers[:count]
        if chance.random() < 0.4:
            writer.pack(everything=True)
        seen = cursor.decode(place)
        page, more = reader.page(*NAME, seen, chance.randint(1, 3 * size))
        assert masses(page) == sorted(masses(page)) == [sample.seq for sample in page]
        place, followed = cursor.encode(seen), followed + masses(page)
    assert sorted(followed) == stored(reader) == list(range(40 * size))
    tally = reader.read_tallies()[NAME]
    assert tally.stored == tally.numbered == tally.latest.seq + 1 == 40 * size
    assert tally.header == HEADER


def test_collectors_that_race_store_each_batch_once(database, reader):
    stations = ["field-1", "field-2", "field-3"]

    def collect(seed):
        own, count = SampleWriter(database), 0
        work = [delivery(batch(number), name) for number in range(20) for name in stations]
        random.Random(seed).shuffle(work)
        for start in range(0, len(work), 5):
            count += len(own.add(work[start : start + 5]).stored)
            own.pack(everything=True)
        return count

    with ThreadPoolExecutor(3) as threads:
        assert sum(threads.map(collect, range(3))) == 60
    assert [stored(reader, name) for name in stations] == [list(range(60))] * 3


def test_a_batch_that_claims_anothers_sample_numbers_is_refused(writer, reader):
    writer.add([delivery(batch(0))])
    clash = delivery(replace(batch(1), first_seq=2))
    assert writer.add([clash]).contradictory == [clash]
    assert stored(reader) == [0, 1, 2]


def test_only_the_first_batch_says_what_a_stream_is(writer, reader):
    other = replace(batch(1), header=wire.Header("other", kind="force"))
    writer.add([delivery(batch(0)), delivery(other)])
    assert [each.header for each in reader.streams(*NAME)] == [HEADER]


def test_a_database_emptied_beneath_a_collector_gets_the_next_batch(database, writer, reader):
    writer.add([delivery(batch(0))])
    with database.writing() as connection:  # as restoring an older backup would
        for table in (schema.loose, schema.streams):
            connection.execute(table.delete())
    SampleWriter(database).add([delivery(batch(0), "field-2")])  # may take the same row
    assert len(writer.add([delivery(batch(1))]).stored) == 1
    assert (stored(reader), stored(reader, "field-2")) == ([3, 4, 5], [0, 1, 2])


def test_a_recorded_loss_is_told_from_a_batch_that_may_yet_come(writer, reader):
    gap = wire.Entry(START, 300_000, event="lost", lost_samples=3)
    writer.add([delivery(batch(0)), delivery(batch(2))])
    tally = reader.read_tallies()[NAME]
    assert (tally.numbered, tally.stored, tally.lost) == (9, 6, 0)
    writer.add([delivery(replace(batch(1), entries=[gap]))])
    assert reader.read_tallies()[NAME].lost == 3
    assert [sample.seq for sample in reader.page(*NAME, {}, 100)[0]] == [0, 1, 2, 6, 7, 8]


def test_streams_are_read_in_the_order_of_their_starts(writer, reader):
    later = batch(0, 2, "0" * 16, START + timedelta(microseconds=1))
    writer.add([delivery(later)])
    writer.add([delivery(batch(0))])
    assert stored(reader) == [0, 1, 2, 0, 1]
    assert reader.read_tallies()[NAME].latest.stream == later.stream


def test_a_period_includes_its_start_but_not_its_end(writer, reader):
    writer.add([delivery(batch(number)) for number in range(10)])
    writer.pack(everything=True)
    period = START + timedelta(seconds=0.4), START + timedelta(seconds=1.1)
    assert masses(reader.between(*NAME, *period)) == [4, 5, 6, 7, 8, 9, 10]
    assert masses(reader.between(*NAME, entry(29).time, None)) == [29]


@pytest.mark.parametrize("size", [3, 200], ids=["loose", "compressed at once"])
def test_pages_keep_to_a_period_and_their_cursor_goes_on_with_another(writer, reader, size):
    for number in range(10):
        writer.add([delivery(batch(number, size))])
    period, seen = (START + timedelta(seconds=0.4), START + timedelta(seconds=1.1)), {}
    pages = [reader.page(*NAME, seen, 4, *period) for _ in range(2)]
    assert [(masses(page), more) for page, more in pages] == [
        ([4, 5, 6, 7], True),
        ([8, 9, 10], False),
    ]
    assert reader.page(*NAME, {}, 4, START + timedelta(days=1)) == ([], False)
    assert masses(reader.page(*NAME, seen, 6)[0]) == [0, 1, 2, 3, 11, 12]


def test_a_chart_of_an_unknown_value_says_which_there_are(writer, reader):
    writer.add([delivery(batch(0))])
    note = build_chart(reader, *NAME, "nope", None, None).note
    assert "'nope'" in note.en
    assert "mass_kg" in note.en
    assert build_chart(reader, *NAME, "mass_kg", START + timedelta(days=1), None).note is None


def test_a_chart_keeps_every_peak_though_the_clock_was_set_back(writer, reader):
    set_back = replace(entry(1), time=START - timedelta(hours=1))
    after = replace(entry(2), time=START - timedelta(minutes=50))
    writer.add([delivery(replace(batch(0), entries=[entry(0), set_back]))])
    writer.pack(everything=True)
    writer.add([delivery(replace(batch(1), first_seq=2, entries=[after]))])
    writer.pack(everything=True)
    buckets = build_chart(reader, *NAME, "mass_kg", None, None).buckets
    assert [bucket.high for bucket in buckets] == [1, 2, 0]


@pytest.mark.parametrize("text", ["x", "汉", "eJw", "eJyLjgUAARUAuQ"])
def test_a_cursor_that_was_not_given_out_is_refused(text):
    with pytest.raises(InputError, match="not a cursor"):
        cursor.decode(text)
