"""Forgeries of growing thoroughness. Each has its files' digests computed anew."""

import base64
import json

import pytest

from daq.bundles.digests import compute_digest
from daq.bundles.verification import verify_bundle
from daq.sessions.history.events import Discarded
from drivers.redecode import redecode_stream
from drivers.registry import load_drivers
from tests.daq.bundles.support import Bench, Instrument, altered, events, opened, weighed

STREAM, HISTORY = "streams/1.jsonl", "history.jsonl"
PLACES = {
    "sound": ("patting-ridger", ("noise", "runs_db")),
    "mass": ("electric-rotary-tiller", ("ground_pressure", "masses_kg")),
    "position": ("electric-rotary-tiller", ("straight_line", "runs")),
    "penetration": ("patting-ridger", ("ridge_top_compactness", "points")),
    "environment": ("patting-ridger", ("noise", "wind_m_s")),
}


def verify(bundle, digest=None):
    return verify_bundle(bundle, redecode_stream, digest)


def faults(data, digest=None):
    """By the code of what was checked."""
    return {f.subject.code: f.fault for f in reversed(verify(opened(data), digest).faults)}


def entry_at(batches, second):
    """The entry that ends a frame of the scale at that time."""
    entries = (each for batch in batches for each in batch["entries"])
    return next(
        each for each in entries if each["elapsed_us"] >= second * 1e6 and "samples" in each
    )


def with_new_seals(data):
    bundle = opened(data)

    def change(history):
        for event in events(history, "settled"):
            capture = bundle.state.get_capture(event["capture"])
            event["evidence_sha256"] = bundle.gather_evidence(capture).sha256()

    return altered(data, HISTORY, change)


@pytest.mark.parametrize("length", [16, 64])
def test_the_last_character_of_a_printed_digest_counts(sound_bundle, length):
    digest = opened(sound_bundle).digest[:length]
    wrong = digest[:-1] + ("1" if digest.endswith("0") else "0")
    assert faults(sound_bundle, wrong)["bundle.paper"].code == "bundle.other_digest"


def test_a_sound_bundle_is_reproduced(sound_bundle):
    bundle = opened(sound_bundle)
    found = verify(bundle, bundle.digest[:16])
    assert not found.faults
    assert not found.notes
    assert sum(each.subject.code == "bundle.capture" for each in found.findings) == 2


@pytest.mark.slow
@pytest.mark.parametrize("name", list(load_drivers()))
def test_every_driver_decodes_the_same_from_the_middle_of_a_stream(name, elsewhere):
    instrument = Instrument(elsewhere, "meter", name)
    outline, place = PLACES[instrument.stream.header.kind]
    bench = Bench(elsewhere, outline)
    instrument.run(70)
    bench.capture(instrument, place, 3)
    bundle = opened(bench.exported())
    assert bundle.gather_evidence(bundle.state.get_capture(1)).samples
    assert not verify(bundle).faults


def test_corrections_discards_and_interruptions_are_reproduced(elsewhere):
    bench, scale = weighed(elsewhere)
    bench.archive.change(bench.id, lambda _: [Discarded(capture=2)])
    bench.type_in("ground_pressure", masses_kg=[600])
    bench.capture(scale, ("ground_pressure", "masses_kg"), 0.5, interrupted=True, mass_kg=9)
    found = verify(opened(bench.exported()))
    assert not found.faults
    assert [each.code for each in found.notes] == ["bundle.typed"]


@pytest.mark.parametrize("second", [80, 102], ids=["before the capture", "within it"])
def test_one_raw_byte(sound_bundle, second):
    def change(batches):
        entry = entry_at(batches, second)
        raw = bytearray(base64.b64decode(entry["read"]))
        raw[2] ^= 1
        entry["read"] = base64.b64encode(raw).decode()

    forged = altered(sound_bundle, STREAM, change)
    for data in (forged, with_new_seals(forged)):
        assert faults(data)["bundle.bytes_of"].code == "bundle.other_decoding"


def test_one_sample(sound_bundle):
    def change(batches):
        entry_at(batches, 103)["samples"][0]["values"]["mass_kg"] = 612.6

    fault = faults(with_new_seals(altered(sound_bundle, STREAM, change)))["bundle.bytes_of"]
    assert "mass_kg is stated as 612.6, but comes out as 612.5" in fault.en


def test_one_flag(sound_bundle):
    def change(batches):
        entry_at(batches, 100.5)["samples"][0]["flags"] = ["stable", "inferred"]

    assert "flags" in faults(altered(sound_bundle, STREAM, change))["bundle.bytes_of"].en


def test_a_time_that_changes_no_sample(sound_bundle):
    def change(batches):
        entry_at(batches, 102)["time"] = "2020-01-01T00:00:00Z"

    found = faults(altered(sound_bundle, STREAM, change))
    assert {k: v.code for k, v in found.items()} == {"bundle.capture": "bundle.other_evidence"}


def test_the_settings(sound_bundle):
    data = altered(sound_bundle, STREAM, lambda b: b[0]["header"]["settings"].update(unit="t"))
    assert "bundle.bytes_of" in faults(data)


def test_a_simulator_passed_off_as_an_instrument(sound_bundle):
    data = altered(sound_bundle, STREAM, lambda b: b[0]["header"].update(source="simulator"))
    assert "origin" in faults(data)["bundle.capture"].en


@pytest.mark.parametrize(
    ("change", "subject", "code"),
    [
        (lambda b: b.pop(0), "bundle.bytes_of", "bundle.no_header"),
        (lambda b: b[0]["header"].update(driver="x"), "bundle.bytes_of", "drivers.unknown"),
        (lambda b: b.pop(-3), "bundle.capture", "bundle.incomplete"),
    ],
)
def test_what_cannot_be_checked_is_not_reproduced(sound_bundle, change, subject, code):
    assert faults(with_new_seals(altered(sound_bundle, STREAM, change)))[subject].code == code


def test_a_forged_sample_cannot_hide_behind_an_absent_lead_in(sound_bundle):
    def change(batches):
        batches[1:] = [each for each in batches if each["entries"][0]["elapsed_us"] > 98e6]
        entry_at(batches, 103)["samples"][0]["values"]["mass_kg"] = 1

    data = with_new_seals(altered(sound_bundle, STREAM, change))
    assert faults(data)["bundle.bytes_of"].code == "bundle.no_lead_in"


def test_a_captured_value_in_both_history_and_record(sound_bundle):
    def in_record(record):
        record["measurements"]["ground_pressure"]["masses_kg"][0] = 600

    data = altered(
        sound_bundle, HISTORY, lambda h: events(h, "settled")[0]["edits"][0].update(value=600)
    )
    assert "bundle.record" in faults(data)
    found = faults(altered(data, "record.json", in_record))
    assert "bundle.record" not in found
    assert "is stated as 600, but comes out as 612.5" in found["bundle.capture"].en


def test_a_warning_taken_away(sound_bundle):
    data = altered(
        sound_bundle, HISTORY, lambda h: events(h, "settled")[0]["outcome"].pop("warnings")
    )
    assert "warnings[0]" in faults(data)["bundle.capture"].en


@pytest.mark.parametrize(
    ("change", "subject"),
    [
        (lambda r: r["items"]["ground_pressure"].update(verdict="pass"), "bundle.item"),
        (lambda r: r["items"]["ground_pressure"].update(value=1.0), "bundle.item"),
        (
            lambda r: r["items"]["ground_pressure"]["limit"]["text"].update(zh="≤ 999"),
            "bundle.item",
        ),
        (lambda r: r["items"].pop("ground_pressure"), "bundle.item"),
        (lambda r: r.update(verdict="pass"), "bundle.conclusion"),
    ],
)
def test_one_result(sound_bundle, change, subject):
    assert list(faults(altered(sound_bundle, "results.json", change))) == [subject]
    frozen = altered(sound_bundle, HISTORY, lambda history: change(history[-1]["results"]))
    assert list(faults(frozen)) == ["bundle.closing"]


def test_other_wording_is_only_noted_and_another_version_is_named_with_a_fault(sound_bundle):
    def reword(results):
        results["rule"]["en"] += " Indeed."

    older = altered(sound_bundle, "manifest.json", lambda m: m.update(version="0.9"))
    found = verify(opened(altered(older, "results.json", reword)))
    assert (found.faults, [each.code for each in found.notes]) == ([], ["bundle.reworded"])
    found = verify(opened(altered(older, "results.json", lambda r: r.update(verdict="fail"))))
    assert found.notes[-1].code == "bundle.other_version"


def test_only_the_paper_shows_a_forgery_that_is_true_to_itself(elsewhere):
    bench = Bench(elsewhere)
    earlier = compute_digest(bench.state)
    bench.type_in("machine", model="A")
    printed = compute_digest(bench.state)
    data = altered(bench.exported(), HISTORY, lambda h: h[-1]["edits"][0].update(value="B"))
    data = altered(data, "record.json", lambda record: record["machine"].update(model="B"))
    data = altered(
        data,
        "results.json",
        lambda r: r.update(json.loads(opened(data).state.results.model_dump_json())),
    )
    assert not faults(data)
    assert faults(data, printed)["bundle.paper"].code == "bundle.other_digest"
    assert faults(bench.exported(), earlier)["bundle.paper"].code == "bundle.earlier_digest"
