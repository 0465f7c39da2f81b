import hashlib
import json

from daq.appraisal.library import load_outlines
from daq.bundles.digests import compute_digest, compute_digests, write_history_lines
from daq.sessions.captures.evidence import Evidence
from daq.sessions.history import events as ev
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.state import SessionState
from daq.store.writer import SampleWriter
from tests.daq.bundles.support import Bench, Instrument, files_in, opened, weighed
from tests.daq.sessions.support import NOON, at, mass


def test_the_digest_is_that_of_the_history_file(sound_bundle):
    history = files_in(sound_bundle)["history.jsonl"]
    assert opened(sound_bundle).digest == hashlib.sha256(history).hexdigest()


def test_the_form_that_digests_are_taken_of_never_changes():
    outline = load_outlines()["pit-digger"]
    edit = ev.Edit(form="machine", path=("model",), value="1WX-挖")
    history = [ev.Opened(time=NOON), ev.Entered(time=NOON, who="A", edits=(edit,))]
    assert [
        line.decode()
        for line in write_history_lines(SessionState("s", outline).apply_events(history))
    ] == [
        f'{{"session":"s","outline_sha256":"{hashlib.sha256(outline.text.encode()).hexdigest()}"}}\n',
        '{"type":"opened","time":"2026-06-15T12:00:00Z"}\n',
        '{"type":"entered","who":"A","time":"2026-06-15T12:00:00Z",'
        '"edits":[{"form":"machine","path":["model"],"value":"1WX-挖"}]}\n',
    ]
    heard = at(2, mass(1.5))
    heard.read = b"\x02+"
    line = (
        '[1781524800000000, 2000000, "022b", "", null, 0, 0,'
        ' [["mass", {"mass_kg": 1.5}, ["stable"], null]]]\n'
    )
    assert Evidence(0, 0, [heard]).sha256() == hashlib.sha256(line.encode()).hexdigest()


def test_an_export_is_the_same_whenever_it_is_made(database):
    bench, scale = weighed(database)
    bench.close()
    first, in_memory = bench.exported(), compute_digest(bench.state)
    scale.run(30, mass_kg=5)
    while SampleWriter(database).pack(everything=True):
        pass
    assert bench.exported() == first
    assert (
        compute_digest(SessionArchive(database).load(bench.id)) == in_memory == opened(first).digest
    )


def test_each_revision_has_a_digest_of_its_own(elsewhere):
    bench = Bench(elsewhere)
    before = bench.state
    bench.type_in("machine", model="1GD-100")
    found = compute_digests(bench.state)
    assert found[before.revision - 1] == compute_digest(before)
    assert len(set(found)) == bench.state.revision == before.revision + 1


def test_it_holds_the_header_and_a_minute_before_each_capture_but_not_the_day(sound_bundle):
    files = files_in(sound_bundle)
    batches = [json.loads(line) for line in files["streams/1.jsonl"].splitlines()]
    assert batches[0]["header"]["settings"]["unit"] == "kg"
    seconds = {entry["elapsed_us"] // 10**6 for batch in batches for entry in batch["entries"]}
    assert seconds >= {*range(40, 104), *range(144, 208)}
    assert seconds.isdisjoint({*range(1, 37), *range(106, 141), *range(210, 230)})
    record = json.loads(files["record.json"])
    assert record["measurements"]["ground_pressure"]["masses_kg"] == [612.5, 87.5]


def test_open_and_discarded_captures_can_be_exported(elsewhere):
    bench, scale = Bench(elsewhere), Instrument(elsewhere, "scale", "kern-ew", unit="kg")
    dropped = bench.start(scale, "ground_pressure", "masses_kg")
    bench.archive.change(bench.id, lambda _: [ev.Discarded(capture=dropped)])
    assert not opened(bench.exported()).excerpts
    bench.start(scale, "ground_pressure", "masses_kg")
    scale.run(2, mass_kg=3)
    bundle = opened(bench.exported())
    assert [each.state for each in bundle.state.captures.values()] == ["discarded", "running"]
    assert bundle.gather_evidence(bundle.state.get_capture(2)).samples[-1].values == {"mass_kg": 3}
