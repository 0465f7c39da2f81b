"""Routes for captures: periods of an instrument's samples that become a session's values."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Query

from api.http.common import Author, Id, Service, State
from daq.appraisal.questions import Doubt
from daq.appraisal.results import ItemResult
from daq.base.validation import Model
from daq.sessions.captures.live_figures import Gauge, list_gauges
from daq.sessions.captures.planning import CaptureRequest, Elapsed
from daq.sessions.history.model import Capture, Outcome

router = APIRouter(prefix="/sessions/{id}/captures", tags=["captures"])


class Preview(Model):
    """What a capture would give if it ended now.

    `items` are the items and conditions that depend on the capture's measurement. `gauges` are
    the few figures that decide it. `doubts` are those that its values would draw.
    """

    outcome: Outcome | None
    items: dict[str, ItemResult]
    gauges: list[Gauge]
    doubts: list[Doubt]


@router.get("")
def list_captures(service: Service, state: State) -> list[Capture]:
    """Oldest first, with those that were replaced or discarded."""
    return service.captures.describe(state.captures.values())


@router.post("", status_code=HTTPStatus.CREATED)
def start_capture(
    service: Service, session_id: Id, body: CaptureRequest, author: Author
) -> Capture:
    """Start a capture. A weighing, a position and a probe's reading end by themselves."""
    return service.captures.start(session_id, body, author)


@router.get("/{number}")
def get_capture(service: Service, state: State, number: int) -> Capture:
    """One capture."""
    return service.captures.describe([state.get_capture(number)])[0]


@router.get("/{number}/preview")
def preview_capture(service: Service, session_id: Id, number: int) -> Preview:
    """What the capture would give if it ended now. Nothing is stored."""
    state = service.captures.preview(session_id, number)
    capture, results = state.get_capture(number), state.results
    judged = results.conditions | results.items
    items = {key: each for key, each in judged.items() if capture.measurement in each.measurements}
    places = {(capture.measurement, *place) for place in capture.places}
    doubts = [each for each in results.doubts if each.about in places]
    gauges = list_gauges(state, capture)
    return Preview(outcome=capture.outcome, items=items, gauges=gauges, doubts=doubts)


@router.post("/{number}/stop")
def stop_capture(
    service: Service,
    session_id: Id,
    number: int,
    author: Author,
    to_us: Annotated[Elapsed | None, Query(description="Its end, if not now.")] = None,
) -> Capture:
    """Stop it. It is `done` if its samples are all stored within a second, and else `pending`."""
    return service.captures.stop(session_id, number, to_us, author)


@router.delete("/{number}")
def discard_capture(service: Service, session_id: Id, number: int, author: Author) -> Capture:
    """Take its values out of the record. The capture and the values stay in the history."""
    return service.captures.discard(session_id, number, author)
