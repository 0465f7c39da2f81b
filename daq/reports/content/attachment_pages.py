"""Present a test's photographs and documents. A document's pages are printed as pictures."""

import io
from collections.abc import Iterator
from typing import get_args

from PIL import Image

from daq.appraisal.documents import Attachment, Subject
from daq.base.errors import InputError
from daq.base.text import say
from daq.reports.content.wording import Wording
from daq.reports.model import Block, Paragraph, Photograph, TableCell
from daq.reports.source import ReportSource
from daq.reports.typesetting import typeset
from daq.sessions.editing.pictures import count_pages, shrink_picture

_PHOTOGRAPH_MM, _PAGE_MM, _MARK_MM = (150, 100), (155, 205), (60, 24)
_SIDE_PIXELS = 1400


def compose_list(wording: Wording, source: ReportSource) -> Iterator[Block]:
    """Yield the table of attachments, each with its digest."""
    if attached := _list_attachments(source):
        rows = ((_name(wording, each), TableCell(each.filename, each.sha256)) for each in attached)
        yield wording.make_numbered_table("<attachment 49, <file 110", rows)


def compose_pages(wording: Wording, source: ReportSource) -> Iterator[Block]:
    """Yield each photograph, and each page of each document."""
    for each in _list_attachments(source):
        name, content = _name(wording, each), source.files.get(each.sha256, b"")
        try:
            if each.media_type != "application/pdf":
                is_page = each.subject in ("certificate", "maker", "external")
                yield _fit(content, _PAGE_MM if is_page else _PHOTOGRAPH_MM, name)
                continue
            files, count = {"document.pdf": content}, count_pages(content, "")
            pages = typeset("pages.typ", count, "png", files, ppi=120)
            for number, page in enumerate(pages, 1):
                caption = wording.say("page_of", title=name, n=number, pages=len(pages))
                yield _fit(page, _PAGE_MM, caption)
        except (OSError, ValueError, RuntimeError, InputError, Image.DecompressionBombError):
            yield Paragraph(wording.say("not_printed", name=name), "note", "open")


def find_mark(source: ReportSource) -> Photograph | None:
    """Give the station's CMA or CNAS mark, if the test has it."""
    for each in source.record.attachments:
        if each.subject == "mark" and each.sha256 in source.files:
            try:
                return _fit(source.files[each.sha256], _MARK_MM, "")
            except (OSError, ValueError, Image.DecompressionBombError):
                return None
    return None


def _list_attachments(source: ReportSource) -> list[Attachment]:
    shown = (each for each in source.record.attachments if each.subject != "mark")
    return sorted(shown, key=lambda each: get_args(Subject).index(each.subject))


def _name(wording: Wording, each: Attachment) -> str:
    return wording.join((say(f"issuing.subject_{each.subject}"), each.caption), "colon")


def _fit(content: bytes, room_mm: tuple[int, int], caption: str) -> Photograph:
    with Image.open(io.BytesIO(content), formats=("JPEG", "PNG")) as picture:
        scale = min(room_mm[0] / picture.width, room_mm[1] / picture.height)
        size_mm = scale * picture.width, scale * picture.height
        return Photograph(shrink_picture(picture, _SIDE_PIXELS), *size_mm, caption)
