"""What the machine's users say of it. `of` is the table of their answers."""

from fractions import Fraction
from typing import Any, ClassVar, Literal

from daq.appraisal.checks.check import NUMBERS, Check
from daq.appraisal.forms import Slot, applies
from daq.appraisal.inquiry import Inquiry
from daq.methods.exact import exact, mean, rounded
from daq.methods.formulas import percent, weighted_mean
from daq.text import say

CONTENT = ("good", "fair")


class _Survey(Check):
    def at(self, key: str) -> str:
        return f"{self.of}/{key}"

    def by_question(self, inquiry: Inquiry) -> list[tuple[Slot, list[Any]]]:
        """The questions that fit the design, with the answers of the users who gave them all."""
        slots = inquiry.field(self.of).columns["ratings"].slots
        users = {
            number: dict(enumerate(ratings))
            for number, (ratings,) in inquiry.whole_rows(self.of, "ratings").items()
        }
        asked = []
        for index, slot in enumerate(slots):
            answered = any(ratings.get(index) is not None for ratings in users.values())
            fits = applies(slot.when, inquiry.record.design)
            if fits or (fits is None and answered):
                asked.append(index)
            elif answered:
                inquiry.warnings.append(say("reason.question_left_out", question=slot.label))
        whole = []
        for number, ratings in users.items():
            if any(ratings.get(index) is None for index in asked):
                inquiry.unfinished(self.of, number)
            else:
                whole.append(ratings)
        inquiry.count(self.of, len(whole))
        return [(slots[i], [ratings[i] for ratings in whole]) for i in asked if whole]


class Opinion(_Survey):
    reads: ClassVar = {"ratings": "list of choice"}
    yields = "%"

    combine: Literal["weakest", "pooled"]

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        shares = []
        for slot, answers in self.by_question(inquiry):
            share = percent(sum(each in CONTENT for each in answers), len(answers))
            shares.append(share)
            inquiry.figure("content", share, "%", 1, slot.label)
            if self.combine == "pooled" and not inquiry.missing and not inquiry.bounds.admit(share):
                given = rounded(share, 1)
                inquiry.warnings.append(
                    say("reason.weak_question", question=slot.label, given=given)
                )
        if not shares:
            return None
        return min(shares) if self.combine == "weakest" else mean(shares)


class WeightedScore(_Survey):
    reads: ClassVar = {"ratings": NUMBERS}
    yields = ""

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        scores, weights = [], []
        for slot, answers in self.by_question(inquiry):
            scores.append(mean([exact(each) for each in answers]))
            weights.append(exact(slot.weight))
            inquiry.figure("score", scores[-1], "", 2, slot.label)
        return weighted_mean(scores, weights) if scores else None


class Satisfaction(_Survey):
    reads: ClassVar = {"satisfaction": "number"}
    yields = "points"

    def measure(self, inquiry: Inquiry) -> Fraction | None:
        scores = [exact(score) for (score,) in inquiry.whole_rows(self.of, "satisfaction").values()]
        inquiry.count(self.of, len(scores))
        if not scores:
            return None
        inquiry.figure("users", len(scores), "", 0)
        inquiry.figure("score", mean(scores), "", 2)
        return 20 * mean(scores)
