"""`daq replay`."""

import signal
import time
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.assignments import settings_of
from api.cli.options import (
    DEFAULT_DATA,
    Assignments,
    Data,
    DatabaseOf,
    InLanguage,
    Lang,
    Session,
    Socket,
)
from daq.errors import DaqError, InputError
from daq.text import Language, say

if TYPE_CHECKING:
    from daq.bundles.bundle import Bundle
    from daq.sessions.state import State
    from daq.store.writer import StreamName
    from simulators.replay.recording import Recording

commands = typer.Typer()

_SLOWEST = 0.01
_NAP_S = 0.1
_LINGER_S = 3.0  # closing a port loses what its reader has not yet taken


@commands.command()
def replay(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[BUNDLE-or-LOG]", help="A log needs --driver. Or give --session."),
    ] = None,
    session: Session = None,
    data: Data = DEFAULT_DATA,
    config: DatabaseOf = None,
    driver: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file is this driver's raw bytes.")
    ] = None,
    assignments: Assignments = None,
    speed: Annotated[float, typer.Option(metavar="N", help="Times the recorded pace.")] = 1,
    only: Annotated[
        str | None, typer.Option(metavar="INSTRUMENT", help="Serve just this one's port.")
    ] = None,
    socket: Socket = False,
    run: Annotated[
        bool,
        typer.Option("--run", help="Run a whole station on the ports, and repeat the captures."),
    ] = False,
    into: Annotated[
        Path | None, typer.Option(metavar="DIR", help="With --run: keep the station's data here.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="With --run: serve the page here until Ctrl-C."),
    ] = None,
    lang: InLanguage = Lang.en,
) -> None:
    """Play recorded bytes again on virtual ports.

    They go to another program or, with --run, to a whole station.
    """
    from api.cli.evidence import open_bundle
    from daq.bundles.file import is_bundle
    from simulators.replay.recording import recordings_of

    if not speed >= _SLOWEST:
        raise InputError(say("replay.bad_speed", least=_SLOWEST), "--speed")
    is_log = file is not None and session is None and not is_bundle(file)
    for option, is_given, fits, code in (
        ("--driver", driver, is_log, "only_for_log"),
        ("--set", assignments, is_log, "only_for_log"),
        ("--only", only, not (run or is_log), "only_for_ports"),
        ("--into", into, run, "needs_run"),
        ("--port", port is not None, run, "needs_run"),
    ):
        if is_given and not fits:
            raise InputError(say(f"replay.{code}"), option)
    if into and into.is_dir() and any(into.iterdir()):
        raise InputError(say("replay.folder_in_use"), str(into))
    if file and is_log:
        bundle, recordings = None, {("", "", ""): _log(file, driver, assignments)}
    else:
        bundle = open_bundle(file, session, data, config)
        recordings = recordings_of(bundle, only)
    if not run:
        _serve_ports(list(recordings.values()), speed, socket)
        return
    with nullcontext(into) if into else TemporaryDirectory(prefix="daq-replay-") as folder:
        is_same = _run_station(bundle, recordings, speed, socket, Path(folder), port, lang.code)
    raise typer.Exit(0 if is_same else 1)


def _log(file: Path, name: str | None, assignments: list[str] | None) -> "Recording":
    from daq.bundles.container import MAX_BYTES
    from daq.files import read_bytes
    from drivers.registry import driver_settings, find_driver
    from simulators.replay.log import recording_of_log

    data = read_bytes(file, MAX_BYTES)
    if not name:
        raise InputError(say("replay.needs_driver"), str(file))
    driver = find_driver(name, "--driver")
    settings = driver_settings(driver, settings_of(assignments), "--set")
    return recording_of_log(data, driver, settings, str(file))


def _serve_ports(recordings: list["Recording"], speed: float, socket: bool) -> None:
    from api.replay.progress import Bars
    from drivers.ports.template import instrument_table
    from simulators.replay.player import playing

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a port's name must not outlive it
    try:
        with playing(recordings, speed, answers=True, socket=socket) as players:
            for player in players:
                each = player.recording
                keys = each.settings.model_dump(mode="json", by_alias=True, exclude_unset=True)
                table = {"id": each.id, "driver": each.driver.name, "port": player.port.url}
                stated = {key: value for key, value in keys.items() if value is not None}
                typer.echo(instrument_table(table | {"simulated": True} | stated))
            typer.echo(say("replay.waiting"), err=True)
            with Bars(players):
                while any(player.is_alive() for player in players):
                    time.sleep(_NAP_S)  # unlike a wait on a lock, it can be interrupted on Windows
            deadline_s = time.monotonic() + _LINGER_S
            while time.monotonic() < deadline_s and any(each.port.connected for each in players):
                time.sleep(_NAP_S)
    except KeyboardInterrupt:
        return
    if not all(player.is_done for player in players):
        raise DaqError(say("replay.stopped"))


def _run_station(
    bundle: "Bundle | None",
    recordings: dict["StreamName", "Recording"],
    speed: float,
    socket: bool,
    folder: Path,
    http_port: int | None,
    language: Language,
) -> bool:
    """Whether the results are the same."""
    import asyncio

    from api.replay.progress import Bars
    from api.replay.repeating import Repetition
    from api.replay.station import played_out, repeated, replaying
    from api.service.process import run
    from simulators.replay.channel import ReplayChannel
    from simulators.replay.player import playing

    async def main(stop: asyncio.Event) -> bool | None:
        ports = zip(recordings, players, strict=True)
        named = {name: ReplayChannel(each.recording, each.port.url) for name, each in ports}
        channels = list(named.values())
        async with replaying(channels, folder, http_port) as service:
            with Bars(players):
                repetition = bundle and Repetition(bundle.state, named, service.archive)
                state = await repeated(repetition, stop) if repetition else None
                if not await played_out(channels, stop) or (repetition and not state):
                    return None
            is_same = _compare(bundle.state, state, language) if bundle and state else True
            if http_port is not None:
                await stop.wait()
            return is_same

    with playing(recordings.values(), speed, answers=False, socket=socket) as players:
        is_same = run(main)
    if is_same is None:
        raise DaqError(say("replay.stopped"))
    return is_same


def _compare(original: "State", replayed: "State", language: Language) -> bool:
    from api.cli.evidence import show_findings
    from api.replay.repeating import compared

    findings = compared(original, replayed)
    faults = sum(bool(each.fault) for each in findings)
    show_findings(findings, [], language)
    code = "replay.other_results" if faults else "replay.same_results"
    summary = say(code, id=replayed.id, count=faults, total=len(findings))
    typer.echo(f"\n{summary.get(language)}")
    return not faults
