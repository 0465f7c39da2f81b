"""What a file holds for a record, and where in the file each value stood."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from daq.appraisal.maths.pushes import drop_trailing_zeros
from daq.appraisal.outline.forms import Form, Path
from daq.appraisal.outline.model import OWN_FORMS, Outline
from daq.appraisal.questions import Confirmation, Ruling
from daq.appraisal.record.model import Source, Values
from daq.appraisal.record.values import MAX_ENTRIES, clean_form, get_value, is_blank
from daq.appraisal.results import PassList
from daq.base.errors import Choice, InputError, Question, TooLargeError
from daq.base.text import Message, Text, say
from daq.base.validation import check_data, describe_unknown, format_path, join_place
from daq.imports.values.cells import InputCell, read_value
from daq.imports.values.form_lines import (
    CONFIRMATIONS,
    INSTRUMENTS,
    FormLine,
    chain_labels,
    list_forms,
)
from daq.imports.values.summaries import refuse_formulas_over, refuse_statistics
from daq.station.equipment import Equipment

MAX_NOTES = 100


@dataclass(frozen=True)
class Target:
    """Where a file of one measurement goes. `path` may stop at a field, or be empty."""

    name: str
    form: Form
    path: Path = ()

    @property
    def label(self) -> Text:
        fields = (self.form.fields[str(key)].label for key in self.path[:1])
        return chain_labels(self.form.label, *fields)


@dataclass
class Upload:
    """The values read from one file, with their sources and their places in the file.

    `values` are by form. Those of `unplaced` (form, key) take the list's next free places.

    `logs` are the NMEA files that a sheet names, by form and path. They have not been read.
    `units` are those that the file gave, by form and key. `notes` say what was passed over.
    `pass_list` is there if a log has several passes, and a preview that `awaits_pass` only lists
    them. `pass_advice` is the key of what to say if the session has this log already. `moves` say
    where a table's rows go in a session.
    """

    source: str
    values: dict[str, Values] = field(default_factory=dict)
    sources: dict[str, list[Source]] = field(default_factory=dict)
    instruments: list[Equipment] = field(default_factory=list)
    instruments_used: dict[str, tuple[str, ...]] = field(default_factory=dict)
    confirmations: list[Confirmation] = field(default_factory=list)
    rulings: dict[str, Ruling] = field(default_factory=dict)
    made_up: bool = False
    unplaced: set[tuple[str, str]] = field(default_factory=set)
    logs: dict[tuple[str, Path], InputCell] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    units: dict[tuple[str, str], str] = field(default_factory=dict)
    pass_list: PassList | None = None
    awaits_pass: bool = False
    pass_advice: str = ""
    moves: dict[tuple[str, str], list[Message]] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    def put(self, form: str, path: Path, value: Any, place: str) -> None:
        """Store one value. Refuse it if the file already gave another for the same path."""
        if value is None:
            return
        if any(isinstance(step, int) and step >= MAX_ENTRIES for step in path):
            raise TooLargeError(say("validation.too_long", max_length=MAX_ENTRIES), place)
        before = get_value(self.values, (form, *path))
        if before is not None and before != value:
            other = self.places.get(format_path((form, *path)), self.source)
            raise InputError(say("imports.given_twice", other=other), place)
        set_value(self.values, (form, *path), value)
        for size in range(len(path) + 1):
            self.places.setdefault(format_path((form, *path[:size])), place)

    def put_line(
        self, form: str, line: FormLine, cells: Sequence[InputCell | None], unit: str, *start: int
    ) -> None:
        """Store the cells of one line.

        `start` holds the indexes of the first cell. All cells of a single value must agree.
        """
        refuse_formulas_over(cells)
        *outer, first = start or (0,)
        kind = "" if line.owner.columns else form
        values = [read_value(cell, line.field, unit, kind) for cell in cells]
        if line.depth and not line.field.whole:
            refuse_statistics(cells, values, line.row_list.count)
        for index, (cell, value) in enumerate(zip(cells, values, strict=True), first):
            if cell and value is None:
                self.note("mark_passed_over", place=cell.place, given=repr(cell.text[:20]))
            elif cell:
                self.put(form, line.make_path(*outer, index), value, cell.place)
        if unit:
            self.units[form, str(line.pattern[0])] = unit

    def put_series(
        self,
        target: Target,
        series: Sequence[Any],
        warnings: Sequence[Sequence[Message]] = (),
        unit: str = "",
    ) -> None:
        """Store whole runs or pushes at a target that `find_series_target` gave."""
        key, start = str(target.path[0]), target.path[1:]
        is_list = target.form.fields[key].entry is not None
        if not is_list and len(series) > 1:
            raise InputError(say("imports.one_place", n=len(series)), self.source)
        if is_list and not start:
            self.unplaced.add((target.name, key))
        if unit:
            self.units[target.name, key] = unit
        for number, value in enumerate(series):
            path = (key, int(start[0] if start else 0) + number) if is_list else (key,)
            self.put(target.name, path, self._drop_padding(value, number + 1), self.source)
            said = tuple(warnings[number]) if warnings else ()
            source = Source(path=path, kind="imported", warnings=said)
            self.sources.setdefault(target.name, []).append(source)

    def note(self, code: str, **details: object) -> None:
        """Say, once, why something in the file is passed over."""
        if len(self.notes) < MAX_NOTES:
            if (message := say(f"imports.{code}", **details)) not in self.notes:
                self.notes.append(message)
        elif len(self.notes) == MAX_NOTES:
            self.notes.append(say("imports.more_notes"))

    def _drop_padding(self, value: Any, number: int) -> Any:
        profile = value.get("profile") if isinstance(value, dict) else None
        kept = drop_trailing_zeros(profile or ())
        if not profile or not kept or len(kept) == len(profile):
            return value
        self.note("zeros_passed_over", n=number, depth=kept[-1][0])
        return {key: each[: len(kept)] for key, each in value.items()}

    def finish(self, outline: Outline) -> None:
        """Check the values against their forms, and mark those with no source as imported."""
        forms = list_forms(outline)
        for name, values in self.values.items():
            try:
                self.values[name] = clean_form(forms[name], values, (name,))
            except InputError as error:
                raise type(error)(error.message, self._find_cell_place(error.place)) from error
        for row, place in self._take_rows(INSTRUMENTS, "instruments"):
            self._add_instrument(row, place)
        for row, place in self._take_rows(CONFIRMATIONS, "confirmations"):
            self.confirmations.append(check_data(Confirmation, row, place))
        for name, values in self.values.items():
            if name not in OWN_FORMS:
                sources = self.sources.setdefault(name, [])
                marked = {source.path[:1] for source in sources}
                unmarked = (key for key in values if not marked & {(), (key,)})
                sources += [Source(path=(key,), kind="imported") for key in unmarked]
        others = self.instruments, self.instruments_used, self.confirmations, self.rulings
        if is_blank(self.values) and not self.logs and not any(others):
            raise InputError(say("imports.nothing"), self.source)

    def _take_rows(self, form: str, key: str) -> list[tuple[Values, str]]:
        """Remove a form that only a sheet has, and give its filled rows with their places."""
        rows = enumerate(self.values.pop(form, {}).get(key, ()))
        return [(row, self._find_cell_place(f"{form}.{key}[{at}]")) for at, row in rows if row]

    def _add_instrument(self, row: Values, place: str) -> None:
        if "range" in row and (len(row["range"]) < 2 or None in row["range"]):
            raise InputError(say("imports.half_a_range"), place)
        instrument = check_data(Equipment, row, place)
        if any(each.id == instrument.id for each in self.instruments):
            raise InputError(say("input.repeated_id", name=instrument.id), place)
        self.instruments.append(instrument)

    def _find_cell_place(self, path: str) -> str:
        """Return the place of the cell that the value at the dotted `path` came from."""
        place = self.places.get(path)
        while not place and (shorter := re.sub(r"[.\[][^.\[]*$", "", path)) != path:
            path, place = shorter, self.places.get(shorter)
        return place if place and place != self.source else join_place(self.source, path)


def set_value(holder: Any, path: Path, value: Any) -> None:
    """Set the value at `path`, making the tables and lists on the way. Pad lists with None."""
    step, *rest = path
    if isinstance(step, int):
        holder += [None] * (step + 1 - len(holder))
    if not rest:
        holder[step] = value
        return
    if get_value(holder, (step,)) is None:
        holder[step] = [] if isinstance(rest[0], int) else {}
    set_value(holder[step], tuple(rest), value)


def find_series_target(outline: Outline, target: Target | None, shape: str, source: str) -> Target:
    """Find the one field, at or within `target`, that takes a `shape`. A list is preferred."""
    forms = {target.name: target.form} if target else outline.measurements
    path = target.path if target else ()
    fitting = [
        (Target(name, form, path or (key,)), each.entry is not None)
        for name, form in forms.items()
        for key, each in form.fields.items()
        if (each.entry or each).shape == shape and path[:1] in ((), (key,))
    ]
    best = [found for found, is_list in fitting if is_list] or [found for found, _ in fitting]
    if len(best) == 1:
        return best[0]
    what = say(f"imports.shape_{shape}")
    if best:
        choices = tuple(Choice(format_path((t.name, *t.path)), t.label) for t in best)
        names = Text(", ".join(c.value for c in choices), "、".join(c.text.zh for c in choices))
        message = say("imports.which_place", what=what, names=names)
        raise InputError(message, source, Question("measurement", choices))
    where = Text(format_path((target.name, *path)), target.label.zh) if target else outline.label
    raise InputError(say("imports.no_place", what=what, where=where), source)


def find_form(outline: Outline, name: str, place: str) -> Form:
    """Return the form called `name`, or raise an error that suggests similar names."""
    form = list_forms(outline).get(name)
    if form is None:
        raise InputError(
            describe_unknown("imports.unknown_measurement", name, outline.forms), place
        )
    return form
