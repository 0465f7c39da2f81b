"""The page changes a station file, and what a person wrote in it stays."""

import tomllib
from datetime import date
from pathlib import Path

import pytest

from daq.base.errors import InputError
from daq.base.validation import check_data
from daq.station.editing import find_table, remove_table, rewrite_text
from daq.station.equipment import Calibration, Certificate
from daq.station.register import enter_equipment, list_register
from daq.station.station_file import parse_station

TEXT = """\
# 第一测站
[station]
id = "field-1"   # never change this

# the blue scale
[[instrument]]
id = "scale"
driver = "yaohua-stx"
port = "COM4"  # left socket
unit = "kg"
[instrument.calibration]
certificate = "C-1"
expires = 2027-03-31

[[tool]]
id = "tape"
serial_number = "7"

# the borrowed meter
[[instrument]]
id = "meter"
driver = "cem-dt-8852"
port = "COM5"
calibration = { name = "声级计" }
"""
COMMENTS = ["# 第一测站", "# never change this", "# the blue scale", "# the borrowed meter"]


def edit(text, change):
    data = tomllib.loads(text)
    change(data)
    return rewrite_text(text, data, "station.toml")


def enter(text, name, why="", who="王工", **keys):
    signed = Certificate(of=name, who=who, why=why, entered=date(2027, 3, 1))
    station = parse_station(text, Path("station.toml"))
    return edit(text, lambda d: enter_equipment(d, station, name, Calibration(**keys), signed))


def list_entries(text, today=date(2027, 3, 1)):
    return {e.equipment.id: e for e in list_register(parse_station(text, Path("s.toml")), today)}


@pytest.mark.parametrize(
    "change",
    [
        lambda data: find_table(data, "instrument", "scale").update(unit="g", baud=4800),
        lambda data: remove_table(data, "instrument", "scale"),
        lambda data: remove_table(data, "instrument", "meter"),
        lambda data: remove_table(data, "tool", "tape"),
        lambda data: data["instrument"].append({"id": "x", "calibration": {"name": '"\n[a]'}}),
        lambda data: data["instrument"][1]["calibration"].update(display_checks=[{"value": "a"}]),
        lambda data: data["instrument"][0]["calibration"].update(display_checks=[{"value": "a"}]),
        lambda data: data.update(phones={"enabled": True}),
    ],
)
def test_a_change_is_made_and_the_comments_stay(change):
    wanted = tomllib.loads(TEXT)
    change(wanted)
    text = edit(TEXT, change)
    assert tomllib.loads(text) == wanted
    assert [text.count(each) for each in COMMENTS] == [1] * 4


def test_a_renewal_keeps_each_certificate_in_turn():
    text = enter(TEXT, "scale", certificate="C-2", expires="2028年3月30日")
    text = enter(text, "scale", certificate="C-3", expires="2029-03-29")
    entry = list_entries(text)["scale"]
    assert [each.number for each in entry.certificates] == ["C-1", "C-2", "C-3"]
    assert entry.equipment.expires == date(2029, 3, 29)


@pytest.mark.parametrize(
    "keys",
    [
        {"certificate": "C-1", "expires": "2028-03-31"},
        {"certificate": "C-1"},  # or it could be cleared now, and set again later
        {"expires": "2028-03-31"},
    ],
)
def test_moving_an_expiry_needs_a_reason_and_a_name(keys):
    for lacking in ({"why": " "}, {"why": "typo", "who": ""}):
        with pytest.raises(InputError, match="reason"):
            enter(TEXT, "scale", **lacking, **keys)
    assert (
        list_entries(enter(TEXT, "scale", "typo", **keys))["scale"].certificates[-1].why == "typo"
    )


def test_an_old_number_cannot_come_back_with_a_later_date():
    text = enter(TEXT, "scale", certificate="C-2", expires="2028-03-30")
    with pytest.raises(InputError, match="reason"):
        enter(text, "scale", certificate="C-1", expires="2030-01-01")


@pytest.mark.parametrize(
    ("today", "standing"),
    [
        ("2027-02-28", "valid"),
        ("2027-03-01", "expiring"),
        ("2027-03-31", "expiring"),
        ("2027-04-01", "expired"),
    ],
)
def test_thirty_days_of_warning(today, standing):
    entries = list_entries(TEXT, date.fromisoformat(today))
    assert (entries["scale"].standing, entries["tape"].standing) == (standing, "unknown")


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ({"accuracy": "±0.5"}, (0.5, "")),
        ({"accuracy": " +/- ０。５ "}, (0.5, "")),
        ({"accuracy": "±0.5kg"}, (0.5, "")),
        ({"accuracy": "≤±50 克"}, (50, "g")),
        ({"accuracy": "±1％"}, (1, "%")),
        ({"accuracy": "±1 %", "accuracy_unit": "%"}, (1, "%")),
        ({"accuracy": "±1 kg", "accuracy_unit": "%"}, None),
        *(({"accuracy": text}, None) for text in ("0.5%FS", "1,5", "1_0", "-1", "1 kg+1 d", "±")),
    ],
)
def test_an_accuracy_is_read_whole_as_a_certificate_prints_it(given, wanted):
    data = {"unit": "kg", "accuracy_class": "2 级"} | given
    if wanted is None:
        with pytest.raises(InputError, match=r"^accuracy: .*cannot be read"):
            check_data(Calibration, data, "")
    else:
        read = check_data(Calibration, data, "")
        assert (read.accuracy, read.accuracy_unit, read.accuracy_class) == (*wanted, 2)


def test_spaces_are_no_serial_number_or_certificate():
    entered = list_entries(enter(TEXT, "tape", serial_number=" ", certificate="\u200b"))["tape"]
    assert (entered.equipment.serial_number, entered.equipment.certificate) == ("", "")
