"""Tell a file's kind from its bytes, and draw its pages. The libraries are imported on use."""

import asyncio
import os
import threading
import time
import warnings
from itertools import islice
from typing import NamedTuple

import msgspec
from pydantic import TypeAdapter

from daq.base.errors import InputError, TooLargeError
from daq.base.text import Message, say
from daq.printing.child import ChildFailedError, answer_parent, ask_child

MAX_PAGES = 60
MAX_SECONDS = 120
MAX_MEMORY_BYTES = 1500 * 2**20

_one_at_a_time = asyncio.Lock()


class Drawn(NamedTuple):
    """A file's true kind, each of its pages as a JPEG, and notes on what those do not show."""

    media_type: str
    pages: list[bytes]
    notes: list[Message]


def draw_pages(content: bytes, place: str, is_mark: bool = False) -> Drawn:
    """Draw what a viewer shows. A mark is one picture, and is never cut into pages.

    pdfium is not thread-safe, so the service draws a document only by `draw_in_child`.
    """
    from daq.printing import pictures

    notes: list[Message] = []
    try:
        with warnings.catch_warnings(action="ignore"):  # of sizes and EXIF, which are checked here
            if media_type := pictures.find_media_type(content):
                sheets = pictures.draw_picture(content, place, notes)
            elif b"%PDF-" in content[:1024] and not is_mark:
                from daq.printing.documents import draw_document

                media_type, sheets = "application/pdf", draw_document(content, place, notes)
            else:
                raise InputError(say("issuing.file_kind"), place)
            parts = sheets if is_mark else (p for each in sheets for p in pictures.cut_long(each))
            pages = list(map(pictures.encode_page, islice(parts, MAX_PAGES + 1)))
    except InputError:
        raise
    except Exception as error:  # the decoders fail in many ways on a damaged file
        raise InputError(say("issuing.file_not_as_named"), place) from error
    if not pages or (is_mark and len(pages) > 1):
        raise InputError(say("issuing.file_kind"), place)
    if len(pages) > MAX_PAGES:
        raise TooLargeError(say("issuing.file_too_long", most=MAX_PAGES), place)
    return Drawn(media_type, pages, notes)


async def draw_in_child(content: bytes, place: str, is_mark: bool = False) -> Drawn:
    """Run `draw_pages` in a child process, one file at a time, within limits of time and memory."""
    async with _one_at_a_time:
        request = msgspec.msgpack.encode((content, place, is_mark))
        try:
            answer = await ask_child(__name__, request, MAX_SECONDS)
        except ChildFailedError as error:
            raise InputError(say("issuing.file_not_drawn"), place) from error
    return TypeAdapter(Drawn).validate_python(msgspec.msgpack.decode(answer))


def _run_job(request: bytes) -> bytes:
    threading.Thread(target=_watch_memory, daemon=True).start()
    drawn = draw_pages(*msgspec.msgpack.decode(request))
    return msgspec.msgpack.encode(TypeAdapter(Drawn).dump_python(drawn))


def _watch_memory() -> None:
    """End this process before it takes the memory that the recording needs."""
    import psutil

    while psutil.Process().memory_info().rss < MAX_MEMORY_BYTES:
        time.sleep(0.1)
    os._exit(1)


if __name__ == "__main__":
    answer_parent(_run_job)
