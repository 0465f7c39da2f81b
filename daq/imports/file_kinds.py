"""Tell the kind of a file from its content and its name. This module is quick to import."""

import re
from collections.abc import Callable
from typing import Any

from daq.base.files import parse_json, parse_toml

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # xls, WPS's et, and any workbook with a password
_ZIP = b"PK\x03\x04"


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
