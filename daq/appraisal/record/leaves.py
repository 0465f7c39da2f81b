"""Find the numbers within a field's value, whatever its shape."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from daq.appraisal import editions
from daq.appraisal.maths.exact import format_number
from daq.appraisal.outline.forms import FormField, Path
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.model import Record
from daq.appraisal.record.values import is_blank
from daq.appraisal.results import Remark, make_remark
from daq.base.text import say
from daq.base.validation import format_path


class Leaf(NamedTuple):
    """One measured value with its place. A run of levels has several `numbers`."""

    path: Path
    field: FormField
    numbers: list[float]


def list_levels(run: Any) -> list[float]:
    """List a noise run's levels, in whichever form it is given."""
    levels = run["levels_db"] if isinstance(run, dict) else run
    return [each for each in (levels if isinstance(levels, list) else [levels]) if each is not None]


def list_profile(push: Mapping[str, Any]) -> list[list[float]]:
    """List a push's whole (depth, pressure) readings."""
    return [pair for pair in push.get("profile", ()) if None not in pair]


def walk_leaves(field: FormField, value: Any, path: Path) -> Iterator[Leaf]:
    """Yield each measured value. Of a profile only the peak counts, as it starts from zero."""
    if is_blank(value) or (isinstance(value, str | bool) and field.shape != "datetime"):
        return
    if field.entry:
        for index, entry in enumerate(value):
            yield from walk_leaves(field.entry, entry, (*path, index))
    elif field.columns:
        for index, row in enumerate(value):
            for key, cell in (row or {}).items():
                yield from walk_leaves(field.columns[key], cell, (*path, index, key))
    elif field.shape == "push":
        peak = sorted(pressure for _, pressure in list_profile(value))[-1:]
        yield Leaf(path, field, peak or list_levels(value.get("layers_kpa")))
    else:
        yield Leaf(path, field, list_levels(value) if field.shape in ("number", "levels") else [])


@editions.TYPO_WARNINGS.finds
def find_typos(outline: Outline, record: Record, form: str, key: str) -> list[Remark]:
    """Warn of the field's first value that lies outside its plausible range."""
    field = outline.forms[form].fields[key]
    for leaf in walk_leaves(field, record.values(form).get(key), (form, key)):
        if leaf.field.plausible:
            least, most = leaf.field.plausible
            for number in leaf.numbers:
                if not least <= number <= most:
                    usual = f"{format_number(least)}–{format_number(most)} {leaf.field.unit}"
                    given = f"{format_number(number)} {leaf.field.unit}"
                    details = {"at": format_path(leaf.path), "given": given, "usual": usual}
                    return [
                        make_remark(say("record.slip", field=field.label, **details), leaf.path)
                    ]
    return []
