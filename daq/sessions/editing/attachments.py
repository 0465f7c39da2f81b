"""Attach files to a session, and enter other bodies' results with their reports."""

import hashlib

from daq.appraisal.documents import MAX_ATTACHMENTS, Attachment, ExternalResult, Subject
from daq.appraisal.record.model import check_external_item
from daq.base.errors import ConflictError, InputError, NotFoundError, TooLargeError
from daq.base.text import say
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.events import Accepted, Attached, Detached, Event
from daq.sessions.history.model import Author
from daq.sessions.history.state import SessionState
from daq.store.attachments import store_files

MAX_TOTAL_BYTES = 100 * 2**20  # so that a signed PDF, with its bundle, stays within its limit


def describe_file(
    content: bytes, filename: str, subject: Subject, caption: str = ""
) -> tuple[Attachment, bytes]:
    """Check a file. Give its description, and its bytes as they are to be kept."""
    from daq.sessions.editing.pictures import prepare_file  # Pillow is slow to import

    name = filename.replace("\\", "/").rpartition("/")[2]
    kept, media_type = prepare_file(content, name)
    if media_type == "application/pdf" and subject == "mark":
        raise InputError(say("issuing.file_kind"), name)
    about = {"filename": name, "caption": caption, "sha256": hashlib.sha256(kept).hexdigest()}
    return Attachment(**about, media_type=media_type, size_bytes=len(kept), subject=subject), kept


def attach_file(
    archive: SessionArchive, session_id: str, attachment: Attachment, content: bytes, author: Author
) -> SessionState:
    """Store a file, and then name it in the session. Doing it twice changes nothing."""

    def decide(state: SessionState) -> list[Event]:
        if state.stage != "open":
            raise ConflictError(say("session.closed"))
        after = state.attachments | {attachment.sha256: attachment}
        total_bytes = sum(each.size_bytes for each in after.values())
        if len(after) > MAX_ATTACHMENTS or total_bytes > MAX_TOTAL_BYTES:
            limits = {"most": MAX_ATTACHMENTS, "limit_mb": MAX_TOTAL_BYTES // 2**20}
            raise TooLargeError(say("issuing.too_many_files", **limits))
        known = state.attachments.get(attachment.sha256)
        if known and known.subject != attachment.subject:
            subject = say(f"issuing.subject_{known.subject}")
            raise ConflictError(
                say("issuing.attached_already", subject=subject), attachment.filename
            )
        return [] if known else [Attached(**dict(author), attachment=attachment)]

    decide(archive.load(session_id))  # a refused file must take no room
    with archive.database.writing() as connection:
        store_files(archive.database, connection, [content])
    return archive.change(session_id, decide)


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
