"""An outline, once read and checked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from daq.appraisal import editions
from daq.appraisal.outline.agreements import Agreement
from daq.appraisal.outline.check import Check
from daq.appraisal.outline.forms import Form, LabelledModel
from daq.appraisal.outline.specification import ChangeRow
from daq.base.text import Text
from daq.base.validation import Model
from daq.station.equipment import Quantity

OWN_FORMS = ("report", "machine", "design")
COVERED = "covered_models"

Scheme = Literal["promotion", "special"]  # 推广鉴定, 专项鉴定
View = Literal["front_left", "front_right", "rear", "nameplate"]


class AccuracyRow(Model):
    """A row of an outline's accuracy table, for readings `up_to` so many `unit`."""

    quantity: Quantity
    unit: str
    up_to: float | None = None
    accuracy: float | None = None
    accuracy_unit: str = ""
    accuracy_class: int | None = None


class Unclear(Model):
    """A clause that can be read in more than one way, and how it was read."""

    clause: str
    text: Text
    reading: Text


@dataclass(frozen=True)
class ClauseReading:
    """One reading of an unclear clause, with the items as they are judged under it."""

    label: Text
    items: dict[str, Check]


@dataclass(frozen=True)
class OpenClause:
    """An unclear clause that the station may rule on. The first of `readings` is the default.

    `field` names a choice in the record (`form.key`) that is also taken as a ruling.
    """

    readings: dict[str, ClauseReading]
    field: str = ""


class CoveringRule(LabelledModel):
    """When a smaller model is covered: it shares `same`, and has no more of `largest`."""

    clause: str
    how: Text | None = None
    same: tuple[str, ...]
    largest: str


class ChangeTable(Model):
    """The changes that a maker may make to a certified product."""

    clause: str
    rows: tuple[ChangeRow, ...]
    unclear: tuple[str, ...] = ()


class OutlineSummary(Model):
    id: str
    label: Text
    number: str


class OutlineDescription(OutlineSummary):
    indicators: dict[str, Text]
    forms: dict[str, Form]
    photographs: tuple[View, ...] = ()
    external_items: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Outline:
    """One outline, ready to judge by.

    `text` is TOML that holds all of it, for `parse_outline`. `forms` are in the order of work.
    `edition` is that of the rules to judge by. It is never before `first_edition`, under which the
    text was stored.
    """

    id: str
    label: Text
    number: str
    text: str
    indicators: dict[str, Text]
    forms: dict[str, Form]
    items: dict[str, Check]
    conditions: dict[str, Check]
    requirements: dict[str, Check]
    accuracy: tuple[AccuracyRow, ...]
    covering: CoveringRule | None
    changes: ChangeTable | None
    unclear: dict[str, Unclear]
    agreements: dict[str, Agreement]
    open_clauses: dict[str, OpenClause]
    first_edition: int
    edition: int = editions.LATEST
    scheme: Scheme | None = None
    photographs: tuple[View, ...] = ()
    external_clauses: tuple[str, ...] = ()

    @cached_property
    def external_items(self) -> tuple[str, ...]:
        """The items for which another body's result may be taken."""
        starts = tuple(f"{each}." for each in self.external_clauses)
        return tuple(
            key for key, each in self.items.items() if f"{each.clause}.".startswith(starts)
        )

    @cached_property
    def measurements(self) -> dict[str, Form]:
        return {name: form for name, form in self.forms.items() if name not in OWN_FORMS}

    def list_voided(self, condition: str) -> list[str]:
        """List the measurements that are void while a site condition is not met."""
        in_field = (name for name, form in self.measurements.items() if form.in_field)
        return list(self.conditions[condition].voids or in_field)

    def summary(self) -> OutlineSummary:
        return OutlineSummary(id=self.id, label=self.label, number=self.number)

    def description(self) -> OutlineDescription:
        return OutlineDescription(
            **dict(self.summary()),
            indicators=self.indicators,
            forms=self.forms,
            photographs=self.photographs,
            external_items=self.external_items,
        )
