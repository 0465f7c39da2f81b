"""The results of an appraisal. Every number is finite, and `printed` is the one to show."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from daq.appraisal import editions
from daq.appraisal.documents import ExternalResult
from daq.appraisal.outline.forms import Path
from daq.appraisal.outline.limits import Limit
from daq.appraisal.outline.model import Unclear
from daq.appraisal.questions import ClauseQuestion, Doubt
from daq.base.text import Message, Text, say
from daq.base.validation import Model

Verdict = Literal["pass", "fail", "missing", "invalid", "not-applicable"]
Conclusion = Literal["pass", "fail", "incomplete"]
Mark = Literal["made-up", "simulator", "replay"]


@dataclass(frozen=True)
class Remark(Message):
    """A reason or a warning. `about` is the place that it speaks of, if it speaks of one.

    A place is a form, a field, and then any entry from 0: `["noise", "runs_db", 1]` is run 2.
    """

    about: Path = field(default=(), compare=False)  # the same words are said only once


def make_remark(message: Message, about: Path = ()) -> Remark:
    """Turn a message into a remark about a place."""
    if isinstance(message, Remark) and not about:
        return message
    return Remark(en=message.en, zh=message.zh, code=message.code, about=about)


@dataclass(frozen=True)
class EntryName(Text):
    """The name of one entry of a list, such as "Run 2", with its place."""

    about: Path


def get_place(name: Text | None) -> Path:
    """Give the place of an entry's name. Any other text has none."""
    return name.about if isinstance(name, EntryName) else ()


class Figure(Model):
    """A number on the way to a result.

    `part` names its run, point or question. `about` is the place of that entry, as in a remark.
    """

    key: str
    label: Text
    part: Text | None = None
    value: float
    printed: str
    unit: str
    about: Path = ()


class Row(Model):
    """One line of a consistency table, a checklist or a table of product changes."""

    key: str
    clause: str
    label: Text
    unit: str = ""
    requirement: Text
    design: Text | None = None
    found: Text | None = None
    deviation: str = ""
    verdict: Verdict
    reasons: list[Message]


class Series(Model):
    """The points of one line or scatter in a plot."""

    label: Text
    style: Literal["line", "points"]
    x: list[float]
    y: list[float]


class Guide(Model):
    """A horizontal line."""

    label: Text
    y: float


class Plot(Model):
    """A chart. Axis labels include their units, and `about` is the place of the run shown."""

    title: Text
    x_label: Text
    y_label: Text
    y_downward: bool = False
    series: list[Series]
    guides: list[Guide]
    about: Path = ()


class PassSummary(Model):
    """One straight pass of a track. Times are the receiver's, in UTC. `text` says it all."""

    number: int
    start: str
    end: str
    is_towards_b: bool
    length_m: float
    speed_m_s: float
    offset_m: float
    text: Text


class PassList(Model):
    """The passes of the track at `about`, the number of the one `used`, and a `plan` of them."""

    about: Path
    passes: list[PassSummary]
    used: int | None
    plan: Plot


class Progress(Model):
    """How many readings one field, such as `depth.depths_cm`, has and needs."""

    field: str
    had: int
    needed: int


class BudgetLine(Model):
    """One source of uncertainty. `standard` is in `unit`.

    `contribution` is in the result's unit: `standard` times the size of `sensitivity`.
    """

    source: Message
    distribution: Literal["normal", "rectangular"]
    standard: float
    unit: str
    sensitivity: float
    contribution: float


class Uncertainty(Model):
    """The expanded uncertainty U of a result, in its unit. It never changes the verdict.

    `printed` is "y ± U". `lacks` names the readings whose instrument states no accuracy, and so
    is not in the budget. `is_near_limit` holds if the result is within U of a limit.
    """

    expanded: float
    k: int
    budget: list[BudgetLine]
    printed: str
    lacks: list[Text]
    is_near_limit: bool


class ItemResult(Model):
    """The result of one check.

    `value` may be there, as a running figure, while the verdict is `missing` or `invalid`.
    `formula` is the outline's own, if it has one; its inputs are among the `figures`.
    With `calibration_gaps` the verdict is kept, but cannot decide the appraisal.
    `pass_lists` are those of its tracks that hold several passes. With `external`, the result is
    another body's.
    """

    label: Text
    clause: str
    indicator: str | None
    value: float | None
    printed: str
    unit: str
    limit: Limit
    verdict: Verdict
    reasons: list[Remark]
    warnings: list[Remark]
    figures: list[Figure]
    rows: list[Row]
    plots: list[Plot]
    progress: list[Progress]
    measurements: list[str]
    entered: list[Literal["typed", "imported", "captured"]]
    captures: list[int | str]
    instruments: list[str]
    unclear: list[str]
    formula: str = ""
    calibration_gaps: list[Message] = []  # noqa: RUF012 (pydantic copies it)
    pass_lists: list[PassList] = []  # noqa: RUF012
    uncertainty: Uncertainty | None = None
    external: ExternalResult | None = None


class IndicatorResult(Model):
    """The conclusion over the items of one indicator."""

    label: Text
    verdict: Conclusion
    items: list[str]


class CoveredModel(Model):
    """The result for a smaller model. `pass` means that the certificate may cover it."""

    model: str
    verdict: Conclusion
    reasons: list[Message]
    rows: list[Row]


class Results(Model):
    """The results of a whole appraisal.

    `not_applicable` names the forms (`depth`) and fields (`design.track_gauge_mm`) to hide.
    `doubts` include those that were confirmed. `rules` is the version of the rules of judging.
    """

    outline: str
    verdict: Conclusion
    reasons: list[Message]
    rule: Text
    marks: list[Mark]
    warnings: list[Remark]
    indicators: dict[str, IndicatorResult]
    items: dict[str, ItemResult]
    conditions: dict[str, ItemResult]
    requirements: dict[str, ItemResult]
    covered_models: list[CoveredModel]
    unclear: dict[str, Unclear]
    not_applicable: list[str]
    rules: int = editions.FIRST
    doubts: list[Doubt] = []  # noqa: RUF012
    rulings: dict[str, ClauseQuestion] = {}  # noqa: RUF012

    @property
    def judged(self) -> list[ItemResult]:
        """The items, the conditions and the requirements."""
        return [*self.items.values(), *self.conditions.values(), *self.requirements.values()]

    @property
    def open_doubts(self) -> list[Doubt]:
        return [each for each in self.doubts if not each.confirmation]

    @property
    def awaits_ruling(self) -> bool:
        return not all(each.is_ruled for each in self.rulings.values())


class Changes(Model):
    """The result of comparing two designs.

    In each row `design` is the old value and `found` the new. `pass` means allowed.
    """

    outline: str
    verdict: Conclusion
    reasons: list[Message]
    rows: list[Row]
    unclear: dict[str, Unclear]


def conclude(verdicts: Iterable[str]) -> Conclusion:
    """Combine verdicts: one fail fails all, and otherwise any gap makes them incomplete."""
    found = set(verdicts)
    if "fail" in found:
        return "fail"
    return "incomplete" if found & {"missing", "invalid", "incomplete"} else "pass"


def name_entry(name: str, noun: str, number: int) -> EntryName:
    """Name entry `number`, from 1, of the field `name`. `noun` is such as "run" or "point"."""
    words = say(f"figure.{noun}", n=number)
    return EntryName(en=words.en, zh=words.zh, about=to_place(name, number))


def to_place(name: str, number: int | None = None) -> Path:
    """Give the place of the field `form.key`, or of its entry `number`, counted from 1."""
    return (*name.split("."), *([] if number is None else [number - 1]))


def prefix_remark(part: Text, message: Message) -> Remark:
    """Put the name of what a message speaks of in front of it. Its code stays."""
    whole = say("reason.about", part=part, message=message)
    return Remark(en=whole.en, zh=whole.zh, code=message.code, about=get_place(part))
