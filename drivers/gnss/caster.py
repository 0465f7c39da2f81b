"""The `ntrip` table of a receiver in the station file."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, SecretStr

from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import Model
from daq.station.station_file import Secret


def _require_one_word(text: str) -> str:
    """Host and mount point go into the request as they are."""
    if not (text.isascii() and text.isprintable()) or not text or set(text) & set(" /:@"):
        raise InputError(say("gnss.not_one_word"), "ntrip")
    return text


class Caster(Model):
    host: Annotated[str, AfterValidator(_require_one_word)]
    port: Annotated[int, Field(gt=0, lt=65536)] = 2101
    mountpoint: Annotated[str, AfterValidator(_require_one_word)]
    username: str = ""
    password: Secret = SecretStr("")
    version: Literal[1, 2] = 2
    tls: bool = False
    #: 0 keeps the position to itself, which a single base station does not need.
    gga_interval_s: Annotated[float, Field(ge=0)] = 10.0

    def __str__(self) -> str:
        return f"{self.host}:{self.port}/{self.mountpoint}"
