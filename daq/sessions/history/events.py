"""What can happen in a session. These are stored, so a later field needs a default."""

from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, TypeAdapter

from daq.appraisal.documents import Attachment, Digest, ExternalResult
from daq.appraisal.outline.forms import Path
from daq.appraisal.questions import Confirmation, Ruling
from daq.appraisal.results import Results
from daq.base import clock
from daq.base.text import Message
from daq.base.validation import Model
from daq.bus.wire import Source as Origin
from daq.sessions.history.model import ID_PATTERN, Author, Outcome, Plan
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

    `evidence_sha256` ties the history to the bytes that the instrument sent. `rules` is the
    edition by which they were read.
    """

    type: Literal["settled"] = "settled"
    capture: int
    interrupted: bool = False
    evidence_sha256: str = ""
    outcome: Outcome
    edits: tuple[Edit, ...]
    rules: int = 2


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


class Attached(_Event):
    """A file was attached. If it was there already, this describes it anew."""

    type: Literal["attached"] = "attached"
    attachment: Attachment


class Detached(_Event):
    type: Literal["detached"] = "detached"
    sha256: Digest


class Accepted(_Event):
    """Another body's result was entered for an item, or with None taken out."""

    type: Literal["accepted"] = "accepted"
    item: str
    result: ExternalResult | None = None


class Owned(_Event):
    """`who` answers for the corrections that bore no name, in these revisions."""

    type: Literal["owned"] = "owned"
    revisions: tuple[int, ...]


class Reviewed(_Event):
    type: Literal["reviewed"] = "reviewed"


class Returned(_Event):
    """A closed test was sent back before its approval, and is open again."""

    type: Literal["returned"] = "returned"


class Approved(_Event):
    """The report was issued. `seal` is the signature of the key `signer` on the history so far."""

    type: Literal["approved"] = "approved"
    signer: str = ""
    seal: str = ""


class Amended(_Event):
    """The history before this is a copy of the session `replaces`. Now it is open again."""

    type: Literal["amended"] = "amended"
    replaces: Annotated[str, Field(pattern=ID_PATTERN)]
    number: str = ""
    digest: Digest


class Withdrawn(_Event):
    """The test was a mistake. Nothing follows this."""

    type: Literal["withdrawn"] = "withdrawn"


#: All that may happen to a closed session.
AFTER_CLOSING = (Owned, Reviewed, Returned, Approved, Amended, Withdrawn)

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
    | Closed
    | Attached
    | Detached
    | Accepted
    | Owned
    | Reviewed
    | Returned
    | Approved
    | Amended
    | Withdrawn,
    Field(discriminator="type"),
]
EVENT: TypeAdapter[Event] = TypeAdapter(Event, config={"defer_build": True})
