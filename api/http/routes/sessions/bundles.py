"""Routes that export and import sessions as bundles."""

import asyncio
from http import HTTPStatus

from fastapi import APIRouter, Response

from api.http.common import TAKES_FILE, FileBody, Service, State, describe_binary
from api.http.downloads import make_download
from api.service.decoding import require_trustworthy
from api.service.signed_files import pack_bundle
from daq.base.text import Message, say
from daq.base.validation import Model
from daq.bundles.bundle import build_bundle
from daq.bundles.file import MEDIA_TYPE, read_bundle
from daq.bundles.importing import Imported, import_bundle
from daq.bundles.proof import prove_file
from daq.sessions.history.model import Summary
from drivers.redecode import redecode_stream

router = APIRouter(tags=["bundles"])

# A bundle is held in memory, and many at once would starve the recording.
_one_at_a_time = asyncio.Lock()


class Recomputed(Model):
    """One thing that was checked. It holds if `fault` is null."""

    subject: Message
    fault: Message | None


class Verified(Model):
    """What a file proves. `signer` is a fingerprint, which `is_own` if it is this station's."""

    is_reproduced: bool
    signer: str | None
    is_own: bool
    session: Summary | None
    digest: str | None
    findings: list[Recomputed]
    notes: list[Message]


@router.get(
    "/sessions/{id}/bundle", response_class=Response, responses={200: describe_binary(MEDIA_TYPE)}
)
async def get_bundle(service: Service, state: State) -> Response:
    """The session as one file, with the bytes that its captures rest on. Signed once closed."""
    async with _one_at_a_time:
        bundle = await asyncio.to_thread(build_bundle, state, service.reader)
        name = service.station.identity.name
        content = await asyncio.to_thread(pack_bundle, bundle, service.keys, name)
    return make_download(content, state.id, "zip")


@router.post(
    "/bundles",
    status_code=HTTPStatus.CREATED,
    responses={200: {"model": Imported, "description": "Its history was here already."}},
    openapi_extra={"requestBody": {"required": True} | describe_binary(MEDIA_TYPE)},
)
async def add_bundle(service: Service, body: FileBody, response: Response) -> Imported:
    """Import a bundle, sent as the whole body, if its results can be computed again from it."""
    async with _one_at_a_time:
        bundle = await asyncio.to_thread(read_bundle, body, "body")
        await asyncio.to_thread(require_trustworthy, bundle, "body")
        done = await asyncio.to_thread(import_bundle, bundle, service.archive, "body")
    if not done.new_events:
        response.status_code = HTTPStatus.OK
    return done


@router.post("/verifications", openapi_extra=TAKES_FILE)
async def verify_file(service: Service, body: FileBody) -> Verified:
    """Check a report's PDF or a bundle: its signature, and its results. Nothing is stored."""
    async with _one_at_a_time:
        proof = await asyncio.to_thread(prove_file, body, "body", redecode_stream)
    bundle, signer, notes = proof.bundle, proof.signer and proof.signer.fingerprint, [*proof.notes]
    if is_own := bool(signer and service.keys.find(signer)):
        notes = [each for each in notes if each.kind != "unknown_signer"]
    for test in await asyncio.to_thread(service.archive.search) if bundle else ():
        if bundle and test.replaces == bundle.state.id and test.stage == "issued":
            notes.insert(0, say("issuing.replaced_since", number=test.number))
        elif bundle and (test.id, test.stage) == (bundle.state.id, "withdrawn"):
            notes.insert(0, say("issuing.is_withdrawn"))
    return Verified(
        is_reproduced=not proof.faults,
        signer=signer,
        is_own=is_own,
        session=bundle.state.summarise() if bundle else None,
        digest=bundle.digest if bundle else None,
        findings=[Recomputed(**each._asdict()) for each in proof.findings],
        notes=list(dict.fromkeys(notes)),
    )
