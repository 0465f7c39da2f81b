"""Routes that teach the station an instrument that sends lines of text."""

import asyncio
import json
from collections.abc import Callable
from dataclasses import asdict
from http import HTTPStatus
from typing import Annotated, Literal

from fastapi import APIRouter, Response
from pydantic import Field

from api.http.common import Id, Service
from api.http.downloads import make_download
from api.http.routes.setup.instruments import PortName, Settings, borrow_port, fill_form
from daq.base.errors import ConflictError, InputError, NotFoundError
from daq.base.text import Message, say
from daq.base.validation import Model, describe_unknown
from daq.bundles.container import pack_files
from daq.station import editing
from daq.station.display import parse_shown
from daq.station.equipment import Label
from daq.station.station_file import Station
from drivers.driver import Line, keep_latest
from drivers.line.answers import describe_frame, foresee_reading
from drivers.line.frames import Meaning
from drivers.line.settings import QUANTITIES, LineSettings
from drivers.line.teaching import Example, list_gaps, work_out_settings
from drivers.ports import Channel, detect, locate
from drivers.ports.health import is_text
from drivers.registry import check_driver_settings, find_driver

router = APIRouter(prefix="/setup", tags=["setup"])


class Listening(Model):
    """A port to listen to. With no `line`, the usual speeds are tried until text arrives."""

    port: PortName
    line: Line | None = None


class Heard(Model):
    """Bytes from a port, in hex. `shown` is what the display showed meanwhile.

    If the load `is_moving`, as when it is pressed and let go, nothing is `shown`.
    """

    line: Line
    hex: Annotated[str, Field(pattern="^([0-9a-f]{2})*$", max_length=64_000)]
    is_text: bool = False
    shown: Label = ""
    is_moving: bool = False


class Lesson(Model):
    """What was heard from an unknown instrument. `value` is such as `mass_kg`.

    `unit` is the display's, and a unit in the line wins over it. With `is_unit_sure`, a letter such
    as G, which may be a unit or a status, does not.
    """

    port: PortName
    heard: Annotated[list[Heard], Field(min_length=1, max_length=20)]
    value: Label = ""
    unit: Label = ""
    note: Annotated[str, Field(max_length=1000)] = ""
    is_unit_sure: bool = False


class Learned(Model):
    """The settings that a lesson gave, the `unit` that they read, and what it did not show."""

    settings: Settings
    unit: str
    gaps: list[Message]


class UnlikeFrame(Model):
    """A frame that gives no value until its meaning is known.

    `reads_as` is what it would give as a plain reading, unless its value, sign or unit is in doubt.
    """

    line: str
    reads_as: str | None


class FrameQuestions(Model):
    """The `unlike` frames since the station started, and the `meanings` given so far, by form.

    An instrument `needs_teaching` again if release 1.1.0 taught it, since it asks about nothing.
    """

    unlike: list[UnlikeFrame]
    meanings: dict[str, Meaning]
    needs_teaching: bool = False


class FrameMeaning(Model):
    """What a frame means. `shown` is the value that a `reading` stands for, in the frame's unit.

    `over` is out of range. A `total` gives no reading, and nor does `none`, such as an error code.
    """

    line: Annotated[str, Field(min_length=1, max_length=256)]
    meaning: Literal["moving", "over", "zero", "total", "reading", "none"]
    shown: Label = ""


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
    return review_lesson(body).settings


@router.post("/lesson")
def review_lesson(body: Lesson) -> Learned:
    """Do as `/setup/teach` does, and also say what was not shown."""
    if body.value not in QUANTITIES:
        raise InputError(describe_unknown("line.unknown_name", body.value, QUANTITIES), "value")
    if body.unit not in (units := QUANTITIES[body.value].factors):
        raise InputError(say("line.bad_unit", unit=body.unit, units=", ".join(units)), "unit")
    examples = [
        Example(bytes.fromhex(each.hex), None if each.is_moving else parse_shown(each.shown))
        for each in body.heard
    ]
    keys = work_out_settings(examples, body.value, body.unit, body.is_unit_sure)
    line = {k: v for k, v in asdict(body.heard[-1].line).items() if v != getattr(Line(), k)}
    form = fill_form({"driver": "line", "port": locate.find_lasting_name(body.port)} | line | keys)
    return Learned(settings=form, unit=keys["units"][body.value], gaps=list_gaps(examples, keys))


@router.get("/instruments/{id}/frames")
def list_frame_questions(service: Service, name: Id) -> FrameQuestions:
    """The frames of a taught instrument that wait for their meaning, and the answers so far."""
    channel = _find_channel(service, name)
    if not isinstance(settings := channel.settings, LineSettings):
        return FrameQuestions(unlike=[], meanings={})
    lines = [each for each in channel.unlike_frames.values() if not settings.forms.fit(each)]
    unlike = [UnlikeFrame(line=each, reads_as=foresee_reading(settings, each)) for each in lines]
    return FrameQuestions(
        unlike=unlike, meanings=settings.meanings, needs_teaching=settings.needs_teaching
    )


@router.post("/instruments/{id}/frames", status_code=HTTPStatus.NO_CONTENT)
async def explain_frame(service: Service, name: Id, body: FrameMeaning) -> None:
    """Keep what a frame means, for all that are like it. The display check still holds."""
    shown = parse_shown(body.shown) if body.shown else None

    def add(settings: LineSettings) -> dict[str, Meaning]:
        if settings.forms.fit(body.line):
            raise ConflictError(say("line.already_known"))
        form = describe_frame(settings, body.line, body.meaning, shown)
        return settings.meanings | {form: body.meaning}

    await _change_meanings(service, name, add)


@router.delete("/instruments/{id}/frames", status_code=HTTPStatus.NO_CONTENT)
async def forget_meaning(service: Service, name: Id, form: str) -> None:
    """Take back an answer. Frames of that `form` are withheld and asked about again."""

    def remove(settings: LineSettings) -> dict[str, Meaning]:
        if form not in settings.meanings:
            raise NotFoundError(describe_unknown("line.unknown_name", form, settings.meanings))
        return {key: each for key, each in settings.meanings.items() if key != form}

    await _change_meanings(service, name, remove)


@router.post("/recording", response_class=Response)
def pack_recording(body: Lesson) -> Response:
    """What was heard, as a ZIP file to send to the makers of this program."""
    files = {f"{n}.bin": bytes.fromhex(each.hex) for n, each in enumerate(body.heard, 1)}
    about = body.model_dump(exclude={"heard": {"__all__": {"hex"}}})
    files["about.json"] = json.dumps(about, ensure_ascii=False, indent=2).encode()
    return make_download(pack_files(files, "body"), "instrument-recording", "zip")


def _find_channel(service: Service, name: str) -> Channel:
    if not (channel := service.runner.channels.get(name)):
        raise NotFoundError(describe_unknown("setup.unknown_id", name, service.runner.channels))
    return channel


async def _change_meanings(
    service: Service, name: str, change: Callable[[LineSettings], dict[str, Meaning]]
) -> None:
    def edit(data: editing.Data, _: Station) -> None:
        table = editing.find_table(data, "instrument", name)
        settings = check_driver_settings(find_driver(table["driver"]), table, "")
        if not (isinstance(settings, LineSettings) and settings.frames):
            raise ConflictError(say("line.not_taught"))
        table["meanings"] = change(settings)
        if not table["meanings"]:
            del table["meanings"]

    before = _find_channel(service, name)
    await service.running.change(edit)
    after = _find_channel(service, name)  # a new one, which must go on asking the other questions
    after.unlike_frames = keep_latest(before.unlike_frames, after.unlike_frames)
