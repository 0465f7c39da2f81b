"""Routes that teach the station an instrument that sends lines of text."""

import asyncio
import json
from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import Field

from api.http.common import Service
from api.http.downloads import make_download
from api.http.routes.setup.instruments import PortName, Settings, borrow_port, fill_form
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import Model, describe_unknown
from daq.bundles.container import pack_files
from daq.station.display import parse_shown
from daq.station.equipment import Label
from drivers.driver import Line
from drivers.line.settings import QUANTITIES
from drivers.line.teaching import Example, work_out_settings
from drivers.ports import detect, locate
from drivers.ports.health import is_text

router = APIRouter(prefix="/setup", tags=["setup"])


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

    async with borrow_port(service, body.port):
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
    return fill_form({"driver": "line", "port": locate.find_lasting_name(body.port)} | line | keys)


@router.post("/recording", response_class=Response)
def pack_recording(body: Lesson) -> Response:
    """What was heard, as a ZIP file to send to the makers of this program."""
    files = {f"{n}.bin": bytes.fromhex(each.hex) for n, each in enumerate(body.heard, 1)}
    about = body.model_dump(exclude={"heard": {"__all__": {"hex"}}})
    files["about.json"] = json.dumps(about, ensure_ascii=False, indent=2).encode()
    return make_download(pack_files(files, "body"), "instrument-recording", "zip")
