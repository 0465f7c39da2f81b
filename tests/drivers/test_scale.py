import pytest

from daq.base.errors import InputError
from drivers.registry import find_driver, load_drivers
from tests.drivers.decoding import Bench, bare_decoder, decoder_for, read_file, read_paced, values

LB_KG = 0.45359237
GUESSED = "unstable inferred"


def toledo(status, digits, checksum=True):
    body = b"\x02%s%s000000\r" % (status, digits)
    return body + bytes([-sum(body) % 128]) * checksum


@pytest.mark.parametrize(
    ("name", "frame", "mass_kg", "flags"),
    [
        ("yaohua-stx", b"\x02+00003301B\x03", 33, GUESSED),
        ("yaohua-stx", b"\x02-00012511A\x03", -12.5, GUESSED),
        ("yaohua-command", b"\x02AB+003560018\x03", 3560, "unstable gross inferred"),
        ("yaohua-command", b"\x02AD+00127521D\x03", 12.75, "unstable net inferred"),
        ("yaohua-equals-reversed", b"=000.3000", 3.0, GUESSED),
        ("yaohua-equals-reversed", b"=00.1000-", -1.0, GUESSED),
        ("yaohua-equals-forward", b"=000.3000", 0.3, GUESSED),
        ("yaohua-equals-forward", b"=-0001.00", -1.0, GUESSED),
        ("yaohua-a12", b"WG004.139kg3D\r\n", 4.139, "unstable gross inferred"),
        ("yaohua-a12", b"WG001250 kg3A\r\n", 1250, "unstable gross inferred"),
        ("yaohua-a12", b"         LO23\r\n", None, "out-of-range"),
        ("toledo-continuous", b"\x02<9 001275000250\r\x06", 12.75, "unstable net"),
        ("toledo-continuous", b'\x02+" 000125000000\r<', -12.5 * LB_KG, "stable gross"),
        ("toledo-continuous", b"\x02+1 006999000250\r\r", 699.9, "stable net"),
        ("toledo-continuous", b"\x02*4 000000000000\r3", None, "out-of-range"),
        ("toledo-continuous", toledo(b"*0 ", b"  3560", checksum=False), 3560, "stable gross"),
        ("toledo-continuous", toledo(b"*0!", b"003560"), 3.56, "stable gross"),
        ("mt-sics", b"S S 100.00 g\r\n", 0.1, "stable net"),
        ("mt-sics", b"S D 1.234 g\r\n", 0.001234, "unstable net"),
        ("mt-sics", b"S -\r\n", None, "out-of-range"),
        ("and-standard", b"ST,OK,+0001.234 kg\r\n", 1.234, "stable"),
        ("and-standard", b"US,-00012.50 kg\r\n", -12.5, "unstable"),
        ("and-standard", b"OL,+9999999E+19\r\n", None, "out-of-range"),
        ("and-standard", b"OL,+00123.45 kg\r\n", None, "out-of-range"),
        ("st-gs", b"ST,NT,+  1.234kg\r\n", 1.234, "stable net"),
        ("st-gs", b"01ST,GS,     0.0,kg\r\n", 0.0, "stable gross"),
        ("st-gs", b"UL,GS,  9999.9,kg\r\n", None, "out-of-range"),
        ("kern-ew", b"+0026.90 G  \r\n", 0.0269, GUESSED),
        ("kern-ew", b"+0000.00 G E\r\n", None, "out-of-range"),
        ("sartorius-sbi", b"G     +   9.9999 kg \r\n", 9.9999, "stable gross"),
        ("sartorius-sbi", b"+  123.5[6]g  \r\n", 0.12356, "stable"),
        ("sartorius-sbi", b"Stat        High    \r\n", None, "out-of-range"),
        ("ohaus-print", b"       0.211 kg ?\r\n", 0.211, "unstable"),
        ("ohaus-print", b"   125.40 kg    G  \r\n", 125.4, "stable gross"),
        ("ohaus-print", b"-   12.50 kg   ?NET\r\n", -12.5, "unstable net"),
    ],
)
def test_frames(name, frame, mass_kg, flags):
    (reading,) = read_file(decoder_for(name), frame)
    assert reading.values.get("mass_kg") == pytest.approx(mass_kg)
    assert reading.flags == tuple(flags.split())


@pytest.mark.parametrize(
    ("name", "frame", "code"),
    [
        ("mt-sics", b"S S Error 10b\r\n", "drivers.fault"),
        ("mt-sics", b"S I\r\n", "drivers.fault"),
        ("mt-sics", b"T S     100.00 g\r\n", None),  # the tare, not the load
        ("mt-sics", b"Z I\r\n", "scale.not_zeroed_or_tared"),
        ("and-standard", b"QT,+00012345 PC\r\n", "scale.not_a_mass"),
        ("st-gs", b"TL,GS,    12.5,kg\r\n", "scale.not_level"),
        ("st-gs", b"ST,RZ,   51234,vv\r\n", "scale.not_a_mass"),
        ("st-gs", b"ST,GS,    12.5\r\n", "drivers.no_unit"),
        ("sartorius-sbi", b"Stat     ERR 101    \r\n", "drivers.fault"),
        ("sartorius-sbi", b"T1    +    12.50 kg \r\n", "drivers.fault"),
        ("ohaus-print", b"    12.50 kg    T  \r\n", None),
        ("yaohua-command", b"\x02AB03\x03", None),  # an RS-485 adapter's echo
        ("toledo-continuous", toledo(b"*p ", b"003560"), "scale.not_zeroed"),
        ("toledo-continuous", toledo(b")0 ", b"003561"), "scale.fixed_zeros"),
        ("toledo-continuous", toledo(b"*0#", b"003560"), "scale.unknown_unit_bits"),
    ],
)
def test_sound_frames_that_hold_no_weight(name, frame, code):
    decoder = decoder_for(name)
    assert (read_file(decoder, frame), decoder.rejected, decoder.ignored) == ([], 0, 1)
    assert (decoder.notice and decoder.notice.code) == code


def test_the_longer_equals_frames_with_a_price_are_refused():
    assert read_file(decoder_for("yaohua-equals-forward"), b"=0003.0000012.50" * 3) == []


def test_toledo_without_a_checksum_loses_no_frame_whose_sum_happens_to_fit():
    fitting, other = (toledo(b"*0 ", digits, checksum=False) for digits in (b"999998", b"999997"))
    assert sum(fitting + b"\x02") % 128 == 0
    readings = read_file(decoder_for("toledo-continuous"), other * 8 + fitting * 8 + other)
    assert values(readings, "mass_kg") == [999997] * 8 + [999998] * 8 + [999997]


def test_toledo_imitations():
    in_pounds = toledo(b"*  ", b"000100")
    decoder = decoder_for("toledo-continuous", unit="kg")
    assert values(read_file(decoder, in_pounds), "mass_kg") == [45.359237]
    assert decoder.notice.code == "scale.other_unit_bits"
    decoder = decoder_for("toledo-continuous", unit="kg", unit_bits=False)
    assert values(read_file(decoder, in_pounds), "mass_kg") == [100]
    liden = toledo(b"*0!", b"000100")
    decoder = decoder_for("toledo-continuous", unit="lb")
    assert values(read_file(decoder, liden), "mass_kg") == [45.359237]


@pytest.mark.parametrize(
    ("name", "frame", "mass_kg"),
    [
        ("yaohua-stx", b"\x02+00003301B\x03", 33_000),
        ("st-gs", b"ST,GS,    12.5\r\n", 12_500),
        ("ohaus-print", b"    12.5   G\r\n", 12_500),
        ("sartorius-sbi", b"N     +   5.4321    \r\n", 5432.1),
        ("st-gs", b"ST,GS,    12.5,kg\r\n", 12.5),
    ],
)
def test_unit_serves_only_frames_that_carry_none(name, frame, mass_kg):
    assert values(read_file(decoder_for(name, unit="t"), frame), "mass_kg") == [mass_kg]


def test_every_scale_and_gauge_takes_a_unit():
    for driver in load_drivers().values():
        if driver.kind in ("mass", "penetration"):
            assert "unit" in driver.settings.model_fields


@pytest.mark.parametrize("name", ["yaohua-stx", "yaohua-equals-forward", "sauter-fh"])
def test_a_unit_is_never_assumed(name):
    with pytest.raises(InputError, match="unit"):
        bare_decoder(name)


def test_an_unstable_sartorius_keeps_the_unit_that_it_last_showed():
    frames = [b"+   123.56 g  \r\n", b"+   124.00    \r\n"]
    readings = read_paced(decoder_for("sartorius-sbi", unit="kg"), frames)
    assert values(readings, "mass_kg") == [0.12356, 0.124]


@pytest.mark.parametrize(
    ("keys", "request_bytes"),
    [
        ({}, b"\x02AB03\x03"),
        ({"read": "net"}, b"\x02AD05\x03"),
        ({"address": 26}, b"\x02ZB18\x03"),
    ],
)
def test_yaohua_requests(keys, request_bytes):
    assert decoder_for("yaohua-command", **keys).poll(0.0) == request_bytes


@pytest.mark.parametrize(
    ("name", "command", "sent", "basis"),
    [
        ("mt-sics", "zero", b"Z\r\n", "net"),
        ("mt-sics", "tare", b"T\r\n", "net"),
        ("toledo-continuous", "zero", b"Z\r\n", "gross"),
        ("toledo-continuous", "tare", b"T\r\n", "net"),
        ("sartorius-sbi", "zero", b"\x1bT\r\n", "net"),
        ("sartorius-sbi", "tare", b"\x1bT\r\n", "net"),
    ],
)
def test_zero_and_tare(name, command, sent, basis):
    bench = Bench(name)
    bench.simulator.values = {"mass_kg": 20.0}
    assert bench.run(2)[-1].values == {"mass_kg": 20.0}
    bench.send(find_driver(name).commands[command])
    bench.simulator.values = {"mass_kg": 632.5}
    reading = bench.run(2)[-1]
    assert (reading.values, reading.flags) == ({"mass_kg": 612.5}, ("stable", basis))
    assert sent in bench.sent
    assert bench.decoder.rejected == 0


def test_a_refused_tare_stays_in_view_while_weights_go_on():
    bench = Bench("mt-sics")
    bench.simulator.flags = frozenset({"unstable"})
    bench.run(1)
    bench.send(b"T\r\n")
    assert bench.run(2)[-1].values == {"mass_kg": 612.5}
    assert bench.decoder.notice.code == "scale.not_zeroed_or_tared"
    bench.run(5)
    assert bench.decoder.notice is None
