"""The numbers within a field's value, whatever its shape, and those that look like a unit slip."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from daq.appraisal.forms import FormField, Path
from daq.appraisal.results import Remark, remark
from daq.appraisal.values import is_blank
from daq.methods.exact import plain
from daq.text import say
from daq.validation import dotted


class Leaf(NamedTuple):
    path: Path
    field: FormField
    numbers: list[float]


def levels_of(run: Any) -> list[float]:
    levels = run["levels_db"] if isinstance(run, dict) else run
    return [each for each in (levels if isinstance(levels, list) else [levels]) if each is not None]


def profile_of(push: dict[str, Any]) -> list[list[float]]:
    return [pair for pair in push.get("profile", ()) if None not in pair]


def leaves(field: FormField, value: Any, path: Path) -> Iterator[Leaf]:
    """Each measured value. Of a profile only the peak counts, since every push starts from zero."""
    if is_blank(value) or (isinstance(value, str | bool) and field.shape != "datetime"):
        return
    if field.entry:
        for index, entry in enumerate(value):
            yield from leaves(field.entry, entry, (*path, index))
    elif field.columns:
        for index, row in enumerate(value):
            for key, cell in (row or {}).items():
                yield from leaves(field.columns[key], cell, (*path, index, key))
    elif field.shape == "push":
        peak = sorted(pressure for _, pressure in profile_of(value))[-1:]
        yield Leaf(path, field, peak or levels_of(value.get("layers_kpa")))
    else:
        yield Leaf(path, field, levels_of(value) if field.shape in ("number", "levels") else [])


def slips(form: str, key: str, field: FormField, value: Any) -> list[Remark]:
    """One warning for the field, at the first value outside its plausible range."""
    for leaf in leaves(field, value, (form, key)):
        if leaf.field.plausible:
            least, most = leaf.field.plausible
            for number in leaf.numbers:
                if not least <= number <= most:
                    usual = f"{plain(least)}–{plain(most)} {leaf.field.unit}"
                    given = f"{plain(number)} {leaf.field.unit}"
                    details = {"at": dotted(leaf.path), "given": given, "usual": usual}
                    return [remark(say("record.slip", field=field.label, **details), leaf.path)]
    return []
