"""A session as its readers see it."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from daq.appraisal.outline.forms import Mode, Path
from daq.appraisal.results import Conclusion, Figure
from daq.base.samples import Kind
from daq.base.text import Message, Text
from daq.base.validation import Model
from daq.bus.wire import Source as Origin

ID_PATTERN = r"^[0-9a-z-]{1,40}$"


class Author(Model):
    who: Annotated[str, Field(max_length=100)] = ""
    why: Annotated[str, Field(max_length=1000)] = ""


class Plan(Model):
    """A stretch of a stream from `from_us` on its own clock, tied to a place in a measurement.

    It ends by itself at `limit_us`. `equipment` is the instrument's id in the session's record.
    """

    id: int
    measurement: str
    path: Path
    kind: Kind
    mode: Mode
    station: str
    instrument: str
    equipment: str
    origin: Origin
    stream: str
    from_us: int
    limit_us: int


class Outcome(Model):
    """What a capture's samples gave. With any `problems`, measure again."""

    samples: int = 0
    first_seq: int | None = None
    last_seq: int | None = None
    figures: tuple[Figure, ...] = ()
    problems: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


class Capture(Plan, Author):
    """A capture and its state.

    `pending` has stopped, and waits for its last samples. Both bounds are inclusive. `places` are
    where its values stand in the measurement now: none once it is `replaced`.
    """

    state: Literal["running", "pending", "done", "replaced", "discarded"] = "running"
    started: datetime
    to_us: int | None = None
    outcome: Outcome | None = None
    places: tuple[Path, ...] = ()

    @property
    def latest_us(self) -> int:
        """Where it ended, or where it will at the latest."""
        return self.limit_us if self.to_us is None else self.to_us

    @property
    def is_open(self) -> bool:
        return self.state in ("running", "pending")


class Correction(Author):
    """A value that gave way to another. `form` is a form's name, or "instruments"."""

    revision: int
    time: datetime
    form: str
    path: Path
    old: Any
    new: Any
    old_capture: int | None = None
    new_capture: int | None = None


class Summary(Model):
    """A session in brief. `verdict` is there once the session is closed."""

    id: str
    outline: str
    outline_label: Text
    machine: dict[str, Any]
    number: str
    made_up: bool
    created: datetime
    closed: datetime | None
    verdict: Conclusion | None
    revision: int
    open_captures: int


class Session(Summary):
    captures: list[Capture]
    corrections: int
