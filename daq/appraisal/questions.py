"""What the results ask of a person, and the answers that a record holds."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from daq.appraisal.outline.forms import Path
from daq.base.text import Message, Text
from daq.base.validation import Model

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]
Scalar = bool | float | Annotated[str, Field(max_length=2000)]


class Confirmation(Model):
    """A person's word that a doubted value is right. It holds only for that very `value`.

    `place` is the value's own, such as `depth.depths_cm[3]`, or the field or form that it is in.
    `value` may list several. With `against`, the doubt's other values must be unchanged too.
    """

    place: Annotated[str, Field(max_length=200)]
    value: Scalar | Annotated[list[Scalar], Field(max_length=1000)]
    who: Name
    why: Reason
    against: Annotated[str, Field(max_length=64)] | None = None


class Replacement(Model):
    """A value that might be put at a place. None clears the place."""

    place: Path
    value: Any


class Fix(Model):
    """What was probably meant. It is only ever offered, never applied."""

    label: Text
    replacements: list[Replacement]


class Doubt(Model):
    """A value that is questioned. Until it has a `confirmation`, what rests on it is invalid.

    `rule` is `plausible`, `fellows`, `essential`, `unused`, the key of an agreement, or one about a
    push or a noise run, such as `push_speed` or `meter_rate`. For a whole list, `value` is the
    figure that `reason` quotes, such as its sum. `others` are the places that it was held against,
    and `against` is a digest of all those values. `finding` is the `reason` without the guess at
    what was meant.
    """

    rule: str
    about: Path
    value: Scalar
    label: Text
    printed: Text
    unit: str = ""
    finding: Text
    reason: Message
    fix: Fix | None = None
    others: list[Path] = []  # noqa: RUF012 (pydantic copies it)
    against: str = ""
    confirmation: Confirmation | None = None


class Ruling(Model):
    """The reading that a person chose for an unclear clause, for one test or for the station."""

    reading: Annotated[str, Field(max_length=60)]
    who: Name
    why: Annotated[str, Field(max_length=1000)] = ""
    scope: Literal["test", "station"] = "test"


class ItemOutcome(Model):
    """An item's result under one reading of a clause."""

    label: Text
    printed: str
    unit: str
    verdict: str


class ReadingOutcome(Model):
    """What one reading of a clause makes of this test."""

    label: Text
    items: dict[str, ItemOutcome]


class ClauseQuestion(Model):
    """An unclear clause whose reading matters to this test. `applied` gives the verdict.

    While it is not `is_ruled`, that is the default reading, and the report is a draft.
    """

    clause: str
    text: Text
    readings: dict[str, ReadingOutcome]
    applied: str
    is_ruled: bool
    ruling: Ruling | None = None
