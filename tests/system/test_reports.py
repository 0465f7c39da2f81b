"""Reports and sample exports, by command and by route."""

import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import docx
import psutil
import pytest

from daq.reports.render import MEDIA_TYPES
from daq.store.database import Database
from tests.daq.reports.support import NOISE, calibrated, text_of
from tests.daq.test_exports import fix, mass, rows_of, store
from tests.support import daq, until
from tests.system.support import Server, station_file

PATIENCE_S = 500  # a low-priority process crawls on a busy machine
pytestmark = pytest.mark.timeout(PATIENCE_S + 100)
SPAN = {"from": "2026-06-15T11:15:02+08:00", "to": "2026-06-15T03:15:04Z"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    with closing(Database(folder)) as database:
        store(database, "地磅", [mass(n) for n in range(2500)])
        store(database, "rtk", [fix(30.1), fix(30.2)])
        store(database, "rtk", [fix(31.1)], station="field-2")
    letterhead = docx.Document()
    letterhead.add_paragraph("Letterhead of {{report.station}}")
    letterhead.save(folder / "letterhead.docx")
    station_file(folder / "station.toml", more='name = "站 A"\nreport_template = "letterhead.docx"')
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with Server("serve", "station.toml", "--data", ".", cwd=folder, is_fresh=True) as running:
        running.http.timeout = PATIENCE_S
        yield running


@pytest.fixture(scope="module")
def session(server):
    record = calibrated(NOISE)
    record["report"]["station"] = None
    record["report"]["number"] = '鉴/1"\r\n'
    return server.call("POST", "/sessions", record)["id"]


def test_reports_are_written_one_at_a_time_outside_the_service(server, session):
    service, seen = psutil.Process(server.popen.pid), []
    with ThreadPoolExecutor() as pool:
        paths = {form: f"/sessions/{session}/report.{form}" for form in MEDIA_TYPES}
        asked = {form: pool.submit(server.http.get, path) for form, path in paths.items()}

        def are_done():
            with suppress(psutil.Error):
                seen.append([child.nice() for child in service.children()])
            return all(each.done() for each in asked.values())

        until(are_done, PATIENCE_S)
    for form, answer in ((form, each.result()) for form, each in asked.items()):
        assert answer.headers["content-type"] == MEDIA_TYPES[form]
        assert answer.headers["content-disposition"].endswith(f"report-%E9%89%B4_1_-zh.{form}")
        assert "鉴定结论：不通过" in text_of(answer.content, form)
    assert text_of(asked["docx"].result().content, "docx").startswith("Letterhead of 站 A")
    assert max(map(len, seen)) == 1
    if sys.platform == "linux":
        assert [max(10, os.nice(0))] in seen
        assert not [each for each in service.memory_maps() if "typst" in each.path]


def test_a_report_that_cannot_be_written_says_why(server, session, folder):
    assert server.http.get("/sessions/none/report.html").status_code == 404
    assert server.http.get(f"/sessions/{session}/report.html?lang=fr").status_code == 422
    moved = (folder / "letterhead.docx").rename(folder / "moved.docx")
    answer = server.http.get(f"/sessions/{session}/report.docx")
    moved.rename(folder / "letterhead.docx")
    assert answer.status_code == 503
    assert "letterhead.docx: cannot be read" in answer.json()["detail"]


def test_a_stored_session_by_command(session, folder, tmp_path):
    out, config = tmp_path / "报告.DOCX", folder / "station.toml"
    done = daq("report", "--session", session, "--data", folder, "--config", config, "-o", out)
    assert done.returncode == 0, done.stderr
    assert session in text_of(out.read_bytes(), "docx")
    assert "Letterhead of 站 A" in text_of(out.read_bytes(), "docx")


def test_a_record_by_command(tmp_path):
    (tmp_path / "record.json").write_text(json.dumps(calibrated(NOISE)))
    assert (
        daq("report", "record.json", "-o", "r.html", "--lang", "en", cwd=tmp_path).returncode == 0
    )
    assert "Conclusion: FAIL" in text_of((tmp_path / "r.html").read_bytes(), "html")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("report record.json -o r.odt", ".docx, .xlsx, .html"),
        ("report -o r.docx", "either a file or --session"),
        ("report record.json -o kept.docx --template kept.docx", "another name"),
        ("report record.json -o kept.docx --template record.json", "not a Word file"),
        ("report record.json -o absent/r.xlsx", "cannot be written"),
        ("samples rtk -o r.csv", "holds no database"),
        ("samples rtk -o r.csv --from noon", "--from: must be a date and time"),
    ],
)
def test_bad_input_is_named_and_changes_no_file(tmp_path, arguments, cause):
    (tmp_path / "record.json").write_text(json.dumps(NOISE))
    (tmp_path / "kept.docx").write_text("kept")
    done = daq(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert sorted(each.name for each in tmp_path.iterdir()) == ["kept.docx", "record.json"]
    assert (tmp_path / "kept.docx").read_text() == "kept"


def test_samples_by_route_and_by_command(server, folder, tmp_path):
    exported = server.http.get("/instruments/地磅/samples.csv", params=SPAN).content
    assert [row["mass_kg"] for row in rows_of(exported)] == ["2", "3"]
    typed = "&".join(f"{key}={time}" for key, time in SPAN.items())  # with a bare +
    assert server.http.get(f"/instruments/地磅/samples.csv?{typed}").content == exported
    span = [part for key, time in SPAN.items() for part in (f"--{key}", time)]
    daq("samples", "地磅", "--data", folder, "-o", tmp_path / "s.csv", *span)
    assert (tmp_path / "s.csv").read_bytes() == exported
    lines = server.http.get("/instruments/地磅/samples.jsonl").text.splitlines()
    assert list(map(json.loads, lines)) == server.samples("地磅")


def test_a_track_needs_its_station_where_ids_clash(server, folder, tmp_path):
    assert server.http.get("/instruments/rtk/samples.geojson").status_code == 422
    (feature,) = server.get("/instruments/rtk/samples.geojson", station="field-2")["features"]
    assert feature["geometry"]["coordinates"] == [120.123456789, 31.1]
    done = daq("samples", "rtk", "--data", folder, "-o", tmp_path / "track.geojson")
    assert "--station with one of field-1, field-2" in done.stderr
