"""What the heading of a table's column may mean in a form."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from api.imports.cells import Cell
from api.imports.found import Target
from api.imports.lines import EACH, LOG, Line, chained, lines_of
from api.imports.words import narrow, scale, spellings, squeezed, unit_named, unit_splits, words
from daq.appraisal.forms import FormField
from daq.errors import InputError
from daq.text import say
from daq.validation import unknown

RUN, POINT, ASIDE = "run", "point", "aside"
_ROLES = {
    RUN: words("run pass profile 行程 次 次数 测次 测回 剖面"),
    POINT: words("point push 测点 点 点号 测点号"),
    ASIDE: words(
        "no nr n id index number sample user 序号 编号 样品 样本 用户 "
        "note notes remark remarks comment 备注 说明 date time datetime timestamp 日期 时间"
    ),
}
_SIDES = words("left 左 左侧"), words("right 右 右侧")
_ANY_VALUE = words("value values reading readings 值 数值 读数 测量值 测定值 实测值")
# The columns of a run or a push, by its shape: their units, and their other names.
SERIES = {
    "levels": {
        "level_db": ("dB(A)", "level levels spl laeq db dba db(a) 声级 声压级 a声级"),
        "time_s": ("s", "times_s elapsed 时间s"),
    },
    "push": {
        "depth_cm": ("cm", "depth 深度 入土深度"),
        "pressure_kpa": (
            "kPa",
            "pressure resistance compactness 压强 压力 坚实度 土壤坚实度 紧实度",
        ),
    },
    "track": {
        "lat": ("°", "latitude 纬度"),
        "lon": ("°", "longitude lng 经度"),
        "quality": ("", "定位质量"),
        "time_of_day_s": ("s", ""),
        "minute_decimals": ("", ""),
        "base_station": ("", "基站"),
        "correction_age_s": ("s", "差分龄期"),
    },
}


@dataclass(frozen=True)
class Meaning:
    """A `line` of the form, the column `role` of a series of `shape`, or just a `role`.

    `number` is the 2 of "Run 2". `unit` is as the heading writes it.
    """

    line: Line | None = None
    shape: str = ""
    role: str = ""
    unit: str = ""
    number: int | None = None

    @property
    def field(self) -> FormField:
        return self.line.field if self.line else _series_field(self.shape, self.role)

    @property
    def holds_values(self) -> bool:
        return bool(self.line or self.shape)


@lru_cache
def _series_field(shape: str, role: str) -> FormField:
    return FormField(shape="number", unit=SERIES[shape][role][0] if shape else "")


class Headings:
    def __init__(self, target: Target) -> None:
        self._known: dict[str, list[Meaning]] = {}
        self._cache: dict[str, list[Meaning]] = {}
        self.lines = [line for line in lines_of(target.form) if _is_within(line, target)]
        lists = [line for line in self.lines if line.depth] or self.lines
        self.only = lists[0] if len(lists) == 1 else None  # what bare numbers must be
        self._shapes = {line.owner.leaf.shape for line in self.lines} & SERIES.keys()
        tiers: list[list[tuple[str, Meaning]]] = [
            [(name, Meaning(line)) for line in self.lines for name in _keys(line)],
            [
                (name, Meaning(shape=shape, role=role))
                for shape in self._shapes
                for role, (_, names) in SERIES[shape].items()
                for name in words(f"{role} {names}")
            ],
            [(name, Meaning(line)) for line in self.lines for name in _labels(line)],
            [(name, Meaning(role=role)) for role in (RUN, POINT) for name in _ROLES[role]],
            [(name, Meaning(line)) for line in self.lines for name in _stems(line)],
            [(name, Meaning(role=ASIDE)) for name in _ROLES[ASIDE]],
        ]
        if self.only:
            names = _ANY_VALUE | spellings(target.form.label) | {squeezed(target.name)}
            tiers.append([(name, Meaning(self.only)) for name in names])
        if self.only and self.only.pattern[1:] == (EACH,) and not self._shapes:
            sides = ((name, n) for n, names in enumerate(_SIDES, 1) for name in names)
            tiers.append([(name, Meaning(self.only, number=n)) for name, n in sides])
        for tier in reversed(tiers):  # a name means what its first tier says
            found: dict[str, list[Meaning]] = {}
            for name, meaning in tier:
                found.setdefault(name, []).append(meaning)
            self._known |= found

    def is_name(self, text: str) -> bool:
        return bool(self._meanings(text))

    def holds_values(self, cell: Cell) -> bool:
        return any(each.holds_values for each in self._meanings(cell.text))

    def meaning(self, cell: Cell) -> Meaning:
        meanings = self._meanings(cell.text)
        if not meanings:
            names = [_plain_key(line) for line in self.lines]
            names += [role for shape in self._shapes for role in SERIES[shape]]
            raise InputError(unknown("imports.unknown_heading", cell.text, names), cell.place)
        if len(meanings) > 1:
            keys = ", ".join(each.line.key for each in meanings if each.line)
            raise cell.refusal("imports.which_column", names=keys)
        (meaning,) = meanings
        if meaning.holds_values and scale(meaning.unit, meaning.field.unit) is None:
            unit, wanted = unit_named(meaning.unit), meaning.field.unit or "1"
            raise InputError(say("imports.other_unit", unit=unit, wanted=wanted), cell.place)
        return meaning

    def _meanings(self, text: str) -> list[Meaning]:
        if text not in self._cache:
            found = self._named(text) or self._numbered(text)
            # What has a unit was measured, and must not be passed over as a label.
            self._cache[text] = [each for each in found if each.holds_values or not each.unit]
        return self._cache[text]

    def _named(self, text: str) -> list[Meaning]:
        if narrow(text) == "#":
            return [Meaning(role=ASIDE)]
        for name, unit in unit_splits(text):
            meanings = [
                replace(each, unit=unit)
                for each in self._known.get(name, ())
                if not unit or unit_named(unit, each.field.unit)
            ]
            if meanings:
                return meanings
        return []

    def _numbered(self, text: str) -> list[Meaning]:
        """Such as "Run 2 (dB)" or 第2行程: one of several columns of the same list."""
        found = re.fullmatch(r"([^0-9,;\t]*)([1-9][0-9]{0,2})([^0-9,;\t]*)", narrow(text))
        meanings = self._named(found[1].replace("第", "") + found[3]) if found else []
        if not found or len(meanings) != 1:
            return []
        meaning, number = meanings[0], int(found[2])
        if meaning.role in (POINT, "pressure_kpa") and "push" in self._shapes:
            return [Meaning(None, "push", "pressure_kpa", meaning.unit, number)]
        if meaning.role == "level_db":
            return [Meaning(None, "levels", "level_db", meaning.unit, number)]
        line = self.only if meaning.role == RUN else meaning.line
        if line and line.pattern[1:] in ((EACH,), (EACH, EACH)):
            return [Meaning(line, unit=meaning.unit, number=number)]
        return []


def _is_within(line: Line, target: Target) -> bool:
    if line.pattern[-1] == LOG and line.owner.leaf.shape == "track":
        return False
    return all(own in (EACH, step) for own, step in zip(line.pattern, target.path, strict=False))


def _plain_key(line: Line) -> str:
    """`fine_kg` for `samples[].fine_kg`."""
    return line.key.replace("[]", "").rpartition(".")[2]


def _keys(line: Line) -> set[str]:
    return {squeezed(line.key), squeezed(_plain_key(line))}


def _labels(line: Line) -> set[str]:
    labels = [line.label, chained(line.owner.label, *line.parts), *line.parts[-1:]]
    if not line.parts:
        labels.append(line.field.label)
    return {name for label in labels for name in spellings(label)}


def _stems(line: Line) -> set[str]:
    """`depths` and `depth` for `depths_cm`."""
    key, unit = squeezed(_plain_key(line)), squeezed(line.field.unit.replace("%", "percent"))
    stem = key.removesuffix(unit) if unit in key else key.removesuffix("db")
    return {stem, stem.removesuffix("s"), stem.removesuffix("es")} - {""}
