"""Flatten a form into lines of cells, as sheets and tables hold it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

from daq.appraisal.maths.exact import format_number
from daq.appraisal.outline.forms import NO_TEXT, Form, FormField, Path, Slot
from daq.appraisal.outline.model import Outline
from daq.base.text import Text, say
from daq.station.equipment import Quantity

EACH = -1  # in a pattern, the index that runs along the line
INSTRUMENTS = "_instruments"  # no key of an outline begins so
CONFIRMATIONS = "_confirmations"
_LOG = "nmea"


@dataclass(frozen=True, eq=False)
class FormLine:
    """One row or column of cells that holds a form's field, or a part of one.

    `field` describes one cell. `owner` is the form's field that the line is part of.

    `parts` name the line within its owner. A pattern with two of EACH is a list of lists, and
    stands for as many lines as that has entries.
    """

    pattern: Path
    field: FormField
    owner: FormField
    parts: tuple[Text, ...] = ()

    @property
    def key(self) -> str:
        """The line's name in a sheet, such as `samples[].fine_kg`."""
        steps = (f".{s}" if isinstance(s, str) else f"[{s}]" for s in self.pattern)
        return "".join(steps).replace(f"[{EACH}]", "[]").removeprefix(".")

    @property
    def depth(self) -> int:
        """The number of indexes that a cell needs: 0 for one value, 1 for a list, 2 for lists."""
        return self.pattern.count(EACH)

    @property
    def label(self) -> Text:
        return chain_labels(*self.parts) if self.parts else self.owner.label

    @property
    def row_list(self) -> FormField:
        """The list whose readings one row of cells holds."""
        return self.owner.entry if self.depth == 2 and self.owner.entry else self.owner

    @property
    def names_log(self) -> bool:
        """Whether its cells hold the names of a receiver's logs, and not values."""
        return self.pattern[-1] == _LOG and self.owner.leaf.shape == "track"

    def make_path(self, *indexes: int) -> Path:
        """Return the path of one cell, with `indexes` in place of each EACH."""
        rest = iter(indexes)
        return tuple(next(rest) if step == EACH else step for step in self.pattern)


def chain_labels(*texts: Text) -> Text:
    """Join labels with colons, leaving out the empty ones."""
    return Text(
        en=": ".join(t.en for t in texts if t.en), zh="：".join(t.zh for t in texts if t.zh)
    )


def list_lines(form: Form) -> list[FormLine]:
    """List the lines of all of a form's fields, in order."""
    return [
        FormLine(pattern, cell, field, parts)
        for key, field in form.fields.items()
        for pattern, cell, parts in _split_field(field, (key,), ())
    ]


_Part = tuple[Path, FormField, tuple[Text, ...]]


def _split_field(field: FormField, pattern: Path, parts: tuple[Text, ...]) -> Iterator[_Part]:
    """Yield the pattern, the cell's field and the labels of each line of one field."""
    if field.entry or field.columns:
        for index, name in _list_entries(field, pattern):
            if field.entry:
                yield from _split_field(field.entry, (*pattern, index), (*parts, *name))
            for key, column in field.columns.items():
                yield from _split_field(
                    column, (*pattern, index, key), (*parts, *name, column.label)
                )
    elif field.shape == "push":
        for index, (top, bottom) in enumerate(field.layers_cm):
            layer = f"{format_number(top)}–{format_number(bottom)} cm"
            cell = FormField(shape="number", unit="kPa")
            yield (*pattern, "layers_kpa", index), cell, (*parts, Text(en=layer, zh=layer))
    elif field.shape == "position":
        for index, axis in enumerate((say("sheet.latitude"), say("sheet.longitude"))):
            cell = FormField(shape="number", unit="°", hint=say("sheet.degrees"))
            yield (*pattern, index), cell, (*parts, axis)
    elif field.shape == "track":
        cell = FormField(shape="text", hint=say("sheet.log_hint"))
        yield (*pattern, _LOG), cell, (*parts, say("sheet.log"))
        for key in ("trim_start_m", "trim_end_m"):
            cell = FormField(shape="number", unit="m", optional=True)
            yield (*pattern, key), cell, (*parts, say(f"sheet.{key}"))
    else:
        yield pattern, field, parts


def _list_entries(field: FormField, pattern: Path) -> list[tuple[int, tuple[Text, ...]]]:
    """List the index and label of each entry that needs its own line, or else just EACH."""
    if field.slots:
        return [(index, (slot.label,)) for index, slot in enumerate(field.slots)]
    is_flat = field.entry is not None and not (field.entry.entry or field.entry.columns)
    if EACH not in pattern or (pattern[1:] == (EACH,) and is_flat):
        return [(EACH, ())]
    return [(i, (Text(en=str(i + 1), zh=str(i + 1)),)) for i in range(max(field.count, 1))]


def list_forms(outline: Outline) -> dict[str, Form]:
    """Return the outline's forms, with one for the instruments and one for confirmations."""
    forms = list(outline.forms.items())
    forms.insert(3, (INSTRUMENTS, _build_instruments_form()))
    return dict([*forms, (CONFIRMATIONS, _build_confirmations_form(outline))])


def _build_confirmations_form(outline: Outline) -> Form:
    """Build the form in which a field sheet confirms doubted values, each by its tab and value."""
    tabs = {name: form.label for name, form in outline.forms.items()}
    columns = {"place": FormField(label=say("sheet.confirm_place"), shape="choice", choices=tabs)}
    for key in ("value", "who", "why"):
        columns[key] = FormField(label=say(f"sheet.confirm_{key}"), shape="text")
    return _build_table_form("confirmations", columns)


def _build_instruments_form() -> Form:
    """Build the form in which a field sheet lists the instruments."""
    number = FormField(label=NO_TEXT, shape="number", minimum=-1e9)
    ends = tuple(Slot(label=say(f"sheet.{end}")) for end in ("from", "to"))
    quantities: dict[str, Text] = {
        name: say(f"sheet.quantity_{name}") for name in get_args(Quantity) if name
    }
    text = FormField(shape="text")
    columns = {
        "id": text,
        "name": text,
        "quantity": FormField(shape="choice", choices=quantities),
        "model": text,
        "serial_number": text,
        "unit": text,
        "range": FormField(shape="list", entry=number, slots=ends),
        "accuracy": FormField(shape="number", positive=True),
        "accuracy_unit": text,
        "accuracy_class": FormField(shape="number", whole=True),
        "certificate": text,
        "expires": FormField(shape="date"),
    }
    labelled = {
        key: field.model_copy(update={"label": say(f"sheet.instrument_{key}")})
        for key, field in columns.items()
    }
    return _build_table_form("instruments", labelled)


def _build_table_form(key: str, columns: dict[str, FormField]) -> Form:
    label = say(f"sheet.{key}")
    table = FormField(label=label, shape="table", columns=columns, count=0)
    return Form(label=label, how=say(f"sheet.{key}_how"), fields={key: table})
