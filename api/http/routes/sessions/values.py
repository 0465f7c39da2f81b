"""Routes for a session's typed values.

`forms` covers the measurements, and also `report`, `machine` and `design`.
"""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from api.http.common import Author, Id, Service, State, StationId, change_session
from daq.appraisal.record.model import Values
from daq.base.validation import Model
from daq.bus.wire import Header
from daq.sessions.captures.planning import find_equipment
from daq.sessions.editing import entry
from daq.sessions.history.model import Summary
from daq.station.equipment import Equipment

router = APIRouter(prefix="/sessions/{id}", tags=["sessions"])

Revision = Annotated[int | None, Query(description="Refuse unless the session is at this one.")]


class Instruments(Model):
    """A session's instruments and their calibration.

    `instruments_used` names, for a measurement, the instruments behind its typed values.
    """

    instruments: tuple[Equipment, ...]
    instruments_used: dict[str, tuple[str, ...]] = {}  # noqa: RUF012 (pydantic copies it)


@router.get("/measurements/{name}", name="get_measurement")
@router.get("/forms/{name}")
def get_form(state: State, name: str) -> Values:
    """The values of one form."""
    entry.find_form(state, name)
    return state.values.get(name, {})


@router.put("/measurements/{name}", name="put_measurement")
@router.put("/forms/{name}")
def put_form(
    service: Service,
    session_id: Id,
    name: str,
    values: Annotated[Values, Body()],
    author: Author,
    revision: Revision = None,
) -> Summary:
    """Replace a form's values. Captured values that are left out stay: discard their capture."""
    return change_session(
        service, session_id, entry.replace_forms, {name: values}, author, revision=revision
    )


@router.patch("/measurements/{name}", name="patch_measurement")
@router.patch("/forms/{name}")
def patch_form(
    service: Service,
    session_id: Id,
    name: str,
    cells: Annotated[list[entry.Cell], Body(max_length=5000)],
    author: Author,
) -> Summary:
    """Set some cells, all or none. A cell that no longer holds its `old` value gives 409."""
    return change_session(service, session_id, entry.patch_cells, name, cells, author)


@router.put("/instruments")
def put_instruments(
    service: Service,
    session_id: Id,
    body: Instruments,
    author: Author,
    revision: Revision = None,
) -> Summary:
    """Replace the session's list of instruments and their calibration."""
    given = body.instruments, body.instruments_used, author
    return change_session(service, session_id, entry.set_instruments, *given, revision=revision)


@router.get("/instruments/{instrument}")
def get_instrument_for_capture(
    service: Service,
    state: State,
    instrument: str,
    station: StationId = None,
) -> Equipment:
    """The calibration that a capture on this live instrument would be judged by, if started now."""
    status = service.instruments.status(service.instruments.find(instrument, station))
    copy, is_new = find_equipment(state, instrument, status.header or Header(""))
    return copy if is_new else next(each for each in state.instruments if each.id == copy.id)
