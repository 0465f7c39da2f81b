"""`daq evaluate`, `daq changes` and `daq outlines`, and the routes that do the same."""

import json

import pytest

import config
from tests.daq.appraisal.support import IDS, PIT, RIDGER, STRIP, example
from tests.support import daq
from tests.system.support import Server, station_file

pytestmark = pytest.mark.process

EXAMPLES = [config.FOLDER / "examples" / f"{name}.toml" for name in IDS]


def saved(path, record):
    path.write_text(json.dumps(record, default=str), encoding="utf-8")
    return path


def design(name, **changes):
    return {"outline": name, "design": example(name)["design"] | changes}


def test_json_is_one_line_a_record_in_order():
    done = daq("evaluate", *reversed(EXAMPLES), "--json", "--check")
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(each["outline"], each["verdict"]) for each in lines] == [
        (n, "pass") for n in IDS[::-1]
    ]
    assert done.returncode == 0


def test_the_table_gives_reasons_and_only_check_sets_the_exit_code(tmp_path):
    changes = {"noise.runs_db": [93.04] * 3, "design.model": "1GQTX\x1b[2J"}
    path = saved(tmp_path / "loud.json", example(PIT, changes))
    done = daq("evaluate", path)
    assert done.returncode == 0
    for words in ("MADE-UP", "93.04 dB(A) does not meet the limit, ≤ 93.", "Appraisal: fail"):
        assert words in done.stdout
    assert "\x1b" not in done.stdout
    done = daq("evaluate", path, "--check", "--lang", "zh")
    assert (done.returncode, "鉴定结论: 不通过" in done.stdout) == (1, True)


def test_bad_input_exits_2_with_its_file_and_place(tmp_path):
    path = saved(tmp_path / "bad.json", example(PIT, {"cover.after_g.1": -5}))
    done = daq("evaluate", path)
    assert done.returncode == 2
    assert (
        done.stderr == f"daq: {path}: measurements.cover.after_g[1]: must be at least 0, not -5\n"
    )


def test_changes(tmp_path):
    old = saved(tmp_path / "old.json", design(STRIP))
    done = daq("changes", old, saved(tmp_path / "new.json", design(STRIP, strips=5)), "--check")
    (line,) = (line for line in done.stdout.splitlines() if line.endswith("not allowed"))
    assert (done.returncode, "4 → 5" in line) == (1, True)
    other = daq("changes", old, saved(tmp_path / "other.json", design(RIDGER)))
    assert (other.returncode, "other.json" in other.stderr) == (2, True)


def test_a_stations_own_outline_is_listed_and_used(tmp_path):
    text = (config.FOLDER / "outlines" / f"{PIT}.toml").read_text("utf-8")
    text = text.replace(f'"{PIT}"', '"quiet"').replace("max = 93", "max = 85")
    (tmp_path / "quiet.toml").write_text(text, encoding="utf-8")
    listed = daq("outlines", "--outlines", tmp_path).stdout.splitlines()
    assert [line.split()[0] for line in listed] == [*IDS, "quiet"]
    assert "runs_db" in daq("outlines", "quiet", "--outlines", tmp_path).stdout
    record = saved(tmp_path / "record.json", example(PIT) | {"outline": "quiet"})
    done = daq("evaluate", record, "--json", "--outlines", tmp_path)
    assert json.loads(done.stdout)["items"]["noise"]["verdict"] == "fail"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    with Server("serve", station_file(folder / "station.toml"), "--data", folder / "data") as it:
        yield it


def test_http_gives_what_the_command_gives(server):
    record = json.loads(json.dumps(example(IDS[1]), default=str))
    printed = json.loads(daq("evaluate", EXAMPLES[1], "--json").stdout)
    assert server.call("POST", "/evaluate", record) == printed


def test_changes_over_http(server):
    found = server.call("POST", "/changes", {"old": design(STRIP), "new": design(STRIP, strips=5)})
    assert [row["key"] for row in found["rows"] if row["verdict"] == "fail"] == ["strips"]
    for body in ({"old": design(STRIP)}, {"old": design(STRIP), "new": design(RIDGER)}, [1]):
        assert server.http.post("/changes", json=body).status_code == 422
