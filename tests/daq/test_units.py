"""Units are known however people spell them, and never taken for another."""

import pytest

from daq.base.units import COUNT, QUANTITIES, find_factor, find_unit

SPELLINGS = {
    "kPa": ["KPa", "kpa", "KPA", "ｋＰａ", "千帕", " k Pa ", "(kPa)", "㎪"],
    "MPa": ["Mpa", "mpa", "MPA", "兆帕", "N/mm²"],
    "psi": ["PSI", "lbf/in²", "磅力/平方英寸"],
    "kgf/cm2": ["kgf/cm²", "kg/cm^2", "公斤/平方厘米", "千克力每平方厘米", "kgf·cm⁻²"],
    "dB(A)": ["dBA", "dB（A）", "DB(a)", "dB (A)", "分贝(A)"],
    "dB": ["分贝", "db"],
    "m": ["米", "M", "Metres"],
    "in": ["英寸", "inches", "in.", '"'],
    "kg": ["公斤", "Kg", "KG", "㎏"],
    "kW": ["千瓦", "KW", "kw"],
    "r/min": ["rpm", "RPM", "转/分", "转每分钟", "r·min-1", "r/分"],
    "°C": ["摄氏度", "℃", "ºC", "deg C"],
    "m/s": ["米/秒", "米每秒", "m·s⁻¹"],
    "km/h": ["公里/小时", "KM/H", "km/hr"],
    "m²": ["m2", "㎡", "平方米"],
    "N·m": ["Nm", "N.m", "牛·米"],
    COUNT: ["把", "个", "pcs"],
}


@pytest.mark.parametrize("unit", SPELLINGS)
def test_a_unit_is_known_by_its_spellings(unit):
    assert [find_unit(each) for each in SPELLINGS[unit]] == [unit] * len(SPELLINGS[unit])


@pytest.mark.parametrize(
    "text", ["mPa", "dB(C)", "dBC", "dBZ", "Mg", "nm", "寸", "hp", "°F", "万", "", "1", "m/kg", "/"]
)
def test_another_or_doubtful_unit_is_not_known(text):
    assert find_unit(text) is None


def test_every_symbol_names_itself():
    symbols = {unit for each in QUANTITIES.values() for unit in each.sizes} - {"℃"}
    assert {unit for unit in symbols if find_unit(unit) != unit} == set()


def test_the_expected_unit_is_known_and_settles_a_degree():
    assert (find_unit("度"), find_unit("度", "°C")) == ("°", "°C")
    assert (find_unit("S/d"), find_unit("S/d", "s/d")) == (None, "s/d")
    assert find_unit("mPa", "MPa") is None


def test_a_jin_is_half_a_kilogram():
    assert 7 * find_factor(find_unit("市斤"), "kg") == 3.5
