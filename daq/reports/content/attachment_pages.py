"""Present a test's photographs and documents. Each page is printed as a picture."""

import io
from collections.abc import Iterator, Sequence
from typing import get_args

from PIL import Image

from daq.appraisal.documents import Attachment, Subject
from daq.base.errors import InputError
from daq.base.text import Message, say
from daq.printing.pages import draw_pages
from daq.reports.content.wording import Wording
from daq.reports.model import Block, Paragraph, Photograph, TableCell
from daq.reports.source import ReportSource

_PHOTOGRAPH_MM, _PAGE_MM, _MARK_MM = (150, 100), (155, 205), (60, 24)
_DOCUMENTS = ("certificate", "maker", "external", "other")


def compose_list(wording: Wording, source: ReportSource) -> Iterator[Block]:
    """Yield the table of attachments, each with its digest."""
    if attached := _list_attachments(source):
        rows = ((_name(wording, each), TableCell(each.filename, each.sha256)) for each in attached)
        yield wording.make_numbered_table("<attachment 49, <file 110", rows)


def compose_pages(wording: Wording, source: ReportSource) -> Iterator[Block]:
    """Yield each photograph, and each page of each document."""
    for each in _list_attachments(source):
        name, (pages, notes) = _name(wording, each), _get_pages(each, source)
        if not pages:
            yield Paragraph(wording.say("not_printed", name=name), "note", "open")
        is_paged = len(pages) > 1 or each.media_type == "application/pdf"
        room_mm = _PAGE_MM if is_paged or each.subject in _DOCUMENTS else _PHOTOGRAPH_MM
        for number, page in enumerate(pages, 1):
            caption = wording.say("page_of", title=name, n=number, pages=len(pages))
            yield _fit(page, room_mm, caption if is_paged else name)
        for note in notes:
            yield Paragraph(wording.join((each.filename or name, note), "colon"), "note", "open")


def find_mark(source: ReportSource) -> Photograph | None:
    """Give the station's CMA or CNAS mark, if the test has it."""
    mark = _find_cover_mark(source)
    pages = _get_pages(mark, source)[0] if mark else []
    return _fit(pages[0], _MARK_MM, "") if pages else None


def _find_cover_mark(source: ReportSource) -> Attachment | None:
    """The cover has room for one mark. Any other is printed with the attachments."""
    return next((each for each in source.record.attachments if each.subject == "mark"), None)


def _get_pages(each: Attachment, source: ReportSource) -> tuple[list[bytes], Sequence[Message]]:
    """Give all of an attachment's pages or none, and notes on what is not printed."""
    try:
        files = [source.files[name] for name in each.list_printed()]
        if not each.pages:
            drawn = draw_pages(files[0], "", each.subject == "mark")
            return drawn.pages, drawn.notes
        for page in files:  # a bundle may bring anything
            with Image.open(io.BytesIO(page), formats=["JPEG"]) as picture:
                picture.draft(None, (1, 1))
                picture.load()
    except InputError as error:
        return [], [error.message]
    except (KeyError, OSError, Image.DecompressionBombError):
        return [], []
    return files, each.notes


def _list_attachments(source: ReportSource) -> list[Attachment]:
    shown = (each for each in source.record.attachments if each is not _find_cover_mark(source))
    return sorted(shown, key=lambda each: get_args(Subject).index(each.subject))


def _name(wording: Wording, each: Attachment) -> str:
    return wording.join((say(f"issuing.subject_{each.subject}"), each.caption), "colon")


def _fit(page: bytes, room_mm: tuple[int, int], caption: str) -> Photograph:
    with Image.open(io.BytesIO(page), formats=["JPEG"]) as picture:
        scale = min(room_mm[0] / picture.width, room_mm[1] / picture.height)
        return Photograph(page, scale * picture.width, scale * picture.height, caption)
