"""The checksum of a stored row. It is stored, so its form never changes."""

import zlib


def compute_checksum(*values: object) -> int:
    """Give the CRC-32 of a row's values, which are bytes, text, whole numbers or None."""
    checksum = 0
    for value in values:
        data = value if isinstance(value, bytes) else str(value).encode(errors="replace")
        checksum = zlib.crc32(b"\n", zlib.crc32(data, checksum))
    return checksum
