"""Imports into the sessions of a real service."""

import json

import pytest

from daq.base.errors import InputError
from tests.daq.imports.support import ELECTRIC, RIDGER, Sheet, nmea, read, saved
from tests.daq.imports.test_logs import export
from tests.system.support import Server, station_file


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imports")
    with Server("serve", station_file(folder / "station.toml"), "--data", folder) as server:
        yield server


class Session:
    def __init__(self, server, outline=ELECTRIC, **record):
        self.server = server
        self.path = (
            "/sessions/" + server.call("POST", "/sessions", {"outline": outline} | record)["id"]
        )

    def send(self, data, status=200, **query):
        answer = self.server.http.post(f"{self.path}/imports", content=data, params=query)
        assert answer.status_code == status, answer.text
        return answer.json()

    def get(self, what):
        return self.server.get(f"{self.path}/{what}")


def test_the_template_is_served(server):
    answer = server.http.get(f"/outlines/{RIDGER}/template.xlsx")
    assert answer.headers["content-disposition"].endswith("patting-ridger.xlsx")
    with pytest.raises(InputError, match="holds no values"):
        read(answer.content, outline=RIDGER)
    assert server.http.get("/outlines/none/template.xlsx").status_code == 404


def test_a_sheet_adds_and_corrects_but_never_blanks(server):
    typed = {"depth": {"depths_cm": [10, 11, 12]}, "clods": {"samples": [{"fine_kg": 8}]}}
    tape = {"id": "tape", "model": "T5"}
    session = Session(server, measurements=typed, instruments=[tape])
    sheet = Sheet(ELECTRIC, "depth", "clods", "_instruments")
    sheet.write("depth", "depths_cm[]", None, 11, 12.5, 13)
    sheet.write("depth", "_instruments_used", "tape")
    sheet.write("clods", "samples[].coarse_kg", 2)
    sheet.fill("_instruments", {"instruments": [{"id": "tape", "certificate": "C1"}]})
    answer = session.send(saved(sheet.book), filename="记录表.xlsx", who="Tester A")
    assert answer["entered"] == {"depth": 2, "clods": 1}
    first = answer["corrections"][0]
    assert (first["old"], first["new"], first["who"]) == (12, 12.5, "Tester A")
    record = session.get("record")
    assert record["measurements"] == {
        "depth": {"depths_cm": [10, 11, 12.5, 13]},
        "clods": {"samples": [{"fine_kg": 8, "coarse_kg": 2}]},
    }
    kinds = {source["path"][1]: source["kind"] for source in record["sources"]["depth"]}
    assert kinds == {0: "typed", 1: "typed", 2: "imported", 3: "imported"}
    assert [(each["model"], each["certificate"]) for each in record["instruments"]] == [
        ("T5", "C1")
    ]
    assert record["instruments_used"] == {"depth": ["tape"]}
    again = session.send(saved(sheet.book))
    assert (again["entered"], again["session"]) == ({}, answer["session"])


def test_all_values_go_in_or_none(server):
    session = Session(server, measurements={"remote_range": {"trials": 50}})
    before = session.get("record")
    sheet = Sheet(ELECTRIC, "depth", "remote_range")
    sheet.write("depth", "depths_cm[]", 12)
    sheet.write("remote_range", "successes", 51)
    assert "successes" in session.send(saved(sheet.book), 422)["place"]
    refusal = session.send("Depth\n12\nx", 422, filename="a.csv", measurement="depth")
    assert refusal["place"] == "a.csv: line 3, column 1"
    session.send(b"", 422)
    assert session.get("record") == before


def test_logs_take_the_next_free_run_and_keep_its_trims(server):
    session = Session(server)
    sheet = Sheet(ELECTRIC, "straight_line")
    sheet.write("straight_line", "runs[].nmea", "1.nmea")
    sheet.write("straight_line", "runs[].trim_start_m", 2)
    assert session.send(saved(sheet.book))["notes"][0]["code"] == "imports.log_not_read"
    session.send(nmea(count=10))
    assert "entry 1" in session.send(nmea(count=10), 409)["detail"]
    damaged = session.send(nmea(count=12).replace(b"020005.", b"020055."), trim_end_m=1)
    assert [note["code"] for note in damaged["notes"]] == ["imports.damaged_sentences"]
    assert (
        len(session.send(nmea(count=13), measurement="straight_line.runs[0]")["corrections"]) == 1
    )
    record = session.get("record")
    runs = record["measurements"]["straight_line"]["runs"]
    assert [(len(run.pop("fixes")), run) for run in runs] == [
        (13, {"trim_start_m": 2}),
        (11, {"trim_end_m": 1}),
    ]
    assert {s["path"][1] for s in record["sources"]["straight_line"] if s["warnings"]} == {1}


def test_pushes_fill_the_gaps_and_then_follow(server):
    typed = {"layers_kpa": [300, 400]}
    session = Session(server, measurements={"site": {"compactness": [None, typed]}})
    answer = session.send(export(("P.1", "0.1"), ("P.2", "0.2")))
    assert not answer["corrections"]
    pushes = [{"profile": [[0, 100]]}, typed, {"profile": [[0, 200]]}]
    assert session.get("forms/site") == {"compactness": pushes}


def test_an_invalid_or_simulated_value_stays_so(server):
    problem = {"en": "C-weighted.", "zh": "C 计权。", "code": "capture.weighting"}
    source = {"path": ["runs_db", 1], "kind": "captured", "origin": "replay", "problems": [problem]}
    record = {"measurements": {"noise": {"runs_db": [80, 81, 82]}}, "sources": {"noise": [source]}}
    opened, sent = Session(server, RIDGER, **record), Session(server, RIDGER)
    sent.send(json.dumps(record | {"outline": RIDGER}))
    for results in opened.get("results"), sent.get("results"):
        assert results["items"]["noise"]["verdict"] == "invalid"
        assert "replay" in results["marks"]


def test_made_up_records_and_closed_sessions_are_refused(server):
    record = f'outline = "{ELECTRIC}"\nmade_up = true\nmeasurements.depth.depths_cm = [12]'
    session = Session(server)
    assert session.send(record, 409)["message"]["code"] == "imports.made_up"
    assert Session(server, made_up=True).send(record)["entered"] == {"depth": 1}
    server.call("POST", f"{session.path}/close")
    assert session.send("12", 409, measurement="depth")["message"]["code"] == "session.closed"
