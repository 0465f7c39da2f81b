"""Run a laptop's own station for a person who has no terminal."""

import asyncio
import logging
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import filelock
import platformdirs
import typer

from api.service.console import get_language, word
from daq.base.errors import DaqError
from daq.base.files import explain_write_errors, make_folder, replace_file
from daq.base.listening import LOOPBACK
from daq.base.text import say

log = logging.getLogger(__name__)

_PORT_FILE = "port.txt"
_PATIENCE_S = 180
_ERROR_BOX = 0x50010  # MB_ICONERROR | MB_SETFOREGROUND | MB_TOPMOST


@contextmanager
def report_failures() -> Iterator[None]:
    """Show a failure in a box, where there is no console to print it on."""
    try:
        yield
    except Exception as error:
        if sys.platform == "win32" and sys.__stderr__ is None:
            import ctypes

            cause = error.describe(get_language()) if isinstance(error, DaqError) else repr(error)
            text = word("cannot_start", cause=cause)
            ctypes.windll.user32.MessageBoxW(None, text, "tillage-daq", _ERROR_BOX)
            sys.exit(3)  # tells the launcher that a message was shown
        raise


def start_station(folder: Path | None, port: int | None, opens_browser: bool) -> None:
    """Run the station until it is stopped. If it runs already, only show its page."""
    folder = (folder or platformdirs.user_data_path("tillage-daq", appauthor=False)).absolute()
    make_folder(folder)
    lock, deadline_s = filelock.FileLock(folder / "start.lock"), time.monotonic() + _PATIENCE_S
    while not _acquire(lock, folder):  # the other one may be starting, or stopping
        if url := _find_running(folder):
            typer.echo(word("running_already", url=url))
            if opens_browser:
                webbrowser.open(url)
            return
        if time.monotonic() > deadline_s:
            raise DaqError(say("console.not_answering"), str(folder))
    try:
        from api.http.support_file import LOG_FILE
        from api.service.process import run

        (folder / _PORT_FILE).unlink(missing_ok=True)
        run(partial(_run_station, folder, port, opens_browser), folder / LOG_FILE)
    finally:
        lock.release()


def _acquire(lock: filelock.BaseFileLock, folder: Path) -> bool:
    with explain_write_errors(folder), suppress(filelock.Timeout):
        return bool(lock.acquire(timeout=0.3))
    return False


def _find_running(folder: Path) -> str | None:
    with suppress(OSError, ValueError, OverflowError):
        port = int((folder / _PORT_FILE).read_text())
        socket.create_connection((LOOPBACK, port), timeout=2).close()
        return f"http://{LOOPBACK}:{port}/"
    return None


async def _run_station(
    folder: Path, port: int | None, opens_browser: bool, stop: asyncio.Event
) -> None:
    """Run the station, and again after each restore."""
    from api.demo.beside_station import DemoBeside
    from api.http.server import run_server
    from api.service.data_folder import lock_folder
    from api.service.station_services import Controls
    from daq.base.tasks import run_in_background
    from daq.recovery.restore_backup import finish_restore
    from daq.station.editing import create_station_file
    from daq.station.station_file import FILE_NAME, load_station
    from drivers.ports import plan_channels

    async def end_when_stopped() -> None:
        await stop.wait()
        ended.set()

    file, ended, demo = folder / FILE_NAME, asyncio.Event(), DemoBeside()
    controls = Controls(stop=stop.set, restart=ended.set, open_demo=demo.open)
    async with run_in_background(end_when_stopped(), demo.run()):
        while not stop.is_set():
            ended.clear()
            with lock_folder(folder):
                if not file.exists():
                    create_station_file(file)
                finish_restore(folder)
            station = load_station(file)
            channels = plan_channels(station, str(file))
            async with run_server(station, channels, folder, LOOPBACK, port, file, controls):
                port = controls.port
                replace_file(folder / _PORT_FILE, str(port).encode())
                log.info("%s", say("console.started", folder=folder))
                if opens_browser:  # some browsers keep their caller waiting
                    opening = partial(webbrowser.open, f"http://{LOOPBACK}:{port}/")
                    threading.Thread(target=opening, daemon=True).start()
                opens_browser = False
                await ended.wait()
                (folder / _PORT_FILE).unlink(missing_ok=True)
    log.info("%s", say("console.stopped"))
