"""Read an NTRIP caster's reply: bytes go in, and RTCM 3 messages or a `CasterError` come out.

An HTTP library cannot read it. Version 1 answers `ICY 200 OK` or `ERROR - ...`, and casters of both
versions leave out the blank line that ends a header.
"""

import re

from daq.base.text import say
from drivers.gnss.rtcm import MESSAGE_HEAD, RtcmFramer

REFUSED_RETRY_S = 120.0  # casters lock out an account that keeps failing
TURNED_AWAY_RETRY_S = 30.0
_MAX_LINE_BYTES = 4096
_MAX_HEADER_BYTES = 16 * 1024
_STATUS = re.compile(rb"(?:HTTP/\S+|ICY|SOURCETABLE) +([0-9]{3})\b", re.IGNORECASE)
# "Pasword" is RTKLIB's spelling.
_BAD_LOGIN = re.compile(rb"pass?word|unauthori|credential|authentication fail", re.IGNORECASE)
_BAD_MOUNTPOINT = re.compile(rb"mount ?point", re.IGNORECASE)
_HEADER_END = re.compile(rb"\n\r?\n|(?=%b)" % MESSAGE_HEAD.pattern, re.DOTALL)
_CHUNKED = re.compile(rb"\ntransfer-encoding *:.*chunked", re.IGNORECASE)
_SOURCE_TABLE = re.compile(
    rb"^(?:content-type *:\s*gnss/sourcetable|(?:STR|CAS|NET);|(?:END)?SOURCETABLE)",
    re.IGNORECASE | re.MULTILINE,
)
_WEB_PAGE = re.compile(rb"<html|<!doctype html", re.IGNORECASE)
_CHUNK_SIZE = re.compile(rb"\s*([0-9A-Fa-f]{1,8})[ \t]*(?:;.*)?\r?\n")
_UNFINISHED_CHUNK_SIZE = re.compile(rb"\s*(?:[0-9A-Fa-f]{1,8}[ \t]*(?:;.*)?\r?)?")


class CasterError(Exception):
    """Why a call gave no corrections: the message `gnss.<key>`, and the least wait after it."""

    def __init__(self, key: str, retry_s: float = 0.0, **details: object) -> None:
        super().__init__(key)
        self.key, self.retry_s, self.details = key, retry_s, details


class ReplyDecoder:
    """Reads one reply, in pieces of any size. A refusal is raised as soon as it is known."""

    def __init__(self) -> None:
        self.is_accepted = False  # the first line said 200
        self.is_over = False  # the last chunk has come
        self._header: bytes | None = b""  # None once the body has begun
        self._opening: bytes | None = b""  # the start of the body; None once a message has come
        self._chunks: _ChunkJoiner | None = None
        self._framer = RtcmFramer()

    def feed(self, data: bytes) -> list[bytes]:
        if self._header is not None:
            data = self._read_header((self._header + data).lstrip())
        if self._chunks:
            data = self._chunks.feed(data)
            self.is_over = self._chunks.is_over
        messages = self._framer.feed(data)
        if messages:
            self._opening = None
        elif self._opening is not None:
            self._opening = (self._opening + data)[:_MAX_HEADER_BYTES]
            _check_text(self._opening)
        return messages

    def finish(self) -> None:
        """Judge a first line that has no line end, now that no more will come."""
        if self._header and not self.is_accepted:
            _check_status(self._header)

    def _read_header(self, held: bytes) -> bytes:
        """Read what has come so far, and return the part of it that is body."""
        self._header = held
        status, line_end, _ = held.partition(b"\n")
        if not line_end and len(status) < _MAX_LINE_BYTES:
            return b""
        _check_status(status)
        self.is_accepted = True
        end = _HEADER_END.search(held)
        header = held[: end.end()] if end else held
        _check_text(header)
        if end or len(held) > _MAX_HEADER_BYTES:
            self._header = None
            self._chunks = _ChunkJoiner() if _CHUNKED.search(header) else None
        return held[len(header) :]


def _check_status(line: bytes) -> None:
    """Raise unless the first line of a reply says 200."""
    status = _STATUS.match(line)
    code = int(status[1]) if status else 0
    if code == 200:
        _check_text(line)
        return
    if code in (401, 402, 403) or _BAD_LOGIN.search(line):
        raise CasterError("refused", REFUSED_RETRY_S)
    if code == 404 or _BAD_MOUNTPOINT.search(line):
        raise CasterError("no_mountpoint", TURNED_AWAY_RETRY_S)
    if code or line.startswith(b"ERROR"):
        answer = "".join(filter(str.isprintable, line.decode(errors="replace")))[:100]
        is_passing = code >= 500  # the caster's own trouble, such as a restart
        raise CasterError("turned_away", 0 if is_passing else TURNED_AWAY_RETRY_S, answer=answer)
    _check_text(line)
    raise CasterError("unreachable", cause=say("gnss.not_ntrip"))


def _check_text(text: bytes) -> None:
    """Raise if a source table or a web page has come in place of corrections.

    A caster sends its source table, with 200, for a mount point that it does not have.
    """
    if _SOURCE_TABLE.search(text):
        raise CasterError("no_mountpoint", TURNED_AWAY_RETRY_S)
    if _WEB_PAGE.search(text):
        raise CasterError("web_page", TURNED_AWAY_RETRY_S)


class _ChunkJoiner:
    """Takes HTTP's chunk sizes out of a body. One that begins with no size is passed on whole."""

    def __init__(self) -> None:
        self.is_over = False
        self._held = b""
        self._left_bytes = 0
        self._has_begun = self._is_plain = False

    def feed(self, data: bytes) -> bytes:
        held, body = self._held + data, b""
        while held and not self.is_over:
            if self._is_plain:
                body, held = held, b""
            elif self._left_bytes:
                part, held = held[: self._left_bytes], held[self._left_bytes :]
                body += part
                self._left_bytes -= len(part)
            elif size := _CHUNK_SIZE.match(held):
                self._left_bytes, held = int(size[1], 16), held[size.end() :]
                self._has_begun, self.is_over = True, not self._left_bytes
            elif len(held) < _MAX_LINE_BYTES and _UNFINISHED_CHUNK_SIZE.fullmatch(held):
                break
            elif not self._has_begun:
                self._is_plain = True
            else:  # out of step: give what is sound, and let the caller start again
                self.is_over = True
        self._held = held
        return body
