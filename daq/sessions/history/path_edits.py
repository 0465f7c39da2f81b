"""Values at paths within a form. Nothing here changes its arguments."""

from collections.abc import Iterator, Mapping
from typing import Any

from daq.appraisal.outline.forms import Form, FormField, Path
from daq.appraisal.record.values import get_value, is_blank
from daq.sessions.history.events import Edit

_WHOLE = FormField(shape="text")
_LAYERS = FormField(shape="list", entry=_WHOLE)


def overlaps(one: Path, other: Path) -> bool:
    return one[: len(other)] == other[: len(one)]


def put_value(data: Any, path: Path, value: Any, placeholder: bool = False) -> Any:
    """Give `data` with `value` at `path`, or None if that leaves nothing."""
    if not path:
        return value
    step, inner = path[0], put_value(get_value(data, path[:1]), path[1:], value, placeholder)
    if isinstance(step, str):
        row = (data if isinstance(data, dict) else {}) | {step: inner}
        return {key: each for key, each in row.items() if each is not None} or None
    entries = list(data) if isinstance(data, list) else []
    entries += [None] * (step + 1 - len(entries))
    entries[step] = inner
    if step == len(entries) - 1 and not placeholder:
        while entries and entries[-1] is None:
            entries.pop()
    return entries or None


def find_edits(name: str, form: Form, old: Any, new: Any) -> Iterator[Edit]:
    """Find the edits that turn `old` into `new`, each of one cell or one run of readings."""
    return _find_row_edits(name, form.fields, old, new, ())


def _find_row_edits(
    name: str, fields: Mapping[str, FormField], old: Any, new: Any, path: Path
) -> Iterator[Edit]:
    old, new = old or {}, new or {}
    for key in old | new:
        field = fields.get(key, _WHOLE)
        yield from _find_field_edits(name, field, old.get(key), new.get(key), (*path, key))


def _find_field_edits(
    name: str, field: FormField, old: Any, new: Any, path: Path
) -> Iterator[Edit]:
    if old == new:
        return
    is_text = isinstance(old, str) or isinstance(new, str)  # the mark of a part that is lacking
    if field.shape in ("push", "track") and not is_text:
        yield from _find_row_edits(name, {"layers_kpa": _LAYERS}, old, new, path)
    elif field.shape in ("list", "table") and not is_text:
        says_none, said_none = new == [], old == []  # "no repairs" is not "not entered"
        old, new = old or [], new or []
        for index in reversed(range(max(len(old), len(new)))):
            pair = get_value(old, (index,)), get_value(new, (index,))
            if field.entry:
                yield from _find_field_edits(name, field.entry, *pair, (*path, index))
            else:
                yield from _find_row_edits(name, field.columns, *pair, (*path, index))
            if index == len(old) - 1 >= len(new) and old[index] is None:
                yield Edit(form=name, path=(*path, index))
        if not is_blank(new) and is_blank(new[-1]):  # a reading still to come must not be forgotten
            yield Edit(form=name, path=(*path, len(new) - 1), placeholder=True)
        elif says_none or (said_none and is_blank(new)):
            yield Edit(form=name, path=path, value=[] if says_none else None)
    else:
        yield Edit(form=name, path=path, value=None if is_blank(new) else new)
