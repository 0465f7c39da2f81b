"""Routes that name the station, let phones in, and stop it."""

import asyncio
from http import HTTPStatus

import segno
from fastapi import APIRouter, Response
from pydantic import ConfigDict, field_validator

from api.http.common import TAKES_FILE, FileBody, Service, refuse_while_capturing, require_control
from api.http.downloads import make_download
from api.http.firewall import find_blocked_program
from api.http.support_file import pack_support_file
from daq.base import clock
from daq.base.files import replace_file
from daq.base.validation import Model, refuse_blank
from daq.printing.pages import draw_in_child
from daq.station import editing
from daq.station.equipment import Label
from daq.station.station_file import Station

router = APIRouter(prefix="/setup", tags=["setup"])

_MARK = "mark"  # a file in the data folder


class Particulars(Model):
    """What the station says of itself. A key that is left out stays as it is."""

    model_config = ConfigDict(str_strip_whitespace=True)

    name: Label = ""
    address: Label = ""
    accreditation: Label = ""
    outline_numbers: dict[Label, Label] = {}  # noqa: RUF012 (pydantic copies it)

    @field_validator("name", mode="before")
    @classmethod
    def _refuse_blank(cls, name: object) -> object:
        if isinstance(name, str):
            refuse_blank(name, "station.name")
        return name


class PhoneLink(Model):
    """An address for a phone, with its token, and its QR code as a data URL."""

    url: str
    qr_code: str


class Phones(Model):
    """Whether phones are let in. `links` are by role, `full` and `read`: one for each network.

    `connected` has the addresses of the phones that are connected now. While there is none,
    `blocked_program` is this program's path if a rule of Windows' firewall blocks it.
    """

    enabled: bool
    links: dict[str, list[PhoneLink]] = {}  # noqa: RUF012 (pydantic copies it)
    connected: tuple[str, ...] = ()
    blocked_program: str | None = None


class Setup(Model):
    """The station's set-up. `can` lists those of stop, restart and open_demo that it can do."""

    station: Particulars
    has_mark: bool
    data_folder: str
    can: list[str]


class Demo(Model):
    """Where the demo's page is."""

    url: str


@router.get("")
def get_setup(service: Service) -> Setup:
    """The station's particulars, and what this process can be asked to do."""
    identity, keys = service.station.identity, set(Particulars.model_fields)
    return Setup(
        station=Particulars.model_construct(**identity.model_dump(include=keys)),
        has_mark=identity.mark is not None,
        data_folder=str(service.folder.absolute()),
        can=[name for name in ("stop", "restart", "open_demo") if getattr(service.controls, name)],
    )


@router.patch("/station", status_code=HTTPStatus.NO_CONTENT)
async def change_particulars(service: Service, body: Particulars) -> None:
    """Change the station file's `[station]` table."""
    given = body.model_dump(exclude_unset=True)

    def change(data: editing.Data, _: Station) -> None:
        data["station"] = {key: each for key, each in (data["station"] | given).items() if each}

    await service.running.change(change)


@router.post("/mark", status_code=HTTPStatus.NO_CONTENT, openapi_extra=TAKES_FILE)
async def put_mark(service: Service, body: FileBody) -> None:
    """Keep a picture of the station's CMA or CNAS mark, for the covers of new tests' reports."""
    await draw_in_child(body, "body", is_mark=True)
    file = service.folder.absolute() / _MARK
    await asyncio.to_thread(replace_file, file, body)
    is_beside = service.running.path and service.running.path.absolute().parent == file.parent
    await service.running.change(
        lambda data, _: data["station"].update(mark=_MARK if is_beside else str(file))
    )


@router.delete("/mark", status_code=HTTPStatus.NO_CONTENT)
async def remove_mark(service: Service) -> None:
    """Print no mark on the covers of new tests' reports."""
    await service.running.change(lambda data, _: data["station"].pop("mark", None))


@router.get("/phones")
async def get_phones(service: Service) -> Phones:
    """The links for phones, while they are let in."""
    links = await require_control(service.controls.phone_links)()
    connected = service.controls.list_phones()
    is_unreached = links and not connected
    return Phones(
        enabled=service.station.phones.enabled,
        connected=tuple(connected),
        blocked_program=await asyncio.to_thread(find_blocked_program) if is_unreached else None,
        links={
            role: [PhoneLink(url=u, qr_code=segno.make(u).svg_data_uri(light="#fff")) for u in urls]
            for role, urls in links.items()
        },
    )


@router.put("/phones")
async def switch_phones(service: Service, body: Phones) -> Phones:
    """Open or close the port for phones. It stays so at the next start."""
    await service.running.change(
        lambda data, _: data.setdefault("phones", {}).update(enabled=body.enabled)
    )
    return await get_phones(service)


@router.get("/support.zip", response_class=Response)
def get_support_file(service: Service) -> Response:
    """Logs, versions and the station file with its secrets hidden."""
    return make_download(pack_support_file(service), f"support-{clock.today()}", "zip")


@router.post("/demo")
async def open_demo(service: Service) -> Demo:
    """Start a demo beside this station. Nothing of it enters this station's data."""
    return Demo(url=await require_control(service.controls.open_demo)())


@router.post("/stop", status_code=HTTPStatus.ACCEPTED)
async def stop_station(service: Service) -> None:
    """Store all that was read, and end the process. It is refused while a capture runs."""
    await refuse_while_capturing(service)
    require_control(service.controls.stop)()
