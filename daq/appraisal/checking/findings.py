"""What a check finds: the reasons behind its verdict, and the working behind its value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from daq.appraisal.maths.exact import format_rounded, to_fraction
from daq.appraisal.outline.forms import Path
from daq.appraisal.results import Figure, PassList, Plot, Row, Verdict, get_place, make_remark
from daq.base.text import Message, Text, join_texts, say


class Reasons(list[Message]):
    """The messages that speak for one verdict, or that warn."""

    def say(self, code: str, about: Path = (), /, **details: object) -> None:
        """Add the message `code`. With a place that it is `about`, it is a remark."""
        message = say(code, **details)
        self.append(make_remark(message, about) if about else message)


@dataclass
class Findings:
    """The reasons for a check's verdict, by the verdict that each leads to."""

    pending: Reasons = field(default_factory=Reasons)  # samples are still on their way
    invalid: Reasons = field(default_factory=Reasons)
    failed: Reasons = field(default_factory=Reasons)  # whatever else is still to be measured
    missing: Reasons = field(default_factory=Reasons)
    warnings: Reasons = field(default_factory=Reasons)
    rows: list[Row] = field(default_factory=list)

    def decide(self) -> tuple[Verdict, list[Message]]:
        """Give the verdict apart from the limit, and its reasons."""
        by_row: Mapping[Verdict, list[Row]] = {
            verdict: [row for row in self.rows if row.verdict == verdict]
            for verdict in ("fail", "invalid", "missing")
        }
        failed_rows = [reason for row in by_row["fail"] for reason in row.reasons]
        invalid = self.invalid + [reason for row in by_row["invalid"] for reason in row.reasons]
        missing = list(self.missing)
        if by_row["missing"]:
            labels = join_texts(row.label for row in by_row["missing"][:3])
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


@dataclass
class Working:
    """The figures and plots that show how a value came about.

    `printed` replaces the printed value where that is not the whole result, such as "15–20".
    """

    figures: list[Figure] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    pass_lists: list[PassList] = field(default_factory=list)
    printed: str = ""
    formula: str = ""

    def add_figure(
        self,
        key: str,
        value: Fraction | float,
        unit: str,
        decimals: int,
        part: Text | None = None,
        about: Path = (),
    ) -> None:
        """Add the figure whose label is the message `figure.<key>`."""
        figure = make_figure(f"figure.{key}", value, unit, decimals)
        self.figures.append(
            figure.model_copy(update={"part": part, "about": about or get_place(part)})
        )


def make_figure(code: str, value: Fraction | float, unit: str, decimals: int) -> Figure:
    """Make a figure. `code` is that of its label's message, and ends in the figure's key."""
    number = value if isinstance(value, Fraction) else to_fraction(value)
    printed, key = format_rounded(number, decimals), code.partition(".")[2]
    return Figure(key=key, label=say(code), value=float(value), printed=printed, unit=unit)
