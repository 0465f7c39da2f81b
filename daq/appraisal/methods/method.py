"""The base class of every method."""

from abc import abstractmethod
from fractions import Fraction

from daq.appraisal.checking.context import CheckContext
from daq.appraisal.outline.check import Check


class Method(Check):
    """A check that can work out its value from a record. Its fields are its settings."""

    @abstractmethod
    def measure(self, context: CheckContext) -> Fraction | None:
        """Work out the value in the method's own unit. None if the readings do not suffice."""
