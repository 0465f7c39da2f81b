"""Routes that make, give out and restore backups."""

import asyncio
import shutil
import tempfile
from http import HTTPStatus
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import FileResponse
from pydantic import Field
from starlette.background import BackgroundTask

from api.http.common import Service, refuse_while_capturing, require_control
from api.http.downloads import make_download_headers
from api.http.identity import require_role
from daq.base.errors import ConflictError, InputError, NotFoundError
from daq.base.files import explain_write_errors
from daq.base.text import say
from daq.base.validation import Model
from daq.recovery import restore_backup as restoring
from daq.station import editing
from daq.station.station_file import Station

router = APIRouter(prefix="/setup/backups", tags=["setup"])

_one_at_a_time = asyncio.Lock()


class SecondDisk(Model):
    """A folder on another disk, which gets each backup too. Blank means none."""

    folder: Annotated[str, Field(max_length=300)]


class Backups(SecondDisk):
    """The station's backups, the newest first."""

    backups: list[restoring.Backup]


@router.get("")
def list_backups(service: Service) -> Backups:
    """The backups in the data folder and on the second disk, and what restores have replaced."""
    places = [service.folder / restoring.REPLACED, *service.backups.places]
    folder = str(service.station.backups.folder or "")
    return Backups(folder=folder, backups=restoring.list_backups(places))


@router.post("", status_code=HTTPStatus.CREATED)
def back_up_now(service: Service) -> Backups:
    """Make a backup, even while recording."""
    service.backups.back_up_now()
    return list_backups(service)


@router.put("/folder", status_code=HTTPStatus.NO_CONTENT)
async def set_second_disk(service: Service, body: SecondDisk) -> None:
    """Name the second disk's folder, which must exist."""
    folder = body.folder.strip().strip('"')  # Explorer's "Copy as path" adds the quotes

    def change(data: editing.Data, _: Station) -> None:
        if folder and not (Path(folder).is_absolute() and Path(folder).is_dir()):
            raise InputError(say("setup.no_such_folder"), folder)
        data.setdefault("backups", {}).pop("folder", None)
        data["backups"] |= {"folder": folder} if folder else {}

    await service.running.change(change)


@router.get("/file", response_class=FileResponse)
def get_backup_file(service: Service, backup: Annotated[str, Query()]) -> FileResponse:
    """One backup as a ZIP file, to keep elsewhere."""
    source, workshop = _find_backup(service, backup), _make_workshop(service)
    try:
        restoring.pack_backup(source, workshop / "backup.zip")
    except BaseException:
        shutil.rmtree(workshop, ignore_errors=True)
        raise
    headers = make_download_headers(f"backup-{service.station.identity.id}-{source.name}", "zip")
    clean_up = BackgroundTask(shutil.rmtree, workshop, ignore_errors=True)
    return FileResponse(workshop / "backup.zip", headers=headers, background=clean_up)


@router.post("/restore", status_code=HTTPStatus.ACCEPTED)
async def restore_backup(
    service: Service,
    request: Request,
    backup: Annotated[str, Query(description="An id; or else the body is a backup's file.")] = "",
) -> None:
    """Check a backup, and start the station again on it. What it replaces is kept as a backup."""
    require_role(request, "approver")
    restart = require_control(service.controls.restart)
    if service.station.database.url:
        raise ConflictError(say("setup.not_sqlite"))
    async with _one_at_a_time:
        await refuse_while_capturing(service)
        workshop = _make_workshop(service)
        try:
            source = _find_backup(service, backup) if backup else await _receive(request, workshop)
            await asyncio.to_thread(restoring.prepare_restore, source, service.folder)
        finally:
            shutil.rmtree(workshop, ignore_errors=True)
    restart()


def _find_backup(service: Service, name: str) -> Path:
    for each in list_backups(service).backups:
        if each.id == name:
            return Path(each.folder)
    raise NotFoundError(say("setup.no_such_backup"), "backup")


def _make_workshop(service: Service) -> Path:
    with explain_write_errors(service.folder):
        return Path(tempfile.mkdtemp(prefix="partial-", dir=service.folder))


async def _receive(request: Request, workshop: Path) -> Path:
    with explain_write_errors(workshop), (workshop / "backup.zip").open("wb") as file:
        async for piece in request.stream():
            await asyncio.to_thread(file.write, piece)
    await asyncio.to_thread(restoring.unpack_backup, workshop / "backup.zip", workshop)
    return workshop
