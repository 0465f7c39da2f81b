import json
from collections import Counter

import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.gnss.nmea import NmeaDecoder
from simulators.gnss import Receiver, make_sentence
from tests.drivers.gnss.sentences import G, changed
from tests.support import shared

PLACE = "3436.1234567,N,11227.7654321,E"
RMC = make_sentence(f"GNRMC,031500.10,A,{PLACE},0.972,90.0,150626,,,R,V")
GNS = make_sentence(f"GNGNS,031500.10,{PLACE},RRNNNN,24,0.6,152.314,-14.207,1.0,0007,V")
GST = make_sentence("GNGST,031500.10,0.003,0.054,0.044,139.7,0.050,0.049,0.070")
KSXT = (
    b"$KSXT,20260615031500.10,112.46275720,34.60205761,152.3140,90.00,0.35,90.10,1.800,,3,3,"
    b"24,26,12.345,-6.789,0.120,1.800,-0.003,0.000,,*3D\r\n"
)
G_VALUES = {
    "lat": 34.602057612,
    "lon": 112.462757202,
    "quality": 4,
    "satellites": 24,
    "hdop": 0.6,
    "altitude_m": 152.314,
    "correction_age_s": 1.0,
    "base_station": 7,
    "minute_decimals": 7,
    "time_of_day_s": 11700.1,
}


def decode(data):
    """Readings and the count of rejects, which must be the same a byte at a time."""
    whole, piecemeal = NmeaDecoder(), NmeaDecoder()
    readings = whole.feed(data, 0)
    assert [each for byte in data for each in piecemeal.feed(bytes([byte]), 0)] == readings
    assert piecemeal.rejected == whole.rejected
    return readings, whole.rejected


def only(data):
    (reading,), rejected = decode(data)
    assert not rejected
    return reading


def at(clock, original=G):
    return changed(("031500.10", clock), original=original)


@pytest.mark.parametrize(
    "data",
    [
        G,
        G.rstrip(),
        G.replace(b"\r", b""),
        changed(("GN", "BD")),
        changed(("0007", "0007,")),
        bytes.fromhex("b5620107020024ff2d8a") + G,
        b"$" + b"x" * 66_000 + G,
        GNS,
    ],
    ids=["plain", "no end", "LF", "BD", "extra field", "after UBX", "after no newline", "GNS"],
)
def test_the_good_sentence(data):
    reading = only(data)
    assert reading.values == pytest.approx(G_VALUES, abs=1e-9, rel=0)
    assert reading.flags == ()


@pytest.mark.parametrize(
    "damaged",
    [
        b"$GNGGA,031500.10,3436.1234567,N,11227.76\r\n",
        G[:40],
        G.replace(b"*71", b"*70"),
        G.replace(b"3436", b"3\xb436"),
        changed(("3436.1234567", "3436")),
        changed(("3436", "3496")),
        changed(("3436", "9936")),
        changed(("11227", "18127")),
        changed(("11227", "-0227")),
        changed((",4,", ",X,")),
        changed(("152.314", "nan")),
        changed(("0.6", "0.6.1")),
        changed(("031500", "241500")),
        changed(("3436", "3496"), original=GNS),
        changed(("34.60", "94.60"), original=KSXT),
    ],
)
def test_a_damaged_sentence_is_counted_and_spares_the_next(damaged):
    assert decode(damaged + G) == ([only(G)], 1)


@pytest.mark.parametrize(
    "data",
    [
        b"$GNGGA,031500.10,,,,,0,00,99.99,,,,,,*7E",
        b"$GNGGA,,,,,,,,,,,,,,*48",
        changed((",N,", ",,")),
        changed((",4,", ",0,")),
        changed(("RRNNNN", "NNNN"), original=GNS),
        changed((",3,3,", ",0,0,"), original=KSXT),
    ],
)
def test_no_fix_has_no_coordinates(data):
    reading = only(data)
    assert reading.flags == ("no-fix",)
    assert reading.values["quality"] == 0
    assert not reading.values.keys() & {"lat", "lon"}


def test_other_sentences_are_neither_fixes_nor_damage():
    others = b"$GNTHS,90.00,A*20$PUBX*1F$PTNL*06$PASHR*58$PQTMVER,1*44#HEADINGA,1*00000000\r\n"
    others += b"$GPGNS,031500.10,,,,,,8,,,,1.0,0007*75" + changed(("GGA", "GGAH"))
    assert decode(others) == ([], 0)


@pytest.mark.parametrize("quality", [1, 2, 5, 6, 9])
def test_quality_is_kept_as_sent(quality):
    assert only(changed((",4,", f",{quality},"))).values["quality"] == quality


@pytest.mark.parametrize(("mode", "quality"), [("FFNNN", 5), ("RF", 5), ("AN", 1), ("NDA", 2)])
def test_gns_modes(mode, quality):
    assert only(changed(("RRNNNN", mode), original=GNS)).values["quality"] == quality


def test_the_coarser_coordinate_gives_the_decimals():
    assert only(changed(("3436.1234567", "3436.1234"))).values["minute_decimals"] == 4


def test_ksxt():
    reading = only(KSXT)
    assert reading.values == {
        "lat": 34.60205761,
        "lon": 112.4627572,
        "quality": 4,
        "minute_decimals": 6,
        "altitude_m": 152.314,
        "satellites": 26,
        "time_of_day_s": 11700.1,
    }
    assert reading.device_time == "2026-06-15T03:15:00.100Z"
    assert only(changed((",3,3,", ",2,3,"), original=KSXT)).values["quality"] == 5


@pytest.mark.parametrize("epoch", [(GNS, G), (G, GNS), (KSXT, GNS, G), (KSXT, GNS), (GNS,)])
def test_one_sample_an_epoch(epoch):
    data = b"".join(at(f"03150{second}.00", each) for second in range(3) for each in epoch)
    assert [each.values["time_of_day_s"] for each in decode(data)[0]] == [11700, 11701, 11702]


@pytest.mark.parametrize(
    ("dated", "clock", "expected"),
    [
        (RMC, "031500.10", "2026-06-15T03:15:00.100Z"),
        (changed((",A,", ",D,"), original=RMC), "031500", "2026-06-15T03:15:00.000Z"),
        (at("235959.90", RMC), "000000.00", "2026-06-16T00:00:00.000Z"),
        (at("000000.00", RMC), "235959.90", "2026-06-14T23:59:59.900Z"),
        (make_sentence("GNZDA,235959.90,31,12,2026,,"), "000000.00", "2027-01-01T00:00:00.000Z"),
        (at("235960.00", RMC), "000000.00", "2026-06-16T00:00:00.000Z"),
        (at("235959.00", RMC), "235960.00", None),
        (changed((",A,", ",V,"), original=RMC), "031500", None),
        *[
            (changed(("150626", day), original=RMC), "031500", None)
            for day in ("", "000000", "060180", "010169")
        ],
    ],
)
def test_dates(dated, clock, expected):
    assert only(dated + at(clock)).device_time == expected


@pytest.mark.parametrize(("clock", "time_s"), [("031500.00397", 11700.00397), ("235960.00", 86400)])
def test_odd_times(clock, time_s):
    assert only(at(clock)).values["time_of_day_s"] == time_s


def test_sigmas_come_with_their_age_unless_of_the_same_epoch():
    def sigmas(data):
        return {key: value for key, value in only(data).values.items() if "sigma" in key}

    assert sigmas(GST + G) == {"sigma_lat_m": 0.05, "sigma_lon_m": 0.049}
    assert sigmas(GST + at("031500.20"))["sigma_age_s"] == 0.1
    assert sigmas(GST + at("031505.00")) == sigmas(GST + at("031500.00")) == sigmas(G + GST) == {}


def test_nothing_is_remembered_past_the_limit():
    decoder = NmeaDecoder()
    decoder.feed(RMC + GST + G + G[:40], 0)
    assert decoder.feed(G[40:] + GNS, 31) == [only(GNS)]


@given(
    lat=st.integers(0, 90 * 60 * 10**8 - 1),
    lon=st.integers(0, 180 * 60 * 10**8 - 1),
    decimals=st.integers(1, 8),
    hemispheres=st.sampled_from(["NE", "NW", "SE", "SW"]),
    clock=st.times(),
    quality=st.integers(1, 9),
    satellites=st.integers(0, 99),
    figures=st.tuples(st.floats(0, 99), st.floats(-500, 9000), st.floats(0, 999)),
    station=st.integers(0, 4095),
)
def test_gga_agrees_with_pynmea2(
    lat, lon, decimals, hemispheres, clock, quality, satellites, figures, station
):
    def coordinate(steps, width):
        minutes, fraction = divmod(steps, 10**8)
        return f"{minutes // 60:0{width}}{minutes % 60:02}." + f"{fraction:08}"[:decimals]

    hdop, altitude, age = (f"{each:.2f}" for each in figures)
    fields = f"{clock:%H%M%S.%f}"[:9], coordinate(lat, 2), hemispheres[0], coordinate(lon, 3)
    fields += hemispheres[1], str(quality), f"{satellites:02}", hdop, altitude, "M", "-14.2", "M"
    text = str(pynmea2.GGA("GP", "GGA", (*fields, age, f"{station:04}")))
    gga = pynmea2.parse(text, check=True)
    time = gga.timestamp
    values = only(text.encode()).values
    assert values.pop("time_of_day_s") == pytest.approx(
        time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6, abs=2e-6, rel=0
    )
    assert values == {
        "lat": gga.latitude,
        "lon": gga.longitude,
        "quality": gga.gps_qual,
        "satellites": int(gga.num_sats),
        "hdop": float(gga.horizontal_dil),
        "altitude_m": gga.altitude,
        "correction_age_s": float(gga.age_gps_data),
        "base_station": int(gga.ref_station_id),
        "minute_decimals": decimals,
    }


@given(
    st.sampled_from([G, RMC, GNS, GST, KSXT, make_sentence("GNZDA,031500.10,15,06,2026,,")]),
    st.lists(st.tuples(st.integers(1, 20), st.sampled_from(["", "-1", "inf", "9" * 30, "."]))),
    st.integers(1, 22),
)
def test_no_field_under_a_good_checksum_raises(original, swaps, kept):
    fields = original.decode().strip()[1:-3].split(",")[:kept]
    for index, text in swaps:
        fields[index : index + 1] = [text]
    readings = decode(make_sentence(",".join(fields)) + at("031501.00"))[0]
    assert readings[-1].values["time_of_day_s"] == 11701
    json.dumps([each.values for each in readings], allow_nan=False)


def test_real_logs():
    expected = json.loads(shared("gnss/logs/expected.json").read_text(encoding="utf-8"))["files"]
    for name, want in expected.items():
        readings = NmeaDecoder().feed(shared(f"gnss/logs/{name}").read_bytes(), 0)
        fixes = [each for each in readings if "lat" in each.values]
        assert len(readings) == want["gga_checksum_valid"], name
        assert Counter(str(each.values["quality"]) for each in fixes) == want["fixes_by_quality"]
        for fix, end in ((fixes[0], "first_fix"), (fixes[-1], "last_fix")):
            for key in ("lat", "lon"):
                assert fix.values[key] == pytest.approx(want[end][key], abs=2e-9, rel=0), name
        days = {each.device_time[:10] for each in fixes if each.device_time}
        assert sorted(days) == want["utc_dates"], name


def test_the_simulator_follows_a_given_clock_across_midnight():
    receiver, sentences = Receiver({}), []
    for time_s in (86399.9, 0.0):
        receiver.values = {"lat": -33.99999999999, "lon": -70.5, "time_of_day_s": time_s}
        sentences.append([pynmea2.parse(s, check=True) for s in receiver.frame().decode().split()])
    (before, _, gga), (after, _, _) = sentences
    assert (gga.latitude, gga.longitude, gga.gps_qual) == (-34, -70.5, 4)
    assert (after.datetime - before.datetime).total_seconds() == pytest.approx(0.1, abs=2e-6)
