"""Split a measurement's values into labelled series of cells, each marked with its source."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from daq.appraisal.maths.exact import format_number, format_rounded
from daq.appraisal.maths.pushes import average_layers, drop_trailing_zeros
from daq.appraisal.outline.forms import FormField, Path
from daq.appraisal.record.leaves import list_levels, list_profile
from daq.appraisal.record.model import Source
from daq.appraisal.record.values import get_value, is_blank
from daq.base.text import say
from daq.reports.content.wording import BLANK, Wording
from daq.reports.model import TableCell, name_cells

_MOST_PADDED_DECIMALS = 3
_IN_A_ROW = ("number", "choice", "boolean", "push")
_NUMBER = FormField(shape="number")


@dataclass(frozen=True)
class CellSeries:
    """One value, a list, or a table's column. Each cell's `note` names its source."""

    label: str
    field: FormField
    cells: Sequence[TableCell]
    is_list: bool


class SeriesSplitter:
    """Splits the fields of one measurement into series.

    `split` only summarises a value of many numbers, such as a track. `bulk` collects those values
    in full.
    """

    def __init__(self, wording: Wording, sources: Sequence[Source], form: str) -> None:
        self._wording, self._form = wording, form
        self._at: defaultdict[Path, list[Source]] = defaultdict(list)
        self._within: defaultdict[Path, list[Source]] = defaultdict(list)
        for source in sources:
            self._at[source.path].append(source)
            for length in range(len(source.path) + 1):
                self._within[source.path[:length]].append(source)
        self.bulk: list[tuple[str, FormField, Any, str]] = []  # the last is its cells' name

    def split(self, key: str, field: FormField, value: Any) -> list[CellSeries]:
        """Return the series of one field, leaving out those that are wholly blank."""
        found = self._split(self._wording.translate(field.label), field, [((key,), value)], False)
        return [each for each in found if any(cell.note for cell in each.cells)]

    def _split(
        self, label: str, field: FormField, values: list[tuple[Path, Any]], is_list: bool
    ) -> Iterator[CellSeries]:
        """Yield a field's series. If `is_list`, `values` holds its value in each row of a list."""
        wording = self._wording

        def descend(key: str | int) -> list[tuple[Path, Any]]:
            return [((*path, key), get_value(value, (key,))) for path, value in values]

        lists = [value for _, value in values if isinstance(value, list)]
        longest = max(map(len, lists), default=0)
        if field.columns and not is_list:
            rows = [each for index in range(longest) for each in descend(index)]
            for key, column in field.columns.items():
                cells = [((*path, key), get_value(row, (key,))) for path, row in rows]
                yield from self._split(wording.translate(column.label), column, cells, True)
        elif field.entry and (is_list or field.slots or field.entry.shape not in _IN_A_ROW):
            for index in range(longest):
                slot = wording.translate(field.slots[index].label) if field.slots else ""
                name = slot if is_list else wording.join((label, slot), "colon")
                name = name if slot else f"{label} {index + 1}"
                yield from self._split(name, field.entry, descend(index), is_list)
        elif field.entry:
            entries = [each for index in range(longest) for each in descend(index)]
            yield from self._split(label, field.entry, entries, True)
        elif field.shape == "push":
            yield from self._split_layers(label, field, values, is_list)
        else:
            numbered = [(f"{label} {n}" if is_list else label) for n in range(1, len(values) + 1)]
            shown = [
                self._make_cell(name, field, *each, self._name_series(each[0], is_list))
                for name, each in zip(numbered, values, strict=True)
            ]
            yield CellSeries(
                wording.add_unit(label, field.unit), field, _pad_decimals(shown), is_list
            )

    def _split_layers(
        self, label: str, field: FormField, pushes: list[tuple[Path, Any]], is_list: bool
    ) -> Iterator[CellSeries]:
        """Yield a series for each soil layer. A push's profile gives the mean of each layer."""
        layers: list[list[TableCell]] = [[] for _ in field.layers_cm]
        for number, (path, push) in enumerate(pushes, 1):
            profile = list_profile(push or {})
            means = average_layers(drop_trailing_zeros(profile) or profile, field.layers_cm)
            if profile:
                self.bulk.append((f"{label} {number}", field, push, self._name_place(path)))
            for index, (cells, mean) in enumerate(zip(layers, means, strict=True)):
                place = path if profile else (*path, "layers_kpa", index)
                typed = get_value(push, ("layers_kpa", index))
                cell = self._make_cell(
                    label, _NUMBER, place, typed if mean is None else float(mean)
                )
                cell = replace(
                    cell, name=name_cells(self._name_series(path, is_list), "layer", index + 1)
                )
                cells.append(cell if mean is None else replace(cell, text=format_rounded(mean, 1)))
        for (top, bottom), cells in zip(field.layers_cm, layers, strict=True):
            layer = say("figure.layer", top=format_number(top), bottom=format_number(bottom))
            name = self._wording.add_unit(self._wording.join((label, layer), "colon"), field.unit)
            yield CellSeries(name, _NUMBER, _pad_decimals(cells), is_list)

    def _make_cell(
        self, label: str, field: FormField, path: Path, value: Any, name: str = ""
    ) -> TableCell:
        if is_blank(value):
            return TableCell(BLANK, tone="quiet", name=name)
        if isinstance(value, dict | list):
            cell = TableCell(summarise_value(self._wording, field, value))
            self.bulk.append((label, field, value, self._name_place(path)))
        else:
            cell = replace(self._wording.make_value_cell(field, value), name=name)
        return replace(cell, note=self._describe_source(path))

    def _name_place(self, path: Path) -> str:
        return name_cells(self._form, *(s + 1 if isinstance(s, int) else s for s in path))

    def _name_series(self, path: Path, is_list: bool) -> str:
        """Leave out the index along which a series runs: a table's row, or else the last."""
        is_row = len(path) > 2 and isinstance(path[2], str)
        along = (1 if is_row else len(path) - 1) if is_list else None
        return self._name_place(tuple(step for at, step in enumerate(path) if at != along))

    def _describe_source(self, path: Path) -> str:
        """Name the nearest source at or above `path`, and any sources within it."""
        above = (self._at.get(path[:length]) for length in range(len(path), -1, -1))
        sources = [*next(filter(None, above), ()), *self._within.get(path, ())]
        names = (each.kind if each.origin == "instrument" else each.origin for each in sources)
        return self._wording.join(map(self._wording.say, names)) or self._wording.say("typed")


def summarise_value(wording: Wording, field: FormField, value: Any) -> str:
    """Describe a run of samples, or any other value of several parts, in a few words."""
    if isinstance(value, dict) and "fixes" in value:
        trims = [format_number(value.get(key, 0)) for key in ("trim_start_m", "trim_end_m")]
        trimmed = (
            wording.say("trimmed", start=trims[0], end=trims[1]) if trims != ["0", "0"] else ""
        )
        return wording.join((wording.say("fixes_n", n=len(value["fixes"])), trimmed), "semicolon")
    if isinstance(value, dict) and value.get("profile"):
        return wording.say("samples_n", n=len(value["profile"]))
    if field.shape == "levels" and (levels := list_levels(value)):
        least, most = format_number(min(levels)), format_number(max(levels))
        return wording.say("levels", n=len(levels), least=least, most=most)
    parts = list(value.values() if isinstance(value, dict) else value)
    if any(isinstance(each, dict | list) for each in parts) and not isinstance(value, dict):
        return wording.say("samples_n", n=len(parts))
    return ", ".join(
        summarise_value(wording, field, each)
        if isinstance(each, dict | list)
        else wording.make_value_cell(field, each).text
        for each in parts
    )


def _pad_decimals(cells: list[TableCell]) -> list[TableCell]:
    """Give numbers the same count of decimals: 12 beside 12.5 was read as 12.0."""
    decimals = [len(cell.text.partition(".")[2]) for cell in cells if cell.number is not None]
    most = max(decimals, default=0)
    if not 0 < most <= _MOST_PADDED_DECIMALS:
        return cells

    def pad(text: str) -> str:
        whole, _, fraction = text.partition(".")
        return f"{whole}.{fraction:0<{most}}"

    return [cell if cell.number is None else replace(cell, text=pad(cell.text)) for cell in cells]
