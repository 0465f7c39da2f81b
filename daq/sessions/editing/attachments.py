"""Attach files to a session, and enter other bodies' results with their reports."""

import hashlib
from collections.abc import Collection, Sequence
from typing import cast

from daq.appraisal.documents import (
    MAX_ATTACHMENTS,
    Attachment,
    ExternalResult,
    MediaType,
    PrintedPage,
    Subject,
)
from daq.appraisal.record.model import check_external_item
from daq.base.errors import ConflictError, InputError, NotFoundError, TooLargeError
from daq.base.text import say
from daq.printing.pages import Drawn
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.events import Accepted, Attached, Detached, Event
from daq.sessions.history.model import Author
from daq.sessions.history.state import SessionState
from daq.store.attachments import store_files

# These keep a bundle, and a signed PDF with its bundle, within their limits.
MAX_TOTAL_BYTES = 300 * 2**20
MAX_PRINTED_BYTES = 100 * 2**20
MAX_PRINTED_PAGES = 600


def describe_file(
    content: bytes, drawn: Drawn, filename: str, subject: Subject, caption: str = ""
) -> tuple[Attachment, list[bytes]]:
    """Give a file's description, and what is to be kept: the original and its pages."""
    attachment = Attachment(
        sha256=hashlib.sha256(content).hexdigest(),
        filename=filename.replace("\\", "/").rpartition("/")[2],
        media_type=cast(MediaType, drawn.media_type),
        size_bytes=len(content),
        subject=subject,
        caption=caption,
        pages=tuple(
            PrintedPage(sha256=hashlib.sha256(each).hexdigest(), size_bytes=len(each))
            for each in drawn.pages
        ),
        notes=tuple(drawn.notes),
    )
    return attachment, [content, *drawn.pages]


def attach_file(
    archive: SessionArchive,
    session_id: str,
    attachment: Attachment,
    files: Sequence[bytes],
    author: Author,
) -> SessionState:
    """Store a file with its pages, and then name it in the session.

    Doing it twice changes nothing. Another caption, or pages that differ, describe it anew.
    """

    def decide(state: SessionState) -> list[Event]:
        if state.stage != "open":
            raise ConflictError(say("session.closed"))
        _check_room((state.attachments | {attachment.sha256: attachment}).values())
        known = state.attachments.get(attachment.sha256)
        if known and known.subject != attachment.subject:
            subject = say(f"issuing.subject_{known.subject}")
            raise ConflictError(
                say("issuing.attached_already", subject=subject), attachment.filename
            )
        if not known:
            return [Attached(**dict(author), attachment=attachment)]
        news = {"pages": attachment.pages, "notes": attachment.notes}
        anew = known.model_copy(update=news | {"caption": attachment.caption or known.caption})
        return [] if anew == known else [Attached(**dict(author), attachment=anew)]

    decide(archive.load(session_id))  # a refused file must take no room
    with archive.database.writing() as connection:
        store_files(archive.database, connection, files)
    return archive.change(session_id, decide)


def _check_room(attached: Collection[Attachment]) -> None:
    if len(attached) > MAX_ATTACHMENTS or sum(a.size_bytes for a in attached) > MAX_TOTAL_BYTES:
        limits = {"most": MAX_ATTACHMENTS, "limit_mb": MAX_TOTAL_BYTES // 2**20}
        raise TooLargeError(say("issuing.too_many_files", **limits))
    sizes_bytes = [page.size_bytes for each in attached for page in each.pages]
    sizes_bytes += [each.size_bytes for each in attached if not each.pages]
    if len(sizes_bytes) > MAX_PRINTED_PAGES or sum(sizes_bytes) > MAX_PRINTED_BYTES:
        limits = {"most": MAX_PRINTED_PAGES, "limit_mb": MAX_PRINTED_BYTES // 2**20}
        raise TooLargeError(say("issuing.too_many_pages", **limits))


def get_attachment(state: SessionState, sha256: str) -> Attachment:
    if sha256 not in state.attachments:
        raise NotFoundError(say("issuing.no_attachment"))
    return state.attachments[sha256]


def detach_file(state: SessionState, sha256: str, author: Author) -> list[Event]:
    """Take a file out of the report. That is a correction, and the database keeps the file."""
    return [Detached(**dict(author), sha256=get_attachment(state, sha256).sha256)]


def accept_result(
    state: SessionState, item: str, result: ExternalResult | None, author: Author
) -> list[Event]:
    """Enter another body's result for an item, or with None take it out."""
    check_external_item(state.outline, item)
    if result:
        get_attachment(state, result.attachment)
        if (result.value is None) == bool(state.outline.items[item].limit):
            raise InputError(say("issuing.external_value"), "value")
    is_same = state.external.get(item) == result
    return [] if is_same else [Accepted(**dict(author), item=item, result=result)]
