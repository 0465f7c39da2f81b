"""The command `daq replay`."""

import signal
import time
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.driver_settings import parse_assignments
from api.cli.options import DEFAULT_DATA, Assignments, Data, DatabaseOf, InLanguage, Session, Socket
from api.service.console import translate
from daq.base.errors import DaqError, InputError
from daq.base.text import say

if TYPE_CHECKING:
    from daq.bundles.bundle import Bundle
    from daq.sessions.history.state import SessionState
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
    lang: InLanguage = None,
) -> None:
    """Play recorded bytes again on virtual ports.

    They go to another program or, with --run, to a whole station.
    """
    from api.cli.bundle_input import open_bundle
    from daq.bundles.file import is_bundle
    from simulators.replay.recording import list_recordings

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
        bundle, recordings = None, {("", "", ""): _load_log(file, driver, assignments)}
    else:
        bundle = open_bundle(file, session, data, config)
        recordings = list_recordings(bundle, only)
    if not run:
        _serve_ports(list(recordings.values()), speed, socket)
        return
    with nullcontext(into) if into else TemporaryDirectory(prefix="daq-replay-") as folder:
        is_same = _run_station(bundle, recordings, speed, socket, Path(folder), port)
    raise typer.Exit(0 if is_same else 1)


def _load_log(file: Path, name: str | None, assignments: list[str] | None) -> "Recording":
    """Load a raw log as a recording for the driver `name`."""
    from daq.base.files import read_bytes
    from daq.bundles.container import MAX_BYTES
    from drivers.registry import check_driver_settings, find_driver
    from simulators.replay.log import make_log_recording

    data = read_bytes(file, MAX_BYTES)
    if not name:
        raise InputError(say("replay.needs_driver"), str(file))
    driver = find_driver(name, "--driver")
    settings = check_driver_settings(driver, parse_assignments(assignments), "--set")
    return make_log_recording(data, driver, settings, str(file))


def _serve_ports(recordings: list["Recording"], speed: float, socket: bool) -> None:
    """Play the recordings for another program, and print each port's `[[instrument]]` table."""
    from drivers.driver import dump_settings
    from drivers.ports.station_text import format_instrument_table
    from simulators.replay.player import play_recordings
    from simulators.replay.progress import ProgressBars

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a port's name must not outlive it
    try:
        with play_recordings(recordings, speed, answers=True, socket=socket) as players:
            for player in players:
                each = player.recording
                keys = dump_settings(each.settings)
                table = {"id": each.id, "driver": each.driver.name, "port": player.port.url}
                stated = {key: value for key, value in keys.items() if value is not None}
                typer.echo(format_instrument_table(table | {"simulated": True} | stated))
            typer.echo(translate(say("replay.waiting")), err=True)
            with ProgressBars(players):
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
) -> bool:
    """Play the recordings into a whole station. Return whether the results are the same."""
    import asyncio

    from api.cli.replay_service import replay_session, run_replay_service, wait_until_played
    from api.service.process import run
    from simulators.replay.channel import ReplayChannel
    from simulators.replay.player import play_recordings
    from simulators.replay.progress import ProgressBars
    from simulators.replay.session import SessionReplay

    async def run_replay(stop: asyncio.Event) -> bool | None:
        ports = zip(recordings, players, strict=True)
        named = {name: ReplayChannel(each.recording, each.port.url) for name, each in ports}
        channels = list(named.values())
        async with run_replay_service(channels, folder, http_port) as service:
            with ProgressBars(players):
                session_replay = bundle and SessionReplay(bundle.state, named, service.archive)
                state = await replay_session(session_replay, stop) if session_replay else None
                if not await wait_until_played(channels, stop) or (session_replay and not state):
                    return None
            is_same = _show_comparison(bundle.state, state) if bundle and state else True
            if http_port is not None:
                await stop.wait()
            return is_same

    with play_recordings(recordings.values(), speed, answers=False, socket=socket) as players:
        is_same = run(run_replay)
    if is_same is None:
        raise DaqError(say("replay.stopped"))
    return is_same


def _show_comparison(original: "SessionState", replayed: "SessionState") -> bool:
    """Print how a replayed session compares with the original. Return whether they agree."""
    from api.cli.bundle_input import show_findings
    from simulators.replay.session import compare_sessions

    findings = compare_sessions(original, replayed)
    faults = sum(bool(each.fault) for each in findings)
    show_findings(findings)
    code = "replay.other_results" if faults else "replay.same_results"
    summary = say(code, id=replayed.id, count=faults, total=len(findings))
    typer.echo(f"\n{translate(summary)}")
    return not faults
