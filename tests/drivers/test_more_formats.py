"""Near relatives of the main protocols. The frames are from manuals, or made up by their rules."""

import pytest

from drivers.ports.file_hints import explain_no_samples
from drivers.registry import find_driver
from simulators.gnss import make_sentence
from simulators.modbus import append_crc
from simulators.registry import find_simulator
from tests.drivers.decoding import bare_decoder, read_file, read_paced, values, with_parity
from tests.drivers.gnss.sentences import G, changed

KSXT = (
    b"$KSXT,20260615031500.00,112.46275721,34.60205760,152.3140,60.00,0.35,60.10,1.800,,3,3,24,26,"
    b"12.345,-6.789,0.120,1.559,0.900,0.000,1.0,30,*C2E48AA2\r\n"
)
CHC = (
    "GPCHC,2423,98118.00,60,0,0,0,0,0,0,0,1,34.60205760,112.46275721,152.31,0,0,0,0.5,24,26,{},1,{}"
)
PANDA = "{},031500.00,3436.1234560,N,11227.7654326,E,4,24,0.6,152.3,1.0,0.97,600,3,-1,0"


def bytewise(data):
    return [data[n : n + 1] for n in range(len(data))]


@pytest.mark.parametrize(
    ("data", "quality"),
    [
        (KSXT, 4),
        *((make_sentence(PANDA.format(name)), 4) for name in ("PANDA", "PAOGI")),
        *((make_sentence(CHC.format(s, 0)), q) for s, q in ((42, 4), (81, 4), (52, 5), (32, 6))),
        *((make_sentence(CHC.format(42, ppp)), 2) for ppp in ("8000", "32768")),
    ],
)
def test_a_position_sentence(data, quality):
    for pieces in ([data], bytewise(data)):
        (reading,) = read_paced(bare_decoder("nmea"), pieces, 0.001, 1.0)
        found = [reading.values[key] for key in ("lat", "lon", "time_of_day_s", "quality")]
        assert found == pytest.approx([34.6020576, 112.46275721, 11700, quality], abs=1e-9)


def test_a_wrong_crc_is_damage():
    decoder = bare_decoder("nmea")
    assert (read_file(decoder, KSXT.replace(b"34.6", b"34.7")), decoder.rejected) == ([], 1)


def test_a_file_may_have_lost_each_dollar_sign():
    data = (G + changed(("031500.10", "031500.20"))).replace(b"$", b"")
    for pieces in ([data], bytewise(data)):
        assert len(read_paced(bare_decoder("nmea"), pieces, 0)) == 2


def test_a_rare_gga_hides_no_gns_in_a_file():
    gns = "GNGNS,03150{}.10,3436.1234567,N,11227.7654321,E,RRRN,24,0.6,152.3,-14.2,1.0,0007,V"
    data = G + b"".join(make_sentence(gns.format(n)) for n in range(4))
    times_s = values(read_file(bare_decoder("nmea"), data), "time_of_day_s")
    assert times_s == pytest.approx([11700.1, 11701.1, 11702.1, 11703.1])


@pytest.mark.parametrize(
    ("name", "data", "masses_kg"),
    [
        (
            "yaohua-a12",
            b"ww00612.5kg\r\nwn-0000.1kg\r\nwt000.000kg\r\nww0612.5kg\r\n",
            [612.5, -0.1],
        ),
        ("st-gs", b"ST,GS    85.5g  \r\nUS,GS-   85.5g  \r\n", [0.0855, -0.0855]),
        ("st-gs", b"ST,GS,     8.0 g\r\n", [0.008]),
        ("toledo-continuous", b"\x02#0 006125000000\r\n" * 2, [612.5] * 2),
    ],
)
def test_a_scale(name, data, masses_kg):
    assert values(read_file(bare_decoder(name), data), "mass_kg") == masses_kg


def test_line_takes_start_and_end_bytes():
    """Rinstrum: STX, a sign, seven characters, a status letter, ETX."""
    pattern = r"(?P<mass_kg>[- ] *[\d.]+)(?:(?P<unstable>M)|[GN])"
    decoder = bare_decoder("line", kind="mass", pattern=pattern, start="STX", end="0x03")
    data = b"12.5G\x03\x02   612.5G\x03\r\n\x02-   12.5M\x03"
    readings = read_paced(decoder, bytewise(data), 0.001)
    assert [(r.values["mass_kg"], r.flags[0]) for r in readings] == [
        (612.5, "stable"),
        (-12.5, "unstable"),
    ]


def test_line_takes_an_implied_decimal_point():
    keys = {
        "kind": "mass",
        "columns": ["mass_kg"],
        "implied_decimals": 1,
        "start": "=",
        "end": "ETX",
    }
    data = find_simulator("line", keys).frame() + b"=-000012\x03=61.25\x03"
    assert data.startswith(b"=0006125\x03")
    assert values(read_file(bare_decoder("line", **keys), data), "mass_kg") == [612.5, -1.2]


def test_a_rion_says_nothing_of_its_weighting_unless_that_is_declared():
    data = b"R+0000\r\n  1, 53.8, 60.1, --.-, --.-, --.-, --.-,0,0\r\n"
    data += b"600,131.2, 60.1, --.-, --.-, --.-, --.-,1,0\r\n"
    readings = read_file(bare_decoder("rion-nl-42"), data)
    assert [(r.values["level_db"], r.flags) for r in readings] == [
        (53.8, ()),
        (131.2, ("out-of-range",)),
    ]
    declared = bare_decoder("rion-nl-42", weighting="A", response="slow")
    assert read_file(declared, data)[0].flags == ("A", "slow", "inferred")
    assert read_file(declared, b"R+0001\r\n") == []
    assert "NX-42EX" in declared.notice.en


def test_an_xl2_level_counts_only_when_it_is_ok():
    readings = read_file(
        bare_decoder("nti-xl2"), b"53.8 dB, OK\r\n3.8 dB, OK\r\n-999 dB, UNDEF\r\n"
    )
    assert [(r.values, r.flags[2:]) for r in readings] == [
        ({"level_db": 53.8}, ()),
        ({}, ("out-of-range",)),
    ]


@pytest.mark.parametrize("register", [512, 513])
def test_a_modbus_echo_is_no_reading(register):
    keys = {"address": 19, "function": 3, "registers": {"wind_m_s": {"at": register, "scale": 0.1}}}
    decoder = bare_decoder("modbus", **keys)
    data = decoder.poll(0) + append_crc(bytes.fromhex("13 03 02 0025"))
    for pieces in ([data], bytewise(data)):
        assert values(read_paced(decoder, pieces, 0.001), "wind_m_s") == [3.7]
    assert decoder.rejected == 0


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "file_empty"),
        (G.decode().encode("utf-16"), "file_utf16"),
        (G.hex(" ").encode(), "file_hex"),
        (G + changed(("031500.10", "031500.20")), "file_of_other"),
        (with_parity(b"Weight: 12.5 kg\r\n" * 3, "even"), "parity"),
        (b"Weight: 12.5 kg\r\n", "file_other_text"),
        (bytes(range(128, 250)), "file_garbled"),
    ],
)
def test_a_file_with_no_sample_has_its_cause_named(data, code):
    assert explain_no_samples(find_driver("st-gs"), data).code == f"drivers.{code}"
