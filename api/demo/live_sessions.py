"""The tests that the demo runs.

Its four kinds of instrument result need two outlines, so two machines are tested live.
"""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from typing import Any

from api.demo.finished_session import store_finished_test
from api.demo.instruments import compute_expiry, count_pushes, load_example
from api.service.station_services import Service
from daq.appraisal.outline.forms import Path
from daq.base.errors import DaqError
from daq.base.text import say
from daq.sessions.captures.planning import CaptureRequest
from daq.sessions.editing import entry
from daq.sessions.history.model import Author, Capture
from daq.sessions.issuing.completeness import SIGNING_KEYS
from simulators import field

log = logging.getLogger(__name__)

_AUTHOR = Author(who="demo")
_WARM_UP_S = 1.5
_PAUSE_S = 0.5  # for the last load or push to be cleared away
_REPEATS = 5

# For each outline, the captures that each instrument takes in turn: measurement, field, seconds.
Step = tuple[str, str, float | None]
_LIVE: Mapping[str, Mapping[str, Sequence[Step]]] = {
    "patting-ridger": {
        "noise": [("noise", "background_db", 4), *[("noise", "runs_db", 8)] * 3],
        "weather": [("noise", "wind_m_s", None)],
        "penetrometer": [
            ("ridge_side_compactness", "points", None),
            ("ridge_top_compactness", "points", None),
        ],
    },
    "electric-rotary-tiller": {
        "scale": [("ground_pressure", "masses_kg", None)] * 2,
        "rtk": [("straight_line", "runs", field.DRIVE_S + 0.5)] * 2,
    },
}


def open_tests(service: Service) -> dict[str, str]:
    """Store one finished test and open the live ones. Return the live tests' ids by outline."""
    store_finished_test(service)
    live = {}
    for number, (outline, instruments) in enumerate(_LIVE.items(), 1):
        record = load_example(outline)
        measurements = {name: dict(values) for name, values in record.measurements.items()}
        for name, key, _ in (step for steps in instruments.values() for step in steps):
            measurements[name].pop(key, None)
        days = dict.fromkeys(("finished_on", *SIGNING_KEYS))  # the first capture gives the last day
        changes: dict[str, Any] = {
            "report": record.report | days | {"number": f"DEMO-{number}"},
            "measurements": measurements,
            "instruments": [
                each.model_copy(update={"expires": compute_expiry()})
                for each in record.instruments
                if all(each.id != tool.id for tool in service.tools)
            ],
            "instruments_used": {},
        }
        record = record.model_copy(update=changes)
        state = entry.open_session(service.outlines[outline], record, service.tools, _AUTHOR)
        service.archive.add(state)
        live[outline] = state.id
    return live


async def run_tests(service: Service, live: Mapping[str, str]) -> None:
    """Take the live tests' captures, with all instruments working at the same time."""
    async with asyncio.TaskGroup() as tasks:
        for outline, instruments in _LIVE.items():
            for instrument, steps in instruments.items():
                tasks.create_task(_measure(service, live[outline], instrument, steps))
    log.info("%s", say("console.demo_over"))


async def _measure(
    service: Service, session_id: str, instrument: str, steps: Sequence[Step]
) -> None:
    """Take one instrument's captures in turn. Stop if the user takes over."""
    await asyncio.sleep(_WARM_UP_S)
    try:
        for name, key, duration_s in steps:
            request = CaptureRequest(
                measurement=name, path=(key,), instrument=instrument, duration_s=duration_s
            )
            own = set(await _capture(service, session_id, request))
            for _ in range(_REPEATS):  # a computer that stalls makes a run short, or a push fast
                if not (spoilt := await asyncio.to_thread(_find_spoilt, service, session_id, own)):
                    break
                await _capture(service, session_id, request.model_copy(update={"path": spoilt[1:]}))
    except DaqError as error:  # the user has taken over the instrument, or closed the session
        log.info("%s", say("console.demo_leaves", name=instrument, cause=error.message))


async def _capture(service: Service, session_id: str, request: CaptureRequest) -> list[Path]:
    """Take one capture, and give the places that it filled."""
    capture = await asyncio.to_thread(service.captures.start, session_id, request, _AUTHOR)
    while capture.is_open:
        await asyncio.sleep(_PAUSE_S)
        capture = await asyncio.to_thread(_attend, service, session_id, capture.id)
    await asyncio.sleep(_PAUSE_S)
    return [(capture.measurement, *place[:2]) for place in capture.places]


def _attend(service: Service, session_id: str, number: int) -> Capture:
    """Give a capture as it is now. Stop the cone's once it has come out of its last push."""
    state = service.archive.load(session_id)
    capture = state.get_capture(number)
    if capture.mode == "pushes" and capture.state == "running":
        made = service.captures.preview(session_id, number).get_capture(number).places
        if len(made) >= count_pushes(state, capture):
            views = (v for v in service.instruments.list_views() if v.id == capture.instrument)
            if (latest := next(views).latest) and latest.values.get("depth_cm") == 0:
                return service.captures.stop(session_id, number, None, _AUTHOR)
    return capture


def _find_spoilt(service: Service, session_id: str, places: set[Path]) -> Path | None:
    """Find one of these places that makes an item invalid."""
    items = service.archive.load(session_id).results.items.values()
    named = (each.about[:3] for item in items if item.verdict == "invalid" for each in item.reasons)
    return next((place for place in named if place in places), None)
