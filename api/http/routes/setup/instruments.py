"""Routes that find, teach, add, change and remove the station's instruments."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Response
from pydantic import Field

from api.http.common import Id, Service
from api.http.downloads import make_download
from daq.base.errors import ConflictError, InputError
from daq.base.text import Message, say
from daq.base.validation import Model, check_data, describe_unknown
from daq.bundles.container import pack_files
from daq.station import editing
from daq.station.display import parse_shown
from daq.station.equipment import Label
from daq.station.station_file import Instrument, Station
from drivers import settings_form
from drivers.driver import Line, get_kind
from drivers.line.settings import QUANTITIES
from drivers.line.teaching import Example, work_out_settings
from drivers.ports import detect, locate
from drivers.ports.health import is_text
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


class Listening(Model):
    """A port to listen to. With no `line`, the usual speeds are tried until text arrives."""

    port: PortName
    line: Line | None = None


class Heard(Model):
    """Bytes from a port, in hex. `shown` is what the display showed meanwhile."""

    line: Line
    hex: Annotated[str, Field(pattern="^([0-9a-f]{2})*$", max_length=64_000)]
    is_text: bool = False
    shown: Label = ""


class Lesson(Model):
    """What was heard from an unknown instrument. `value` is such as `mass_kg`."""

    port: PortName
    heard: Annotated[list[Heard], Field(min_length=1, max_length=20)]
    value: Label = ""
    unit: Label = ""
    note: Annotated[str, Field(max_length=1000)] = ""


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
    async with _borrow_port(service, body.port):
        found = await asyncio.to_thread(detect.identify, body.port, body.probe)
    candidates = []
    for match in found.matches:
        keys = {k: v for k, v in make_keys(body.port, match).items() if k not in match.unknown}
        reading = {"kind": match.reading.kind, "values": match.reading.values}
        candidates.append(Candidate(**dict(_fill_form(keys)), unknown=[*match.unknown], **reading))
    return Finding(candidates=candidates, note=found.note)


@router.post("/listen")
async def listen_to_port(service: Service, body: Listening) -> list[Heard]:
    """What a free port sends, at each speed that was tried. Nothing is sent to it."""

    def listen() -> list[Heard]:
        heard = []
        for line, data in detect.overhear(body.port, [body.line] if body.line else ()):
            heard.append(Heard(line=line, hex=data.hex(), is_text=len(data) > 8 and is_text(data)))
            if heard[-1].is_text:
                break
        return heard

    async with _borrow_port(service, body.port):
        try:
            return await asyncio.to_thread(listen)
        except OSError as error:
            raise locate.PortError(say("detect.lost")) from error


@router.post("/teach")
def teach_line_driver(body: Lesson) -> Settings:
    """Work out the `line` driver's settings from the bytes at two or more displayed values."""
    if body.value not in QUANTITIES:
        raise InputError(describe_unknown("line.unknown_name", body.value, QUANTITIES), "value")
    if body.unit not in (units := QUANTITIES[body.value].factors):
        raise InputError(say("line.bad_unit", unit=body.unit, units=", ".join(units)), "unit")
    examples = [Example(bytes.fromhex(each.hex), parse_shown(each.shown)) for each in body.heard]
    keys = work_out_settings(examples, body.value, body.unit)
    line = {k: v for k, v in asdict(body.heard[-1].line).items() if v != getattr(Line(), k)}
    return _fill_form({"driver": "line", "port": locate.find_lasting_name(body.port)} | line | keys)


@router.post("/recording", response_class=Response)
def pack_recording(body: Lesson) -> Response:
    """What was heard, as a ZIP file to send to the makers of this program."""
    files = {f"{n}.bin": bytes.fromhex(each.hex) for n, each in enumerate(body.heard, 1)}
    about = body.model_dump(exclude={"heard": {"__all__": {"hex"}}})
    files["about.json"] = json.dumps(about, ensure_ascii=False, indent=2).encode()
    return make_download(pack_files(files, "body"), "instrument-recording", "zip")


@router.get("/instruments")
def list_settings(service: Service) -> dict[str, Settings]:
    """The station file's instruments by id. Passwords are left out."""
    return {
        each["id"]: _fill_form(each) for each in service.running.read_data().get("instrument", ())
    }


@router.post("/instruments", status_code=HTTPStatus.CREATED)
async def add_instrument(service: Service, body: Settings) -> dict[str, Settings]:
    """Add an instrument, and start to read it. The answer has it under its new id."""
    keys, driver = _read_form(body, {}), find_driver(body.driver)
    settings = check_driver_settings(driver, keys, "")
    name = editing.choose_id(service.station, get_kind(driver, settings) or "probe")
    table = {"id": name} | keys | ({"calibration": {"name": body.name}} if body.name else {})
    await service.running.change(lambda data, _: data.setdefault("instrument", []).append(table))
    return {name: _fill_form(table)}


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


def _fill_form(keys: dict[str, Any]) -> Settings:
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
async def _borrow_port(service: Service, port: str) -> AsyncIterator[None]:
    """Keep a port for one listener. An instrument's own port is never taken from it."""
    locate.check_name(port, "port")
    if await asyncio.to_thread(_list_users, service, port) or port in _busy_ports:
        raise ConflictError(say("setup.port_taken", port=port))
    _busy_ports.add(port)
    try:
        yield
    finally:
        _busy_ports.discard(port)
