"""Methods for the user survey. `of` is the table of the users' answers."""

from fractions import Fraction
from typing import Any, ClassVar, Literal

from daq.appraisal.checking.context import CheckContext
from daq.appraisal.maths.exact import format_rounded, mean, to_fraction
from daq.appraisal.maths.formulas import to_percent, weighted_mean
from daq.appraisal.methods.method import Method
from daq.appraisal.outline.check import NUMBERS
from daq.appraisal.outline.forms import Slot, applies

CONTENT = ("good", "fair")


class _Survey(Method):
    def at(self, key: str) -> str:
        return f"{self.of}/{key}"

    def group_by_question(self, context: CheckContext) -> list[tuple[Slot, list[Any]]]:
        """List the questions that fit the design, with the answers of users who gave all."""
        slots = context.fields.get_field(self.of).columns["ratings"].slots
        users = {
            number: dict(enumerate(ratings))
            for number, (ratings,) in context.fields.read_whole_rows(self.of, "ratings").items()
        }
        asked = []
        for index, slot in enumerate(slots):
            answered = any(ratings.get(index) is not None for ratings in users.values())
            fits = applies(slot.when, context.record.design)
            if fits or (fits is None and answered):
                asked.append(index)
            elif answered:
                context.findings.warnings.say("reason.question_left_out", question=slot.label)
        whole = []
        for number, ratings in users.items():
            if any(ratings.get(index) is None for index in asked):
                context.fields.note_unfinished(self.of, number)
            else:
                whole.append(ratings)
        context.fields.check_count(self.of, len(whole))
        return [(slots[i], [ratings[i] for ratings in whole]) for i in asked if whole]


class Opinion(_Survey):
    """The share of "good" and "fair" answers, in the weakest question or pooled."""

    reads: ClassVar = {"ratings": "list of choice"}
    yields = "%"

    combine: Literal["weakest", "pooled"]

    def measure(self, context: CheckContext) -> Fraction | None:
        shares = []
        for slot, answers in self.group_by_question(context):
            share = to_percent(sum(each in CONTENT for each in answers), len(answers))
            shares.append(share)
            context.working.add_figure("content", share, "%", 1, slot.label)
            is_weak = not context.findings.missing and not context.bounds.admit(share)
            if is_weak and self.combine == "pooled":
                given = format_rounded(share, 1)
                context.findings.warnings.say(
                    "reason.weak_question", question=slot.label, given=given
                )
        if not shares:
            return None
        return min(shares) if self.combine == "weakest" else mean(shares)


class WeightedScore(_Survey):
    """The weighted mean of the questions' mean scores."""

    reads: ClassVar = {"ratings": NUMBERS}
    yields = ""

    def measure(self, context: CheckContext) -> Fraction | None:
        scores, weights = [], []
        for slot, answers in self.group_by_question(context):
            scores.append(mean([to_fraction(each) for each in answers]))
            weights.append(to_fraction(slot.weight))
            context.working.add_figure("score", scores[-1], "", 2, slot.label)
        return weighted_mean(scores, weights) if scores else None


class Satisfaction(_Survey):
    """The mean score from 1 to 5, as points out of 100."""

    reads: ClassVar = {"satisfaction": "number"}
    yields = "points"

    def measure(self, context: CheckContext) -> Fraction | None:
        rows = context.fields.read_whole_rows(self.of, "satisfaction")
        scores = [to_fraction(score) for (score,) in rows.values()]
        context.fields.check_count(self.of, len(scores))
        if not scores:
            return None
        context.working.add_figure("users", len(scores), "", 0)
        context.working.add_figure("score", mean(scores), "", 2)
        return 20 * mean(scores)
