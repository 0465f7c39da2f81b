"""A session as its readers see it."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, model_validator

from daq.appraisal.outline.forms import Mode, Path
from daq.appraisal.results import Conclusion, Figure
from daq.base.samples import Kind
from daq.base.text import Message, Text
from daq.base.validation import Model
from daq.bus.wire import Source as Origin

ID_PATTERN = r"^[0-9a-z-]{1,40}$"

Stage = Literal["open", "closed", "reviewed", "issued", "withdrawn"]


class Author(Model):
    who: Annotated[str, Field(max_length=100)] = ""
    why: Annotated[str, Field(max_length=1000)] = ""


class Plan(Model):
    """A stretch of a stream from `from_us` on its own clock, tied to a place in a measurement.

    It ends by itself at `limit_us`. `equipment` is the instrument's id in the session's record.
    A stretch that had begun before it was asked for was `sampled` from that time on.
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
    sampled: AwareDatetime | None = None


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
    where its values stand in the measurement now: none once it is `replaced`. A past stretch is
    `started` at the time of its samples.
    """

    state: Literal["running", "pending", "done", "replaced", "discarded"] = "running"
    started: datetime
    to_us: int | None = None
    outcome: Outcome | None = None
    places: tuple[Path, ...] = ()

    @property
    def stream_name(self) -> tuple[str, str, str]:
        return self.station, self.instrument, self.stream

    @property
    def latest_us(self) -> int:
        """Where it ended, or where it will at the latest."""
        return self.limit_us if self.to_us is None else self.to_us

    @property
    def is_open(self) -> bool:
        return self.state in ("running", "pending")


class Correction(Author):
    """A value that gave way to another. `form` is a form's name, or else "instruments",
    "attachments" or "external".
    """

    revision: int
    time: datetime
    form: str
    path: Path
    old: Any
    new: Any
    old_capture: int | None = None
    new_capture: int | None = None


class Summary(Model):
    """A session in brief. `verdict` is there once the session is closed.

    `replaces` is the id of the session that this `version` amends. `tested_on` is its first day.
    """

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
    stage: Stage = "open"
    version: int = 1
    replaces: str | None = None
    tested_on: date | None = None

    @model_validator(mode="before")
    @classmethod
    def _add_stage(cls, data: Any) -> Any:
        """A summary that release 1.0.0 stored has none."""
        return {"stage": "closed"} | data if isinstance(data, dict) and data.get("closed") else data


class Session(Summary):
    captures: list[Capture]
    corrections: int


class Act(Author):
    """One step on the way to a report, with who took it, when and why."""

    type: Literal["closed", "reviewed", "returned", "approved", "amended", "withdrawn"]
    time: datetime


class Amendment(Author):
    """What a new version replaces. Corrections after `revision` are what it changed.

    `added` are the places, each from its form's name on, that it filled in for the first time.
    """

    time: datetime
    replaces: str
    number: str
    digest: str
    revision: int
    added: tuple[Path, ...] = ()
