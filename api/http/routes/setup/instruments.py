"""Routes that find, add, change and remove the station's instruments."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import Field

from api.http.common import Id, Service
from daq.base.errors import ConflictError, InputError
from daq.base.text import Message, say
from daq.base.validation import Model, check_data
from daq.station import editing
from daq.station.equipment import Label
from daq.station.station_file import Instrument, Station
from drivers import settings_form
from drivers.driver import get_kind
from drivers.ports import detect, locate
from drivers.ports.station_text import make_keys
from drivers.registry import check_driver_settings, find_driver, load_drivers

router = APIRouter(prefix="/setup", tags=["setup"])

PortName = Annotated[str, Field(min_length=1, max_length=300)]
_NOT_IN_FORM = ("id", "simulated", "calibration")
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
            used_by=_list_users(service, each.device),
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
    """Add an instrument, and start to read it. The answer has it under its new id."""
    keys, driver = _read_form(body, {}), find_driver(body.driver)
    settings = check_driver_settings(driver, keys, "")
    name = editing.choose_id(service.station, get_kind(driver, settings) or "probe")
    table = {"id": name} | keys | ({"calibration": {"name": body.name}} if body.name else {})
    await service.running.change(lambda data, _: data.setdefault("instrument", []).append(table))
    return {name: fill_form(table)}


@router.put("/instruments/{id}", status_code=HTTPStatus.NO_CONTENT)
async def change_instrument(service: Service, name: Id, body: Settings) -> None:
    """Replace an instrument's driver, port and settings. Its calibration stays."""

    def change(data: editing.Data, _: Station) -> None:
        table = editing.find_table(data, "instrument", name)
        editing.replace_keys(table, _read_form(body, table), but_for=_NOT_IN_FORM)
        if body.name:
            table.setdefault("calibration", {})["name"] = body.name

    await service.running.change(change)


@router.delete("/instruments/{id}", status_code=HTTPStatus.NO_CONTENT)
async def remove_instrument(service: Service, name: Id) -> None:
    """Stop reading an instrument. Its samples stay."""
    await service.running.change(lambda data, _: editing.remove_table(data, "instrument", name))


def fill_form(keys: dict[str, Any]) -> Settings:
    form = settings_form.describe_driver(find_driver(keys["driver"]))
    name, texts = keys.get("calibration", {}).get("name", ""), settings_form.write_texts(form, keys)
    return Settings(driver=keys["driver"], port=keys["port"], name=name, settings=texts)


def _read_form(body: Settings, before: dict[str, Any]) -> dict[str, Any]:
    """Give an instrument's keys. A fault names its field as the form does."""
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


def _list_users(service: Service, port: str) -> list[str]:
    def identify(name: str) -> str:
        try:
            return locate.identify_name(locate.locate(name))
        except locate.PortError:
            return name

    return [
        each.id for each in service.station.instruments if identify(each.port) == identify(port)
    ]


@asynccontextmanager
async def borrow_port(service: Service, port: str) -> AsyncIterator[None]:
    """Keep a port for one listener. An instrument's own port is never taken from it."""
    locate.check_name(port, "port")
    if await asyncio.to_thread(_list_users, service, port) or port in _busy_ports:
        raise ConflictError(say("setup.port_taken", port=port))
    _busy_ports.add(port)
    try:
        yield
    finally:
        _busy_ports.discard(port)
