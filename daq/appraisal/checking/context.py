"""All that a method has at hand while it works out one check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from daq.appraisal.checking.budget import Budget, InstrumentTerm
from daq.appraisal.checking.field_reader import FieldReader
from daq.appraisal.checking.findings import Findings, Working
from daq.appraisal.maths.exact import mean
from daq.appraisal.outline.forms import FormField, Path
from daq.appraisal.outline.limits import Bounds, Limit
from daq.appraisal.outline.model import Outline
from daq.appraisal.questions import Doubt
from daq.appraisal.record.calibration import check_calibration, find_greatest_error
from daq.appraisal.record.leaves import find_typos, walk_leaves
from daq.appraisal.record.model import Record, Source
from daq.appraisal.record.values import is_blank
from daq.appraisal.results import Remark, Row, make_remark, prefix_remark, to_place
from daq.base.text import Message, say

#: For each measurement, the reasons why the site's conditions rule it out.
Voids = Mapping[str, Sequence[Message]]
_MOST_DOUBTS_SHOWN = 2


@dataclass
class Origins:
    """Where the values that a check has read came from, and the ids of their instruments."""

    sources: list[Source] = field(default_factory=list)
    instruments: list[str] = field(default_factory=list)
    instruments_by_field: dict[str, list[str]] = field(default_factory=dict)
    calibration_gaps: list[Message] = field(default_factory=list)


class CheckContext:
    """One check at work on one record.

    A method reads through `fields`, puts reasons into `findings` and figures into `working`,
    and names its sources of uncertainty in `budget`.
    `bounds` are the limit in numbers. `limit` is set where they are not the whole requirement.
    """

    def __init__(
        self,
        outline: Outline,
        record: Record,
        voids: Voids | None = None,
        open_doubts: Sequence[Doubt] = (),
    ) -> None:
        self.outline, self.record, self.voids = outline, record, voids or {}
        self.edition, self.open_doubts = outline.edition, open_doubts
        self.findings, self.working, self.origins = Findings(), Working(), Origins()
        self.fields = FieldReader(outline, record, self.findings)
        self.budget = Budget()
        self.bounds = Bounds()
        self.limit: Limit | None = None

    def add_accuracy(
        self, name: str, reading: Fraction, sensitivity: Fraction | float = 1, unit: str = ""
    ) -> None:
        """Add the accuracy of the instrument behind the field `name` to the budget."""
        field = self.fields.get_field(name)
        term = InstrumentTerm(
            name, field.label, unit or field.leaf.unit, reading, float(sensitivity)
        )
        self.budget.instruments.append(term)

    def add_mean(
        self, name: str, readings: Sequence[Fraction], sensitivity: Fraction | int = 1
    ) -> None:
        """Add the scatter and the accuracy of the mean of a field's readings to the budget."""
        field = self.fields.get_field(name)
        if readings:
            self.budget.add_mean(field.label, readings, field.leaf.unit, sensitivity)
            self.add_accuracy(name, mean(readings), sensitivity)

    def find_error(self, term: InstrumentTerm) -> Fraction | None:
        """Give the greatest error that a term's instruments state. Call `trace_fields` first."""
        ids = self.origins.instruments_by_field.get(term.name, ())
        used = (each for each in self.record.instruments if each.id in ids)
        errors = [find_greatest_error(each, term.unit, term.reading) for each in used]
        return None if None in errors else max(filter(None, errors), default=None)

    def trace_fields(self) -> None:
        """Add what doubts, sources, instruments and the site say about the fields read."""
        self._add_doubts()
        for name, needs_instrument in self.fields.used.items():
            form, key = name.split(".")
            field, value = self.fields.get_field(name), self.record.values(form).get(key)
            self.findings.warnings += find_typos(self.outline, self.record, form, key)
            if form not in self.outline.measurements:
                continue
            sources = [s for s in self.record.sources.get(form, ()) if s.path[:1] in ((), (key,))]
            for source in sources:
                self._add_source(form, field, source)
            if not is_blank(value):
                self.findings.invalid += self.voids.get(form, ())
            if needs_instrument:
                leaves = walk_leaves(field, value, (key,))
                fitness = check_calibration(self.outline, self.record, form, leaves, sources)
                self.origins.instruments += fitness.instruments
                self.origins.instruments_by_field[name] = fitness.instruments
                self.findings.invalid += fitness.invalid
                self.findings.warnings += fitness.warnings
                self.origins.calibration_gaps += fitness.gaps

    def make_branch(self) -> "CheckContext":
        """Make the context of one row, which is judged by itself and then given to `add_row`."""
        return CheckContext(self.outline, self.record, self.voids, self.open_doubts)

    def add_row(self, branch: "CheckContext", **row: Any) -> None:
        """Judge a branch, and keep it as a `Row` with these other fields."""
        branch.trace_fields()
        verdict, reasons = branch.findings.decide()
        self.findings.rows.append(Row(verdict=verdict, reasons=reasons, **row))
        self.fields.used = dict.fromkeys(branch.fields.used, False) | self.fields.used
        self.findings.warnings += branch.findings.warnings
        self.origins.instruments += branch.origins.instruments
        self.origins.calibration_gaps += branch.origins.calibration_gaps

    def _add_doubts(self) -> None:
        """Make the check invalid for each open doubt about a field that it has read."""
        read = {to_place(name) for name in (*self.fields.used, *self.fields.consulted)}
        by_field: dict[Path, list[Doubt]] = {}
        for doubt in self.open_doubts:
            if not read.isdisjoint(place[:2] for place in (doubt.about, *doubt.others)):
                by_field.setdefault(doubt.about[:2], []).append(doubt)
        for place, doubts in by_field.items():
            shown = doubts[:_MOST_DOUBTS_SHOWN]
            self.findings.invalid += (make_remark(each.reason, each.about) for each in shown)
            if more := len(doubts) - len(shown):
                self.findings.invalid.say("doubt.more", place, n=more)

    def _add_source(self, form: str, field: FormField, source: Source) -> None:
        def locate(message: Message) -> Remark:
            number = "".join(f" {step + 1}" for step in source.path[1:2] if isinstance(step, int))
            name = say("reason.place", field=field.label, n=number)
            return make_remark(prefix_remark(name, message), (form, *source.path))

        self.origins.sources.append(source)
        self.findings.invalid += map(locate, source.problems)
        self.findings.warnings += map(locate, source.warnings)
        if source.pending or source.running:
            code = "reason.running" if source.running else "reason.pending"
            self.findings.pending.append(locate(say(code)))
