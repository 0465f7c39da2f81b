"""Routes that find, add, change and remove the station's instruments."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field

from api.http.common import Author, Id, Service
from daq.base import clock
from daq.base.errors import ConflictError, InputError
from daq.base.text import Message, say
from daq.base.validation import Model, check_data, refuse_blank
from daq.station import editing, register
from daq.station.equipment import Label, Retirement
from daq.station.station_file import Instrument, Station
from drivers import settings_form
from drivers.driver import get_kind
from drivers.ports import detect, locate
from drivers.ports.plan import digest_setup
from drivers.ports.station_text import make_keys
from drivers.registry import check_driver_settings, find_driver, load_drivers

router = APIRouter(prefix="/setup", tags=["setup"])

PortName = Annotated[str, Field(min_length=1, max_length=300)]
_NOT_IN_FORM = ("id", "simulated", "calibration", "unconfirmed")
_busy_ports: set[str] = set()


class Port(Model):
    """A serial port. `used_by` has the ids of the instruments on it."""

    port: str
    description: str | None
    used_by: list[str]


class Settings(Model):
    """An instrument as its form holds it. `settings` are texts, by the form's keys."""

    driver: Label
    port: PortName
    name: Label = ""
    settings: dict[str, Annotated[str, Field(max_length=4000)]] = Field(default_factory=dict)


class Candidate(Settings):
    """A driver that reads a port, with one reading. The person must give the `unknown` keys."""

    unknown: list[str]
    kind: str
    values: dict[str, float]


class Finding(Model):
    """What is on a port. `note` says why there is no candidate, or why they are not certain."""

    candidates: list[Candidate]
    note: Message | None


class Enquiry(Model):
    """A port to listen to. With `probe`, requests for a reading are sent if nothing is heard."""

    port: PortName
    probe: bool = False


@router.get("/ports")
def list_ports(service: Service) -> list[Port]:
    """The serial ports that are plugged in. None is opened."""
    return [
        Port(
            port=each.device,
            description=locate.describe(each.device)["description"],
            used_by=[user.id for user in _list_users(service.station, each.device)],
        )
        for each in locate.present_ports()
    ]


@router.get("/drivers")
def list_driver_forms() -> list[settings_form.DriverForm]:
    """Every driver, with the form of its settings."""
    return [settings_form.describe_driver(each) for each in load_drivers().values()]


@router.post("/identify")
async def identify_port(service: Service, body: Enquiry) -> Finding:
    """Find the drivers that read a free port. It can take a minute."""
    async with borrow_port(service, body.port):
        found = await asyncio.to_thread(detect.identify, body.port, body.probe)
    candidates = []
    for match in found.matches:
        keys = {k: v for k, v in make_keys(body.port, match).items() if k not in match.unknown}
        reading = {"kind": match.reading.kind, "values": match.reading.values}
        candidates.append(Candidate(**dict(fill_form(keys)), unknown=[*match.unknown], **reading))
    return Finding(candidates=candidates, note=found.note)


@router.get("/instruments")
def list_settings(service: Service) -> dict[str, Settings]:
    """The station file's instruments by id. Passwords are left out."""
    return {
        each["id"]: fill_form(each) for each in service.running.read_data().get("instrument", ())
    }


@router.post("/instruments", status_code=HTTPStatus.CREATED)
async def add_instrument(service: Service, body: Settings) -> dict[str, Settings]:
    """Add an instrument, and start to read it. The answer has it under an id never used before."""
    return await _add(service, body, None)


@router.put("/instruments/{id}", status_code=HTTPStatus.NO_CONTENT)
async def change_instrument(
    service: Service, name: Id, body: Settings, identity: Literal["same", "ask"] | None = None
) -> None:
    """Replace an instrument's driver, port and settings. A change voids its display check.

    With `identity=same`, its calibration stays. With `ask`, a change is refused with the question
    (409). With neither, a new port, driver or address leaves the calibration `unconfirmed`.
    """

    def change(data: editing.Data, now: Station) -> None:
        table = editing.find_table(data, "instrument", name)
        old = next(each for each in now.instruments if each.id == name)
        editing.replace_keys(table, _read_form(body, table), but_for=_NOT_IN_FORM)
        _refuse_taken_port(now, table, name)
        new = Instrument.model_validate(table)
        if identity == "same":
            register.restore_calibration(table)
        if body.name:
            table.setdefault("calibration", {})["name"] = body.name.strip()
        if digest_setup(new) == digest_setup(old):
            return
        if identity == "ask":
            known = old.unconfirmed or old.calibration
            serial = f" ({known.serial_number})" if known.serial_number else ""
            raise ConflictError(say("setup.same_instrument", name=f"{known.name or name}{serial}"))
        register.void_checks(table)
        if not identity and _locate_device(new) != _locate_device(old):
            register.withhold_calibration(table)

    await service.running.change(change)


@router.post("/instruments/{id}/replacement", status_code=HTTPStatus.CREATED)
async def replace_instrument(
    service: Service, name: Id, body: Settings, author: Author
) -> dict[str, Settings]:
    """Retire an instrument, and add another in its place: with a new id, and no calibration."""
    return await _add(service, body, Retirement(of=name, removed=clock.today(), **dict(author)))


@router.delete("/instruments/{id}", status_code=HTTPStatus.NO_CONTENT)
async def remove_instrument(service: Service, name: Id, author: Author) -> None:
    """Stop reading an instrument. Its samples stay, and the register keeps its history."""
    signed = Retirement(of=name, removed=clock.today(), **dict(author))
    await service.running.change(
        lambda data, _: register.retire_equipment(data, "instrument", signed)
    )


async def _add(service: Service, body: Settings, old: Retirement | None) -> dict[str, Settings]:
    table: editing.Data = {}

    def add(data: editing.Data, now: Station) -> None:
        before = editing.find_table(data, "instrument", old.of) if old else {}
        keys, driver = _read_form(body, before), find_driver(body.driver)
        _refuse_taken_port(now, keys, old.of if old else "")
        kind = get_kind(driver, check_driver_settings(driver, keys, ""))
        table.update(id=service.running.choose_id(now, kind or "probe"), **keys)
        table.update({"simulated": True} if before.get("simulated") else {})
        table.update({"calibration": {"name": body.name.strip()}} if body.name else {})
        if old:
            signed = old.model_copy(update={"replaced_by": table["id"]})
            register.retire_equipment(data, "instrument", signed)
        data.setdefault("instrument", []).append(table)

    await service.running.change(add)
    return {table["id"]: fill_form(table)}


def _locate_device(instrument: Instrument) -> tuple[object, ...]:
    """Give the keys that choose which device answers."""
    chosen = (instrument.settings.get(key) for key in ("address", "preset"))
    return instrument.driver, _identify_port(instrument.port), *chosen


def _refuse_taken_port(station: Station, keys: editing.Data, own_id: str) -> None:
    """Modbus devices may share a port. How they must differ is checked with the whole file."""
    for other in _list_users(station, keys["port"]):
        if other.id != own_id and {other.driver, keys["driver"]} != {"modbus"}:
            details = {"port": keys["port"], "other": other.calibration.name or other.id}
            raise InputError(say("ports.shared", **details), "port")


def fill_form(keys: dict[str, Any]) -> Settings:
    form = settings_form.describe_driver(find_driver(keys["driver"]))
    name, texts = keys.get("calibration", {}).get("name", ""), settings_form.write_texts(form, keys)
    return Settings(driver=keys["driver"], port=keys["port"], name=name, settings=texts)


def _read_form(body: Settings, before: dict[str, Any]) -> dict[str, Any]:
    """Give an instrument's keys. A fault names its field as the form does."""
    refuse_blank(body.name, "name")
    locate.check_name(body.port.strip(), "port")
    driver = find_driver(body.driver, "driver")
    form = settings_form.describe_driver(driver)
    keys = {"driver": driver.name, "port": body.port.strip()}
    keys |= settings_form.read_texts(form, body.settings, before)
    try:
        check_driver_settings(driver, check_data(Instrument, {"id": "new"} | keys, "").settings, "")
    except InputError as error:
        if label := next((each.label for each in form.fields if each.key == error.place), None):
            raise InputError(say("reason.about", part=label, message=error.message)) from error
        raise
    return keys


def _identify_port(name: str) -> str:
    try:
        return locate.identify_name(locate.locate(name))
    except locate.PortError:
        return name


def _list_users(station: Station, port: str) -> list[Instrument]:
    wanted = _identify_port(port)
    return [each for each in station.instruments if _identify_port(each.port) == wanted]


@asynccontextmanager
async def borrow_port(service: Service, port: str) -> AsyncIterator[None]:
    """Keep a port for one listener. An instrument's own port is never taken from it."""
    locate.check_name(port, "port")
    if await asyncio.to_thread(_list_users, service.station, port) or port in _busy_ports:
        raise ConflictError(say("setup.port_taken", port=port))
    _busy_ports.add(port)
    try:
        yield
    finally:
        _busy_ports.discard(port)
