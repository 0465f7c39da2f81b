"""Read rows straight from the pages of a damaged SQLite file.

SQLite gives up on a whole table when one page above it is broken, and Python has no access to its
`.recover`. The layout is that of "Database File Format" on sqlite.org. Deleted rows can turn up,
and so can nonsense: the caller checks each row.
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO

PAGE_BYTES = 4096
# How overflow, index and inner pages start. Any other is a table's leaf, perhaps a damaged one.
_NO_ROWS = (b"", b"\x00", b"\x02", b"\x05", b"\x0a")
_MOST_LOCAL, _LEAST_LOCAL = PAGE_BYTES - 35, (PAGE_BYTES - 12) * 32 // 255 - 23
_LOG_HEAD, _FRAME_HEAD = 32, 24
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8)
_MAX_ROW_BYTES = 256 * 1024 * 1024

Pages = dict[int, tuple[BinaryIO, int]]  # by page number: the file that holds it, and where
#: A table's columns in order, with their types. The first `least` are in every format.
Shape = tuple[Mapping[str, type], int]


def carve_rows(path: Path, shapes: Mapping[str, Shape]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each row that fits one of the tables, with the table's name."""
    with ExitStack() as stack:
        pages: Pages = {}
        with suppress(FileNotFoundError):
            file = stack.enter_context(path.open("rb"))
            offsets = range(0, path.stat().st_size, PAGE_BYTES)
            pages = {number: (file, offset) for number, offset in enumerate(offsets, 1)}
        with suppress(FileNotFoundError):
            pages |= _list_logged(
                stack.enter_context(path.with_name(f"{path.name}-wal").open("rb"))
            )
        for number in sorted(pages.keys() - {1}):
            for row_id, values in _read_leaf(pages, number):
                for name, (columns, least) in shapes.items():
                    if row := _fit(row_id, values, columns, least):
                        yield name, row


def _list_logged(log: BinaryIO) -> Pages:
    """Find the newest committed copy of each page in the write-ahead log."""
    salt = log.read(_LOG_HEAD)[16:24]
    committed: Pages = {}
    pending: Pages = {}
    while len(head := log.read(_FRAME_HEAD)) == _FRAME_HEAD:
        if head[8:16] == salt:
            pending[int.from_bytes(head[:4])] = log, log.tell()
            if any(head[4:8]):
                committed |= pending
                pending.clear()
        log.seek(PAGE_BYTES, 1)
    return committed


def _read_page(pages: Pages, number: int) -> bytes:
    file, offset = pages[number]
    with suppress(OSError):  # a bad sector
        file.seek(offset)
        return file.read(PAGE_BYTES)
    return b""


def _read_leaf(pages: Pages, number: int) -> Iterator[tuple[int, list[Any]]]:
    page = _read_page(pages, number)
    if page[:1] in _NO_ROWS:
        return
    for at in range(8, min(8 + 2 * int.from_bytes(page[3:5]), len(page)), 2):
        with suppress(ValueError, LookupError, struct.error):
            size, start = _read_varint(page, int.from_bytes(page[at : at + 2]))
            row_id, start = _read_varint(page, start)
            yield row_id, _split_record(_gather_cell(pages, page, start, size))


def _gather_cell(pages: Pages, page: bytes, start: int, size: int) -> bytes:
    """Join a row's bytes on its own page to those on its overflow pages."""
    if size <= _MOST_LOCAL:
        return page[start : start + size]
    if size > min(_MAX_ROW_BYTES, len(pages) * PAGE_BYTES):
        raise ValueError("too large")
    local = _LEAST_LOCAL + (size - _LEAST_LOCAL) % (PAGE_BYTES - 4)
    end = start + (local if local <= _MOST_LOCAL else _LEAST_LOCAL)
    data, following = bytearray(page[start:end]), page[end : end + 4]
    while len(data) < size and int.from_bytes(following) in pages:
        more = _read_page(pages, int.from_bytes(following))
        following = more[:4]
        data += more[4:].ljust(PAGE_BYTES - 4)
    return bytes(data[:size].ljust(size))  # the columns before a broken chain are still of use


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 127
        if data[end] < 128:
            return value, end + 1
    return value << 8 | data[at + 8], at + 9


def _split_record(record: bytes) -> list[Any]:
    head_end, at = _read_varint(record, 0)
    values: list[Any] = []
    start = head_end
    while at < head_end and len(values) < 20:
        kind, at = _read_varint(record, at)
        size = (kind - 12) // 2 if kind >= 12 else (*_INTEGER_BYTES, 8, 0, 0)[kind]
        data, start = record[start : start + size], start + size
        if kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        elif kind == 7:
            values.append(struct.unpack(">d", data)[0])
        else:
            values.append(int.from_bytes(data, signed=True) + (kind == 9) if kind else None)
    return values


def _fit(
    row_id: int, values: Sequence[Any], columns: Mapping[str, type], least: int
) -> dict[str, Any] | None:
    if len(values) not in (least, len(columns)):
        return None
    row = dict(zip(columns, values, strict=False))
    if columns.get("id") is int and row["id"] is None:
        row["id"] = row_id
    may_be_null = ("header", "latest", "checksum", "outline_checksum")
    fits = (type(v) is columns[k] or (v is None and k in may_be_null) for k, v in row.items())
    return row if all(fits) else None
