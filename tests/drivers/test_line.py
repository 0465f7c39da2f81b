import pytest

from daq.base.errors import InputError
from tests.drivers.decoding import Bench, bare_decoder, read_file, read_paced, values

PRESET = {"preset": "depth-pressure"}
PUSH = {"depth_cm": 7.5, "pressure_kpa": 412}
MASS = {"kind": "mass", "columns": ["mass_kg"]}
STATED = {"kind": "mass", "pattern": r"(?:(?P<stable>S)|U) (?P<mass_kg>\S+)"}


@pytest.mark.parametrize(
    ("keys", "line", "wanted", "flags"),
    [
        (PRESET, b"7.5,412\r\n", PUSH, ()),
        (PRESET, b" 7.5 \t 412\n", PUSH, ()),
        (PRESET, b"7.5;4.12e2;\r", PUSH, ()),
        (PRESET | {"decimal": ","}, b"7,5;412\n", PUSH, ()),
        (PRESET | {"units": {"depth_cm": "mm", "pressure_kpa": "MPa"}}, b"75 0.412\n", PUSH, ()),
        (PRESET | {"columns": ["_", "pressure_kpa", "depth_cm"]}, b"#1,412,7.5\n", PUSH, ()),
        (
            PRESET
            | {"pattern": r"深度(?P<depth_cm>\S+) 压强(?P<pressure_kpa>\S+)", "encoding": "gbk"},
            "深度7.5 压强412\r\n".encode("gbk"),
            PUSH,
            (),
        ),
        (
            PRESET | {"columns": ["depth_cm", "force_n"], "cone_area_mm2": 200},
            b"7.5,82.4\n",
            PUSH | {"force_n": 82.4},
            (),
        ),
        (STATED, b"S 612.5\n", {"mass_kg": 612.5}, ("stable",)),
        (STATED, b"U 612.5\n", {"mass_kg": 612.5}, ("unstable",)),
        (
            {"kind": "sound", "columns": ["level_db"], "flags": ["A", "slow"]},
            b"86.5\n",
            {"level_db": 86.5},
            ("A", "slow", "inferred"),
        ),
        (
            {"kind": "environment", "columns": ["wind_m_s"], "units": {"wind_m_s": "km/h"}},
            b"18\n",
            {"wind_m_s": 5},
            (),
        ),
    ],
)
def test_lines(keys, line, wanted, flags):
    (reading,) = read_file(bare_decoder("line", **keys), line)
    assert (reading.values, reading.flags) == (pytest.approx(wanted), flags)


@pytest.mark.parametrize(
    "line",
    [b"depth,kPa", b"7.5", b"7.5,412,3", b"7,5;412", b"7.5,", b"7.5,nan", b"7.5,1e999", b"7_5,412"],
)
def test_a_line_that_does_not_fit_is_counted_and_quoted(line):
    decoder = bare_decoder("line", **PRESET)
    assert (read_file(decoder, line + b"\n"), decoder.rejected) == ([], 1)
    assert line.decode() in decoder.notice.en


def test_the_end_of_an_overlong_line_is_not_a_reading():
    data = b"x" + b" " * 300 + b"1.5,412\n7.5,412\n"
    assert values(read_file(bare_decoder("line", **PRESET), data), "depth_cm") == [7.5]


def test_the_end_of_a_line_that_was_held_up_is_not_a_reading():
    readings = read_paced(bare_decoder("line", **PRESET), [b"1", b"7.5,412\n", b"18,415\n"], 3)
    assert values(readings, "depth_cm") == [18]


def test_a_line_that_comes_well_after_opening_is_whole():
    decoder = bare_decoder("line", **PRESET)
    decoder.opened(0.0)
    assert values(decoder.feed(b"7.5,412\n", 0.6), "depth_cm") == [7.5]


def test_an_instrument_that_must_be_asked():
    bench = Bench("line", request="R\r\n", poll_interval_s=0.25)
    assert bench.run(2)[-1].values == PUSH
    assert set(bench.sent) == {b"R\r\n"}


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"preset": "depth-presure"}, "preset.*depth-pressure"),
        ({"kind": "mass"}, "either 'columns' or 'pattern'"),
        (MASS | {"columns": ["mass"]}, "columns.*mass_kg"),
        (MASS | {"columns": ["mass_kg", "mass_kg"]}, "only one"),
        (MASS | {"units": {"mass_kg": "jin"}}, "units.mass_kg.*'jin'"),
        (MASS | {"flags": ["gross", "net"]}, "flags.*only one"),
        (MASS | {"separator": ",", "decimal": ","}, "separator"),
        (MASS | {"request": "读"}, "request.*ascii"),
        ({"kind": "mass", "pattern": "(?P<mass_kg>"}, "pattern.*regular expression"),
        ({"kind": "mass", "pattern": r"\d+"}, "pattern.*mass_kg"),
    ],
)
def test_mistakes_name_their_key(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        bare_decoder("line", **keys)
