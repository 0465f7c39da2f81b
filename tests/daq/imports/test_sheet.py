import io
import json
import zipfile
from datetime import date
from itertools import product

import pytest
from openpyxl import load_workbook

import config
from api.service.decoding import load_record
from daq.appraisal.evaluate import evaluate
from daq.appraisal.library import load_outlines
from daq.appraisal.maths.pushes import average_layers
from daq.base.errors import InputError, TooLargeError
from daq.imports.sheets.page import SheetStyle
from daq.imports.sheets.writer import write_makers_sheet
from tests.daq.imports.support import (
    ELECTRIC,
    OUTLINES,
    RIDGER,
    Sheet,
    nmea,
    read,
    repacked,
    saved,
    template,
)
from tests.daq.reports.support import convert_in_office, pdf_pages
from tests.support import daq


def as_typed(field, value):
    """What a person writes for what an instrument recorded."""
    if field.entry and isinstance(value, list):
        return [as_typed(field.entry, each) for each in value]
    if field.shape == "push" and "profile" in value:
        return {"layers_kpa": [round(x) for x in average_layers(value["profile"], field.layers_cm)]}
    if field.shape == "levels" and not isinstance(value, int | float):
        return (value["levels_db"] if isinstance(value, dict) else value)[0]
    return value


def filled_example(name, folder, language=None):
    outline, record = load_record(config.FOLDER / "examples" / f"{name}.toml", OUTLINES)
    sheet, typed = Sheet(name, content=template(name, language)), {}
    for form_name, form in outline.forms.items():
        values = {k: v for k, v in record.values(form_name).items() if k in form.fields}
        typed[form_name] = values = {k: as_typed(form.fields[k], v) for k, v in values.items()}
        if "runs" in values:
            values = values | {"runs": [{"nmea": f"run{n}.csv"} for n in (0, 1)]}
            for n, run in enumerate(typed[form_name]["runs"]):
                run["fixes"] = [fix | {"minute_decimals": 7} for fix in run["fixes"]]
                rows = [run["fixes"][0], *(fix.values() for fix in run["fixes"])]
                text = "\n".join(",".join(map(str, row)) for row in rows)
                (folder / f"run{n}.csv").write_text(text)
        sheet.fill(form_name, values)
    sheet.fill("_instruments", {"instruments": [each.model_dump() for each in record.instruments]})
    for form_name, ids in record.instruments_used.items():
        sheet.write(form_name, "_instruments_used", "，".join(ids))
    sheet.book.save(folder / "filled.xlsx")
    return record, typed


def assert_reads_as(path, example, typed):
    outline, record = load_record(path, OUTLINES)
    for name, values in typed.items():
        assert record.values(name) == {k: v for k, v in values.items() if v not in (None, [])}, name
    assert record.instruments == example.instruments
    assert record.instruments_used == example.instruments_used
    assert {s.kind for found in record.sources.values() for s in found} == {"imported"}
    assert record.sources.keys() == record.measurements.keys()
    assert evaluate(outline, record).verdict == "pass"


# Each outline in one layout, and the one with tracks in both. The release check takes the rest.
SAMPLE = {(ELECTRIC, None), (RIDGER, None), *((name, "zh") for name in OUTLINES if name != RIDGER)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "language"),
    [
        pytest.param(*each, marks=() if each in SAMPLE else pytest.mark.release)
        for each in product(OUTLINES, (None, "zh"))
    ],
)
def test_a_whole_appraisal_fits_on_the_sheet(name, language, tmp_path):
    assert_reads_as(tmp_path / "filled.xlsx", *filled_example(name, tmp_path, language))


def test_the_makers_sheet_gives_the_specification_and_the_users(tmp_path):
    sheet = Sheet(content=write_makers_sheet(OUTLINES[RIDGER], SheetStyle("zh")))
    users = [{"user": "张三", "phone": "0571-1234"}, {"user": "李四", "address": "某村"}]
    sheet.fill("design", {"model": "1QPD-35A", "blades": 12})
    sheet.fill("survey", {"answers": users})
    sheet.book.save(tmp_path / "maker.xlsx")
    _, record = load_record(tmp_path / "maker.xlsx", OUTLINES)
    assert record.design == {"model": "1QPD-35A", "blades": 12}
    assert record.measurements == {"survey": {"answers": users}}


@pytest.mark.process
def test_a_sheet_in_one_language_has_few_pages_each_with_the_number(tmp_path):
    paths = [tmp_path / "zh.xlsx", tmp_path / "en.xlsx"]
    for path in paths:
        path.write_bytes(template(ELECTRIC, path.stem))
    for path in convert_in_office("pdf", *paths):
        pages = pdf_pages(path)
        assert len(pages) <= 10, path.name  # in both languages, the shortest has 21
        assert all("T-17" in each for each in pages), path.name


@pytest.mark.process
def test_libreoffice_may_save_it_again_and_work_out_its_formulas(tmp_path):
    example, typed = filled_example(RIDGER, tmp_path)
    sheet = Sheet(RIDGER)
    sheet.book = load_workbook(tmp_path / "filled.xlsx")
    sheet.write("noise", "wind_m_s", "=64.1-61.1")
    sheet.write("noise", "runs_db[]", "=Z99", '=""', "=AVERAGE(D1:F9)", start=7)
    sheet.write("machine", "name", "=1+1").data_type = "s"
    typed["noise"]["wind_m_s"], typed["machine"]["name"] = 3, "=1+1"
    sheet.book.save(tmp_path / "filled.xlsx")
    assert_reads_as(*convert_in_office("xlsx", tmp_path / "filled.xlsx"), example, typed)


def test_an_empty_sheet_is_not_a_sheet_of_zeros():
    with pytest.raises(InputError, match="holds no values"):
        read(template(ELECTRIC))


def test_cells_as_people_type_them():
    sheet = Sheet(ELECTRIC, "site", "report", "design", "depth", "machine")
    sheet.write("depth", "depths_cm[]", 12, None, "１２．５", " 13,5 ", "120 mm", "/", 0)
    sheet.write("site", "moisture_percent[]", 0.185, "19%", 20).number_format = "0.0%"
    sheet.write("site", "site_suitable", "√")
    sheet.write("site", "machine_ready", "否")
    sheet.write("site", "test_length_m", "cm", 4000, start=3)
    sheet.write("report", "started_on", "2026年6月5日")
    sheet.write("report", "finished_on", date(2026, 6, 7))
    sheet.write("report", "number", "007")
    sheet.write("design", "running_gear", "Tracked")
    sheet.write("design", "blades", "／")
    sheet.write("machine", "_own", "颜色", start=2)
    sheet.write("machine", "_own", "红")
    assert sheet.read().values == {
        "report": {"number": "007", "started_on": "2026-06-05", "finished_on": "2026-06-07"},
        "machine": {"颜色": "红"},
        "design": {"running_gear": "tracked", "blades": "/"},
        "site": {
            "site_suitable": True,
            "machine_ready": False,
            "test_length_m": 40,
            "moisture_percent": [18.5, 19, 20],
        },
        "depth": {"depths_cm": [12, None, 12.5, 13.5, 12, None, 0]},
    }


def test_rows_columns_and_tabs_may_be_added():
    sheet = Sheet(ELECTRIC, "cover", "clods")
    tab, row = sheet.row("cover", "before_g[]")
    tab.title = "改名"
    tab.insert_rows(row + 1)
    sheet.write("cover", "before_g[]", 1, 2, 3, 4, 5, "a remark")
    sheet.write("cover", "before_g[]", 6, below=1)
    sheet.write("clods", "_numbers", 6, start=9)
    sheet.write("clods", "samples[].fine_kg", 8.5, start=9)
    sheet.book.create_sheet("草稿")["A1"] = 99
    upload = sheet.read()
    assert upload.values["cover"] == {"before_g": [1, 2, 3, 4, 5, 6]}
    assert upload.values["clods"] == {"samples": [None] * 5 + [{"fine_kg": 8.5}]}
    assert [note.code for note in upload.notes] == [
        "imports.remark_passed_over",
        "imports.tab_passed_over",
    ]
    assert sheet.read("clods").values.keys() == {"clods"}


@pytest.mark.parametrize(
    ("value", "column", "code"),
    [
        ("12..5", 5, "validation.float_type"),
        ("10²", 5, "imports.other_unit"),
        ("12 kg", 5, "imports.other_unit"),
        ("1,234", 5, "imports.decimal_or_thousands"),
        (-3, 5, "validation.greater_than_equal"),
        (True, 5, "validation.float_type"),
        (date(2026, 1, 2), 5, "validation.float_type"),
        ("#DIV/0!", 5, "imports.error_cell"),
        ("=1+1", 5, "imports.not_calculated"),
        ("=AVERAGE(D1:E9)", 6, "imports.summary"),
        (12.5, 20, "imports.stray"),
        ("kg", 3, "imports.other_unit"),
    ],
)
def test_a_bad_cell_is_named(value, column, code):
    sheet = Sheet(ELECTRIC, "depth")
    sheet.write("depth", "depths_cm[]", 12)
    cell = sheet.write("depth", "depths_cm[]", value, start=column)
    with pytest.raises(InputError) as raised:
        sheet.read()
    assert raised.value.place == f"sheet.xlsx: 耕深 depth!{cell.coordinate}"
    assert raised.value.message.code == code


def test_a_list_has_one_unit():
    sheet = Sheet(ELECTRIC, "depth")
    sheet.write("depth", "depths_cm[]", "mm", 120, start=3, below=1)
    with pytest.raises(InputError, match="in one unit"):
        sheet.read()


def test_a_row_under_a_profile_is_not_joined_to_it():
    sheet = Sheet(ELECTRIC, "flatness")
    tab, row = sheet.row("flatness", "profiles_cm[][]")
    tab.insert_rows(row + 1)
    sheet.write("flatness", "profiles_cm[][]", 10, 11)
    sheet.write("flatness", "profiles_cm[][]", 20, 21, below=1)
    with pytest.raises(InputError, match="copy a whole row"):
        sheet.read()


def test_a_tab_saved_as_csv_is_still_the_sheet():
    sheet = Sheet(ELECTRIC, "depth")
    sheet.write("depth", "depths_cm[]", "12,5", 13)
    rows = sheet.tabs("depth")[0].iter_rows(values_only=True)
    text = "\r\n".join(";".join(f'"{each or ""}"' for each in row) for row in rows)
    assert read(text.encode("gb18030")).values == {"depth": {"depths_cm": [12.5, 13]}}


def test_another_outlines_sheet_is_refused():
    with pytest.raises(InputError, match="for the outline 'patting-ridger'"):
        read(template(RIDGER))


def test_a_sheet_names_its_logs(tmp_path):
    sheet = Sheet(ELECTRIC, "straight_line")
    sheet.write("straight_line", "runs[].nmea", "行程1.txt")
    sheet.write("straight_line", "runs[].trim_end_m", 2)
    (tmp_path / "行程1.txt").write_bytes(nmea())
    sheet.book.save(tmp_path / "sheet.xlsx")
    (run,) = load_record(tmp_path / "sheet.xlsx", OUTLINES)[1].values("straight_line")["runs"]
    assert (len(run["fixes"]), run["trim_end_m"]) == (20, 2)


def depth_book():
    sheet = Sheet(ELECTRIC, "depth")
    sheet.write("depth", "depths_cm[]", 12)
    return sheet.book


def test_a_wrong_dimension_loses_no_rows():
    data = repacked(saved(depth_book()), lambda _, xml: xml.replace(b'ref="A1:N', b'ref="A1:A'))
    assert read(data).values == {"depth": {"depths_cm": [12]}}


def test_workbooks_past_the_limits_are_refused():
    data = saved(depth_book())
    bomb = repacked(data, lambda name, xml: xml + b" " * 2**24 * ("styles" in name))
    with pytest.raises(TooLargeError, match="4 MB"):
        read(bomb)
    size = len(zipfile.ZipFile(io.BytesIO(bomb)).read("xl/styles.xml")).to_bytes(4, "little")
    with pytest.raises(InputError, match="damaged"):
        read(bomb.replace(size, (100).to_bytes(4, "little")))
    book = depth_book()
    for row in range(1, 300):
        book.worksheets[0].cell(row, 16000, 1)
    with pytest.raises(TooLargeError, match="cells"):
        read(saved(book))
    with pytest.raises(TooLargeError, match="32 MB"):
        read(bytes(32 * 2**20 + 1))


def test_what_is_not_a_sound_workbook_is_refused():
    data = saved(depth_book())
    entity = b'<!DOCTYPE a [<!ENTITY e "e">]><worksheet'
    for broken in data[:2000], repacked(data, lambda _, xml: xml.replace(b"<worksheet", entity)):
        with pytest.raises(InputError, match="damaged"):
            read(broken)
    with pytest.raises(InputError, match="save it as xlsx"):
        read(b"\xd0\xcf\x11\xe0" + bytes(100))


@pytest.mark.process
def test_the_command_writes_a_stations_own_outline_and_never_overwrites(tmp_path):
    text = OUTLINES[RIDGER].text.replace(f'"{RIDGER}"', '"own"').replace("本底噪声", "=1+1")
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    assert "own" in load_outlines(tmp_path)
    assert daq("template", "own", "--outlines", tmp_path, cwd=tmp_path).returncode == 0
    cells = [c for tab in load_workbook(tmp_path / "own.xlsx") for row in tab for c in row]
    assert {c.data_type for c in cells if str(c.value).startswith("=1+1")} == {"s"}
    again = daq("template", RIDGER, "-o", tmp_path / "own.xlsx")
    assert (again.returncode, "exists already" in again.stderr) == (2, True)


@pytest.mark.process
def test_the_command_evaluates_a_sheet(tmp_path):
    sheet = Sheet(ELECTRIC, "depth")
    sheet.fill("depth", {"depths_cm": [12, 14] * 11})
    sheet.book.save(tmp_path / "sheet.xlsx")
    done = daq("evaluate", tmp_path / "sheet.xlsx", "--json")
    assert json.loads(done.stdout)["items"]["depth"]["value"] == 13
