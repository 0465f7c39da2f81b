"""The station file. Driver names and driver settings are checked by `drivers`."""

import ipaddress
import os
import re
import secrets
import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    StringConstraints,
    model_validator,
)

from daq.base.errors import InputError
from daq.base.files import parse_toml, read_text
from daq.base.text import say
from daq.base.validation import Model, check_data
from daq.station.equipment import Calibration, Certificate, Equipment, Retirement

FILE_NAME = "station.toml"  # in the data folder of `daq start`
ID_PATTERN = re.compile(r"[\w-]{1,40}")  # one level of a topic, one segment of a route


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def fold_name(name: str) -> str:
    """Give a person's name or a report's number without its width, case and spaces."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return re.sub("[‐-―−]", "-", "".join(c for c in plain if c.isprintable() and not c.isspace()))


def select_decoding(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Give the settings that a display check vouches for.

    An NTRIP account changes no reading, and nor does the meaning of a frame that gave none.
    """
    return {key: each for key, each in settings.items() if key not in ("ntrip", "meanings")}


def _check_id(name: str) -> str:
    if not ID_PATTERN.fullmatch(name):
        raise InputError(say("station.bad_id", name=name[:60]), "id")
    return name


def _resolve_secret(value: object) -> object:
    """Replace `env:NAME` with the value of that environment variable."""
    if not isinstance(value, str) or not value.startswith("env:"):
        return str(value) if type(value) is int else value  # else an error would quote it
    name = value.removeprefix("env:")
    if name not in os.environ:
        raise InputError(say("station.no_variable", name=name))
    return os.environ[name]


Id = Annotated[str, AfterValidator(_check_id)]
# Written out, or as "env:NAME". Prints and serialises as stars.
Secret = Annotated[SecretStr, BeforeValidator(_resolve_secret)]


class Identity(Model):
    """The `[station]` table: the station's id and particulars, its own outlines and its template.

    `mark` is a picture of its CMA or CNAS mark. `outline_numbers` are by the outline's id.
    """

    id: Id
    name: str = ""
    address: str = ""
    accreditation: str = ""
    mark: Path | None = None
    outline_numbers: dict[str, str] = Field(default_factory=dict)
    outlines: Path | None = None
    report_template: Path | None = None

    def list_particulars(self, outline_id: str) -> dict[str, str]:
        """List what the station says of itself, by the keys of a report's form."""
        found = {"station": self.name, "station_address": self.address}
        found |= {"accreditation": self.accreditation}
        found |= {"outline_number": self.outline_numbers.get(outline_id, "")}
        return {key: text.strip() for key, text in found.items() if text.strip()}


class Instrument(Model):
    """One `[[instrument]]` table. A line setting that is left out takes the driver's default.

    A calibration is `unconfirmed`, and unused, while nobody has said that it is the same
    instrument after a change of port or driver.
    """

    model_config = ConfigDict(extra="allow")

    id: Id
    driver: str
    port: Annotated[str, Field(min_length=1)]
    baud: Annotated[int, Field(gt=0, le=12_000_000)] | None = None
    data_bits: Literal[7, 8] | None = None
    parity: Literal["none", "even", "odd"] | None = None
    stop_bits: Literal[1, 2] | None = None
    xonxoff: bool | None = None
    dtr: bool | None = None
    rts: bool | None = None
    simulated: bool = False
    calibration: Calibration = Calibration()
    unconfirmed: Calibration | None = None

    @property
    def settings(self) -> dict[str, Any]:
        """The keys that belong to the driver."""
        return self.model_extra or {}


class Broker(Model):
    """The `[broker]` table: an outside broker at `url`, or else the embedded one at `listen`."""

    url: str | None = None
    listen: str | None = None
    username: str | None = None
    password: Secret | None = None
    ca_file: Path | None = None

    @model_validator(mode="after")
    def _check_address(self) -> Self:
        if self.url and self.listen:
            raise InputError(say("station.url_or_listen"), "broker")
        try:
            host, _ = self.address
        except ValueError:
            if self.url:
                raise InputError(say("station.bad_broker_url"), "broker.url") from None
            raise InputError(say("station.bad_listen"), "broker.listen") from None
        if not self.url and not is_loopback(host) and not (self.username and self.password):
            raise InputError(say("station.open_broker"), "broker.listen")
        return self

    @property
    def uses_tls(self) -> bool:
        return (self.url or "").startswith("mqtts:")

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url or f"mqtt://{self.listen or '127.0.0.1'}")
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or "@" in parts.netloc:
            raise ValueError("not a broker's address")
        return parts.hostname, parts.port or (8883 if self.uses_tls else 1883)


class Database(Model):
    """The `[database]` table. With no `url`, the database is SQLite in the data folder."""

    url: Secret | None = None
    password: Secret | None = None


class Backups(Model):
    """The `[backups]` table: how many automatic backups to keep, and a second place for them."""

    keep: Annotated[int, Field(ge=0, le=1000)] = 7
    folder: Path | None = None


class Person(Model):
    """One `[[person]]` table. `pin` is the PIN itself, or its hash as the page writes it."""

    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
    role: Literal["tester", "reviewer", "approver"]
    pin: Secret


class Phones(Model):
    """The `[phones]` table: a second HTTP port, open to the network and guarded by tokens."""

    enabled: bool = False
    port: Annotated[int, Field(ge=1, le=65535)] = 8001


class Station(Model):
    """A whole station file."""

    identity: Identity = Field(alias="station")
    instruments: tuple[Instrument, ...] = Field(default=(), alias="instrument")
    tools: tuple[Equipment, ...] = Field(default=(), alias="tool")
    certificates: tuple[Certificate, ...] = Field(default=(), alias="certificate")
    retired: tuple[Retirement, ...] = ()
    people: tuple[Person, ...] = Field(default=(), alias="person")
    phones: Phones = Field(default_factory=Phones)
    broker: Broker = Field(default_factory=Broker)
    database: Database = Field(default_factory=Database)
    backups: Backups = Field(default_factory=Backups)

    @property
    def second_backup_folder(self) -> Path | None:
        """This station's own folder on the second disk, which stations may share."""
        return self.backups.folder / self.identity.id if self.backups.folder else None

    @model_validator(mode="after")
    def _check_ids_differ(self) -> Self:
        ids = [each.id for each in self.instruments] + [each.id for each in self.tools]
        for place, names in (("id", ids), ("person", [fold_name(p.name) for p in self.people])):
            for name in names:
                if names.count(name) > 1:
                    raise InputError(say("input.repeated_id", name=name), place)
        return self


def make_station_id() -> str:
    """Make an id that no other station is likely to have."""
    return f"field-{secrets.token_hex(3)}"


def load_station(path: Path, without: Collection[str] = ()) -> Station:
    """Read and check a station file. Paths in the file are relative to the file.

    Tables or keys that are named in `without` are not read, so their secrets need not be set.
    """
    return parse_station(read_text(path), path, without)


def parse_station(text: str, path: Path, without: Collection[str] = ()) -> Station:
    """Check the text of the station file at `path`. See `load_station`."""
    data = parse_toml(text, str(path))
    for table, _, key in (each.rpartition(".") for each in without):
        if isinstance(holder := data.get(table) if table else data, dict):
            holder.pop(key, None)
    for table, key in (
        ("station", "mark"),
        ("station", "outlines"),
        ("station", "report_template"),
        ("broker", "ca_file"),
        ("backups", "folder"),
    ):
        if isinstance(data.get(table), dict) and isinstance(data[table].get(key), str):
            data[table][key] = path.parent / data[table][key]
    return check_data(Station, data, str(path))
