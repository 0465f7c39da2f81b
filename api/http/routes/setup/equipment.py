"""Routes for the register of equipment, and for checks of an instrument against its display."""

import asyncio
from datetime import timedelta
from decimal import Decimal
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import Field

from api.http.common import Author, Service
from daq.base import clock
from daq.base.errors import ConflictError, InputError
from daq.base.text import Message, say
from daq.base.units import find_factor
from daq.base.validation import Model, refuse_blank
from daq.sessions.captures.display_checks import pass_checks_on
from daq.station import editing, register
from daq.station.display import compare_display, get_step, parse_shown
from daq.station.equipment import Calibration, Certificate, DisplayCheck, Label, Retirement
from daq.station.register import RegisterEntry, RetiredEntry
from daq.station.station_file import Station
from drivers.line.settings import QUANTITIES
from drivers.ports.plan import digest_settings, digest_setup

router = APIRouter(prefix="/equipment", tags=["equipment"])

EquipmentId = Annotated[str, Path(alias="id", min_length=1, max_length=100)]
_COMPARED = timedelta(seconds=8)  # about as long as it takes to read a number and type it


class Shown(Model):
    """What an instrument's display shows now. `value` is a key of its samples.

    `shown` is text, since its last digit matters. With no `unit`, it is in that of the samples.
    """

    value: Label
    shown: Annotated[str, Field(max_length=40)]
    unit: Label = ""


class Compared(Model):
    """A check that was made and kept. `advice` gives the likely cause if the two differ."""

    check: DisplayCheck
    advice: Message | None


@router.get("")
async def list_equipment(service: Service) -> list[RegisterEntry]:
    """The station's instruments and tools, each with its certificates."""
    return register.list_register(service.station, clock.today())


@router.get("/retired")
async def list_retired_equipment(service: Service) -> list[RetiredEntry]:
    """The instruments and tools that were removed, the latest first, with their certificates."""
    return register.list_retired(service.station)


@router.post("", status_code=HTTPStatus.CREATED)
async def add_tool(service: Service, body: Calibration, author: Author) -> RegisterEntry:
    """Add a tape, a watch or anything else that has no port."""
    return await _enter(service, None, body, author)


@router.put("/{id}")
async def put_equipment(
    service: Service, name: EquipmentId, body: Calibration, author: Author
) -> RegisterEntry:
    """Enter a calibration, for new tests. Moving a certificate's expiry needs `who` and `why`."""
    return await _enter(service, name, body, author)


@router.delete("/{id}", status_code=HTTPStatus.NO_CONTENT)
async def remove_tool(service: Service, name: EquipmentId, author: Author) -> None:
    """Retire a tool. Tests keep their copies, and the register keeps its history."""
    signed = Retirement(of=name, removed=clock.today(), **dict(author))
    await service.running.change(lambda data, _: register.retire_equipment(data, "tool", signed))


@router.post("/{id}/checks")
async def check_display(
    service: Service, name: EquipmentId, body: Shown, author: Author
) -> Compared:
    """Compare an instrument's display with its last few seconds of readings, and keep the check.

    While a check differs, the instrument cannot be captured, and what it gave in open tests is
    invalid. A check lapses when the port, the driver or its settings change.
    """
    if not (channel := service.runner.channels.get(name)):
        raise ConflictError(say("service.not_local"), name)
    shown = parse_shown(body.shown)
    readings = await asyncio.to_thread(_read_latest, service, name, body)
    read, advice = compare_display(shown, readings)
    check = DisplayCheck(
        value=body.value,
        shown=f"{shown:f}",
        read=f"{read.quantize(get_step(shown)):f}" if not advice else f"{float(read):.9g}",
        unit=body.unit,
        agrees=not advice,
        time=clock.now().astimezone().replace(microsecond=0),
        who=author.who,
        settings=(digest_settings if advice else digest_setup)(channel.instrument),
    )
    header = channel.stream.header
    others = (c for c in header.make_equipment(name).display_checks if c.value != check.value)
    checks = (*others, check)

    def keep(data: editing.Data, _: Station) -> None:
        calibration = editing.find_table(data, "instrument", name).setdefault("calibration", {})
        calibration["display_checks"] = [c.model_dump(exclude_defaults=True) for c in checks]

    await service.running.change(keep)
    await asyncio.to_thread(pass_checks_on, service.archive, name, header, checks)
    return Compared(check=check, advice=advice)


async def _enter(
    service: Service, name: str | None, body: Calibration, author: Author
) -> RegisterEntry:
    """With no `name`, it is a new tool."""
    refuse_blank(body.name, "name")
    refuse_blank(name or "", "id")

    def enter(data: editing.Data, now: Station) -> None:
        nonlocal name
        name = name or service.running.choose_id(now, body.quantity or "tool")
        signed = Certificate(of=name, entered=clock.today(), **dict(author))
        register.enter_equipment(data, now, name, body, signed)

    await service.running.change(enter)
    return next(each for each in await list_equipment(service) if each.equipment.id == name)


def _read_latest(service: Service, name: str, body: Shown) -> list[Decimal]:
    """Read the latest values that the present settings gave, in the display's unit."""
    stream, station = service.runner.channels[name].stream, service.station.identity.id
    factor, own = Decimal(1), (stream.header.settings.get("units") or {}).get(body.value, "")
    if body.value in QUANTITIES:
        own = next(unit for unit, size in QUANTITIES[body.value].factors.items() if size == 1)
    if own and body.unit:
        ratio = 1 if body.unit == own else find_factor(own, body.unit)
        if ratio is None:
            raise InputError(say("setup.bad_unit", unit=body.unit, wanted=own), "unit")
        factor = Decimal(ratio.numerator) / ratio.denominator
    samples = service.reader.between(station, name, clock.now() - _COMPARED, None)
    return [
        Decimal(repr(each.values[body.value])) * factor
        for each in samples
        if each.stream == stream.id and body.value in each.values
    ]
