"""A reading goes to the place that its heading and its number name, or the user is asked."""

import pytest

from daq.base.errors import InputError
from tests.daq.imports.support import ELECTRIC, RIDGER, read

CULTIVATOR, STRIP = "combined-cultivator", "strip-tiller"


def depths(text, outline=ELECTRIC, **options):
    """By place, from 1."""
    values = read(text.replace(";", "\n"), "depth", outline, **options).values
    return {at: each for at, each in enumerate(values["depth"]["depths_cm"], 1) if each}


def refusal(text, place="depth", outline=ELECTRIC, **options):
    with pytest.raises(InputError) as raised:
        read(text.replace(";", "\n"), place, outline, **options)
    return raised.value


@pytest.mark.parametrize(
    "text",
    [
        "测点,右侧,左侧;1,14,10;2,15,;3,16,12",
        "测点,左侧耕深(cm),右侧耕深(mm);1,10,140;2,/,150;3,12,160",
        "Depth right (cm),Left depth;14,10;15,;16,12",
        "测点,耕深(mm),;,右,左;1,140,100;2,150,;3,160,120",
        "右侧,,左侧,;序号,耕深,序号,耕深;1,14,1,10;2,15,3,12;3,16,平均,11",
        "序号,耕深(cm),序号,耕深(cm);1,10,12,14;2,,13,15;3,12,14,16;平 均 值,,,13.4",
        "测点,1,2,3;右侧,14,15,16;左侧,10,,12;记录人：王伟,日期：2026.6.15",
        "侧别,测点,耕深;右,1,14;,2,15;,3,16;左,1,10;左,2,;左,3,12",
        "测点,耕深;右1,14;左1,10;右2,15;右3,16;左3,12;平 均 值,12.9",
        "右侧;序号,耕深;1,14;2,15;3,16;左侧;序号,耕深;1,10;3,12",
        "测点,左,右;1,10,14;测点,右,左;2,15,;3,16,12;记录人：王伟,日期：2026.6.15",
        "序号,耕深;14,16;13,15;12,14;3,12;1,10;记录人,王伟;日期,2026.6.15",
    ],
)
def test_each_depth_keeps_its_side_and_its_point(text):
    assert depths(text) == {1: 10, 3: 12, 12: 14, 13: 15, 14: 16}


@pytest.mark.parametrize(
    ("outline", "text", "places"),
    [
        (ELECTRIC, "右侧;14;;15", {12: 14, 14: 15}),
        (ELECTRIC, "右侧耕深记录;序号,耕深;1,14", {12: 14}),
        (ELECTRIC, "右玉县耕深记录;序号,耕深;1,14", {1: 14}),
        (ELECTRIC, "地点：村东右侧;序号,耕深;1,14", {1: 14}),
        (ELECTRIC, "公路右侧地块耕深记录;序号,耕深;1,14", {1: 14}),
        (ELECTRIC, "公路左侧地块 右侧耕深;序号,耕深;1,14", {12: 14}),
        (ELECTRIC, "Right bank;no,depth;1,14", {1: 14}),
        (ELECTRIC, "测点,右侧;2m,14;4 米,15", {12: 14, 13: 15}),
        (ELECTRIC, "序号,右侧;12,14;14,15", {12: 14, 14: 15}),
        (ELECTRIC, "测点,第2行程,第1行程;1,14,;2,15,11", {2: 11, 3: 14, 4: 15}),
        (ELECTRIC, "编号,耕深;305,14;212,15", {1: 14, 2: 15}),
        (STRIP, "测点,返程,第1行程;1,14,10", {1: 10, 11: 14}),
        (STRIP, "行程,测点,耕深;2,1,14;1,2,10", {2: 10, 11: 14}),
        (CULTIVATOR, "测点,返程,,往程,;,左,右,左,右;1,13,14,11,12", {1: 11, 5: 12, 9: 13, 13: 14}),
        (CULTIVATOR, "行程,右侧耙深,左侧耙深;返程,14,13", {9: 13, 13: 14}),
    ],
)
def test_parts_and_numbers_of_other_lists(outline, text, places):
    assert depths(text, outline) == places


@pytest.mark.parametrize(
    ("outline", "place", "text", "values"),
    [
        (CULTIVATOR, "wheel_slip", "右轮滑转率(%),左侧\n7,5", [5, 7]),
        (ELECTRIC, "flatness", "Pass 2,Pass 1\n20,10\n21,11", [[10, 11], [20, 21]]),
        (ELECTRIC, "flatness", "序号,地表断面,序号,地表断面\n1,5,3,7\n2,6,4,9", [[5, 6, 7, 9]]),
        (RIDGER, "noise", "第3次,第2次,第1次\n90,,88", [88, None, 90]),
        (RIDGER, "noise", "第2次,第1次\n90,88", [88, 90]),
        (
            ELECTRIC,
            "site",
            "测点,10-20cm坚实度,坚实度0-10cm\n2,5,3",
            [None, {"layers_kpa": [3, 5]}],
        ),
    ],
)
def test_other_forms_are_placed_alike(outline, place, text, values):
    assert list(read(text, place, outline).values[place].values()) == [values]


def test_a_numbered_reading_amid_the_others_may_equal_their_mean():
    def table(values):
        return "序号,耕深;" + ";".join(f"{n},{each}" for n, each in enumerate(values, 1))

    assert depths(table([12, 14] * 11 + [13] + [12] * 7))[23] == 13
    assert refusal(table([12, 14] * 11 + [13, 1.02])).message.code == "imports.statistic"


@pytest.mark.parametrize(
    ("text", "answer", "asked"),
    [
        (
            "测点,甲(mm),乙,土温;1,140,10,18",
            "point,right,left,skip",
            ["测点", "甲(mm)", "乙", "土温"],
        ),
        ("记录表;甲,乙;14,10", "depths_cm right,左侧", ["甲", "乙"]),
        ("1,14,10;2,,", "numbering,right,left", ["", "", ""]),
        ("序号,耕深,序号,耕深;1,14,1,10", ",right,,left", ["序号", "耕深", "序号", "耕深"]),
        ("测点,1;甲,14;左侧,10", ",right,", ["测点", "甲", "左侧"]),
        ("往程,返程;14,10", "right,left", ["往程", "返程"]),
    ],
)
def test_the_user_says_what_each_column_is(text, answer, asked):
    error = refusal(text)
    assert [each.heading for each in error.columns.columns] == asked
    assert "depths" not in error.message.zh
    labels = {each.name: each.label.zh for each in error.columns.choices}
    assert labels["depths_cm right"] == "耕深：右侧"
    assert depths(text, columns=answer) == {1: 10, 12: 14}


@pytest.mark.parametrize(
    ("outline", "text", "answer", "code"),
    [
        (ELECTRIC, "左侧" + ";12" * 12, None, "part_full"),
        (CULTIVATOR, "左侧,右侧;12,13", None, "which_part"),
        (ELECTRIC, "测点,左侧;右1,12", None, "which_part"),
        (ELECTRIC, "测点,耕深;1,10;2,11;复核,12.5", None, "label_misfit"),
        (ELECTRIC, "测点,耕深;1,10;2,11;补测,约12", None, "label_misfit"),
        (ELECTRIC, "甲(寸);4", "left", "other_unit"),
        (ELECTRIC, "甲,乙;4,5", "left", "columns_count"),
    ],
)
def test_what_has_no_sure_place_is_refused(outline, text, answer, code):
    assert refusal(text, "depth", outline, columns=answer).message.code == f"imports.{code}"
