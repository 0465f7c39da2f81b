"""Prepare the document that a report is written into: blank A4, or a station's template."""

import io
import re
import zipfile
from collections.abc import Mapping
from itertools import accumulate, product
from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement
from docx.shared import Mm

from daq.base import zips
from daq.base.errors import InputError, TooLargeError
from daq.base.files import read_bytes
from daq.base.text import say
from daq.base.validation import describe_unknown
from daq.reports.model import make_printable

Element = Any  # lxml ships no types

MAX_UNPACKED_BYTES = 64 * 2**20
SLOT = "report"
_PLACEHOLDER = re.compile(r"[{｛]{2}\s*([^{}｛｝]{1,100}?)\s*[}｝]{2}")
_CONTENT_TYPES = "[Content_Types].xml"


def make_blank() -> Document:
    """Make an empty A4 document with the report's margins."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin, page.right_margin = Mm(22), Mm(18)
    page.top_margin, page.bottom_margin = Mm(24), Mm(20)
    page.header_distance, page.footer_distance = Mm(12), Mm(10)
    for setting in document.settings.element.xpath(".//*[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # or Word's title bar says "Compatibility Mode"
    return document


def load(path: Path) -> Document:
    """Open a .docx or .dotx template. Raise InputError if it cannot be used."""
    data = read_bytes(path)
    try:
        document = docx.Document(_convert_to_docx(data, str(path)))
        document.element.body.get_or_add_sectPr()
        list_stories(document, "header", "footer")
        document.styles, document.core_properties  # noqa: B018 - parts are checked on first use
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, lxml and python-docx share no narrower class
        raise InputError(say("report.bad_template"), str(path)) from error
    return document


def _convert_to_docx(data: bytes, source: str) -> io.BytesIO:
    """Copy a template as a .docx. A .dotx differs only in the type that it declares."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(copy, "w") as changed:
        if sum(member.file_size for member in given.infolist()) > MAX_UNPACKED_BYTES:
            message = say("input.too_large", limit_mb=MAX_UNPACKED_BYTES / 2**20)
            raise TooLargeError(message, source)
        for name in dict.fromkeys(given.namelist()):
            content = zips.read_member(given, given.getinfo(name))
            if name == _CONTENT_TYPES:
                content = content.replace(b".template.main+xml", b".document.main+xml")
            changed.writestr(name, content)
    return copy


def list_stories(document: Document, *kinds: str) -> list[Element]:
    """List each `header` or `footer` that some page can show, once. Word calls them stories."""
    found = []
    for kind, (index, section) in product(kinds, enumerate(document.sections)):
        for name in (kind, f"first_page_{kind}", f"even_page_{kind}"):
            story = getattr(section, name)
            if not index and story.is_linked_to_previous:
                story.is_linked_to_previous = False
                del story.part.element[:]
            if not story.is_linked_to_previous and story.part.element not in found:
                found.append(story.part.element)
    return found


def fill(document: Document, fields: Mapping[str, str], source: str) -> Element | None:
    """Fill in the placeholders, and return the paragraph that says `{{report}}`, if any."""
    body, slot = document.element.body, None
    for paragraph in body.findall(qn("w:p")):
        texts = _list_texts(paragraph)
        alone = _PLACEHOLDER.fullmatch("".join(each.text or "" for each in texts).strip())
        if alone and alone[1] == SLOT:
            slot = paragraph
            for each in texts:
                each.text = ""
            break
    for story in (body, *list_stories(document, "header", "footer")):
        for paragraph in list(story.iter(qn("w:p"))):
            _replace_placeholders(_list_texts(paragraph), fields, source)
    return slot


def _list_texts(paragraph: Element) -> list[Element]:
    """List a paragraph's text elements, without those of a text box anchored in it."""
    inside = paragraph.iter(qn("w:t"))
    return [each for each in inside if next(each.iterancestors(qn("w:p"))) is paragraph]


def _replace_placeholders(texts: list[Element], fields: Mapping[str, str], source: str) -> None:
    """Replace the placeholders in one paragraph's texts.

    Word may split a placeholder over several runs. The inserted text is never searched again.
    """
    parts = [each.text or "" for each in texts]
    starts = [0, *accumulate(map(len, parts))]
    matches = list(_PLACEHOLDER.finditer("".join(parts)))
    for match in reversed(matches):
        if match[1] == SLOT:
            raise InputError(say("report.misplaced_slot"), source)
        if match[1] not in fields:
            raise InputError(
                describe_unknown("report.unknown_field", match[1], [*fields, SLOT]), source
            )
        value = make_printable(fields[match[1]])
        for index, part in enumerate(parts):
            first, end = match.start() - starts[index], match.end() - starts[index]
            if first < starts[index + 1] - starts[index] and end > 0:
                parts[index], value = part[: max(first, 0)] + value + part[end:], ""
    for element, part in zip(texts, parts, strict=True) if matches else ():
        first_line, *others = part.split("\n")
        _set_text(element, first_line)
        for line in reversed(others):
            element.addnext(_set_text(OxmlElement("w:t"), line))
            element.addnext(OxmlElement("w:br"))


def _set_text(element: Element, text: str) -> Element:
    element.text = text
    element.set(qn("xml:space"), "preserve")
    return element
