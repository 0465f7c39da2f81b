import pytest

from daq.base.errors import InputError
from drivers.registry import find_driver
from tests.drivers.decoding import Bench, bare_decoder, decoder_for, read_file, read_paced, values


@pytest.mark.parametrize(
    ("name", "keys", "frame", "force_n", "flags"),
    [
        ("mark-10", {}, b"4.285 N\r\n", 4.285, ()),
        ("mark-10", {}, b"-18.78 lbF\r\n", -83.5376, ()),
        ("mark-10", {"unit": "kgf"}, b"10.0\r\n", 98.0665, ()),
        ("mark-10", {"unit": "kgf"}, b"10.0 N\r\n", 10, ()),
        ("mark-10", {"invert": True}, b"-258.6 N\r\n", 258.6, ()),
        ("sauter-fh", {}, b"0011.70", 11.7, ()),
        ("sauter-fh", {}, b"1021.15\r\n", -21.15, ()),
        ("sauter-fh", {"unit": "kN"}, b"000.005", 5, ()),
        ("imada-ds2", {}, b"+258.6NTO\r", 258.6, ()),
        ("imada-ds2", {}, b"+258.6NT0\r", 258.6, ()),
        ("imada-ds2", {}, b"-12.50KPO\r", -122.5831, ("hold",)),
        ("imada-ds2", {}, b"+550.0NTE\r", None, ("out-of-range",)),
    ],
)
def test_frames(name, keys, frame, force_n, flags):
    (reading,) = read_file(decoder_for(name, **keys), frame)
    assert reading.values.get("force_n") == pytest.approx(force_n, abs=1e-4)
    assert reading.flags == flags


@pytest.mark.parametrize(
    ("cone", "pressure_kpa"),
    [
        ({"cone": "asae-small"}, 773.5),
        ({"cone": "asae-large"}, 309.9),
        ({"cone_area_mm2": 200}, 500),
        ({"cone_diameter_mm": 20}, 318.3),
    ],
)
def test_100_newtons_on_a_cone(cone, pressure_kpa):
    (reading,) = read_file(bare_decoder("mark-10", **cone), b"100.0 N\r\n")
    assert reading.values["pressure_kpa"] == pytest.approx(pressure_kpa, abs=0.05)


@pytest.mark.parametrize(
    "keys", [{"cone": "asae-small", "cone_area_mm2": 200}, {"cone_area_mm2": 2}]
)
def test_two_cones_and_an_area_in_cm2_are_refused(keys):
    with pytest.raises(InputError, match="cone"):
        bare_decoder("mark-10", **keys)


@pytest.mark.parametrize(
    ("keys", "frame", "count", "code"),
    [
        ({}, b"100.0 N", 1, "gauge.no_cone"),
        ({"cone": "asae-small"}, b"-100.0 N", 1, "gauge.pulling"),
        ({}, b"258.6", 0, "drivers.no_unit"),
        ({}, b"258.6 ozF", 0, "gauge.unknown_unit"),
        ({}, b"*11", 0, "drivers.fault"),
    ],
)
def test_notices(keys, frame, count, code):
    decoder = bare_decoder("mark-10", **keys)
    assert (len(read_file(decoder, frame + b"\r\n")), decoder.notice.code) == (count, code)


def test_a_series_4_gauge_is_asked_for_its_display_with_a_warning():
    decoder = decoder_for("mark-10")
    assert decoder.poll(0.0) == b"?C\r"
    decoder.feed(b"*10\r\n", 0.01)
    assert decoder.poll(0.05) == b"?\r"
    assert values(decoder.feed(b"4.285 N\r\n", 0.06), "force_n") == [4.285]
    assert decoder.notice.code == "gauge.may_be_peak"


@pytest.mark.parametrize(
    ("reply_to_live", "query"), [(b"4.285 N\r\n", b"?C\r"), (b"*10\r\n", b"?\r"), (b"", b"?\r")]
)
def test_a_mark_10_that_is_slow_at_first_ends_with_the_best_query_it_knows(reply_to_live, query):
    decoder, asked = decoder_for("mark-10"), []
    for tenths in range(100):
        asked.append(decoder.poll(tenths / 10))
        reply = {b"?C\r": reply_to_live, b"?\r": b"4.285 N\r\n"}.get(asked[-1])
        if reply and tenths >= 15:
            decoder.feed(reply, tenths / 10 + 0.01)
    assert set(asked[50:]) - {b""} == {query}


def test_a_mark_10_reply_that_lost_its_point_is_not_ten_times_the_force():
    frames = [b"258.6 N\r\n"] * 3 + [b"2586 N\r\n", b"8.6 N\r\n"]
    assert values(read_paced(decoder_for("mark-10"), frames), "force_n") == [258.6] * 3 + [8.6]


def test_a_sauter_file_that_begins_with_noise_is_read_from_its_second_reply():
    readings = read_file(decoder_for("sauter-fh"), b"\xff?" + b"0111.70" * 3)
    assert values(readings, "force_n") == [111.7] * 2


def test_a_sauter_is_put_in_live_mode_and_not_asked_in_the_middle_of_a_reply():
    decoder = decoder_for("sauter-fh")
    assert [decoder.poll(0.0), decoder.poll(0.1)] == [b"6", b"9"]
    decoder.feed(b"0011", 0.19)
    assert decoder.poll(0.2) == b""
    assert decoder_for("sauter-fh", configure=False).poll(0.0) == b"9"


@pytest.mark.parametrize(("name", "sent"), [("sauter-fh", b"2"), ("imada-ds2", b"Z\r")])
def test_zero(name, sent):
    bench = Bench(name)
    bench.simulator.values = {"force_n": 12.0}
    assert bench.run(1)[-1].values["force_n"] == 12.0
    bench.send(find_driver(name).commands["zero"])
    bench.simulator.values = {"force_n": 112.0}
    assert bench.run(1)[-1].values["force_n"] == 100.0
    assert sent in bench.sent
