"""A session's way from the demo to another station, by command and by route."""

import base64
import json
import re
import tomllib
from contextlib import closing

import pytest
import serial

from daq.base.text import say
from daq.store.database import Database
from tests.daq.bundles.support import altered, files_in, opened, weighed
from tests.support import daq, until
from tests.system.support import Process, Server, station_file

# The four kinds of instrument take two outlines. The weather station is polled.
STEPS = {
    "patting-ridger": [
        ("noise", "noise", "runs_db", 4),
        ("weather", "noise", "wind_m_s", 2),
        ("penetrometer", "ridge_top_compactness", "points", 5),
    ],
    "electric-rotary-tiller": [
        ("scale", "ground_pressure", "masses_kg", None),
        ("rtk", "straight_line", "runs", 4),
    ],
}


def succeeds(*arguments):
    done = daq(*arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """For each outline, its bundle and the results that the demo gave."""
    folder, found = tmp_path_factory.mktemp("recorded"), {}
    with Server("demo", "--no-tests", "--data", folder / "data") as demo:
        until(lambda: all(each["stored"] for each in demo.get("/instruments")))
        ids = {name: demo.call("POST", "/sessions", {"outline": name})["id"] for name in STEPS}
        for outline, steps in STEPS.items():
            for instrument, name, key, seconds in steps:
                request = {"instrument": instrument, "measurement": name, "path": [key]}
                route = f"/sessions/{ids[outline]}/captures"
                demo.call("POST", route, request | {"duration_s": seconds})
        for outline, id_ in ids.items():
            until(lambda id_=id_: not demo.get(f"/sessions/{id_}")["open_captures"], 120)
            captures = demo.call("POST", f"/sessions/{id_}/close")["captures"]
            assert all(each["outcome"]["samples"] for each in captures)
            file = folder / f"{outline}.zip"
            succeeds("export", id_, "--data", folder / "data", "-o", file)
            assert demo.http.get(f"/sessions/{id_}/bundle").content == file.read_bytes()
            found[outline] = id_, file, demo.get(f"/sessions/{id_}/results")
    return found


@pytest.mark.parametrize("outline", STEPS)
def test_export_import_verify_and_replay_give_the_same_results(recorded, outline, tmp_path):
    id_, file, results = recorded[outline]
    stored = ["--session", id_, "--data", tmp_path / "empty"]
    assert "Imported" in succeeds("import", file, *stored[2:])
    assert "Nothing was changed" in succeeds("import", file, *stored[2:])
    verified = succeeds("verify", *stored)
    assert verified.count("reproduced  Capture") == len(STEPS[outline])
    assert opened(file.read_bytes()).digest in verified

    shown = succeeds("replay", *stored, "--run", "--speed", 20, "--into", tmp_path / "replay")
    replay_id = shown.rpartition("session ")[2].partition(",")[0]
    again = tmp_path / "again.zip"
    succeeds("export", replay_id, "--data", tmp_path / "replay", "-o", again)
    replayed = opened(again.read_bytes())
    assert json.loads(replayed.results_json) == results | {"marks": ["made-up", "replay"]}
    assert replayed.state.values == opened(file.read_bytes()).state.values
    assert {name[0] for name in replayed.excerpts} == {"replay"}
    succeeds("verify", again)


def _fix(batches):
    """The last that has a whole GGA sentence before its end."""
    entries = [entry for batch in batches for entry in batch["entries"]]
    return [e for e in entries if e.get("samples") and b"GGA" in base64.b64decode(e["read"])][-1]


def _raw_byte(batches):
    entry = _fix(batches)
    raw = bytearray(base64.b64decode(entry["read"]))
    raw[raw.index(b"GGA") + 18] ^= 1
    entry["read"] = base64.b64encode(raw).decode()


FORGERIES = {
    "raw byte": ("streams/2.jsonl", _raw_byte),
    "sample": ("streams/2.jsonl", lambda b: _fix(b)["samples"][0]["values"].update(lat=30)),
    "result": ("results.json", lambda r: r["items"]["straight_line"].update(verdict="pass")),
}


@pytest.mark.parametrize(("name", "change"), FORGERIES.values(), ids=FORGERIES)
def test_verify_catches_one_change_with_the_digests_recomputed(recorded, name, change, tmp_path):
    forged = tmp_path / "forged.zip"
    forged.write_bytes(altered(recorded["electric-rotary-tiller"][1].read_bytes(), name, change))
    done = daq("verify", forged)
    assert (done.returncode, done.stderr) == (1, "")
    assert "DIVERGES" in done.stdout
    assert "NOT VERIFIED" in done.stdout


def test_a_running_station_takes_a_bundle_and_its_reports_print_the_digest(recorded, tmp_path):
    id_, file, results = recorded["patting-ridger"]
    data = file.read_bytes()
    own = {"id": "noise", "driver": "cem-dt-8852", "port": str(tmp_path / "unplugged")}
    with Server(
        "serve", station_file(tmp_path / "s.toml", own), "--data", tmp_path / "d"
    ) as server:
        assert server.http.post("/bundles", content=data[:-100]).status_code == 422
        assert server.get("/sessions") == []
        answers = [server.http.post("/bundles", content=data) for _ in range(2)]
        assert [each.status_code for each in answers] == [201, 200]
        assert server.get(f"/sessions/{id_}/results") == results
        again, unsigned = server.http.get(f"/sessions/{id_}/bundle").content, {"signature.json": 0}
        assert files_in(again) | unsigned == files_in(data) | unsigned  # each station signs its own
        assert {each["missing"] for each in server.get("/instruments")} == {0}
        assert server.instrument("noise")["station"] == "field-1"
        assert server.samples("noise", station="demo")

        other_id, other, _ = recorded["electric-rotary-tiller"]
        succeeds("import", other, "--data", tmp_path / "d")
        assert server.get(f"/sessions/{other_id}")["closed"]
        digest = answers[0].json()["digest"]
        assert digest in server.http.get(f"/sessions/{id_}/report.html").text
    succeeds("report", file, "-o", tmp_path / "report.html")
    assert digest in (tmp_path / "report.html").read_text(encoding="utf-8")
    succeeds("verify", file, "--digest", f"{digest[:8].upper()} {digest[8:20]}")


def test_a_refused_bundle_leaves_no_data_folder(recorded, tmp_path):
    cut = tmp_path / "cut.zip"
    cut.write_bytes(recorded["patting-ridger"][1].read_bytes()[:5000])
    done = daq("import", cut, "--data", tmp_path / "data")
    assert done.returncode == 2
    assert done.stderr.startswith(f"daq: {cut}: the bundle is cut short")
    assert not (tmp_path / "data").exists()


def test_stability_that_was_inferred_is_the_same_at_any_speed(tmp_path):
    with closing(Database(tmp_path)) as database:
        bench, _ = weighed(database)
    stored = ["--session", bench.id, "--data", tmp_path]
    assert "the same results" in succeeds("replay", *stored, "--run", "--speed", "inf", "--socket")


def test_a_replay_says_when_its_results_are_other(recorded, tmp_path):
    def change(batches):
        batches[0]["header"]["settings"]["unit"] = "g"

    file = tmp_path / "other.zip"
    data = recorded["electric-rotary-tiller"][1].read_bytes()
    file.write_bytes(altered(data, "streams/1.jsonl", change))
    done = daq("replay", file, "--run", "--speed", 100, "--lang", "zh")
    assert done.returncode == 1
    assert re.search(rf"^{say('bundle.diverges').zh} +\D*1\b", done.stdout, re.M)


def test_a_log_is_served_to_another_program_byte_for_byte(tmp_path):
    log = tmp_path / "scale.log"
    log.write_bytes(b"".join(b"ST,GS,+%07.1fkg\r\n" % n for n in range(500)) + b"\x11\x13\xff")
    keys = ["--set", "kind=mass", "--set", r"pattern=ST,GS,(?P<mass_kg>.+)kg"]
    with Process("replay", log, "--driver", "line", *keys, "--speed", 1000) as replay:
        until(lambda: "Each port plays" in replay.output, 120)
        (table,) = tomllib.loads(replay.output.partition("Each port")[0])["instrument"]
        with serial.serial_for_url(table["port"], timeout=60) as port:
            assert port.read(log.stat().st_size) == log.read_bytes()
        assert (replay.popen.wait(60), table["simulated"]) == (0, True)
        assert "100%" in replay.output
