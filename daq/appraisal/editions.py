"""The editions of the rules of judging. No other module knows which edition has which step.

Results name their edition as `rules`, so that a bundle is verified as it was made. Edition 1 is
that of release 1.0.0, edition 2 that of 1.1.0, and edition 3 that of the releases since.

A change that could alter an issued result needs a step of a new edition. Declare the step below,
and put one of its decorators on the function that does the work. Callers then call that function
under every edition. For a new edition, raise `LATEST` and `rules` in `config/standard.toml`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

FIRST, LATEST = 1, 3


class _UnderEdition(Protocol):
    """The first argument of a step's function: an outline, or something that works with one."""

    @property
    def edition(self) -> int: ...


OwnerT = TypeVar("OwnerT", bound=_UnderEdition)
ValueT = TypeVar("ValueT")
Rest = ParamSpec("Rest")
_Work = Callable[Concatenate[OwnerT, Rest], ValueT]
_Correction = Callable[Concatenate[OwnerT, ValueT, Rest], ValueT]


@dataclass(frozen=True)
class Step:
    """A part of judging that only the editions from `since` to `until` have."""

    since: int
    until: int = LATEST

    def replaces(
        self, otherwise: Callable[..., Any]
    ) -> Callable[[_Work[OwnerT, Rest, ValueT]], _Work[OwnerT, Rest, ValueT]]:
        """Decorate a function in whose place the other editions call `otherwise`."""

        def decorate(work: _Work[OwnerT, Rest, ValueT]) -> _Work[OwnerT, Rest, ValueT]:
            @wraps(work)
            def run(owner: OwnerT, /, *args: Rest.args, **kwargs: Rest.kwargs) -> ValueT:
                edition = min(max(owner.edition, FIRST), LATEST)  # an outline may name any number
                has_step = self.since <= edition <= self.until
                chosen: Callable[..., ValueT] = work if has_step else otherwise
                return chosen(owner, *args, **kwargs)

            return run

        return decorate

    def adds(self, work: _Work[OwnerT, Rest, ValueT | None]) -> _Work[OwnerT, Rest, ValueT | None]:
        """Decorate a function that the other editions leave out. They give None."""
        return self.replaces(lambda *_, **__: None)(work)

    def finds(
        self, work: _Work[OwnerT, Rest, Iterable[ValueT]]
    ) -> _Work[OwnerT, Rest, Iterable[ValueT]]:
        """Decorate a search, such as for a kind of doubt. The other editions find nothing."""
        return self.replaces(lambda *_, **__: ())(work)

    def corrects(
        self, work: _Correction[OwnerT, ValueT, Rest]
    ) -> _Correction[OwnerT, ValueT, Rest]:
        """Decorate a function that changes its second argument. The other editions keep that."""
        return self.replaces(lambda _owner, value, *_, **__: value)(work)


# Values that may be mistakes.
TYPO_WARNINGS = Step(since=1, until=1)
DOUBTS = Step(since=2)
SERIES_DOUBTS = Step(since=3)

# From samples to values.
PUSH_TIMES = Step(since=3)
UNREAD_SAMPLES = Step(since=3)

# Instruments.
UNCERTAINTY = Step(since=2)
CALIBRATION_GAPS = Step(since=2)
INSTRUMENT_NAMES = Step(since=2)
INSTRUMENT_UNITS = Step(since=2)
FINEST_INSTRUMENT = Step(since=2)
EVERY_NAMED_INSTRUMENT = Step(since=2)
SERIAL_NUMBER = Step(since=2)
STATED_ACCURACY = Step(since=2)
BLANK_NUMBERS = Step(since=3)

# The methods.
NOISE_RUN_LENGTH = Step(since=2)
UNREACHED_DEPTHS = Step(since=2)
PASS_CHOICE = Step(since=2)
SHARED_FIXES = Step(since=2)
RUN_FAR_FROM_LINE = Step(since=2)
LOGGED_REPAIRS = Step(since=2)
DESIGN_DIGITS = Step(since=2)
GAPS_BETWEEN_UNITS = Step(since=2)
DESIGN_MASS = Step(since=2)
TRIAL_DISTANCE = Step(since=2)
RAMP_ALLOWANCE = Step(since=2)
SPEED_OF_EACH_PASS = Step(since=2)
USERS_NOT_SURVEYED = Step(since=3)
