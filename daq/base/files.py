"""Read files as people save them. Every reader of text goes through here."""

import codecs
import json
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from daq.base.errors import InputError, TooLargeError
from daq.base.text import say

MAX_FILE_BYTES = 32 * 1024 * 1024

MAX_KEY_PARTS = 32

_LIKELY_IN_UTF8 = re.compile(
    "[°×÷±²³µμΩ·º\u00a0φΦΔ]|(?<=[A-Za-z])[À-ž]{1,3}|[À-ž]{1,3}(?=[A-Za-z])|[А-яЁё]{4,}|[Α-ώ]{4,}"
)
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:\.{_KEY_PART}){{{MAX_KEY_PARTS}}}")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    """Read a whole file. Raise `InputError` if it is unreadable or larger than the limit."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(say("input.unreadable", cause=cause), str(path)) from error
    if len(data) > limit_bytes:
        raise TooLargeError(say("input.too_large", limit_mb=limit_bytes / 2**20), str(path))
    return data


@contextmanager
def explain_write_errors(path: Path) -> Iterator[None]:
    """Turn an `OSError` in the block into an `InputError` that says `path` cannot be written."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(say("input.unwritable", cause=cause), str(path)) from error


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, unless it exists."""
    with explain_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)


def replace_file(path: Path, content: bytes, is_secret: bool = False) -> None:
    """Write a file whole or not at all. Only its owner may read one that `is_secret`."""
    path = path.resolve()
    draft = path.with_name(f"{path.name}.new")
    with explain_write_errors(path):
        draft.unlink(missing_ok=True)
        draft.touch(path.stat().st_mode if path.exists() else 0o600 if is_secret else 0o666)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def decode_text(data: bytes, source: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or GB 18030 (which covers GBK), and make line ends `\\n`."""
    for encoding in _guess_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    raise InputError(say("input.encoding"), source)


def _guess_encodings(data: bytes) -> tuple[str, ...]:
    """Return the encodings to try, in order."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:400]
    if head.count(0) * 4 > len(head):  # UTF-16 with no mark: ASCII leaves every other byte zero
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("gb18030", "utf-8") if _is_gbk_that_passes_for_utf8(data) else ("utf-8", "gb18030")


def _is_gbk_that_passes_for_utf8(data: bytes) -> bool:
    """A few Chinese characters in GBK can be valid UTF-8 by chance: 郑伟 reads as two odd signs."""
    if data.isascii() or re.search(rb"[\xe0-\xff]", data):
        return False
    try:
        text, _ = data.decode("utf-8"), data.decode("gb2312")
    except UnicodeDecodeError:
        return False
    return not _LIKELY_IN_UTF8.sub("", text).isascii()


def read_text(path: Path) -> str:
    """Read a text file in any encoding that `decode_text` knows."""
    return decode_text(read_bytes(path), str(path))


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Parse TOML. A syntax error becomes an `InputError` that names `source`."""
    if deep := _DEEP_KEY.search(text):  # the parser's memory grows with the square of the parts
        line = text.count("\n", 0, deep.start()) + 1
        raise TooLargeError(say("input.deep_key", limit=MAX_KEY_PARTS), f"{source}: line {line}")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _make_syntax_error("TOML", error, text, source) from error


def parse_json(text: str, source: str) -> Any:
    """Parse JSON. A repeated key is an error, because one of its values would be lost."""

    def refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(say("input.repeated_key", key=key), source)
            found[key] = value
        return found

    try:
        data = json.loads(text, object_pairs_hook=refuse_repeated_keys)
        if re.search(r"\\u[dD][89a-fA-F]", text):  # half a surrogate pair could never be stored
            json.dumps(data, ensure_ascii=False).encode()
        return data
    except (ValueError, RecursionError) as error:
        raise _make_syntax_error("JSON", error, text, source) from error


def _make_syntax_error(syntax: str, error: Exception, text: str, source: str) -> InputError:
    """Describe a syntax error, and point out any full-width character on its line."""
    found = re.search(r"line (\d+)", str(error))
    line = "".join(text.split("\n")[int(found[1]) - 1 :][:1]) if found else ""
    typed_wide = re.search("[\u3000\u00a0“”‘’，：＝【】０-９．－]", line)
    bare_key = re.match(
        r"[\[ \t]*(?:[\w-]+\.)*([^\s\"'=#.\]]*[^\x00-\x7f][^\s\"'=.\]]*) *[=.\]]", line[:300]
    )
    place = f"{source}: line {found[1]}" if found else source
    if re.search(r"escape|hex value|Unescaped '\\", str(error), re.I) and "\\" in line:
        return InputError(say(f"input.backslash_in_{syntax.lower()}"), place)
    if syntax == "TOML" and bare_key and not re.search("[\u3000\u00a0“”‘’＝【】]", bare_key[1]):
        return InputError(say("input.bare_key", key=bare_key[1][:60]), place)
    if typed_wide:
        message = say("input.syntax_wide", syntax=syntax, cause=error, character=typed_wide[0])
    else:
        message = say("input.syntax", syntax=syntax, cause=error)
    return InputError(message, source)
