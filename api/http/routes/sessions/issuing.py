"""Routes that take a closed test to its report: review, approval, amendment and withdrawal."""

import asyncio
import threading
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request

from api.http.common import Author, Id, Service, State, change_session
from api.http.identity import require_role
from daq.appraisal.provenance import Provenance, find_provenance
from daq.base.text import Message
from daq.base.validation import Model
from daq.bundles.digests import compute_digest
from daq.bundles.seals import find_issuing_key, seal_approval
from daq.printing.fonts import find_missing_in_child, name_missing
from daq.reports.render import join_printed_text
from daq.reports.source import gather_from_session
from daq.sessions.history.events import Event
from daq.sessions.history.model import Act, Amendment, Session, Summary
from daq.sessions.history.state import SessionState
from daq.sessions.issuing import stages

router = APIRouter(prefix="/sessions/{id}", tags=["issuing"])

_amending = threading.Lock()  # or two people could each make the next version


class Issuing(Model):
    """How far a version has come. `obstacles` keep its report a draft.

    `is_signed` holds if it is issued, and this station has the key that signs its PDF.
    """

    acts: list[Act]
    obstacles: list[Message]
    outline: Provenance
    amends: Amendment | None
    replaced_by: Summary | None
    is_signed: bool


async def _find_unprintable(service: Service, state: SessionState, more: str = "") -> list[Message]:
    """Until a report is issued, name the characters of it and of `more` that no font has."""
    if state.stage in ("issued", "withdrawn"):
        return []
    source = await asyncio.to_thread(gather_from_session, state, "", service.station.identity)
    if not await find_missing_in_child(await asyncio.to_thread(source.join_text) + more):
        return []  # as is usual, so the report need not be composed
    text = await asyncio.to_thread(join_printed_text, source, "zh", "en") + more
    missing = await find_missing_in_child(text)
    return [name_missing(missing, text)] if missing else []


async def _check_report(service: Service, state: State) -> list[Message]:
    return await _find_unprintable(service, state)


async def _check_signing(
    service: Service,
    state: State,
    author: Author,
    print_codes: Annotated[
        bool, Query(description="Go on though no font has a character. The PDF prints its code.")
    ] = False,
) -> list[Message]:
    return [] if print_codes else await _find_unprintable(service, state, author.model_dump_json())


_Unprintable = Annotated[list[Message], Depends(_check_signing)]


@router.get("/issuing")
def get_issuing(
    service: Service, state: State, unprintable: Annotated[list[Message], Depends(_check_report)]
) -> Issuing:
    """Who has closed, reviewed and approved it, and what its report still lacks."""
    tests = service.archive.search()
    filled = state.apply_events(stages.fill_particulars(state, service.station.identity))
    return Issuing(
        acts=state.acts,
        obstacles=[*stages.list_obstacles(filled, tests), *unprintable],
        outline=find_provenance(state.outline),
        amends=state.amendments[-1] if state.amendments else None,
        replaced_by=stages.find_successor(state, tests),
        is_signed=find_issuing_key(state, service.keys) is not None,
    )


@router.post("/corrections/own")
def own_corrections(service: Service, session_id: Id, author: Author) -> Summary:
    """Put `who` to each correction that bears no name."""
    return change_session(service, session_id, stages.own_corrections, author)


@router.post("/review")
def review_session(
    service: Service, session_id: Id, author: Author, request: Request, unprintable: _Unprintable
) -> Summary:
    """Pass a closed test as reviewed. `who` took no part in it, and its report lacks nothing."""
    require_role(request, "reviewer")
    tests = service.archive.search()
    return change_session(service, session_id, stages.review, tests, author, unprintable)


@router.post("/return")
def send_back(service: Service, session_id: Id, author: Author, request: Request) -> Summary:
    """Open a closed test again, before its approval. It needs `who` and `why`."""
    require_role(request, "reviewer")
    tests = service.archive.search()
    return change_session(service, session_id, stages.send_back, tests, author)


@router.post("/approve")
def approve_session(
    service: Service, session_id: Id, author: Author, request: Request, unprintable: _Unprintable
) -> Summary:
    """Date and issue the report. `who` is neither a tester nor the reviewer."""
    require_role(request, "approver")

    def approve(state: SessionState) -> list[Event]:
        approval = stages.approve(state, service.archive.search(), author, unprintable)
        return [seal_approval(state, approval, service.load_key())]

    return change_session(service, session_id, approve)


@router.post("/amend", status_code=HTTPStatus.CREATED)
def amend_session(service: Service, state: State, author: Author) -> Session:
    """Open the next version of a closed test, as a new session. It needs `who` and `why`."""
    with _amending:
        version = stages.amend(state, compute_digest(state), service.archive.search(), author)
        service.archive.add(version)
    return version.describe()


@router.post("/withdraw")
def withdraw_session(service: Service, session_id: Id, author: Author, request: Request) -> Summary:
    """Mark a mistaken test as withdrawn, for good. Nothing is deleted. It needs `who` and `why`."""

    def withdraw(state: SessionState) -> list[Event]:
        if state.closing:
            require_role(request, "approver" if state.stage == "issued" else "reviewer")
        return stages.withdraw(state, author)

    return change_session(service, session_id, withdraw)
