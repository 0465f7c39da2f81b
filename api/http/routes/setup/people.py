"""Routes for the station's people, and for its signing key."""

import asyncio
from http import HTTPStatus
from typing import Annotated, Literal
from urllib.parse import unquote

from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import Field

from api.http import identity
from api.http.common import TAKES_FILE, FileBody, Service
from api.http.downloads import make_download
from daq.base.errors import ConflictError
from daq.base.text import say
from daq.base.validation import Model, refuse_blank
from daq.station import editing
from daq.station.keys import SigningKey
from daq.station.people import SIGNED_IN_S, hash_pin
from daq.station.station_file import Station, fold_name

router = APIRouter(tags=["people"])

Name = Annotated[str, Field(min_length=1, max_length=100)]
Secret = Annotated[str, Field(max_length=200)]


class Listed(Model):
    """One of the station's people."""

    name: Name
    role: Literal["tester", "reviewer", "approver"]


class WithPin(Listed):
    """A person to add or change. The PIN is 4 to 12 digits."""

    pin: Secret


class Credentials(Model):
    name: Name
    pin: Secret


class SignedIn(Model):
    """A browser gets the token as a cookie. A program sends it in the header `X-DAQ-Person`."""

    token: str


class Password(Model):
    password: Secret


class Signer(Model):
    """The station's certificate. Give its fingerprint to those who verify its reports."""

    name: str
    fingerprint: str


@router.get("/people")
async def list_people(service: Service) -> list[Listed]:
    """The station's people. If there are any, every change needs one of them signed in."""
    return [Listed(name=each.name, role=each.role) for each in service.station.people]


@router.post("/sign-in")
def sign_in(service: Service, body: Credentials, request: Request, response: Response) -> SignedIn:
    """Sign in for the day. After three wrong PINs, each try must wait longer (429)."""
    token = service.sign_ins.sign_in(service.station.people, body.name, body.pin)
    response.set_cookie(
        identity.name_cookie(request), token, SIGNED_IN_S, httponly=True, samesite="strict"
    )
    return SignedIn(token=token)


@router.delete("/sign-in", status_code=HTTPStatus.NO_CONTENT)
async def sign_out(service: Service, request: Request) -> None:
    """Sign out."""
    service.sign_ins.sign_out(identity.read_token(request))


@router.put("/setup/people", status_code=HTTPStatus.NO_CONTENT)
async def put_person(service: Service, body: WithPin, request: Request) -> None:
    """Add a person, or change one's role and PIN. Only an approver keeps the list."""
    refuse_blank(body.name, "person")
    pin = await asyncio.to_thread(hash_pin, body.pin)
    await _replace_person(
        service, request, body.name, {"name": body.name.strip(), "role": body.role, "pin": pin}
    )


@router.delete("/setup/people", status_code=HTTPStatus.NO_CONTENT)
async def remove_person(service: Service, name: Annotated[str, Query()], request: Request) -> None:
    """Remove a person. What they did stays in their name."""
    await _replace_person(service, request, name, None)


@router.get("/certificate")
def get_signer(service: Service) -> Signer:
    """The certificate that signs from now on. The key is made on first use."""
    certificate = service.load_key().certificate
    return Signer(name=certificate.name, fingerprint=certificate.fingerprint)


@router.get("/certificate.pem", response_class=Response)
def get_certificate(service: Service) -> Response:
    """That certificate, for `daq verify --trust`. It holds no secret."""
    return make_download(service.load_key().certificate.pem.encode(), "certificate", "pem")


@router.post("/setup/key/backup", response_class=Response)
def back_up_key(service: Service, body: Password, request: Request) -> Response:
    """The signing key as a PKCS#12 file, locked with the password."""
    identity.require_role(request, "approver")
    return make_download(service.load_key().pack(body.password), "signing-key", "p12")


@router.post("/setup/key", openapi_extra=TAKES_FILE)
def install_key(
    service: Service,
    body: FileBody,
    request: Request,
    x_password: Annotated[str, Header(max_length=2000, description="Percent-encoded.")] = "",
) -> Signer:
    """Sign with the key of a PKCS#12 file from now on. Earlier keys are kept."""
    identity.require_role(request, "approver")
    service.keys.install(SigningKey.parse(body, unquote(x_password), "body"))
    return get_signer(service)


async def _replace_person(
    service: Service, request: Request, name: str, new: dict[str, str] | None
) -> None:
    def change(data: editing.Data, _: Station) -> None:
        listed = {fold_name(each["name"]): each for each in data.get("person", ())}
        people = [each for each in (listed | {fold_name(name): new}).values() if each]
        if people and all(each["role"] != "approver" for each in people):
            raise ConflictError(say("issuing.needs_approver"))
        data.pop("person", None)
        data |= {"person": people} if people else {}

    if any(each.role == "approver" for each in service.station.people):
        identity.require_role(request, "approver")
    await service.running.change(change)
