"""The demo's simulated instruments. When a capture starts, they simulate what it measures."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import tomlkit

import config
from api.service.decoding import load_record
from daq.appraisal.library import load_outlines
from daq.appraisal.outline.forms import find_field
from daq.appraisal.record.model import Record
from daq.appraisal.record.values import get_value, is_blank
from daq.base import clock
from daq.base.files import parse_toml, read_text
from daq.base.units import find_factor
from daq.collector.instrument_status import InstrumentStatus
from daq.sessions.captures.planning import CaptureRequest
from daq.sessions.history.model import Capture
from daq.sessions.history.state import SessionState
from daq.station.station_file import Instrument, parse_station
from simulators import field
from simulators.ports import simulate
from simulators.registry import find_simulator

_ENDS = {"a": (30.25, 120.17), "b": (30.25036, 120.170313)}
_USUAL_LOAD = 25.0
_RUNNING = field.waver(level_db=(87.4, 1.2))
_LOUD_DB = 75
_LONGEST_CUE_S = 5
_AT_REST = {
    "noise": field.waver(level_db=(62, 1.5)),
    "penetrometer": field.push_cone(0, 0),
    "scale": field.hold_load(0),
    "balance": field.hold_load(0),
    "rtk": field.stand_at(_ENDS["a"]),
    "weather": field.waver(wind_m_s=(2, 1), air_temperature_c=(24, 0.3), humidity_percent=(55, 2)),
}


def compute_expiry() -> date:
    """Return a date a year from now, so that the demo's made-up certificates never expire."""
    return clock.now().date() + timedelta(days=365)


@cache
def load_example(outline: str) -> Record:
    """Load the example record of an outline, or an empty one if it has none."""
    path = config.FOLDER / "examples" / f"{outline}.toml"
    return load_record(path, load_outlines())[1] if path.exists() else Record(outline=outline)


class DemoInstruments:
    """Controls the demo's simulators, so that their readings suit the running captures."""

    def __init__(self, station_text: str, actors: dict[str, field.Actor]) -> None:
        self.station_text = station_text
        self.station = parse_station(station_text, Path("demo.toml"))
        self._actors = actors
        self._playing: dict[str, tuple[str, int]] = {}

    def cue(self, instruments: InstrumentStatus, request: CaptureRequest) -> None:
        """Before a noise capture, start or stop the machine and wait until the meter hears it."""
        key = request.path[0] if request.path else None
        if key not in ("runs_db", "background_db") or "noise" in self._playing:
            return
        is_run = key == "runs_db"
        self._actors["noise"].perform(_RUNNING if is_run else None)
        deadline_s = time.monotonic() + _LONGEST_CUE_S
        while time.monotonic() < deadline_s:
            heard = next(
                (view.latest for view in instruments.list_views() if view.id == "noise"), None
            )
            if heard and (heard.values.get("level_db", 0) > _LOUD_DB) == is_run:
                return
            time.sleep(0.02)

    def follow(self, state: SessionState) -> None:
        """Start or end each simulator's act to match the captures. Call it after each change."""
        for capture in state.captures.values():
            actor, cue = self._actors.get(capture.instrument), (state.id, capture.id)
            is_playing = self._playing.get(capture.instrument) == cue
            if actor and capture.state == "running" and not is_playing:
                self._playing[capture.instrument] = cue
                actor.perform(_choose_act(state, capture))
            elif actor and capture.state != "running" and is_playing:
                del self._playing[capture.instrument]
                actor.perform(None)


@contextmanager
def run_demo_instruments() -> Iterator[DemoInstruments]:
    """Run the simulators of `config/demo.toml` on virtual ports while the block lasts."""
    path = config.FOLDER / "demo.toml"
    data, actors = parse_toml(read_text(path), str(path)), {}
    with ExitStack() as stack:
        for each in data["instrument"]:
            settings = {k: v for k, v in each.items() if k not in Instrument.model_fields}
            actor = field.Actor(find_simulator(each["driver"], settings), _AT_REST[each["id"]])
            port = stack.enter_context(simulate(actor.simulator, on_tick=actor.tick))
            each |= {"port": port.url, "simulated": True}
            each["calibration"] |= {
                "model": "Simulator",
                "serial_number": f"SIM-{each['id']}",
                "certificate": "DEMO",
                "expires": compute_expiry(),
            }
            actors[each["id"]] = actor
        yield DemoInstruments(tomlkit.dumps(data), actors)


def count_pushes(state: SessionState, capture: Capture) -> int:
    """Count the pushes that the cone makes: the capture's own point, and those still blank."""
    name, key = capture.measurement, str(capture.path[0])
    points = ((key, n) for n in range(state.outline.forms[name].fields[key].count))
    others = (at for at in points if at != capture.path[:2] and len(capture.path) == 2)
    return 1 + sum(is_blank(get_value(state.values, (name, *at))) for at in others)


def _choose_act(state: SessionState, capture: Capture) -> field.Act | None:
    """Choose what a simulator senses during a capture. None leaves it at rest."""
    name, key = capture.measurement, str(capture.path[0])
    if capture.kind == "sound" and key != "background_db":
        return field.waver(level_db=(87 + capture.id % 3 * 0.4, 1.2))
    if capture.mode == "weighing":
        unit = find_field(state.outline.forms[name], capture.path).unit
        record = load_example(state.outline.id)
        amount = get_value(record.values(name), capture.path) or _USUAL_LOAD
        return field.hold_load(amount * float(find_factor(unit, "kg") or 1))
    if capture.kind == "penetration":
        bottom_cm = state.outline.forms[name].fields[key].leaf.layers_cm[-1][1]
        return field.push_cone(bottom_cm + 0.5, 360, count_pushes(state, capture))
    if capture.mode == "position":
        return field.stand_at(_ENDS.get(key, _ENDS["a"]))
    if capture.kind == "position":
        given = (get_value(state.values, (name, end)) for end in _ENDS)
        ends = [(each[0], each[1]) for each in given if each and None not in each]
        return field.drive(*(ends if len(ends) == 2 else _ENDS.values()))
    return None
