"""A bundle may come from anybody."""

import io
import json
import struct
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import config
from api.service.decoding import load_record
from daq.appraisal.library import load_outlines
from daq.base.errors import InputError, TooLargeError
from daq.bundles import container
from daq.bundles.bundle import build_bundle
from daq.bundles.file import is_bundle, write_bundle
from daq.sessions.editing import entry
from daq.store.reader import SampleReader
from tests.daq.bundles.support import altered, events, files_in, opened, resealed, zipped
from tests.daq.sessions.support import NOBODY


def refusal(data):
    with pytest.raises(InputError) as caught:
        opened(data)
    assert caught.value.place.startswith("test.zip")
    return caught.value


@pytest.mark.parametrize("name", list(load_outlines()))
def test_each_example_comes_back_as_it_went(name, elsewhere):
    example = load_record(config.FOLDER / "examples" / f"{name}.toml", load_outlines())
    state = entry.open_session(*example, (), NOBODY)
    state = state.apply_events(entry.close_session(state, NOBODY))
    data = write_bundle(build_bundle(state, SampleReader(elsewhere)))
    back = opened(data)
    assert back.state.values == state.values
    assert back.state.results.model_dump() == state.results.model_dump()
    assert write_bundle(build_bundle(back.state, SampleReader(elsewhere))) == data


@given(st.floats(0, 1, exclude_max=True))
def test_one_that_is_cut_short_is_refused(sound_bundle, share):
    code = refusal(sound_bundle[: int(share * len(sound_bundle))]).message.code
    assert code in ("bundle.damaged", "bundle.not_one")


@given(st.integers(-700, 20_000), st.integers(1, 255))
def test_a_damaged_byte_is_refused_or_harmless(sound_bundle, offset, mask):
    data = bytearray(sound_bundle)
    data[offset % len(data)] ^= mask
    with suppress(InputError):
        assert write_bundle(opened(bytes(data))) == sound_bundle


@pytest.mark.parametrize(
    "name", ["outline.toml", "history.jsonl", "record.json", "results.json", "streams/1.jsonl"]
)
def test_a_changed_or_absent_file_is_named(sound_bundle, name):
    files = files_in(sound_bundle)
    changed = refusal(zipped(files | {name: files[name] + b" "}))
    assert (changed.message.code, changed.place) == ("bundle.changed", f"test.zip: {name}")
    del files[name]
    assert name in refusal(zipped(files)).message.en


def test_the_history_names_its_outline(sound_bundle):
    files = files_in(sound_bundle)
    error = refusal(resealed(files | {"outline.toml": files["outline.toml"] + b"\n"}))
    assert (error.message.code, error.place) == ("bundle.changed", "test.zip: outline.toml")


@pytest.mark.parametrize("name", ["../x", "/etc/x", "a\\..\\x", "C:x", "../folder/", "notes.txt"])
def test_a_strange_name_is_refused(sound_bundle, name):
    assert refusal(zipped(files_in(sound_bundle) | {name: b""})).message.code == "bundle.bad_name"


def test_a_name_that_comes_twice_is_refused(sound_bundle):
    buffer = io.BytesIO(sound_bundle)
    with zipfile.ZipFile(buffer, "a") as archive, pytest.warns(UserWarning, match="Duplicate"):
        archive.writestr("results.json", files_in(sound_bundle)["results.json"])
    assert refusal(buffer.getvalue()).message.code == "bundle.bad_name"


def test_packing_it_again_does_no_harm(sound_bundle):
    files = {"streams/": b""} | dict(reversed(files_in(sound_bundle).items()))
    assert write_bundle(opened(zipped(files, zipfile.ZIP_STORED))) == sound_bundle


def test_bombs_are_refused_unread(sound_bundle, monkeypatch):
    bomb = zipped(files_in(sound_bundle) | {"streams/1.jsonl": bytes(3 * 2**20)})
    monkeypatch.setattr(container, "MAX_UNPACKED_BYTES", 2 * 2**20)
    assert isinstance(refusal(bomb), TooLargeError)
    understated = bomb.replace(struct.pack("<I", 3 * 2**20), struct.pack("<I", 1000))
    assert refusal(understated).message.code == "bundle.damaged"
    assert refusal(zipped({"a": b"a"}, zipfile.ZIP_BZIP2)).message.code == "bundle.compression"
    assert isinstance(refusal(zipped({str(n): b"" for n in range(4001)})), TooLargeError)


def test_a_later_format_is_refused_as_such(sound_bundle):
    manifest = json.dumps({"program": "tillage-daq", "format": 4, "novelty": True})
    assert refusal(zipped({"manifest.json": manifest})).message.code == "bundle.newer"


def test_a_workbook_is_not_taken_for_one(sound_bundle, tmp_path):
    workbook = zipped({"[Content_Types].xml": b"<Types/>"})
    (tmp_path / "sheet.xlsx").write_bytes(workbook)
    (tmp_path / "cut.bin").write_bytes(sound_bundle[:100])
    assert not is_bundle(tmp_path / "sheet.xlsx")
    assert is_bundle(tmp_path / "cut.bin")
    assert refusal(workbook).message.code == "bundle.not_one"


def _edit(history):
    return events(history, "settled")[0]["edits"][0]


def _plan(history):
    return events(history, "started")[0]["plan"]


IMPOSSIBLE_HISTORIES = {
    "no events": lambda h: h.__delitem__(slice(1, None)),
    "no opening": lambda h: h.pop(1),
    "an id that is a path": lambda h: h[0].update(session="../x"),
    "an event after the closing": lambda h: h.append(h[2]),
    "settled twice": lambda h: h.insert(-1, events(h, "settled")[0]),
    "never stopped": lambda h: h.remove(events(h, "stopped")[0]),
    "closed with a capture open": lambda h: h.remove(events(h, "settled")[1]),
    "an unknown event": lambda h: h[2].update(type="erased"),
    "an unknown form": lambda h: h[2]["edits"][0].update(form="other"),
    "an index that would fill the memory": lambda h: _edit(h).update(path=["masses_kg", 10**10]),
    "text for a number": lambda h: _edit(h).update(value="612.5"),
    "not a number": lambda h: _edit(h).update(value=float("nan")),
    "a negative mass": lambda h: _edit(h).update(value=-1),
    "a number for a date": lambda h: h[2]["edits"][0].update(value=5),
    "a date in another form": lambda h: h[2]["edits"][0].update(value="20260615"),
    "an instrument that is a topic": lambda h: _plan(h).update(instrument="a/#"),
    "a time past any clock": lambda h: _plan(h).update(limit_us=10**30),
}


@pytest.mark.parametrize("change", IMPOSSIBLE_HISTORIES.values(), ids=IMPOSSIBLE_HISTORIES)
def test_an_impossible_history_is_refused(sound_bundle, change):
    assert "history.jsonl" in refusal(altered(sound_bundle, "history.jsonl", change)).place


@pytest.mark.parametrize(
    "change",
    [
        lambda batches: batches.insert(3, batches[2]),
        lambda batches: batches[3].update(stream="f" * 16),
        lambda batches: batches[3].update(first_seq=0),
        lambda batches: batches[3].update(entries=[]),
        lambda batches: batches[3]["entries"].reverse(),
    ],
)
def test_an_unsound_batch_is_refused(sound_bundle, change):
    error = refusal(altered(sound_bundle, "streams/1.jsonl", change))
    assert error.place == "test.zip: streams/1.jsonl: line 4"


def test_samples_that_no_capture_rests_on_are_refused(sound_bundle):
    data = altered(sound_bundle, "manifest.json", lambda m: m["streams"][0].update(station="x"))
    assert refusal(data).message.code == "bundle.stray_stream"
