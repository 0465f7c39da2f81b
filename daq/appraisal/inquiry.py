"""One check's view of a record. It notes what was read, what is lacking and what was found."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from daq.appraisal.calibration import trace
from daq.appraisal.forms import LACKING, FormField, Path, When, applies
from daq.appraisal.limits import Bounds
from daq.appraisal.readings import leaves, slips
from daq.appraisal.results import (
    Figure,
    Limit,
    Part,
    Plot,
    Progress,
    Remark,
    Row,
    Verdict,
    place_of,
    remark,
)
from daq.appraisal.values import is_blank
from daq.methods.exact import exact, rounded
from daq.text import Message, Text, joined, say

if TYPE_CHECKING:
    from daq.appraisal.outline import Outline
    from daq.appraisal.record import Record, Source

Voids = Mapping[str, Sequence[Message]]


class Inquiry:
    """A field is named `form.key`. `voids` say why the site rules out a measurement."""

    def __init__(self, outline: "Outline", record: "Record", voids: Voids | None = None) -> None:
        self.outline, self.record, self.voids = outline, record, voids or {}
        self.read: dict[str, bool] = {}  # whether the field's instrument matters to this check
        self.pending: list[Message] = []
        self.invalid: list[Message] = []
        self.failed: list[Message] = []  # fails whatever else is still to be measured
        self.missing: list[Message] = []
        self.warnings: list[Message] = []
        self.figures: list[Figure] = []
        self.rows: list[Row] = []
        self.plots: list[Plot] = []
        self.progress: list[Progress] = []
        self.sources: list[Source] = []
        self.instruments: list[str] = []
        self.bounds = Bounds()
        self.limit: Limit | None = None  # where the bounds are not the whole requirement
        self.printed = ""  # where the value is not the whole result

    def field(self, name: str) -> FormField:
        form, key = name.split(".")
        return self.outline.forms[form].fields[key]

    def given(self, name: str, traced: bool = True) -> Any:
        """The field's value, which may be None."""
        form, key = name.split(".")
        self.read[name] = traced or self.read.get(name, False)
        return self.record.values(form).get(key)

    def required(self, name: str) -> Any:
        """The field's value. If there is none, the check is `missing`."""
        value = self.given(name)
        absent = is_blank(value) or value == LACKING
        if name.split(".")[0] in self.outline.measurements:
            self.progress.append(Progress(field=name, had=int(not absent), needed=1))
        if absent:
            self.lacks(name)
        return None if absent else value

    def lacks(self, name: str) -> None:
        code = "reason.no_design_value" if name.startswith("design.") else "reason.not_entered"
        self.missing.append(remark(say(code, field=self.field(name).label), _place(name)))

    def number(self, name: str) -> Fraction | None:
        value = self.required(name)
        return None if value is None else exact(value)

    def entries(self, name: str) -> dict[int, Any]:
        """A list's or table's entries that are not blank, by their number from 1."""
        return {n: each for n, each in enumerate(self.given(name) or (), 1) if not is_blank(each)}

    def count(self, name: str, had: int) -> None:
        """Holds the number of whole readings to what the outline asks for."""
        field = self.field(name)
        form, _, key = field.count_from.partition(".")
        stated = self.record.values(form).get(key)
        needed = max(field.count, stated if isinstance(stated, int) else 0)
        self.progress.append(Progress(field=name, had=had, needed=needed))
        if not had and needed:
            self.lacks(name)
        elif had < needed:
            too_few = say("reason.too_few", field=field.label, had=had, needed=needed)
            self.missing.append(remark(too_few, _place(name)))

    def numbers(self, name: str) -> list[Fraction]:
        """A list's readings, or a single number as a list of one."""
        if self.field(name).shape == "number":
            value = self.number(name)
            return [] if value is None else [value]
        numbers = [exact(each) for each in self.entries(name).values()]
        self.count(name, len(numbers))
        return numbers

    def total(self, name: str) -> Fraction:
        """A list's sum, in which a blank cannot be passed over."""
        numbers, entries = self.numbers(name), self.given(name)
        if entries is None:
            self.lacks(name)
        elif None in entries:
            self.unfinished(name, entries.index(None) + 1)
        return sum(numbers, Fraction(0))

    def whole_rows(self, name: str, *keys: str) -> dict[int, list[Any]]:
        """Those columns of each row that has them all. Any other row makes the check `missing`."""
        rows = {}
        for number, row in self.entries(name).items():
            blank = [key for key in keys if row.get(key) is None]
            if blank:
                labels = joined(self.field(name).columns[key].label for key in blank)
                field = self.field(name).label
                message = say("reason.blank_cells", field=field, n=number, cells=labels)
                self.missing.append(remark(message, _place(name, number)))
            else:
                rows[number] = [row[key] for key in keys]
        return rows

    def unfinished(self, name: str, number: int) -> None:
        message = say("reason.unfinished", field=self.field(name).label, n=number)
        self.missing.append(remark(message, _place(name, number)))

    def applies(self, when: When) -> bool | None:
        """As `forms.applies`; when the design does not say, the check is `missing`."""
        answer = applies(when, self.record.design)
        if answer is None:
            for key in (key for alternative in when for key in alternative):
                if self.record.design.get(key) in (None, LACKING):
                    self.lacks(f"design.{key}")
        return answer

    def figure(
        self, key: str, value: Fraction | float, unit: str, decimals: int, part: Text | None = None
    ) -> None:
        self.figures.append(figure(f"figure.{key}", value, unit, decimals, part))

    def trace(self) -> None:
        """Adds what the sources, the instruments and the site say about the fields read."""
        for name, traced in self.read.items():
            form, key = name.split(".")
            field, value = self.field(name), self.record.values(form).get(key)
            self.warnings += slips(form, key, field, value)
            if form not in self.outline.measurements:
                continue
            sources = [s for s in self.record.sources.get(form, ()) if s.path[:1] in ((), (key,))]
            self.sources += sources
            for source in sources:
                self.invalid += [_at(form, field, source, each) for each in source.problems]
                self.warnings += [_at(form, field, source, each) for each in source.warnings]
                if source.pending or source.running:
                    waiting = say("reason.running" if source.running else "reason.pending")
                    self.pending.append(_at(form, field, source, waiting))
            if not is_blank(value):
                self.invalid += self.voids.get(form, ())
            if traced:
                trace(self, form, leaves(field, value, (key,)), sources)

    def branch(self) -> "Inquiry":
        """For one row, which is judged by itself and then given to `add_row`."""
        return Inquiry(self.outline, self.record, self.voids)

    def add_row(self, branch: "Inquiry", **row: Any) -> None:
        branch.trace()
        verdict, reasons = branch.outcome()
        self.rows.append(Row(verdict=verdict, reasons=reasons, **row))
        self.read = dict.fromkeys(branch.read, False) | self.read
        self.warnings += branch.warnings
        self.instruments += branch.instruments

    def outcome(self) -> tuple[Verdict, list[Message]]:
        """The verdict apart from the limit, and its reasons."""
        by_row: Mapping[Verdict, list[Row]] = {
            verdict: [row for row in self.rows if row.verdict == verdict]
            for verdict in ("fail", "invalid", "missing")
        }
        failed_rows = [reason for row in by_row["fail"] for reason in row.reasons]
        invalid = self.invalid + [reason for row in by_row["invalid"] for reason in row.reasons]
        missing = list(self.missing)
        if by_row["missing"]:
            labels = joined(row.label for row in by_row["missing"][:3])
            missing.append(say("reason.rows_missing", n=len(by_row["missing"]), first=labels))
        ranked: tuple[tuple[Verdict, list[Message]], ...] = (
            ("fail", failed_rows),
            ("missing", self.pending),
            ("invalid", invalid),
            ("fail", self.failed),
            ("missing", missing),
        )
        for verdict, reasons in ranked:
            if reasons:
                return verdict, list(dict.fromkeys(reasons))
        return "pass", []


def figure(
    code: str, value: Fraction | float, unit: str, decimals: int, part: Text | None = None
) -> Figure:
    """`code` is that of its label, and ends in its key."""
    number = value if isinstance(value, Fraction) else exact(value)
    printed = rounded(number, decimals)
    key, label = code.partition(".")[2], say(code)
    return Figure(
        key=key,
        label=label,
        part=part,
        value=float(value),
        printed=printed,
        unit=unit,
        about=place_of(part),
    )


def entry_of(name: str, noun: str, number: int) -> Part:
    """Entry `number`, from 1, of the field `name`. `noun` is such as "run" or "point"."""
    words = say(f"figure.{noun}", n=number)
    return Part(en=words.en, zh=words.zh, about=_place(name, number))


def _place(name: str, number: int | None = None) -> Path:
    return (*name.split("."), *([] if number is None else [number - 1]))


def _at(form: str, field: FormField, source: "Source", message: Message) -> Remark:
    number = "".join(f" {step + 1}" for step in source.path[1:2] if isinstance(step, int))
    name = say("reason.place", field=field.label, n=number)
    return remark(about(name, message), (form, *source.path))


def about(part: Text, message: Message) -> Remark:
    """The message behind the name of what it speaks of, under its own code."""
    whole = say("reason.about", part=part, message=message)
    return Remark(en=whole.en, zh=whole.zh, code=message.code, about=place_of(part))
