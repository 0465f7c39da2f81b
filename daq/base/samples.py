"""What an instrument said: a `Reading` from a decoder, a `Sample` once numbered and stored."""

from datetime import datetime
from functools import cache
from typing import Any

from msgspec import Struct
from msgspec.structs import fields as fields_of

#: One of `BUILT_IN_KINDS`, or a kind that a station file or a plug-in declares.
Kind = str


class Reading(Struct, frozen=True, omit_defaults=True, gc=False):
    """What a decoder found in one frame.

    `values` holds finite numbers whose keys carry their units. What is unknown is left out.
    `device_time` is the instrument's own clock, in ISO 8601. A kind that is not built in gives
    the unit of each value in `units`.
    """

    kind: Kind
    values: dict[str, int | float]
    flags: tuple[str, ...]
    device_time: str | None = None
    units: dict[str, str] | None = None


class Sample(Struct, frozen=True, omit_defaults=True, gc=False):
    """A reading, with its place in a stream.

    `time` is when the bytes were read and `received` when the collector got them.
    `elapsed_us` is the same moment as `time` on the stream's steady clock, which is never stepped.
    `kind` is sound, mass, penetration, position, environment, or a kind of the user's own, which
    gives the unit of each value in `units`.
    """

    station: str
    instrument: str
    stream: str
    seq: int
    time: datetime
    elapsed_us: int
    received: datetime
    kind: Kind
    values: dict[str, int | float]
    flags: tuple[str, ...]
    device_time: str | None = None
    units: dict[str, str] | None = None

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: Any, handler: Any) -> Any:
        """Lets the HTTP API describe a sample."""
        return handler.generate_schema(_as_model())


@cache
def _as_model() -> Any:
    from pydantic import create_model

    fields: Any = {f.name: (f.type, ... if f.required else f.default) for f in fields_of(Sample)}
    return create_model("Sample", __doc__=Sample.__doc__, **fields)
