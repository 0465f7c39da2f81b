from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from daq.appraisal.outline.forms import FormField
from daq.base.errors import InputError, TooLargeError
from daq.imports.values.cells import InputCell, read_value
from tests.daq.imports.support import RIDGER, read, saved

DEPTHS = {"depth": {"depths_cm": [12.5, 13, 11.25]}}


@pytest.mark.parametrize(
    "text",
    [
        "depths_cm\n12.5\n13\n11.25\n",
        "12.5\n13\n11.25",
        "12.5,13,11.25",
        "Depth (cm)\n12,5\n13\n11,25",
        "耕深记录\n\n序号;耕深（厘米）;备注\n1;12,5;\n;;\n2;13;石块\n3;11,25;\n平均;12,25;",
        "耕深\n测点\t耕深/mm\n1\t125\n2\t130\n3\t112.5",
        "序号，耕深\n１，１２．５\n２，１３\n３，１１．２５",
        "sep=;\nNo.;Depth\n1;12.5\n2;13\n3;11.25",
        "No.,Depth\n,mm\n1,125\n2,130\nNo.,Depth\n3,112.5",
        '"No.","Depth, cm",\n1,"12,5",\n2, 13 ,\n3,"11,25",',
        ",depths_cm\n0,12.5\n1,13\n2,11.25",
        "测点,1,2,3\n耕深(cm),12.5,13,11.25",
        "测点,第1行程,第2行程\n1,12.5,11.25\n2,13,",
        "Depth test, plot A\nvalue\n12.5cm\n130 mm\n0.1125m",
        "Details,Readings\nNo.,Depth (mm)\n#,mm\n1,125\n2,130\n3,112.5",
        "No. depth\n1   12.5\n2   13\n3   11.25",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_a_table_reads_however_it_was_saved(text, encoding):
    assert read(text.replace("\n", "\r\n").encode(encoding), "depth").values == DEPTHS


@pytest.mark.parametrize(
    ("place", "text", "values"),
    [
        ("depth", "No.,Depth\n1,12\n2,\n3,0", {"depths_cm": [12, None, 0]}),
        ("depth.depths_cm[2]", "12\n13", {"depths_cm": [None, None, 12, 13]}),
        ("cover", "耕前植被(kg),after_g\n0.29,50\n0.3,", {"before_g": [290, 300], "after_g": [50]}),
        ("cover.after_g", "50\n60", {"after_g": [50, 60]}),
        (
            "clods",
            "Sample,fine (g),coarse_kg\n1,8100,1.9\n2,,2",
            {"samples": [{"fine_kg": 8.1, "coarse_kg": 1.9}, {"coarse_kg": 2}]},
        ),
        (
            "flatness",
            "Point,Pass 1,Pass 2\n1,10,20\n2,11,21",
            {"profiles_cm": [[10, 11], [20, 21]]},
        ),
        (
            "site",
            "time_s,depth_cm,pressure_kpa\n0,5,300\n2,15,700\n4,25,0",
            {"compactness": [{"profile": [[5, 300], [15, 700]], "times_s": [0, 2]}]},
        ),
        ("flatness", "Pass 2\n20\n21", {"profiles_cm": [None, [20, 21]]}),
        ("flatness", "pass,profile_cm\n1,10\n,11\n2,20", {"profiles_cm": [[10, 11], [20]]}),
        ("flatness", "地表断面 1,10,11\n地表断面 2,20,21", {"profiles_cm": [[10, 11], [20, 21]]}),
        (
            "ground_pressure",
            "masses_kg,contact_length_m\n298.5,0.84\n301.5,0.84",
            {"masses_kg": [298.5, 301.5], "contact_length_m": 0.84},
        ),
        (
            "remote_range",
            "key,value\ndistance_m,150\nsuccesses,\ntrials,50",
            {"distance_m": 150, "trials": 50},
        ),
        (
            "site",
            "point,depth (mm),pressure (MPa)\nA,50,0.3\nA,150,1.1\nB,50,0.7",
            {"compactness": [{"profile": [[5, 300], [15, 1100]]}, {"profile": [[5, 700]]}]},
        ),
        (
            "site",
            "深度,测点1,测点2\n5,300,700\n15,1100,",
            {"compactness": [{"profile": [[5, 300], [15, 1100]]}, {"profile": [[5, 700]]}]},
        ),
        ("site", "测点,0-10 cm,10~20cm\n1,300,500", {"compactness": [{"layers_kpa": [300, 500]}]}),
        ("machine", "产品名称,=1+1\ncolour,red", {"name": "=1+1", "colour": "red"}),
    ],
)
def test_each_shape_of_measurement(place, text, values):
    assert read(text, place).values == {place.split(".")[0]: values}


@pytest.mark.parametrize(
    ("place", "text", "values"),
    [
        ("noise", "runs_db\n90\n91\n92", {"runs_db": [90, 91, 92]}),
        ("noise", "Time,dB(A)\n10:00:01,90\n10:00:02,91", {"runs_db": [[90, 91]]}),
        ("noise", "Run 1,Run 2\n90,80\n91,81", {"runs_db": [[90, 91], [80, 81]]}),
        ("noise", "run,level_db,wind_m_s\n1,90,2\n2,91,", {"runs_db": [90, 91], "wind_m_s": 2}),
        ("noise.background_db", "60\n61", {"background_db": [60, 61]}),
        (
            "noise.runs_db[1]",
            "time_s,level_db\n0,90\n0.5,91",
            {"runs_db": [None, {"levels_db": [90, 91], "times_s": [0, 0.5]}]},
        ),
        (
            "production",
            "内容,开始时间,结束时间\n作业,2026/6/15 8:00,2026/6/15 17:30",
            {
                "log": [
                    {
                        "activity": "working",
                        "start": "2026-06-15T08:00:00",
                        "end": "2026-06-15T17:30:00",
                    }
                ]
            },
        ),
        (
            "survey",
            "User,Suits the soil,satisfaction\n用户甲,好,5",
            {"answers": [{"user": "用户甲", "ratings": ["good"], "satisfaction": 5}]},
        ),
    ],
)
def test_noise_logs_and_surveys(place, text, values):
    assert read(text, place, RIDGER).values == {place.split(".")[0]: values}


@pytest.mark.parametrize(
    ("place", "text", "where", "code"),
    [
        ("depth", "Depth\n12\nnan", "line 3, column 1", "validation.float_type"),
        ("depth", "Depth\n12\n1 2", "line 3, column 1", "validation.float_type"),
        ("depth", "Depth\n12\n\n-1", "line 4, column 1", "validation.greater_than_equal"),
        ("depth", "Depth\n=1+1", "line 2, column 1", "validation.float_type"),
        ("depth", "Depth\n0\n" + "0\n" * 21, "line 2, column 1", "record.zero_divisor"),
        ("depth", "Depth (kg)\n12", "line 1, column 1", "imports.other_unit"),
        ("depth", "Depth (yd)\n12", "line 1, column 1", "imports.other_unit"),
        ("depth", "Depth,Width\n12,3", "line 1, column 2", "imports.unknown_heading"),
        ("depth", "No.,Depth\n1,12,5", "line 2, column 3", "imports.no_heading"),
        ("depth", "Depth\n1,234", "line 2, column 1", "imports.decimal_or_thousands"),
        ("depth", "Depth\n12,5\n1.234", "line 3, column 1", "imports.decimal_or_thousands"),
        ("depth", "Depth,Depth\n12,13", "line 2, column 2", "imports.given_twice"),
        ("depth", 'Depth,Note\n12,"a\n13,\n14,', "line 2", "input.syntax"),
        ("depth", "12,5\n13,1", "", "imports.comma_or_columns"),
        ("depth", "1,12.5\n2,13.1", "", "imports.no_header"),
        ("depth", "Depth\n", "", "imports.nothing"),
        ("cover", "300\n310", "", "imports.no_header"),
        ("", "Depth\n12", "", "imports.which_measurement"),
        ("remote_range", "distanse,150\ntrials,50", "line 1, column 1", "imports.unknown_heading"),
        ("remote_range", "trials\n50\n49", "line 3, column 1", "imports.given_twice"),
        ("site", "depth_cm\n5", "", "imports.column_lacking"),
        ("report", "started_on,06/07/2026", "line 1, column 2", "imports.day_or_month"),
    ],
)
def test_a_fault_is_named_with_its_place(place, text, where, code):
    with pytest.raises(InputError) as raised:
        read(text, place)
    assert raised.value.message.code == code
    assert raised.value.place == f"field.csv: {where}".removesuffix(": ")


def test_samples_are_not_taken_for_runs():
    with pytest.raises(InputError, match="so many runs, or the samples of one"):
        read("90\n" * 30, "noise", RIDGER)


def test_a_track_whose_digits_were_cut_says_so():
    (run,) = read("lat,lon\n30.25,120.17\n30.250004,120.170004", "straight_line").values[
        "straight_line"
    ]["runs"]
    assert run["fixes"][0] == {"lat": 30.25, "lon": 120.17, "minute_decimals": 4}


def test_a_row_that_is_passed_over_is_noted():
    upload = read("Plot,3\nNo.,Depth\n1,12\nMean,12", "depth")
    assert [note.en[:5] for note in upload.notes] == ["row 1", "row 4"]


def test_a_plain_workbook_is_a_table():
    book = Workbook()
    for row in ["耕深测定", date(2026, 6, 15)], [], ["序号", "耕深(cm)"], [1, 12.5], [2, "13"]:
        book.active.append(row)
    book.active.append([3, 11.25])
    assert read(saved(book), "depth").values == DEPTHS
    book.create_sheet()["A1"] = 1
    with pytest.raises(InputError, match="several tabs"):
        read(saved(book), "depth")


def test_long_tables_are_refused():
    for rows in 1001, 300_000:
        with pytest.raises(TooLargeError):
            read("Depth\n" + "12\n" * rows, "depth")


@pytest.mark.parametrize("text", ["2026.6.15", "20260615", "15/6/2026", "6/15/2026", "2026-06-15"])
def test_dates(text):
    assert read(f"started_on,{text}", "report").values == {"report": {"started_on": "2026-06-15"}}


@pytest.mark.parametrize(
    ("text", "marks", "number"),
    [
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("1.234", "", 1.234),
        ("0,123", "", 0.123),
        ("1,234.5", "", 1234.5),
        ("1.234,5", "", 1234.5),
        ("1\u00a0234", "", 1234),
        ("12。5", "", 12.5),
        ("−1.5E+1", "", -15),
    ],
)
def test_numbers(text, marks, number):
    assert read_value(InputCell(text, "", marks=marks), FormField(shape="number")) == number


NAMES = "depth_cm level_db run point lat lon Run1 pressure 0-5cm runs_db cm mean x"
WORDS = f'{NAMES} 1 2.5 -1 1e99 / "'


@given(
    st.lists(st.lists(st.sampled_from([*WORDS.split(), ""]), max_size=4), max_size=5),
    st.sampled_from(["noise", "noise.runs_db[1]", "site", "ridge_side_compactness", "survey"]),
)
def test_any_table_is_read_or_refused(rows, place):
    try:
        upload = read("\n".join(map(",".join, rows)), place, RIDGER)
    except InputError as error:
        assert error.place.startswith("field.csv")
    else:
        assert upload.values.keys() == {place.split(".")[0]}
