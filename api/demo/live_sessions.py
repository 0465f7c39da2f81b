"""The tests that the demo runs.

Its four kinds of instrument result need two outlines, so two machines are tested live.
"""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from typing import Any

from api.demo.finished_session import store_finished_test
from api.demo.instruments import compute_expiry, load_example
from api.service.station_services import Service
from daq.base.errors import DaqError
from daq.base.text import say
from daq.sessions.captures.planning import CaptureRequest
from daq.sessions.editing import entry
from daq.sessions.history.model import Author
from daq.sessions.issuing.completeness import SIGNING_KEYS
from simulators import field

log = logging.getLogger(__name__)

_AUTHOR = Author(who="demo")
_WARM_UP_S = 1.5
_PAUSE_S = 0.5  # for the last load or push to be cleared away
_PUSHES_S = 10 * field.PUSH_S

# For each outline, the captures that each instrument takes in turn: measurement, field, seconds.
Step = tuple[str, str, float | None]
_LIVE: Mapping[str, Mapping[str, Sequence[Step]]] = {
    "patting-ridger": {
        "noise": [("noise", "background_db", 4), *[("noise", "runs_db", 8)] * 3],
        "weather": [("noise", "wind_m_s", None)],
        "penetrometer": [
            ("ridge_side_compactness", "points", _PUSHES_S),
            ("ridge_top_compactness", "points", _PUSHES_S),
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
    for name, key, duration_s in steps:
        request = CaptureRequest(
            measurement=name, path=(key,), instrument=instrument, duration_s=duration_s
        )
        try:
            capture = await asyncio.to_thread(service.captures.start, session_id, request, _AUTHOR)
            while capture.is_open:
                await asyncio.sleep(_PAUSE_S)
                state = await asyncio.to_thread(service.archive.load, session_id)
                capture = state.get_capture(capture.id)
        except DaqError as error:  # the user has taken over the instrument, or closed the session
            log.info("%s", say("console.demo_leaves", name=instrument, cause=error.message))
            return
        await asyncio.sleep(_PAUSE_S)
