"""Every filled cell is used, is passed over for a stated reason, or has its file refused."""

import io
import zipfile

import pytest

from api.service.decoding import load_record
from daq import InputError, evaluate
from daq.base.files import decode_text, parse_json, parse_toml
from daq.imports.preview import describe_values
from daq.station.equipment import Equipment
from tests.daq.appraisal.mornings import ENDS, MORNING, standing, to_fixes, to_rtklib
from tests.daq.imports.support import ELECTRIC, OUTLINES, RIDGER, Sheet, read

PIT = "pit-digger"
ROWS = "1,125\n2,130\n3,118\n4,127\n"
IN_CM = [12.5, 13, 11.8, 12.7]


def depths(text):
    return read(text, "depth", PIT).values["depth"]["depths_cm"]


def refusal(*arguments, **options):
    with pytest.raises(InputError) as raised:
        read(*arguments, **options)
    return raised.value.message.code.partition(".")[2]


@pytest.mark.parametrize(
    "text",
    [
        f"单位：mm\n序号,耕深\n{ROWS}",
        f"单位,毫米\n序号,耕深\n{ROWS}",
        f"耕深测定记录表（mm）\n序号,耕深\n{ROWS}",
        f"Depths in mm\nNo,Depth\n{ROWS}",
        f"序号,耕深\n{ROWS}注：表中数据以毫米计。\n",
        f"序号,耕深\n{ROWS}(unit: millimetres)\n",
        f"序号,耕深/mm\n{ROWS}",
        f"序号,耕深（单位：mm）\n{ROWS}",
        f"检验单位：某站 行距 65 cm\n序号,耕深 毫米\n{ROWS}",
        "耕深\n125\n130\n118\n127\n单位：mm\n",
        "单位：mm\n测点,1,2,3,4,平均\n耕深,125,130,118,127,125\n",
        f"序号,耕深(mm)\n{ROWS}累计,500\n前4点平均,125\n稳定性系数(%),96\nMean value,125\n",
        f"序号,耕深(mm),备注\n{ROWS}5,125,平均值\n",
    ],
)
def test_a_unit_is_applied_wherever_it_stands_and_summaries_are_passed_over(text):
    assert depths(text) == IN_CM


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"单位：mm\n序号,耕深(cm)\n{ROWS}", "unit_unplaced"),
        (f"单位：mm\nno,depths_cm\n{ROWS}", "unit_unplaced"),
        (f"单位：寸\n序号,耕深\n{ROWS}", "unit_unplaced"),
        (f"单位：kg\n序号,耕深\n{ROWS}", "unit_unplaced"),
        (f"耕深记录(cm)\n序号,耕深\n{ROWS}单位：mm\n", "two_units"),
        (f"序号,耕深(寸)\n{ROWS}", "other_unit"),
        (f"序号,耕深\n{ROWS}综合,12\n", "label_misfit"),
        (f"序号,耕深\n{ROWS},12\n", "label_misfit"),
        ("测点,1,2,3,结果\n耕深,12,13,15,14\n", "label_misfit"),
        (f"序号,耕深\n{ROWS}5,500\n", "statistic"),
        ("耕深\n40\n12\n13\n15\n", "statistic"),
        ("耕深\n12\n13\n15\n13.33\n", "statistic"),
        ("耕深\n12\n13\n15\n1.53\n", "statistic"),
        ("耕深\n" + "12\n14\n" * 11 + "13\n1\n", "statistic"),
        (f"序号,耕深\n{ROWS}5，122\n", "run_together"),
        (f"序号,耕深,备注\n{ROWS}5,,12.2cm\n", "beside_values"),
    ],
)
def test_what_could_be_misread_is_refused(text, code):
    assert refusal(text, "depth", PIT) == code


def test_a_reading_that_happens_to_equal_the_mean_is_read():
    assert depths("耕深\n12\n14\n13\n") == [12, 14, 13]


def test_the_preview_gives_the_unit_and_all_that_was_passed_over():
    upload = read(f"记录表 单位：mm\n序号,耕深,备注\n{ROWS}5,/,石块\n合计,500\n", "depth", PIT)
    (line,) = describe_values(upload, OUTLINES[PIT])
    assert "4 read, as mm, and turned into cm (11.8 – 13 cm)" in line.en
    kinds = {each.code.removeprefix("imports.").split("_")[0] for each in upload.notes}
    assert kinds == {"title", "summary", "column", "mark"}


@pytest.mark.parametrize(
    ("heading", "kpa"), [("psi", 68.948), ("kgf/cm²", 980.665), ("N/cm2", 100), ("千帕", 10)]
)
def test_pressures_are_converted_and_trailing_zeros_dropped(heading, kpa):
    text = f"depth (in),pressure ({heading})\n1,10\n2,0\n3,10\n4,0\n5,0\n"
    upload = read(text, "ridge_side_compactness", RIDGER)
    ((profile,),) = (each.values() for each in upload.values["ridge_side_compactness"]["points"])
    assert [n for pair in profile for n in pair] == pytest.approx(
        [2.54, kpa, 5.08, 0, 7.62, kpa], 1e-4
    )
    assert [each.code for each in upload.notes] == ["imports.zeros_passed_over"]


@pytest.mark.parametrize(
    "text",
    ["Level (dBC)\n84", "LCeq\n84", "LAFmax\n84", "C计权\nlevel_db\n84", "level_db\n84\n注：快挡"],
)
def test_another_weighting_is_named_and_no_other_heading_is_offered(text):
    assert refusal(text, "noise", RIDGER) == "other_weighting"


@pytest.mark.parametrize(
    ("form", "key", "mark", "meant"),
    [
        ("safety_equipment", "lamp", "+", True),
        ("safety_equipment", "lamp", "X", False),
        ("safety_equipment", "lamp", "无", False),
        ("safety_equipment", "lamp", "－", "yes_or_no_unclear"),
        ("safety_guards", "connections", "无", "yes_or_no_unclear"),  # "cannot shake loose"
        ("consistency", "remote_control", "符合", "yes_or_no_unclear"),
        ("consistency", "battery_type", "一致", "judged_not_found"),
        ("design", "blades", "28把", 28),
        ("design", "steering_actuator", "无", "/"),
        ("design", "total_power_kw", "8千瓦", 8),
        ("design", "rotor_speed_r_min", "260 rpm", 260),
        ("entry", "made_on", 2026.3, "not_a_date"),
    ],
)
def test_a_mark_of_the_trade_is_understood_or_refused(form, key, mark, meant):
    sheet = Sheet(ELECTRIC, form)
    sheet.write(form, key, mark)
    try:
        (value,) = sheet.read().values[form].values()
    except InputError as error:
        value = error.message.code.removeprefix("imports.")
    assert value in (meant, [meant])


def test_a_sheet_takes_degrees_minutes_and_seconds():
    sheet = Sheet(ELECTRIC, "straight_line")
    sheet.write("straight_line", "a[0]", "34°36′09″N")
    sheet.write("straight_line", "a[1]", "东经112度30分")
    assert sheet.read().values["straight_line"] == {"a": [34.6025, 112.5]}


@pytest.mark.parametrize(
    ("form", "key", "column", "text", "code"),
    [
        ("safety_equipment", "lamp", 5, "否", "stray"),
        ("safety_equipment", "lamp", 3, "×", "stray"),
        ("design", "battery_type", 5, "锂离子电池", "stray"),
        ("depth", "depths_cm[]", 20, "5.0cm", "stray"),
        ("depth", "depths_cm[]", 20, "单位：mm", "unit_in_margin"),
    ],
)
def test_a_value_beside_its_cell_is_not_lost(form, key, column, text, code):
    sheet = Sheet(ELECTRIC, form)
    sheet.write(form, key, text, start=column)
    with pytest.raises(InputError) as raised:
        sheet.read()
    assert raised.value.message.code == f"imports.{code}"


def test_a_column_before_the_hidden_one_is_refused():
    sheet = Sheet(ELECTRIC, "depth")
    sheet.tabs("depth")[0].insert_cols(1)
    with pytest.raises(InputError, match="column was inserted"):
        sheet.read()


def zipped(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in names:
            archive.writestr(
                zipfile.ZipInfo(name), "application/vnd.oasis.opendocument.spreadsheet"
            )
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "is_photograph"),
        (b"\0\0\0\x18ftypheic", "is_photograph"),
        (b"%PDF-1.7", "is_pdf"),
        (zipped("mimetype"), "is_open_document"),
        (zipped("word/document.xml"), "is_document"),
        (zipped("depth.csv"), "is_archive"),
        (b'<?xml version="1.0"?>\n<gpx version="1.1">', "is_map_track"),
        (b"<HTML><table>", "is_web_page"),
        (
            b"% program   : RTKPOST\n%  GPST x-ecef(m)\n2026/06/15 03:15:00.0 1 2 3",
            "other_solution",
        ),
    ],
)
def test_a_file_that_cannot_be_used_is_named(data, code):
    assert refusal(data, "straight_line") == code


@pytest.mark.parametrize(
    ("parse", "text", "code"),
    [
        (parse_toml, r'a = "C:\Users\x.csv"', "backslash_in_toml"),
        (parse_json, r'{"a": "C:\data"}', "backslash_in_json"),
        (parse_toml, "[machine]\n颜色 = 1", "bare_key"),
        (parse_toml, "a" + ".'b'.c" * 10_000 + " = 1", "deep_key"),
    ],
    ids=["TOML path", "JSON path", "bare key", "deep key"],
)
def test_a_syntax_error_names_its_real_cause(parse, text, code):
    with pytest.raises(InputError) as raised:
        parse(text, "file")
    assert raised.value.message.code == f"input.{code}"
    assert "第 " in raised.value.describe("zh")


def test_a_long_key_is_refused():
    record = f'outline = "{ELECTRIC}"\n[machine]\n{"k" * 2001} = "x"'
    assert refusal(record, filename="record.toml") == "long_key"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("郑伟", "gbk"), ("毛", "gbk"), ("80×400, 20 °C, m²", "utf-8"), ("Müller", "utf-8")],
)
def test_short_gbk_is_told_from_utf8(text, encoding):
    assert decode_text(f'name = "{text}"'.encode(encoding), "file") == f'name = "{text}"'


def test_a_certificate_may_be_copied_as_it_is_printed():
    tape = Equipment.model_validate({"id": "tape", "accuracy": "±1", "expires": "2027年3月31日"})
    assert (tape.accuracy, str(tape.expires)) == (1, "2027-03-31")


def test_a_long_log_is_cut_to_its_chosen_passes_and_says_which(tmp_path):
    (tmp_path / "day.pos").write_bytes(to_rtklib(to_fixes([*standing(MORNING[0], 5000), *MORNING])))
    runs = ", ".join(f'{{ file = "day.pos", pass = {n} }}' for n in (2, 3))
    path = tmp_path / "record.toml"
    path.write_text(
        f'outline = "{ELECTRIC}"\ndesign.assisted_driving = true\n[measurements.straight_line]\n'
        f"a = {ENDS['a']}\nb = {ENDS['b']}\nruns = [{runs}]"
    )
    outline, record = load_record(path, OUTLINES)
    assert all(len(run["fixes"]) < 110 for run in record.values("straight_line")["runs"])
    result = evaluate(outline, record).items["straight_line"]
    assert (result.verdict, result.value) == ("pass", pytest.approx(3, rel=0.2))
    assert any("Pass 3 of the log's 3" in each.en for each in result.warnings)


@pytest.mark.parametrize(("q", "quality"), [(1, 4), (2, 5), (4, 2), (5, 1), (6, 2)])
def test_rtklibs_quality_is_not_ggas(q, quality):
    line = f"2423 98118.000 34.602057605 112.462757207 138.1 {q} 24{' 0.004' * 6} 1.00 9.9\n"
    (run,) = read(f"%  GPST\n{line}", "straight_line").values["straight_line"]["runs"]
    assert (run["fixes"][0]["quality"], run["fixes"][0]["time_of_day_s"]) == (quality, 11700)
