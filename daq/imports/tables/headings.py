"""Match the headings of a table's columns to the fields of a form."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from daq.appraisal.outline.forms import FormField
from daq.base.errors import InputError
from daq.base.validation import describe_unknown
from daq.imports.values.cells import InputCell
from daq.imports.values.form_lines import EACH, FormLine, chain_labels, list_lines
from daq.imports.values.stated_units import refuse_other_weighting
from daq.imports.values.upload import Target
from daq.imports.values.words import (
    find_scale,
    find_unit,
    list_spellings,
    make_word_set,
    narrow_text,
    split_off_units,
    squeeze,
)

RUN, POINT, NUMBERING, ASIDE = "run", "point", "numbering", "aside"
_ROLES = {
    RUN: make_word_set("run pass profile 行程 次 次数 测次 测回 剖面"),
    POINT: make_word_set("point push 测点 点 点号 测点号"),
    NUMBERING: make_word_set("no nr n id index number sample user 序号 编号 样品 样本 用户"),
    ASIDE: make_word_set(
        "note notes remark remarks comment 备注 说明 date time datetime timestamp 日期 时间"
    ),
}
_SIDES = make_word_set("left 左 左侧"), make_word_set("right 右 右侧")
_ANY_VALUE = make_word_set("value values reading readings 值 数值 读数 测量值 测定值 实测值")
# The columns of a run or a push, by its shape: their units, and their other names.
SERIES = {
    "levels": {
        "level_db": ("dB(A)", "level levels spl laeq las db dba db(a) 声级 声压级 a声级"),
        "time_s": ("s", "times_s elapsed 时间s"),
    },
    "push": {
        "depth_cm": ("cm", "depth 深度 入土深度"),
        "pressure_kpa": (
            "kPa",
            "pressure resistance compactness 压强 压力 坚实度 土壤坚实度 紧实度",
        ),
        "time_s": ("s", "times_s elapsed 时间s"),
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
class ColumnMeaning:
    """What one column of a table holds.

    It is a `line` of the form, the column `role` of a series of `shape`, or just a `role`.

    `number` is the 2 of "Run 2". `unit` is as the heading writes it.
    """

    line: FormLine | None = None
    shape: str = ""
    role: str = ""
    unit: str = ""
    number: int | None = None

    @property
    def field(self) -> FormField:
        return self.line.field if self.line else _make_series_field(self.shape, self.role)

    @property
    def holds_values(self) -> bool:
        return bool(self.line or self.shape)


_Tier = list[tuple[str, ColumnMeaning]]  # names of equal rank, with their meanings


@lru_cache
def _make_series_field(shape: str, role: str) -> FormField:
    return FormField(shape="number", unit=SERIES[shape][role][0] if shape else "")


class HeadingReader:
    """Recognises the headings of one form: its keys, labels and common other names."""

    def __init__(self, target: Target) -> None:
        self._known: dict[str, list[ColumnMeaning]] = {}
        self._cache: dict[str, list[ColumnMeaning]] = {}
        self.lines = [line for line in list_lines(target.form) if _is_within(line, target)]
        lists = [line for line in self.lines if line.depth] or self.lines
        self.only = lists[0] if len(lists) == 1 else None  # what bare numbers must be
        self._shapes = {line.owner.leaf.shape for line in self.lines} & SERIES.keys()
        self.takes_levels = "levels" in self._shapes

        def name_lines(spell: Callable[[FormLine], set[str]]) -> _Tier:
            return [(name, ColumnMeaning(line)) for line in self.lines for name in spell(line)]

        def name_roles(*roles: str) -> _Tier:
            return [(name, ColumnMeaning(role=role)) for role in roles for name in _ROLES[role]]

        tiers = [
            name_lines(_spell_keys),
            [
                (name, ColumnMeaning(shape=shape, role=role))
                for shape in self._shapes
                for role, (_, names) in SERIES[shape].items()
                for name in make_word_set(f"{role} {names}")
            ],
            name_lines(_spell_labels),
            name_roles(RUN, POINT),
            name_lines(_spell_stems),
            name_roles(NUMBERING, ASIDE),
        ]
        if self.only:
            names = _ANY_VALUE | list_spellings(target.form.label) | {squeeze(target.name)}
            tiers.append([(name, ColumnMeaning(self.only)) for name in names])
        if self.only and self.only.pattern[1:] == (EACH,) and not self._shapes:
            sides = ((name, n) for n, names in enumerate(_SIDES, 1) for name in names)
            tiers.append([(name, ColumnMeaning(self.only, number=n)) for name, n in sides])
        for tier in reversed(tiers):  # a name means what its first tier says
            found: dict[str, list[ColumnMeaning]] = {}
            for name, meaning in tier:
                found.setdefault(name, []).append(meaning)
            self._known |= found

    def is_name(self, text: str) -> bool:
        """Tell whether the text is a heading that this form knows."""
        return bool(self._list_meanings(text))

    def holds_values(self, cell: InputCell) -> bool:
        """Tell whether the cell is the heading of measured values, rather than of labels."""
        return any(each.holds_values for each in self._list_meanings(cell.text))

    def find_role(self, cell: InputCell) -> str:
        """Give the role of a heading that holds no values, if it has one."""
        return next((each.role for each in self._list_meanings(cell.text)), "")

    def find_meaning(self, cell: InputCell) -> ColumnMeaning:
        """Return a heading's one meaning. Refuse an unknown or ambiguous one, or a wrong unit."""
        meanings = self._list_meanings(cell.text)
        if not meanings:
            raise self._explain_unknown(cell)
        if len(meanings) > 1:
            keys = ", ".join(each.line.key for each in meanings if each.line)
            raise cell.make_error("imports.which_column", names=keys)
        (meaning,) = meanings
        if meaning.holds_values and find_scale(meaning.unit, meaning.field.unit) is None:
            unit, wanted = find_unit(meaning.unit), meaning.field.unit or "1"
            raise cell.make_error("imports.other_unit", unit=unit, wanted=wanted)
        return meaning

    def _explain_unknown(self, cell: InputCell) -> InputError:
        """Refuse a heading. The advice never leads to another unit or weighting than its own."""
        if self.takes_levels:
            refuse_other_weighting([cell])
        found = re.fullmatch(
            r"(.+?) ?(?:[(\[](.+)[)\]]|[/_]([^/_]+))", narrow_text(cell.text[:200])
        )
        for meaning in self._match_name(found[1]) if found else ():
            if found and meaning.field.unit:
                details = {"unit": found[2] or found[3], "wanted": meaning.field.unit}
                return cell.make_error("imports.other_unit", **details)
        names = [_drop_unit(_shorten_key(line), line.field.unit) for line in self.lines]
        for shape in self._shapes:
            names += [_drop_unit(role, unit) for role, (unit, _) in SERIES[shape].items()]
        return InputError(describe_unknown("imports.unknown_heading", cell.text, names), cell.place)

    def _list_meanings(self, text: str) -> list[ColumnMeaning]:
        if text not in self._cache:
            found = self._match_name(text) or self._match_numbered_name(text)
            # What has a unit was measured, and must not be passed over as a label.
            self._cache[text] = [each for each in found if each.holds_values or not each.unit]
        return self._cache[text]

    def _match_name(self, text: str) -> list[ColumnMeaning]:
        """List the meanings of a heading that is a known name, with or without a unit."""
        if narrow_text(text) == "#":
            return [ColumnMeaning(role=NUMBERING)]
        for name, unit in split_off_units(text):
            meanings = [
                replace(each, unit=unit)
                for each in self._known.get(name, ())
                if not unit or find_unit(unit, each.field.unit)
            ]
            if meanings:
                return meanings
        return []

    def _match_numbered_name(self, text: str) -> list[ColumnMeaning]:
        """Match a heading such as "Run 2 (dB)" or 第2行程: one of several columns of a list."""
        found = re.fullmatch(r"([^0-9,;\t]*)([1-9][0-9]{0,2})([^0-9,;\t]*)", narrow_text(text))
        meanings = self._match_name(found[1].replace("第", "") + found[3]) if found else []
        if not found or len(meanings) != 1:
            return []
        meaning, number = meanings[0], int(found[2])
        if meaning.role in (POINT, "pressure_kpa") and "push" in self._shapes:
            return [ColumnMeaning(None, "push", "pressure_kpa", meaning.unit, number)]
        if meaning.role == "level_db":
            return [ColumnMeaning(None, "levels", "level_db", meaning.unit, number)]
        line = self.only if meaning.role == RUN else meaning.line
        if line and line.pattern[1:] in ((EACH,), (EACH, EACH)):
            return [ColumnMeaning(line, unit=meaning.unit, number=number)]
        return []


def _is_within(line: FormLine, target: Target) -> bool:
    """Tell whether a table that is imported at `target` can fill this line."""
    steps = zip(line.pattern, target.path, strict=False)
    return not line.names_log and all(own in (EACH, step) for own, step in steps)


def _shorten_key(line: FormLine) -> str:
    """Return the last part of a line's key: `fine_kg` for `samples[].fine_kg`."""
    return line.key.replace("[]", "").rpartition(".")[2]


def _drop_unit(key: str, unit: str) -> str:
    """Give a key without its unit: `depths` for `depths_cm`."""
    stem, _, last = key.rpartition("_")
    return stem if stem and last in (squeeze(unit), "db", "percent") else key


def _spell_keys(line: FormLine) -> set[str]:
    return {squeeze(line.key), squeeze(_shorten_key(line))}


def _spell_labels(line: FormLine) -> set[str]:
    labels = [line.label, chain_labels(line.owner.label, *line.parts), *line.parts[-1:]]
    if not line.parts:
        labels.append(line.field.label)
    return {name for label in labels for name in list_spellings(label)}


def _spell_stems(line: FormLine) -> set[str]:
    """Return the key without its unit: `depths` and `depth` for `depths_cm`."""
    key, unit = squeeze(_shorten_key(line)), squeeze(line.field.unit.replace("%", "percent"))
    stem = key.removesuffix(unit) if unit in key else key.removesuffix("db")
    return {stem, stem.removesuffix("s"), stem.removesuffix("es")} - {""}
