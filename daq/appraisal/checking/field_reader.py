"""Read a record's fields for one check, and note what is missing from them."""

from fractions import Fraction
from typing import Any

from daq.appraisal import editions
from daq.appraisal.checking.findings import Findings
from daq.appraisal.maths.exact import to_fraction
from daq.appraisal.outline.forms import LACKING, FormField, When, applies
from daq.appraisal.outline.model import Outline
from daq.appraisal.record.listed_users import list_not_drawn
from daq.appraisal.record.model import Record
from daq.appraisal.record.values import is_blank
from daq.appraisal.results import Progress, to_place
from daq.base.text import join_texts


class FieldReader:
    """Reads fields by the name `form.key`. What it needs and cannot find goes into `findings`."""

    def __init__(self, outline: Outline, record: Record, findings: Findings) -> None:
        self._outline, self._record, self._findings = outline, record, findings
        #: The fields read so far, and for each whether its instrument matters to the check.
        self.used: dict[str, bool] = {}
        #: Fields that only decided whether, or by which limit, the check applies.
        self.consulted: set[str] = set()
        self.progress: list[Progress] = []

    @property
    def edition(self) -> int:
        return self._outline.edition

    def get_field(self, name: str) -> FormField:
        form, key = name.split(".")
        return self._outline.forms[form].fields[key]

    def read(self, name: str, traced: bool = True) -> Any:
        """Read a field's value, which may be None. With `traced`, its instrument is checked."""
        form, key = name.split(".")
        self.used[name] = traced or self.used.get(name, False)
        return self._record.values(form).get(key)

    def require(self, name: str) -> Any:
        """Read a field's value. If there is none, the check is `missing`."""
        value = self.read(name)
        absent = is_blank(value) or value == LACKING
        if name.split(".")[0] in self._outline.measurements:
            self.progress.append(Progress(field=name, had=int(not absent), needed=1))
        if absent:
            self.note_missing(name)
        return None if absent else value

    def note_missing(self, name: str) -> None:
        """Make the check `missing` for want of this field."""
        code = "reason.no_design_value" if name.startswith("design.") else "reason.not_entered"
        self._findings.missing.say(code, to_place(name), field=self.get_field(name).label)

    def read_number(self, name: str) -> Fraction | None:
        value = self.require(name)
        return None if value is None else to_fraction(value)

    def read_entries(self, name: str) -> dict[int, Any]:
        """Read a list's or table's entries that are not blank, by their number from 1."""
        return {n: each for n, each in enumerate(self.read(name) or (), 1) if not is_blank(each)}

    def check_count(self, name: str, had: int) -> None:
        """Compare the number of whole readings with what the outline asks for."""
        field = self.get_field(name)
        form, _, key = field.count_from.partition(".")
        stated = self._record.values(form).get(key)
        needed = max(field.count, stated if isinstance(stated, int) else 0)
        self.progress.append(Progress(field=name, had=had, needed=needed))
        details = {"field": field.label, "had": had, "needed": needed}
        if not had and needed:
            self.note_missing(name)
        elif had < needed:
            self._findings.missing.say("reason.too_few", to_place(name), **details)
        elif had > needed and field.exact and (stated is not None or not field.count_from):
            self._findings.invalid.say("reason.too_many", to_place(name), **details)

    def read_numbers(self, name: str) -> list[Fraction]:
        """Read a list's readings, or a single number as a list of one."""
        if self.get_field(name).shape == "number":
            value = self.read_number(name)
            return [] if value is None else [value]
        numbers = [to_fraction(each) for each in self.read_entries(name).values()]
        self.check_count(name, len(numbers))
        return numbers

    def read_total(self, name: str) -> Fraction:
        """Add up a list. A blank in it makes the check `missing`."""
        numbers, entries = self.read_numbers(name), self.read(name)
        if entries is None:
            self.note_missing(name)
        elif None in entries:
            self.note_unfinished(name, entries.index(None) + 1)
        return sum(numbers, Fraction(0))

    def read_whole_rows(self, name: str, *keys: str) -> dict[int, list[Any]]:
        """Read these columns of each row. A row that lacks one makes the check `missing`."""
        rows = {}
        for number, row in self._drop_listed_users(self.read_entries(name), name).items():
            blank = [key for key in keys if row.get(key) is None]
            if blank:
                labels = join_texts(self.get_field(name).columns[key].label for key in blank)
                details = {"field": self.get_field(name).label, "n": number, "cells": labels}
                self._findings.missing.say("reason.blank_cells", to_place(name, number), **details)
            else:
                rows[number] = [row[key] for key in keys]
        return rows

    @editions.USERS_NOT_SURVEYED.corrects
    def _drop_listed_users(self, rows: dict[int, Any], name: str) -> dict[int, Any]:
        """Once enough users are surveyed, leave out the rest of the maker's list."""
        if not (listed := list_not_drawn(self.get_field(name), rows)):
            return rows
        numbers = ", ".join(map(str, listed))
        self._findings.warnings.say("reason.not_surveyed", to_place(name), numbers=numbers)
        return {number: row for number, row in rows.items() if number not in listed}

    def note_unfinished(self, name: str, number: int) -> None:
        """Make the check `missing` because entry `number` is not finished."""
        field, place = self.get_field(name).label, to_place(name, number)
        self._findings.missing.say("reason.unfinished", place, field=field, n=number)

    def test_design(self, when: When) -> bool | None:
        """Say whether the design fits `when`. If it does not say, the check is `missing`."""
        answer = applies(when, self._record.design)
        self.consulted.update(f"design.{key}" for alternative in when for key in alternative)
        if answer is None:
            for key in (key for alternative in when for key in alternative):
                if self._record.design.get(key) in (None, LACKING):
                    self.note_missing(f"design.{key}")
        return answer
