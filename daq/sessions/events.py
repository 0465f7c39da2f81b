"""What can happen in a session. These are stored, so a later field needs a default."""

from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, TypeAdapter

from daq.appraisal.outline.forms import Path
from daq.appraisal.questions import Confirmation, Ruling
from daq.appraisal.results import Results
from daq.base import clock
from daq.base.text import Message
from daq.base.validation import Model
from daq.bus.wire import Source as Origin
from daq.sessions.model import Author, Outcome, Plan
from daq.station.equipment import Equipment


class Edit(Model):
    """A new value at one place. None clears it; a list then ends there, except for a `placeholder`.

    A value that comes from a file or another record brings what its source there said of it.
    """

    form: str
    path: Path
    value: Any = None
    placeholder: bool = False
    origin: Origin = "instrument"
    problems: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


class _Event(Author):
    time: AwareDatetime = Field(default_factory=lambda: clock.now().astimezone())


class Opened(_Event):
    type: Literal["opened"] = "opened"
    made_up: bool = False
    instruments: tuple[Equipment, ...] = ()


class Entered(_Event):
    type: Literal["entered"] = "entered"
    kind: Literal["typed", "imported"] = "typed"
    edits: tuple[Edit, ...]


class Equipped(_Event):
    type: Literal["equipped"] = "equipped"
    instruments: tuple[Equipment, ...]
    instruments_used: dict[str, tuple[str, ...]]


class Started(_Event):
    """A capture began. `equipment` is given if the session has no copy of the instrument yet."""

    type: Literal["started"] = "started"
    plan: Plan
    equipment: Equipment | None = None


class Stopped(_Event):
    type: Literal["stopped"] = "stopped"
    capture: int
    to_us: int


class Settled(_Event):
    """All of a capture's samples are in. `interrupted` means that its reader died first.

    `evidence_sha256` ties the history to the bytes that the instrument sent.
    """

    type: Literal["settled"] = "settled"
    capture: int
    interrupted: bool = False
    evidence_sha256: str = ""
    outcome: Outcome
    edits: tuple[Edit, ...]


class Discarded(_Event):
    type: Literal["discarded"] = "discarded"
    capture: int


class Confirmed(_Event):
    """Doubted values were confirmed. Each confirmation lapses when its value is changed."""

    type: Literal["confirmed"] = "confirmed"
    confirmations: tuple[Confirmation, ...]


class Ruled(_Event):
    """A reading was chosen for the unclear clause `key`."""

    type: Literal["ruled"] = "ruled"
    key: str
    ruling: Ruling


class Repaired(_Event):
    """The history was salvaged from a damaged file, and some of its events may be lost."""

    type: Literal["repaired"] = "repaired"


class Closed(_Event):
    type: Literal["closed"] = "closed"
    results: Results


Event = Annotated[
    Opened
    | Entered
    | Equipped
    | Started
    | Stopped
    | Settled
    | Discarded
    | Confirmed
    | Ruled
    | Repaired
    | Closed,
    Field(discriminator="type"),
]
EVENT: TypeAdapter[Event] = TypeAdapter(Event, config={"defer_build": True})
