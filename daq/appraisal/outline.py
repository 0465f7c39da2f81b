"""An outline, once read and checked."""

from dataclasses import dataclass
from functools import cached_property

from daq.appraisal.calibration import Accuracy
from daq.appraisal.checks.check import Check
from daq.appraisal.forms import Form, Labelled
from daq.appraisal.results import Unclear
from daq.appraisal.specification import ChangeRow
from daq.text import Text
from daq.validation import Model

OWN_FORMS = ("report", "machine", "design")
COVERED = "covered_models"


class Covering(Labelled):
    """A covered model shares the design values `same`, and has no more of `largest`."""

    clause: str
    how: Text | None = None
    same: tuple[str, ...]
    largest: str


class ChangeTable(Model):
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


@dataclass(frozen=True, eq=False)
class Outline:
    """`text` is TOML that holds all of it, for `parse_outline`. `forms` are in working order."""

    id: str
    label: Text
    number: str
    text: str
    indicators: dict[str, Text]
    forms: dict[str, Form]
    items: dict[str, Check]
    conditions: dict[str, Check]
    requirements: dict[str, Check]
    accuracy: tuple[Accuracy, ...]
    covering: Covering | None
    changes: ChangeTable | None
    unclear: dict[str, Unclear]

    @cached_property
    def measurements(self) -> dict[str, Form]:
        return {name: form for name, form in self.forms.items() if name not in OWN_FORMS}

    def summary(self) -> OutlineSummary:
        return OutlineSummary(id=self.id, label=self.label, number=self.number)

    def description(self) -> OutlineDescription:
        return OutlineDescription(
            **dict(self.summary()), indicators=self.indicators, forms=self.forms
        )
