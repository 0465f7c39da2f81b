import csv
import io
import json
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from daq.base.samples import Reading
from daq.bus import wire
from daq.reports.sample_exports import EXPORTS, MAX_FEATURE_FIXES, SampleSelection
from daq.store.database import Database
from daq.store.reader import SampleReader
from daq.store.writer import Delivery, SampleWriter

START = datetime(2026, 6, 15, 3, 15, tzinfo=UTC)


def store(
    database, instrument, readings, stream="a" * 16, times_s=None, station="field-1", start=START
):
    """One reading a second unless `times_s` says otherwise, in batches of 100."""
    entries = [
        wire.Entry(start + timedelta(seconds=at), round(at * 1e6), samples=[reading])
        for at, reading in zip(times_s or range(len(readings)), readings, strict=True)
    ]
    header = wire.Header("line", source="simulator")
    batches = [
        wire.Batch(1, stream, START, n, first, entries[first : first + 100], header, START)
        for n, first in enumerate(range(0, len(entries), 100))
    ]
    deliveries = [Delivery(station, instrument, each, wire.encode_batch(each)) for each in batches]
    SampleWriter(database).add(deliveries)


def mass(mass_kg):
    return Reading("mass", {"mass_kg": mass_kg}, ("stable", "gross"))


def fix(lat, quality=4):
    return Reading("position", {"lat": lat, "lon": 120.123456789, "quality": quality}, ())


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path)) as opened:
        yield opened


def pieces(database, form, instrument, *span):
    return EXPORTS[form].write(
        SampleSelection(SampleReader(database), "field-1", instrument, *span)
    )


def rows_of(data):
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_csv_has_a_column_for_each_value_and_leaves_an_unknown_one_blank(database):
    store(database, "地磅", [Reading("mass", {}, ("out-of-range",)), mass(-612.5)])
    overloaded, weighed = rows_of(b"".join(pieces(database, "csv", "地磅")))
    assert (overloaded["mass_kg"], overloaded["flags"]) == ("", "out-of-range")
    assert weighed == {
        "time": "2026-06-15T03:15:01Z",
        "elapsed_s": "1.0",
        "mass_kg": "-612.5",
        "flags": "stable gross",
        "kind": "mass",
        "device_time": "",
        "received": "2026-06-15T03:15:00Z",
        "station": "field-1",
        "instrument": "地磅",
        "source": "simulator",
        "stream": "a" * 16,
        "seq": "1",
        "other_values": "",
    }


def test_elapsed_s_runs_on_across_restarts_even_if_the_clock_was_set_back(database):
    for stream, after_s in (("a", 0), ("b", 60), ("c", -3600)):
        start = START + timedelta(seconds=after_s)
        store(database, "scale", [mass(1), mass(2)], stream * 16, [0.5, 2], start=start)
    rows = rows_of(b"".join(pieces(database, "csv", "scale")))
    assert [float(row["elapsed_s"]) for row in rows] == [0.5, 2, 60.5, 62, 62, 63.5]


def test_csv_keeps_a_value_that_first_appears_during_the_export(database):
    store(database, "scale", [mass(1)])
    export = pieces(database, "csv", "scale")
    head = next(export)
    store(database, "scale", [Reading("mass", {"mass_kg": 2, "tare_kg": 3}, ())], stream="b" * 16)
    assert json.loads(rows_of(head + b"".join(export))[1]["other_values"]) == {"tare_kg": 3}


def test_csv_text_is_never_a_formula(database):
    store(database, "-a", [Reading("mass", {"=A1": 1}, ("=1+1",), "\t@SUM(1)\r\n=2")])
    (row,) = rows_of(b"".join(pieces(database, "csv", "-a")))
    assert (row["'=A1"], row["flags"], row["instrument"]) == ("1", "'=1+1", "'-a")
    assert row["device_time"] == "' @SUM(1)  =2"


@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_a_range_has_its_start_and_not_its_end_and_holds_no_connection(database, form):
    store(database, "scale", [mass(n) for n in range(5000)])
    span = START + timedelta(seconds=150), START + timedelta(seconds=4150)
    taken = []
    for piece in pieces(database, form, "scale", *span):
        taken.append(piece)
        assert database._reader.pool.checkedout() == 0  # noqa: SLF001 - nothing else shows it
    data = b"".join(taken)
    if form == "csv":
        masses = [int(row["mass_kg"]) for row in rows_of(data)]
    else:
        masses = [json.loads(line)["values"]["mass_kg"] for line in data.splitlines()]
    assert masses == list(range(150, 4150))
    assert max(map(len, taken)) < len(data) / 3


def test_a_track_breaks_at_a_lost_fix_a_gap_and_a_change_of_quality(database):
    no_fix = Reading("position", {"quality": 0}, ("no-fix",))
    readings = [fix(30.1), fix(30.2), no_fix, fix(30.3), fix(30.4, 5), fix(30.5, 5), fix(30.6, 5)]
    store(database, "rtk", readings, times_s=[0, 1, 2, 3, 4, 5, 60])
    features = json.loads(b"".join(pieces(database, "geojson", "rtk")))["features"]
    lon = 120.123456789
    assert [(each["geometry"], each["properties"]["quality"]) for each in features] == [
        ({"type": "LineString", "coordinates": [[lon, 30.1], [lon, 30.2]]}, 4),
        ({"type": "Point", "coordinates": [lon, 30.3]}, 4),
        ({"type": "LineString", "coordinates": [[lon, 30.4], [lon, 30.5]]}, 5),
        ({"type": "Point", "coordinates": [lon, 30.6]}, 5),
    ]
    assert features[0]["properties"]["times"] == ["2026-06-15T03:15:00Z", "2026-06-15T03:15:01Z"]


def test_a_long_track_has_each_fix_once(database):
    lats = [30 + n / 1e6 for n in range(2 * MAX_FEATURE_FIXES + 2)]
    store(database, "rtk", [fix(lat) for lat in lats])
    features = json.loads(b"".join(pieces(database, "geojson", "rtk")))["features"]
    assert len(features) == 3
    assert [lat for each in features for _, lat in each["geometry"]["coordinates"]] == lats


def test_no_samples_make_a_well_formed_file(database):
    assert rows_of(b"".join(pieces(database, "csv", "rtk"))) == []
    assert json.loads(b"".join(pieces(database, "geojson", "rtk")))["features"] == []
