"""Match the headings of a table's columns to the fields of a form."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache

from daq.appraisal.outline.forms import FormField
from daq.base.errors import InputError
from daq.base.text import Text, join_texts, say
from daq.imports.tables.parts import ORDER, Words, list_group_words, match_groups, split_words
from daq.imports.values.cells import InputCell
from daq.imports.values.form_lines import EACH, FormLine, chain_labels, list_lines
from daq.imports.values.stated_units import list_stated_units, refuse_other_weighting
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

RUN, POINT, NUMBERING, PART, ASIDE = "run", "point", "numbering", "side", "aside"
SKIP = "skip"  # the user's word for a column that is not to be read
_ROLES = {
    RUN: make_word_set("run pass profile 行程 次 次数 测次 测回 剖面"),
    POINT: make_word_set("point push 测点 点 点号 测点号 测点序号 测点编号"),
    PART: make_word_set("side direction 侧 侧别 左右 方向 往返"),
    NUMBERING: make_word_set(
        "numbering no nr n id index number sample user 序号 编号 样品 样本 用户"
    ),
    ASIDE: make_word_set(
        "skip note notes remark remarks comment 备注 说明 date time datetime timestamp 日期 时间"
    ),
}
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
        "time_of_day_s": ("s", "当日时刻"),
        "minute_decimals": ("", "分的小数位数"),
        "base_station": ("", "基站"),
        "correction_age_s": ("s", "差分龄期"),
    },
}


@dataclass(frozen=True)
class ColumnMeaning:
    """What one column of a table holds.

    It is a `line` of the form, the column `role` of a series of `shape`, or just a `role`.

    `number` is the 2 of "Run 2". `unit` is as the heading writes it. `words` name a side or a
    pass.
    """

    line: FormLine | None = None
    shape: str = ""
    role: str = ""
    unit: str = ""
    number: int | None = None
    words: Words = frozenset()

    @property
    def groups(self) -> tuple[Text, ...]:
        """The names of the equal parts of its list."""
        owner = self.line.owner if self.line and self.line.depth == 1 else None
        return (
            owner.groups if owner and owner.groups and not owner.count % len(owner.groups) else ()
        )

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
        self._form_names = list_spellings(target.form.label) | {squeeze(target.name)}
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
            name_roles(NUMBERING, PART, ASIDE),
            name_lines(_spell_layers),
        ]
        if self.only:
            names = _ANY_VALUE | self._form_names
            tiers.append([(name, ColumnMeaning(self.only)) for name in names])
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
        return any(each.holds_values for each in self._list_meanings(cell.name))

    def names_part(self, cell: InputCell) -> bool:
        """Tell whether the cell is the heading of one side or pass."""
        return any(each.words or each.number for each in self._list_meanings(cell.name))

    def mentions_part(self, text: str) -> bool:
        """Tell whether a title has a word for a side or a pass in it."""
        return any(split_words(text, line.owner.groups)[0] for line in self.lines)

    def means(self, cell: InputCell, name: str) -> bool:
        """Tell whether a heading has the one meaning of `name`, in whichever unit."""
        own = [replace(each, unit="") for each in self._list_meanings(cell.name)]
        return own == self._list_meanings(name)

    def list_choices(self, columns: int) -> dict[str, Text]:
        """List all that one of so many columns can be, by a heading that says so."""
        choices: dict[str, Text] = {}
        numbers = range(1, min(columns, 20) + 1)
        for line in self.lines:
            key, label = line.key.replace("[]", ""), _label_line(line)
            groups = ColumnMeaning(line).groups
            parts = dict(zip(list_group_words(groups), groups, strict=True))
            for word in sorted({word for words in parts if len(words) > 1 for word in words}):
                own = (groups[at] for at in match_groups(frozenset([word]), groups))
                parts[frozenset([word])] = join_texts(own)
            for words, part in parts.items():
                choices[" ".join([key, *sorted(words)])] = chain_labels(label, part)
            choices[key] = label
            if line is self.only and not groups and not self._shapes:
                choices |= {f"run {n}": say("imports.nth_run", name=label, n=n) for n in numbers}
        for shape in sorted(self._shapes):
            choices |= {role: say(f"imports.column_{role}") for role in SERIES[shape]}
            for role, kind in (("level_db", RUN), ("pressure_kpa", POINT)):
                for n in numbers if role in SERIES[shape] else ():
                    choices[f"{role} {n}"] = say(f"imports.nth_{kind}", name=choices[role], n=n)
        choices |= {r: say(f"imports.column_{r}") for r in (NUMBERING, POINT, RUN, PART, SKIP)}
        return {
            name: Text(label.en, label.zh)
            for name, label in choices.items()
            if len(self._list_meanings(name)) == 1
        }

    def find_role(self, cell: InputCell) -> str:
        """Give the role of a heading that holds no values, if it has one."""
        return next((each.role for each in self._list_meanings(cell.name)), "")

    def find_meaning(self, cell: InputCell) -> ColumnMeaning:
        """Return a heading's one meaning. Refuse an unknown or ambiguous one, or a wrong unit."""
        meanings = self._list_meanings(cell.name)
        if not meanings:
            raise self._explain_unknown(cell)
        if len(meanings) > 1:
            labels = (_label_line(each.line) for each in meanings if each.line)
            raise cell.make_error("imports.which_column", names=join_texts(labels))
        (meaning,) = meanings
        if cell.meant and meaning.field.unit and not meaning.unit:
            meaning = replace(meaning, unit=_find_own_unit(cell))
        if meaning.holds_values and find_scale(meaning.unit, meaning.field.unit) is None:
            unit, wanted = find_unit(meaning.unit) or meaning.unit, meaning.field.unit or "1"
            raise cell.make_error("imports.other_unit", unit=unit, wanted=wanted)
        return meaning

    def _explain_unknown(self, cell: InputCell) -> InputError:
        """Refuse a heading. The advice never leads to another unit or weighting than its own."""
        if self.takes_levels:
            refuse_other_weighting([cell])
        found = re.fullmatch(
            r"(.+?) ?(?:[(\[](.+)[)\]]|[/_]([^/_]+))", narrow_text(cell.name[:200])
        )
        for meaning in self._list_meanings(found[1]) if found else ():
            if found and meaning.field.unit:
                details = {"unit": found[2] or found[3], "wanted": meaning.field.unit}
                return cell.make_error("imports.other_unit", **details)
        labels = self.list_labels()
        spelled = {name: label for label in labels for name in (label.zh, label.en.lower())}
        nearest = get_close_matches(cell.name[:100].lower(), spelled, n=1, cutoff=0.5)
        advice = say("input.known", names=join_texts(labels[:12]))
        if nearest:
            advice = say("input.nearest", name=spelled[nearest[0]])
        message = say("imports.unknown_heading", name=cell.name[:100], advice=advice)
        return InputError(message, cell.place)

    def list_labels(self) -> list[Text]:
        """List the headings of values, as a person would write them."""
        roles = (role for shape in sorted(self._shapes) for role in SERIES[shape])
        return [*map(_label_line, self.lines), *(say(f"imports.column_{each}") for each in roles)]

    def _list_meanings(self, text: str) -> list[ColumnMeaning]:
        if text not in self._cache:
            found = (
                self._match_name(text) or self._match_part(text) or self._match_numbered_name(text)
            )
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

    def _match_part(self, text: str) -> list[ColumnMeaning]:
        """Match a heading such as 左侧耕深(cm) or "Return": a side or pass, perhaps with a name."""
        found = []
        for line in self.lines if re.search(r"[^\d\s.,+-]", text) else ():
            whole = ColumnMeaning(line)
            words, rest = split_words(text, whole.groups)
            if not words:
                continue
            names = {"", *self._form_names, *list_spellings(line.owner.label), *_spell_keys(line)}
            names |= _spell_stems(line) | _ANY_VALUE
            units = (u for name, u in split_off_units(f". {rest}") if name in names)
            unit = next((u for u in units if not u or find_unit(u, line.field.unit)), None)
            if unit is None:
                continue
            if whole.groups:
                found.append(replace(whole, unit=unit, words=words))
            elif line.owner.slots and words == split_words(line.label.zh)[0]:
                found.append(replace(whole, unit=unit))
            elif line.pattern[1:] in ((EACH,), (EACH, EACH)) and len(words) == 1:
                is_named = line is self.only or self._match_name(rest)
                if is_named and not self._shapes:
                    found.append(replace(whole, unit=unit, number=ORDER[min(words)]))
        return found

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


def _label_line(line: FormLine) -> Text:
    return chain_labels(line.owner.label, *line.parts) if not line.owner.columns else line.label


def _find_own_unit(heading: InputCell) -> str:
    """Give the unit in a heading that is otherwise unknown. A short word in brackets may be one."""
    if stated := next(list_stated_units([heading]), None):
        return stated.text
    rest = split_words(heading.text)[1]
    found = re.search(r"[(\[/] ?([a-zA-Z%°]{1,6}|[一-鿿]{1,2}) ?[)\]]?$", rest)
    return found[1] if found else ""


def _spell_layers(line: FormLine) -> set[str]:
    """Spell a layer together with what was measured in it, as in 0-5cm坚实度."""
    if line.owner.leaf.shape != "push":
        return set()
    names = list_spellings(line.owner.label) | make_word_set(SERIES["push"]["pressure_kpa"][1])
    layer = squeeze(line.label.en)
    return {each for name in names for each in (layer + name, name + layer)}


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
