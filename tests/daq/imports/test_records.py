import json

import pytest

from api.service.decoding import load_record
from daq.base.errors import InputError
from tests.daq.imports.support import ELECTRIC, OUTLINES, nmea, read
from tests.daq.imports.test_logs import export
from tests.support import daq


@pytest.fixture
def load(tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs" / "1.nmea").write_bytes(nmea())
    (tmp_path / "耕深.csv").write_bytes("耕深(mm)\n120\n135".encode("gbk"))
    (tmp_path / "bare.csv").write_text("300\n310")
    (tmp_path / "pen.txt").write_text(export(("A.1", "0.1"), ("B.1", "0.2"), ("B.2", "0.3")))

    def load(text):
        path = tmp_path / "record.toml"
        path.write_text(f'outline = "{ELECTRIC}"\n[measurements]\n{text}', encoding="utf-8")
        return load_record(path, OUTLINES)[1]

    return load


def test_a_record_names_files_at_any_level(load):
    record = load(r"""
        depth = { csv = "耕深.csv" }
        cover = { before_g = { csv = "bare.csv" }, after_g = [50] }
        site = { file = "pen.txt", plot = "B", test_length_m = 40 }
        straight_line.runs = [{ fixes = [] }, { nmea = 'logs\1.nmea', trim_end_m = 1.5 }]
    """)
    assert record.values("depth") == {"depths_cm": [12, 13.5]}
    assert record.values("cover") == {"before_g": [300, 310], "after_g": [50]}
    assert record.values("site") == {
        "test_length_m": 40,
        "compactness": [{"profile": [[0, 200]]}, {"profile": [[0, 300]]}],
    }
    run = record.values("straight_line")["runs"][1]
    assert (len(run["fixes"]), run["trim_end_m"]) == (20, 1.5)
    assert [(s.path, s.kind) for s in record.sources["cover"]] == [(("before_g",), "imported")]
    assert [s.path for s in record.sources["straight_line"]] == [("runs", 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('depth.csv = "absent.csv"', r"measurements\.depth: .*absent\.csv: cannot be read"),
        ('depth.csv = "logs"', "not an ordinary file"),
        ('depth.csv = "a\\u0000b"', "cannot be read"),
        ('depth.file = "record.toml"', "cannot name another record"),
        ('depth = { csv = "bare.csv", depths_cm = [1] }', "another value for the same place"),
        ('site.compactness = [{ file = "pen.txt", plot = "B" }]', "holds 2 entries"),
        ('straight_line.runs = [{ nmea = "logs/1.nmea", trim_m = 1 }]', "did you mean 'trim_"),
    ],
)
def test_a_bad_reference_is_refused(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_a_limit_is_named_in_chinese(load):
    with pytest.raises(InputError) as raised:
        load("remote_range = { trials = 50, successes = 51 }")
    assert raised.value.message.zh == "51 不能大于“试验次数”的值 50"


def test_a_record_says_what_the_columns_are(load, tmp_path):
    (tmp_path / "two.csv").write_text("East,West\n14,10")
    record = load('depth = { csv = "two.csv", columns = "right,left" }')
    assert record.values("depth") == {"depths_cm": [10, *[None] * 10, 14]}


def test_an_uploaded_record_reads_no_file(tmp_path):
    (tmp_path / "depth.csv").write_text("12")
    depth = {"depths_cm": {"csv": str(tmp_path / "depth.csv")}}
    with pytest.raises(InputError) as raised:
        read(json.dumps({"outline": ELECTRIC, "measurements": {"depth": depth}}))
    assert raised.value.message.code == "record.file_reference"


@pytest.mark.process
def test_a_bare_table_evaluates_once_it_is_named(tmp_path):
    path = tmp_path / "depth.csv"
    path.write_text("No.,Dug\n" + "1,12\n2,14\n" * 11 + "Mean,13")
    assert "--outline" in daq("evaluate", path).stderr
    flags = "--outline", ELECTRIC, "--measurement", "depth", "--columns", ",depths_cm"
    done = daq("evaluate", path, *flags, "--json")
    assert json.loads(done.stdout)["items"]["depth"]["value"] == 13
    assert "row 24" in done.stderr
