"""Pack and unpack named files in a ZIP archive, within limits. No name is ever used as a path."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Container, Mapping

from daq.base import zips
from daq.base.errors import InputError, TooLargeError
from daq.base.text import say

MAX_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 768 * 2**20
MAX_FILES = 2000

_FAULTS = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, OverflowError)
_UNIX = 3


def pack_files(files: Mapping[str, bytes], source: str, dense: Container[str] = ()) -> bytes:
    """Pack files into an archive. It holds no date, so the same files give the same bytes.

    The `dense` files are compressed already, and are stored as they are.
    """
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            info = zipfile.ZipInfo(name)
            info.create_system, info.external_attr = _UNIX, 0o100644 << 16
            method = zipfile.ZIP_STORED if name in dense else zipfile.ZIP_DEFLATED
            archive.writestr(info, content, method)
        _check_members(archive.infolist(), source)
    _check_size(buffer.tell(), source)
    return buffer.getvalue()


def unpack_files(data: bytes, source: str) -> dict[str, bytes]:
    """Return an archive's files by name. Refuse one that is damaged or too large."""
    _check_size(len(data), source)
    if not data.startswith(b"PK"):
        raise InputError(say("bundle.not_one"), source)
    if zips.count_at_most(data) > 2 * MAX_FILES:
        raise TooLargeError(say("bundle.too_many_files", limit=MAX_FILES), source)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_members(archive.infolist(), source)
            members = (each for each in archive.infolist() if not each.is_dir())
            return {each.filename: zips.read_member(archive, each) for each in members}
    except (*_FAULTS, RuntimeError) as error:  # a password, or a feature that Python lacks
        raise InputError(say("bundle.damaged", cause=ascii(str(error))[:200]), source) from error


def _check_size(size_bytes: int, source: str) -> None:
    if size_bytes > MAX_BYTES:
        raise TooLargeError(say("input.too_large", limit_mb=MAX_BYTES / 2**20), source)


def _check_members(infos: list[zipfile.ZipInfo], source: str) -> None:
    """Refuse too many or too large files, unsafe or repeated names, and unknown compression."""
    if len(infos) > MAX_FILES:
        raise TooLargeError(say("bundle.too_many_files", limit=MAX_FILES), source)
    if sum(info.file_size for info in infos) > MAX_UNPACKED_BYTES:
        message = say("bundle.unpacks_too_large", limit_mb=MAX_UNPACKED_BYTES // 2**20)
        raise TooLargeError(message, source)
    seen = set()
    for info in infos:
        name = info.orig_filename
        if not name or name in seen or re.search(r"^[/\\]|\.\.|[:\0]", name):
            raise InputError(say("bundle.bad_name", name=repr(name[:100])), source)
        if info.compress_type not in zips.METHODS:
            raise InputError(say("bundle.compression"), source)
        seen.add(name)
