"""Faults that people have reported with these instruments, each in every driver it can touch.

Split reads are in `test_every_decoder.py`, and old bytes in a port in `ports/test_runner.py`.
"""

import pytest

from drivers.ports.health import HealthMonitor
from drivers.registry import find_driver, load_drivers
from simulators.modbus import append_crc
from simulators.registry import find_simulator, get_example_settings
from tests.drivers.decoding import (
    bare_decoder,
    decoder_for,
    read_file,
    read_paced,
    values,
    with_parity,
)
from tests.drivers.ports.support import channels_for
from tests.drivers.specimens import NAMES, SPECIMENS

SCALES = [name for name in NAMES if load_drivers()[name].kind == "mass"]
GAUGES = [name for name in NAMES if load_drivers()[name].kind == "penetration"]
TEXT = [*SCALES, *GAUGES, "line"]
CHECKSUMMED = ["yaohua-stx", "yaohua-command", "yaohua-a12", "toledo-continuous"]
CHECKSUMMED += ["bswa-308", "colead-sl-5868p", "modbus", "nmea"]
SIGNED = r"(?P<mass_kg>[-+]? *[\d.]+)"


def text_scale(pattern, unit="kg", **keys):
    return bare_decoder("line", kind="mass", pattern=pattern, units={"mass_kg": unit}, **keys)


def test_the_reported_7o1_scale_is_read_and_its_parity_named():
    decoder = text_scale(rf"{SIGNED} kg")
    readings = read_file(decoder, bytes.fromhex("20 20 B0 AE B0 B0 20 6B 67 20 0D 8A"))
    assert values(readings, "mass_kg") == [0.0]
    assert 'parity = "odd"' in decoder.notice.en


@pytest.mark.parametrize("parity", ["even", "odd", "mark"])
@pytest.mark.parametrize("name", TEXT)
def test_a_parity_bit_is_not_data(name, parity):
    for key, value, frame in SPECIMENS[name]:
        readings = read_file(decoder_for(name), with_parity(frame * 3, parity))
        assert values(readings, key) == pytest.approx([value] * 3)


def test_one_stray_high_bit_is_damage_and_not_parity():
    decoder = decoder_for("and-standard")
    assert (read_file(decoder, b"ST,+00\xb823.45 kg\r\n"), decoder.rejected) == ([], 1)


def test_a_and_d_is_2400_7e1_and_reads_with_the_parity_left_in():
    assert str(find_driver("and-standard").line) == "2400 7E1"
    readings = read_file(decoder_for("and-standard"), with_parity(b"ST,+00123.45 kg\r\n", "even"))
    assert values(readings, "mass_kg") == [123.45]


def test_broken_yaohua_frames():
    good = b"\x02+00003301B\x03"
    data = b"03301B\x03" + good + b"\x02+000033" + good + good + b"\x02+001B\x03" + good
    decoder = decoder_for("yaohua-stx")
    assert values(read_file(decoder, data), "mass_kg") == [33] * 4
    assert decoder.rejected == 3


@pytest.mark.parametrize("name", CHECKSUMMED)
def test_where_there_is_a_checksum_no_changed_bit_gives_another_value(name):
    key, value, frame = SPECIMENS[name][0]
    for at in range(len(frame)):
        for bit in range(7):
            changed = frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :]
            readings = read_file(decoder_for(name), frame + changed + frame * 2)
            assert set(values(readings, key)) == {value}


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"line"}))
def test_a_cut_frame_is_not_joined_to_the_next(name):
    key, value, frame = SPECIMENS[name][0]
    for cut in range(1, len(frame)):
        readings = read_paced(decoder_for(name), [frame] * 6 + [frame[:cut]] + [frame] * 3, 0.3)
        assert values(readings, key) == pytest.approx([value] * len(readings)), frame[:cut]
        assert len(readings) >= 7
        assert name in SCALES or len({reading.flags for reading in readings}) == 1  # scales settle


def test_the_weight_that_arrived_as_twelve_events():
    pieces = [bytes([byte]) for byte in b"\x02A   0.165\r\x03" * 2]
    readings = read_paced(text_scale(rf"A +{SIGNED}"), pieces, 0.001)
    assert values(readings, "mass_kg") == [0.165, 0.165]


def test_tildes_are_not_zero():
    overload = b"+ ~~~~~~~~GN\r\n"
    decoder = text_scale(r"(?P<mass_kg>.*)GN")
    assert read_file(decoder, overload) == []
    assert "~~~~" in decoder.notice.en
    (reading,) = read_file(text_scale(r"(?P<mass_kg>.*)GN", out_of_range="~"), overload)
    assert (reading.values, reading.flags) == ({}, ("out-of-range",))


@pytest.mark.parametrize("name", [*SCALES, *GAUGES])
def test_an_overload_is_never_a_number(name):
    simulator = find_simulator(name, get_example_settings(name))
    simulator.flags = frozenset({"out-of-range"})
    overload = simulator.frame()  # empty where the maker does not say what is sent
    wanted = [({}, ("out-of-range",))] if overload else []
    assert [(each.values, each.flags) for each in read_file(decoder_for(name), overload)] == wanted
    key, value, frame = SPECIMENS[name][0]
    limit = {"capacity_kg" if key == "mass_kg" else "capacity_n": value / 2}
    (reading,) = read_file(decoder_for(name, **limit), frame)
    assert (reading.values, reading.flags) == ({}, ("out-of-range", "inferred"))


@pytest.mark.parametrize("filler", [b"~", b"-", b" ", b"E"])
@pytest.mark.parametrize("name", TEXT)
def test_a_frame_with_its_digits_blanked_has_no_value(name, filler):
    blanked = SPECIMENS[name][0].frame.translate(bytes.maketrans(b"0123456789", filler * 10))
    assert not any(each.values for each in read_file(decoder_for(name), blanked * 3))


@pytest.mark.parametrize(
    ("decoder", "line", "value"),
    [
        (lambda: text_scale(rf"{SIGNED} g", "g"), b"-  29.182 g ", -0.029182),
        (lambda: text_scale(rf"{SIGNED} g", "g"), b"     -29.186 g  ", -0.029186),
        (lambda: bare_decoder("line", kind="mass", columns="mass_kg,_"), b"-  29.182 kg", -29.182),
        (lambda: decoder_for("ohaus-print"), b"-  29.182 g ", -0.029182),
        (lambda: decoder_for("ohaus-print"), b"     -29.186 g  ", -0.029186),
        (lambda: decoder_for("st-gs"), b"ST,GS,-   12.5kg", -12.5),
        (lambda: decoder_for("st-gs"), b"ST,GS,   -12.5,kg", -12.5),
        (lambda: decoder_for("mt-sics"), b"S S -    12.5 kg", -12.5),
        (lambda: decoder_for("kern-ew"), b"-  26.90 G S", -0.0269),
        (lambda: decoder_for("and-standard"), b"ST,-   12.50 kg", -12.5),
        (lambda: decoder_for("sartorius-sbi"), b"-    12.50 kg ", -12.5),
        (lambda: decoder_for("sartorius-sbi"), b"    -12.50 kg ", -12.5),
        (lambda: decoder_for("mark-10"), b"-  12.50 N", -12.5),
        (lambda: decoder_for("imada-ds2"), b"- 12.5NTO", -12.5),
    ],
)
def test_a_minus_sign_counts_wherever_it_stands(decoder, line, value):
    (reading,) = read_file(decoder(), line + b"\r\n")
    assert reading.values.get("mass_kg", reading.values.get("force_n")) == value


def test_a_pattern_that_forgets_the_sign_reads_nothing():
    assert read_file(text_scale(r"(?P<mass_kg>[\d.]+) g"), b"-  29.182 g \r\n") == []


@pytest.mark.parametrize("name", [*TEXT, "nmea"])
def test_a_nul_between_frames_is_no_damage(name):
    key, value, frame = SPECIMENS[name][0]
    decoder = decoder_for(name)
    assert values(read_file(decoder, (b"\0" + frame + frame) * 2), key) == [value] * 4
    assert decoder.rejected == 0


def test_a_nul_after_a_toledo_frame_with_no_checksum():
    readings = read_file(decoder_for("toledo-continuous"), b"\x02*0 003560000000\r\0" * 3)
    assert values(readings, "mass_kg") == [3560] * 3


def test_a_nul_inside_a_number_is_a_lost_digit():
    assert read_file(decoder_for("mark-10"), b"2\x008.6 N\r\n") == []


def test_pounds_and_ounces():
    (reading,) = read_file(decoder_for("mt-sics"), b"S D 12:07.50 lb:oz\r\n")
    assert reading.values["mass_kg"] == pytest.approx(12.46875 * 0.45359237)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("ohaus-print", b"  12:07.50 lb:oz"),
        ("st-gs", b"ST,GS,12:07.50lb"),
        ("and-standard", b"ST,+12:07.50 lb"),
        ("sartorius-sbi", b"+ 12:07.50 lb "),
    ],
)
def test_other_scales_refuse_a_compound_weight(name, line):
    assert read_file(decoder_for(name, unit="lb"), line + b"\r\n") == []


def test_a_scale_that_never_says_stable_can_be_judged_by_time():
    frames = [b"S D 12.5 kg\r\n"] * 10
    assert read_paced(decoder_for("mt-sics"), frames, 0.2)[-1].flags == ("unstable", "net")
    readings = read_paced(decoder_for("mt-sics", infer_stability=True), frames, 0.2)
    assert readings[7].flags == ("unstable", "net", "inferred")
    assert readings[8].flags == ("stable", "net", "inferred")


def test_a_scale_that_never_answers_is_named_with_its_line_settings():
    keys = {"driver": "mt-sics", "port": "COM7", "data_bits": 7, "parity": "even"}
    (channel,) = channels_for(keys)
    state, hint = HealthMonitor("COM7", channel.line, channel.driver.setup, 3.0, 0.0).judge(
        None, 4.0
    )
    assert state == "silent"
    assert all(words in hint.en for words in ("COM7", "9600 7E1", "SICS"))


def test_frost_is_below_zero_and_an_impossible_value_is_none():
    (reading,) = read_file(decoder_for("modbus"), append_crc(bytes.fromhex("01 03 04 00 D7 FF EB")))
    assert reading.values["soil_temperature_c"] == -2.1
    decoder = bare_decoder("line", kind="environment", columns="soil_temperature_c")
    (reading,) = read_file(decoder, b"6551.5\r\n")
    assert (reading.values, reading.flags) == ({}, ("out-of-range", "inferred"))


@pytest.mark.parametrize("name", NAMES)
def test_bytes_from_long_ago_never_make_a_reading_now(name):
    (key, _, old), (_, value, new), *_ = SPECIMENS[name]
    for cut in range(1, len(old) + 1):
        decoder = decoder_for(name)
        decoder.feed(old[:cut], 0.0)
        assert set(values(read_paced(decoder, [new] * 3, 0.1, 60.0), key)) == {value}
