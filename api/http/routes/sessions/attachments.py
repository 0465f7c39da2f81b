"""Routes for a session's photographs and documents, and for other bodies' results."""

import asyncio
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from api.http.common import TAKES_FILE, Author, FileBody, Id, Service, State, change_session
from api.http.downloads import make_download
from daq.appraisal.documents import Attachment, ExternalResult, Subject
from daq.base.errors import NotFoundError
from daq.base.text import say
from daq.printing.pages import draw_in_child
from daq.sessions.editing import attachments
from daq.sessions.history.model import Summary
from daq.store.attachments import load_files

router = APIRouter(prefix="/sessions/{id}", tags=["attachments"])

_SHOWN = ("image/jpeg", "image/png", "image/webp")


@router.get("/attachments")
def list_attachments(state: State) -> list[Attachment]:
    """The session's photographs and documents."""
    return list(state.attachments.values())


@router.post("/attachments", status_code=HTTPStatus.CREATED, openapi_extra=TAKES_FILE)
async def add_attachment(
    service: Service,
    state: State,
    body: FileBody,
    author: Author,
    filename: Annotated[
        str, Query(max_length=255, description="Its kind is told from its bytes.")
    ] = "",
    subject: Subject = "other",
    caption: Annotated[str, Query(max_length=200)] = "",
) -> Attachment:
    """Attach a picture or a PDF. It is kept byte for byte, with its pages as they are printed."""
    drawn = await draw_in_child(body, filename or "body", subject == "mark")

    def attach() -> Attachment:
        attachment, files = attachments.describe_file(body, drawn, filename, subject, caption)
        after = attachments.attach_file(service.archive, state.id, attachment, files, author)
        return after.attachments[attachment.sha256]

    return await asyncio.to_thread(attach)


@router.get("/attachments/{sha256}", response_class=Response)
def get_attachment(service: Service, state: State, sha256: str) -> Response:
    """The original file. A document is given only as a download."""
    found = attachments.get_attachment(state, sha256)
    return _give_file(service, found, sha256, found.media_type)


@router.get("/attachments/{sha256}/pages/{number}", response_class=Response)
def get_attachment_page(
    service: Service, state: State, sha256: str, number: Annotated[int, Path(ge=1)]
) -> Response:
    """One of the file's `pages`, counted from 1: the very JPEG that a report prints."""
    found = attachments.get_attachment(state, sha256)
    if number > len(found.pages):
        raise NotFoundError(say("issuing.no_attachment"))
    return _give_file(service, found, found.pages[number - 1].sha256, "image/jpeg")


def _give_file(service: Service, found: Attachment, sha256: str, media_type: str) -> Response:
    if not (content := load_files(service.database, [sha256]).get(sha256)):
        raise NotFoundError(say("issuing.file_lost", name=found.filename))
    stem = found.filename.rpartition(".")[0] or found.filename or sha256[:12]
    ending = media_type.partition("/")[2].replace("jpeg", "jpg")
    answer = make_download(content, stem, ending, is_inline=media_type in _SHOWN)
    answer.headers["content-security-policy"] = "default-src 'none'; sandbox"
    answer.headers["cache-control"] = "private, max-age=86400"
    return answer


@router.delete("/attachments/{sha256}")
def remove_attachment(service: Service, session_id: Id, sha256: str, author: Author) -> Summary:
    """Take a file out of the report. That counts as a correction."""
    return change_session(service, session_id, attachments.detach_file, sha256, author)


@router.put("/external/{item}")
def accept_external_result(
    service: Service, session_id: Id, item: str, body: ExternalResult, author: Author
) -> Summary:
    """Enter another body's result for one of the outline's `external_items`."""
    return change_session(service, session_id, attachments.accept_result, item, body, author)


@router.delete("/external/{item}")
def remove_external_result(service: Service, session_id: Id, item: str, author: Author) -> Summary:
    """Take another body's result out. That counts as a correction."""
    return change_session(service, session_id, attachments.accept_result, item, None, author)
