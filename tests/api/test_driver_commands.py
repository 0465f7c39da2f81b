"""`daq drivers` and `daq decode`."""

import json

import pytest

from drivers.registry import load_drivers
from tests.support import daq

pytestmark = pytest.mark.process


def decode(tmp_path, data, driver, *settings):
    path = tmp_path / "秤 1.bin"
    path.write_bytes(data)
    return daq("decode", driver, path, *(f"--set={each}" for each in settings))


def test_the_list_has_every_driver():
    assert [row.split()[0] for row in daq("drivers").stdout.splitlines()[1:]] == list(
        load_drivers()
    )


def test_one_driver_shows_its_keys_and_commands():
    shown = daq("drivers", "sauter-fh").stdout
    assert "unit (required)" in shown
    assert "Commands: zero" in shown


def test_samples_go_to_standard_output_and_the_count_apart(tmp_path):
    done = decode(tmp_path, b"301B\x03\x02+00003301B\x03", "yaohua-stx", "unit=kg", "baud=1200")
    sample = {"kind": "mass", "values": {"mass_kg": 33}, "flags": ["unstable", "inferred"]}
    assert (done.returncode, json.loads(done.stdout)) == (0, sample)
    assert done.stderr == "1 samples, 1 rejected frames\n"


def test_standard_input_to_its_last_frame():
    done = daq("decode", "yaohua-equals-forward", "-", "--set", "unit=t", input="=0003.000" * 2)
    assert [json.loads(row)["values"] for row in done.stdout.splitlines()] == [
        {"mass_kg": 3000}
    ] * 2


def test_lists_and_tables_as_settings_and_a_byte_order_mark(tmp_path):
    settings = "kind=penetration", 'columns=["_","depth_cm"]', "units.depth_cm=mm"
    done = decode(tmp_path, b"\xef\xbb\xbf1,75\r\n", "line", *settings)
    assert json.loads(done.stdout)["values"] == {"depth_cm": 7.5}


def test_tables_within_tables(tmp_path):
    register = (f"registers.wind_m_s.{each}" for each in ("at=0", "scale=0.1", "type=uint16"))
    done = decode(tmp_path, bytes.fromhex("0103020056387A"), "modbus", "function=3", *register)
    assert json.loads(done.stdout)["values"] == {"wind_m_s": 8.6}


def test_a_hex_dump_gets_a_hint(tmp_path):
    done = decode(tmp_path, b"02 2B 30 30 30 30 33 33 30 31 42 03", "yaohua-stx", "unit=kg")
    assert (done.returncode, done.stdout) == (0, "")
    assert "hex" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["kern", "a.bin"], "kern-ew"),
        (["kern-ew", "absent.bin"], "absent.bin"),
        (["yaohua-stx", "a.bin"], "unit"),
        (["kern-ew", "a.bin", "--set", "unti=g"], "'unit'"),
        (["kern-ew", "a.bin", "--set", "unit"], "KEY=VALUE"),
        (["kern-ew", "a.bin", "--set", "unit=g", "--set", "unit.a.b=1"], "unit.a.b"),
    ],
)
def test_mistakes_are_named_with_no_traceback(arguments, words):
    done = daq("decode", *arguments)
    assert done.returncode == 2
    assert words in done.stderr
    assert "Traceback" not in done.stderr
