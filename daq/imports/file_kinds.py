"""Tell the kind of a file from its content and its name. This module is quick to import."""

import re
from collections.abc import Callable
from typing import Any

from daq.base.errors import InputError, TooLargeError
from daq.base.files import MAX_FILE_BYTES, parse_json, parse_toml
from daq.base.text import say
from daq.imports.logs.positions import MAX_LOG_BYTES, is_position_log

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # xls, WPS's et, and any workbook with a password
_ZIP = b"PK\x03\x04"


# By how a file begins, the message that says why it cannot be used.
_UNUSABLE = {
    "photograph": rb"\xff\xd8\xff|\x89PNG|GIF8|BM.{4}\0{4}|RIFF.{4}WEBP|.{4}ftyp|II\*\0|MM\0\*",
    "pdf": rb"%PDF-",
    "open_document": rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
    "archive": rb"Rar!|7z\xbc\xaf|\x1f\x8b",
    "map_track": rb"(?:\xef\xbb\xbf)?\s*<.{0,600}?(?:<|\b)(?:gpx|kml)[\s>]",
    "web_page": rb"(?:\xef\xbb\xbf)?\s*<(?i:\?xml|html|!doctype|table)|\{\\rtf",
    "raw_observations": rb".{60}RINEX VERSION",
}
_IN_ARCHIVES = {
    b"word/document.xml": "document",
    b"doc.kml": "map_track",
    b"workbook.bin": "open_document",
}


def refuse_too_large(data: bytes, source: str) -> None:
    """Raise `TooLargeError` past the limit for a file's kind. Only a log may be very large."""
    is_long_log = len(data) > MAX_FILE_BYTES and is_position_log(data[: 2**16])
    limit = MAX_LOG_BYTES if is_long_log else MAX_FILE_BYTES
    if len(data) > limit:
        raise TooLargeError(say("input.too_large", limit_mb=limit / 2**20), source)


def refuse_unusable(data: bytes, source: str) -> None:
    """Raise `InputError` for a kind of file that we know, but cannot take values from."""
    kinds = [kind for kind, start in _UNUSABLE.items() if re.match(start, data[:2000], re.S)]
    if data.startswith(_ZIP) and b"workbook.xml" not in data:
        kinds += [kind for name, kind in _IN_ARCHIVES.items() if name in data]
        if b"PK\x05\x06" in data[-70_000:]:  # a whole archive, not a damaged workbook
            kinds.append("archive")
    if kinds:
        raise InputError(say(f"imports.is_{kinds[0]}"), source)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, COMPOUND_FILE))


def is_named_as_record(name: str) -> bool:
    return name.lower().endswith((".json", ".toml"))


def find_record_parser(text: str, name: str) -> Callable[[str, str], Any] | None:
    """Return the parser for a JSON or TOML file, or None for any other file."""
    if name.lower().endswith(".json") or text.lstrip().startswith("{"):
        return parse_json
    if is_named_as_record(name) or re.search(r"^outline *=", text[:4000], re.MULTILINE):
        return parse_toml
    return None
