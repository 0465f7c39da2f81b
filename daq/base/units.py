"""The one table of units for drivers, imports and outlines, and exact conversion by it."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple


class Quantity(NamedTuple):
    """Something that can be measured, with its units.

    `dimension` holds the powers of SI base units, such as `{"m": 1, "s": -1}`. `sizes` gives each
    unit as a multiple of that SI unit. A unit of an `is_implied` quantity tells by itself that a
    field was measured with an instrument; kW or m², for example, is more often copied or computed.
    """

    dimension: dict[str, int]
    sizes: dict[str, Fraction]
    is_implied: bool = True


def _parse_sizes(table: str) -> dict[str, Fraction]:
    return {unit: Fraction(size) for unit, size in (each.split("=") for each in table.split())}


QUANTITIES = {
    "length": Quantity(
        {"m": 1}, _parse_sizes("mm=0.001 cm=0.01 dm=0.1 m=1 km=1000 in=0.0254 ft=0.3048")
    ),
    "mass": Quantity(
        {"kg": 1},
        _parse_sizes(
            "kg=1 g=0.001 mg=0.000001 t=1000"
            " lb=0.45359237 oz=0.028349523125 ozt=0.0311034768 ct=0.0002 斤=0.5"
        ),
    ),
    "time": Quantity({"s": 1}, _parse_sizes("ms=0.001 s=1 min=60 h=3600")),
    "pressure": Quantity(
        {"kg": 1, "m": -1, "s": -2},
        _parse_sizes(
            "kPa=1000 Pa=1 MPa=1000000 bar=100000 psi=6894.757293168361 kgf/cm2=98066.5 N/cm2=10000"
        ),
    ),
    "sound": Quantity({"dB": 1}, _parse_sizes("dB=1 dB(A)=1")),
    "temperature": Quantity({"°C": 1}, _parse_sizes("°C=1 ℃=1")),
    "humidity": Quantity({}, _parse_sizes("%RH=0.01 %=0.01")),
    "moisture": Quantity({}, _parse_sizes("%=0.01")),
    "wind": Quantity({"m": 1, "s": -1}, _parse_sizes("m/s=1")),
    "angle": Quantity({"°": 1}, _parse_sizes("°=1")),
    "rotation": Quantity({"s": -1}, _parse_sizes("r/min=1/60 1/min=1/60")),
    "position": Quantity({}, {}),
    "speed": Quantity({"m": 1, "s": -1}, _parse_sizes("m/s=1 km/h=5/18"), is_implied=False),
    "area": Quantity(
        {"m": 2},
        _parse_sizes("mm²=0.000001 cm²=0.0001 m²=1 hm²=10000 ha=10000 亩=2000/3"),
        is_implied=False,
    ),
    "volume": Quantity(
        {"m": 3}, _parse_sizes("mL=0.000001 cm³=0.000001 L=0.001 m³=1"), is_implied=False
    ),
    "flow": Quantity(
        {"m": 3, "s": -1},
        _parse_sizes("L/h=1/3600000 L/min=1/60000 mL/min=1/60000000 m³/h=1/3600"),
        is_implied=False,
    ),
    "force": Quantity(
        {"kg": 1, "m": 1, "s": -2},
        _parse_sizes("N=1 kN=1000 kgf=9.80665 tf=9806.65 lbf=4.4482216152605 klbf=4448.2216152605"),
        is_implied=False,
    ),
    "torque": Quantity(
        {"kg": 1, "m": 2, "s": -2}, _parse_sizes("N·m=1 kN·m=1000"), is_implied=False
    ),
    "power": Quantity(
        {"kg": 1, "m": 2, "s": -3}, _parse_sizes("W=1 kW=1000 PS=735.49875"), is_implied=False
    ),
}

COUNT = "1"  # the unit of things that are counted, such as the 把 of 28把

# Other names of the units. A name that could mean two sizes, such as 寸, 两 or hp, is left out.
_NAMES = {
    "mm": "毫米 millimetre millimeter",
    "cm": "厘米 公分 centimetre centimeter",
    "dm": "分米",
    "m": "米 公尺 metre meter",
    "km": "千米 公里 kilometre kilometer",
    "in": '英寸 吋 inch inches "',
    "ft": "英尺 foot feet",
    "kg": "千克 公斤 kgs kilo kilogram",
    "g": "克 gram",
    "mg": "毫克 milligram",
    "t": "吨 tonne",
    "lb": "磅 lbs pound",
    "oz": "盎司 ounce",
    "斤": "市斤 jin",
    "ms": "毫秒 millisecond",
    "s": "秒 秒钟 sec secs second",
    "min": "分 分钟 mins minute",
    "h": "时 小时 个小时 hr hrs hour",
    "Pa": "帕 帕斯卡 N/m2 pascal",
    "kPa": "千帕 千帕斯卡 kN/m2 kilopascal",
    "MPa": "兆帕 兆帕斯卡 N/mm2 megapascal",
    "bar": "巴",
    "psi": "lbf/in2 lb/in2",
    "kgf/cm2": "kg/cm2",
    "dB": "分贝 decibel",
    "dB(A)": "dBA dB-A dB/A 分贝(A) 分贝A",
    "°C": "摄氏度 度C degC oC celsius",
    "%": "百分比 百分数 percent pct",
    "%RH": "RH% %(RH)",
    "km/h": "kph kmh",
    "°": "度 deg degree",
    "r/min": "rpm rev/min 转/min",
    "1/min": "/min 次/min min-1",
    "mm²": "平方毫米",
    "cm²": "平方厘米",
    "m²": "平方米 平米",
    "in²": "平方英寸",
    "hm²": "公顷",
    "ha": "hectare",
    "亩": "mu",
    "mL": "毫升",
    "cm³": "立方厘米 cc",
    "L": "升 公升 litre liter",
    "m³": "立方米",
    "N": "牛 牛顿 newton",
    "kN": "千牛",
    "kgf": "千克力 公斤力",
    "lbf": "磅力",
    "N·m": "Nm 牛米 牛·米",
    "kN·m": "kNm 千牛米",
    "W": "瓦 瓦特 watt",
    "kW": "千瓦 kilowatt",
    "PS": "马力",
    "V": "伏 伏特 volt",
    "Ah": "安时 A·h",
    COUNT: "个 把 片 件 只 根 条 台 套 块 张 次 人 名 户 行 级 挡 档 缸 节 pc pcs piece",
}
_OTHER_UNITS = ("mPa", "Mg", "nm", "mN", "Ms")  # they differ from ours only by their case
_ONLY_IF_WANTED = {"°C": ("度", "c", "°")}


def _fold(text: str) -> str:
    """Drop what does not tell units apart: width, spaces, and the way a power is written."""
    text = re.sub(r"[\s^]", "", unicodedata.normalize("NFKC", text.replace("º", "°")))
    text = re.sub(r"(?<=\w)[.*•⋅・](?=\w)", "·", text.replace("−", "-").replace("每", "/"))
    return re.sub(r"·(\w+)-(?:1|([23]))$", r"/\1\2", text)  # m·s⁻¹ is m/s


def _list_spellings() -> dict[str, str]:
    symbols = [unit for each in QUANTITIES.values() for unit in each.sizes]
    named = [(name, unit) for unit, names in _NAMES.items() for name in (unit, *names.split())]
    plurals = [(f"{name}s", unit) for name, unit in named if re.fullmatch("[a-z]{4,}", name)]
    pairs = (*plurals, *named, *zip(symbols, symbols, strict=True), ("℃", "°C"))
    return {_fold(name).casefold(): unit for name, unit in pairs if name != COUNT}


_SPELLINGS = _list_spellings()


def find_unit(text: str, wanted: str = "") -> str | None:
    """Give the table's symbol for a unit, however it is spelt. None if it is no known unit.

    `KPa`, `ｋＰａ` and 千帕 all give `kPa`. `mPa` and `dB(C)` give None. A measure word gives
    `COUNT`. `wanted` is the unit that is expected: it is known even if the table lacks it, and it
    decides whether 度 is an angle or a temperature.
    """
    spelling = _fold(text) if len(text) < 100 else ""
    if not spelling or spelling in _OTHER_UNITS:
        return None
    name = spelling.casefold()
    if name == _fold(wanted).casefold() or name in _ONLY_IF_WANTED.get(wanted, ()):
        return wanted
    if name in _SPELLINGS:
        return _SPELLINGS[name]
    if inner := re.fullmatch(r"[(\[【](.+)[)\]】]|(.+)\.", spelling):
        return find_unit(inner[1] or inner[2], wanted)
    if name.count("/") == 1:  # such as 米/秒
        parts = (_fold(find_unit(part) or part) for part in spelling.split("/"))
        return _SPELLINGS.get("/".join(parts).casefold())
    return None


def find_quantity(unit: str) -> str:
    """Name the quantity that `unit` implies. Returns "" if it implies none, or could be several."""
    implied = (name for name, each in QUANTITIES.items() if each.is_implied and unit in each.sizes)
    return "" if unit == "%" else next(implied, "")


@lru_cache(maxsize=256)
def find_factor(given: str, wanted: str) -> Fraction | None:
    """Give what to multiply by to turn `given` into `wanted`. None if their quantities differ."""
    if given == wanted:
        return Fraction(1)
    for _, sizes, _ in QUANTITIES.values():
        if given in sizes and wanted in sizes:
            return sizes[given] / sizes[wanted]
    return None


@dataclass(frozen=True)
class Unit:
    """A unit to calculate with: its `size` in SI units, and the sorted powers of its base units."""

    size: Fraction = Fraction(1)
    powers: tuple[tuple[str, int], ...] = ()

    def __mul__(self, other: "Unit") -> "Unit":
        powers = dict(self.powers)
        for base, power in other.powers:
            powers[base] = powers.get(base, 0) + power
        return Unit(self.size * other.size, tuple(sorted(p for p in powers.items() if p[1])))

    def __pow__(self, exponent: int) -> "Unit":
        return Unit(self.size**exponent, tuple((b, p * exponent) for b, p in self.powers))

    def __str__(self) -> str:
        """The base units, such as `m·s^-1`. A pure number is `1`."""
        return "·".join(b if p == 1 else f"{b}^{p}" for b, p in self.powers) or "1"


def parse_unit(text: str) -> Unit:
    """Read a unit of the table, or one made of them, such as `L/ha`, `m/s²` or `g/(kW·h)`.

    A name that the table lacks is a base unit of its own, which converts to nothing else.
    """
    for dimension, sizes, _ in QUANTITIES.values():
        if text in sizes:
            return Unit(sizes[text], tuple(sorted(dimension.items())))
    if "/" in text:
        top, _, bottom = text.rpartition("/")
        return parse_unit(top) * parse_unit(bottom.strip("()")) ** -1
    if found := re.fullmatch("(.+)[·*](.+)", text):
        return parse_unit(found[1]) * parse_unit(found[2])
    if found := re.fullmatch("([a-zA-Z]+)([2²3³])", text):
        return parse_unit(found[1]) ** (2 if found[2] in "2²" else 3)
    return Unit(powers=() if text in ("", "1") else ((text, 1),))
