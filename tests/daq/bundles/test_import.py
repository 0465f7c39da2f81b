from concurrent.futures import ThreadPoolExecutor

import pytest

from daq.base.errors import ConflictError, InputError
from daq.bundles.importing import import_bundle
from daq.sessions.editing import entry
from daq.sessions.history.archive import SessionArchive
from daq.store.reader import SampleReader
from daq.store.writer import SampleWriter
from tests.daq.bundles.support import STATION, altered, exported, opened, weighed
from tests.daq.sessions.support import NOBODY


def load(data, database):
    return import_bundle(opened(data), SessionArchive(database), "test.zip")


def tally(database):
    return SampleReader(database).read_tallies()[STATION, "scale"]


def test_importing_twice_changes_nothing(sound_bundle, database):
    first = load(sound_bundle, database)
    stored = tally(database)
    second = load(sound_bundle, database)
    assert (first.new_events, first.new_samples) == (first.revision, stored.stored)
    assert (second.new_events, second.new_samples, tally(database)) == (0, 0, stored)
    assert exported(database, first.id) == sound_bundle


def test_imports_at_once_store_it_once(sound_bundle, database):
    with ThreadPoolExecutor(3) as threads:
        done = list(threads.map(lambda _: load(sound_bundle, database), range(3)))
    assert sum(each.new_events for each in done) == done[0].revision
    assert sum(each.new_samples for each in done) == tally(database).stored


def test_a_later_export_extends_it_and_an_earlier_one_does_nothing(database, elsewhere):
    bench, scale = weighed(elsewhere)
    earlier = bench.exported()
    bench.capture(scale, ("ground_pressure", "masses_kg"), 3, mass_kg=40)
    load(earlier, database)
    assert load(bench.exported(), database).new_events == 3
    assert load(earlier, database).new_events == 0
    assert exported(database, bench.id) == bench.exported()


def test_another_history_under_the_same_id_is_refused_whole(database, elsewhere):
    bench, scale = weighed(elsewhere)
    shared = load(bench.exported(), database).revision
    SessionArchive(database).change(bench.id, lambda state: entry.close_session(state, NOBODY))
    before = exported(database, bench.id), tally(database)
    bench.capture(scale, ("ground_pressure", "masses_kg"), 3, mass_kg=40)
    with pytest.raises(ConflictError, match=f"from revision {shared + 1} on"):
        load(bench.exported(), database)
    assert (exported(database, bench.id), tally(database)) == before


def test_what_a_bundle_leaves_out_is_not_missing_and_can_still_come(database, elsewhere):
    bench, scale = weighed(elsewhere)
    load(bench.exported(), database)
    part, whole = tally(database), tally(elsewhere)
    assert part.numbered == part.stored < whole.stored
    assert part.is_only_imported

    late = scale.deliveries.pop(5)
    SampleWriter(database).add(scale.deliveries)
    assert tally(database).numbered - tally(database).stored == late.batch.sample_count > 0
    SampleWriter(database).add([late])
    samples = [
        list(SampleReader(each).between(STATION, "scale", None, None))
        for each in (database, elsewhere)
    ]
    assert samples[0] == samples[1]
    assert tally(database) == whole


def test_other_samples_under_stored_numbers_are_refused(sound_bundle, database):
    def change(batches):
        batches[2]["entries"][1]["samples"][0]["values"]["mass_kg"] = 1

    load(sound_bundle, database)
    with pytest.raises(ConflictError, match="other samples"):
        load(altered(sound_bundle, "streams/1.jsonl", change), database)


def test_a_fault_among_the_samples_leaves_no_session(database, elsewhere):
    bench, scale = weighed(elsewhere)
    clashing = scale.deliveries[-1]
    clashing.batch.first_seq = scale.deliveries[200].batch.first_seq
    SampleWriter(database).add([clashing])
    before = tally(database)
    with pytest.raises(ConflictError, match="other samples"):
        load(bench.exported(), database)
    assert (SessionArchive(database).search(), tally(database)) == ([], before)


def test_a_capture_without_its_bytes_is_refused(sound_bundle, database):
    with pytest.raises(InputError, match="capture 2"):
        load(altered(sound_bundle, "streams/1.jsonl", lambda b: b.pop(-3)), database)
    assert (SessionArchive(database).search(), SampleReader(database).read_tallies()) == ([], {})
