"""Routes that take a closed test to its report: review, approval, amendment and withdrawal."""

import threading
from http import HTTPStatus

from fastapi import APIRouter, Request

from api.http.common import Author, Id, Service, State, change_session
from api.http.identity import require_role
from daq.appraisal.provenance import Provenance, find_provenance
from daq.base.text import Message
from daq.base.validation import Model
from daq.bundles.digests import compute_digest
from daq.bundles.seals import find_issuing_key, seal_approval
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


@router.get("/issuing")
def get_issuing(service: Service, state: State) -> Issuing:
    """Who has closed, reviewed and approved it, and what its report still lacks."""
    tests = service.archive.search()
    filled = state.apply_events(stages.fill_particulars(state, service.station.identity))
    return Issuing(
        acts=state.acts,
        obstacles=stages.list_obstacles(filled, tests),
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
def review_session(service: Service, session_id: Id, author: Author, request: Request) -> Summary:
    """Pass a closed test as reviewed. `who` took no part in it, and its report lacks nothing."""
    require_role(request, "reviewer")
    tests = service.archive.search()
    return change_session(service, session_id, stages.review, tests, author)


@router.post("/return")
def send_back(service: Service, session_id: Id, author: Author, request: Request) -> Summary:
    """Open a closed test again, before its approval. It needs `who` and `why`."""
    require_role(request, "reviewer")
    tests = service.archive.search()
    return change_session(service, session_id, stages.send_back, tests, author)


@router.post("/approve")
def approve_session(service: Service, session_id: Id, author: Author, request: Request) -> Summary:
    """Date and issue the report. `who` is neither a tester nor the reviewer."""
    require_role(request, "approver")

    def approve(state: SessionState) -> list[Event]:
        approval = stages.approve(state, service.archive.search(), author)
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
