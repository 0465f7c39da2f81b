import pytest

from daq.base.errors import InputError
from tests.daq.imports.support import RIDGER, nmea, read
from tests.support import shared

HEAD = """Eijkelkamp Penetro Viewer Vs. 6.08

Tipo de cono       :\t2.0cm2\t60deg
Depth meas unit    :    cm
Pressure meas unit :    MPascal

PENETRATION DATA
"""


def export(*pushes):
    rows = (
        [name, "N30 15.000 E120 10.200", "  0", *readings, *["  -1"] * (81 - len(readings))]
        for name, *readings in pushes
    )
    return HEAD + "".join("\t".join(row) + "\n" for row in rows)


def test_the_real_export_gives_its_documented_values():
    data = shared("instruments/recordings/eijkelkamp-penetroviewer-6.08.txt").read_bytes()
    upload = read(data)
    pushes = [dict(push["profile"]) for push in upload.values["site"]["compactness"]]
    assert len(pushes) == 16
    figures = [(len(p), p[10], p[30], max(p.values())) for p in (pushes[0], pushes[13], pushes[15])]
    assert figures == [(66, 300, 1400, 3500), (75, 200, 1400, 5000), (81, 700, 900, 4400)]
    assert not any(source.warnings for source in upload.sources["site"])  # 5 MPa is below 20 cm


def test_depths_start_at_zero_and_a_reading_at_the_ceiling_warns():
    upload = read(export(("P-1.1", "0.0", "0,3", "-1", "1.1"), ("P-1.2", "0.1", "5.0")))
    assert upload.values["site"]["compactness"][0] == {"profile": [[0, 0], [1, 300], [3, 1100]]}
    assert [[w.code for w in s.warnings] for s in upload.sources["site"]] == [
        [],
        ["imports.clipped"],
    ]


def test_a_push_with_no_reading_is_named():
    upload = read(export(("P-1.1",), ("P-1.2", "0.1", "0.2"), ("UNUSED.1",)))
    assert upload.values["site"]["compactness"] == [{"profile": [[0, 100], [1, 200]]}]
    assert [note.zh for note in upload.notes] == ["有 1 个测点没有读数，未导入：P-1.1"]


def test_plots_are_not_mixed_unasked():
    text = export(("SIDE.1", "0.1"), ("TOP.1", "0.2"), ("TOP.2", "0.3"))
    with pytest.raises(InputError, match="SIDE, TOP"):
        read(text, "ridge_top_compactness", RIDGER)
    with pytest.raises(InputError, match="name one of"):
        read(text, "", RIDGER, plot="TOP")
    for plot, kpa in ("TOP", [200, 300]), ("SIDE.1, TOP.2", [100, 300]):
        values = read(text, "ridge_top_compactness", RIDGER, plot=plot).values
        assert [p["profile"][0][1] for p in values["ridge_top_compactness"]["points"]] == kpa


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (export(("P.1", "0.1"))[:-30], "line 8: has 7. fields"),
        (export(("P.1", "0.1", "x")), "line 8, 1 cm"),
        (export(("P.1", "0.1", "")), "line 8, 1 cm"),
        (export(("P.1", "0.1")).replace("MPascal", "PSI"), "units"),
        (export(("P.1", "0.1")).replace(" cm", " inch"), "units"),
        ("INSTRUMENT EIJKELKAMP PENETROLOGGER\nDepth Pen01\n", "a row for each depth"),
        (export(), "no values"),
    ],
)
def test_an_unsound_export_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "data", [nmea(), nmea().decode().encode("utf-16"), nmea().replace(b"\r\n", b"\xb5\x62\xff\x81")]
)
def test_a_log_is_one_run(data):
    (run,) = read(data, trim_start_m=2).values["straight_line"]["runs"]
    assert (len(run["fixes"]), run["trim_start_m"]) == (20, 2)
    first = run["fixes"][0]
    assert (first["lat"], first["lon"], first["time_of_day_s"]) == (30.25, 120.17, 7200)


def test_a_damaged_sentence_is_left_out_and_counted():
    upload = read(nmea().replace(b"020005.00", b"020055.00"))
    assert len(upload.values["straight_line"]["runs"][0]["fixes"]) == 19
    assert upload.sources["straight_line"][0].warnings[0].en.endswith("log: 1.")


def test_a_log_needs_positions_and_a_place():
    with pytest.raises(InputError, match="no position"):
        read(nmea().replace(b"*", b"0*"))
    with pytest.raises(InputError, match="'depth' has no place"):
        read(nmea(), "depth")
    with pytest.raises(InputError, match="'trim_end_m' does not apply"):
        read("12", "depth", trim_end_m=1)
