"""Routes that confirm doubtful values, and rule on unclear clauses."""

from typing import Annotated, Literal

from fastapi import APIRouter, Body
from pydantic import Field

from api.http.common import Author, Id, Service, change_session
from daq.appraisal.library import find_outline
from daq.appraisal.questions import Ruling
from daq.base.errors import InputError
from daq.base.text import say
from daq.base.validation import Model
from daq.sessions.editing import answers, station_rulings
from daq.sessions.history import model
from daq.sessions.history.model import Summary

router = APIRouter()


class ChosenReading(Model):
    """One of the keys of a clause's `readings` in the results."""

    reading: Annotated[str, Field(max_length=60)]


@router.post("/sessions/{id}/confirmations", tags=["sessions"])
def confirm_values(
    service: Service,
    session_id: Id,
    values: Annotated[list[answers.DoubtedValue], Body(max_length=1000)],
    author: Author,
) -> Summary:
    """Confirm doubted values, all or none. It needs `who` and `why`. A changed value gives 409."""
    return change_session(service, session_id, answers.confirm_values, values, author)


@router.put("/sessions/{id}/rulings/{key}", tags=["sessions"])
def rule_for_test(
    service: Service, session_id: Id, key: str, body: ChosenReading, author: Author
) -> Summary:
    """Choose the reading of an unclear clause for this test. It needs `who`."""
    ruling = _make_ruling(body, author, "test")
    return change_session(service, session_id, answers.rule_on_clause, key, ruling, author)


@router.get("/outlines/{id}/rulings", tags=["outlines"])
def list_station_rulings(service: Service, name: Id) -> dict[str, Ruling]:
    """The rulings that the station has made for all its tests by this outline."""
    return station_rulings.load_rulings(service.archive, find_outline(service.outlines, name))


@router.put("/outlines/{id}/rulings/{key}", tags=["outlines"])
def rule_for_station(
    service: Service, name: Id, key: str, body: ChosenReading, author: Author
) -> Ruling:
    """Choose a reading for new tests, and for open ones that have no ruling of their own."""
    outline, ruling = find_outline(service.outlines, name), _make_ruling(body, author, "station")
    station_rulings.store_ruling(service.archive, outline, key, ruling)
    return ruling


def _make_ruling(
    body: ChosenReading, author: model.Author, scope: Literal["test", "station"]
) -> Ruling:
    if not author.who.strip():
        raise InputError(say("doubt.ruling_needs_name"), "who")
    return Ruling(reading=body.reading, who=author.who, why=author.why, scope=scope)
