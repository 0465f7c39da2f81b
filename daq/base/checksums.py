"""The checksum of a stored row. It is stored, so its form never changes."""

import zlib


def compute_checksum(*values: object) -> int:
    """Give the CRC-32 of a row's values, which are bytes, text, whole numbers or None."""
    parts = (v if isinstance(v, bytes) else str(v).encode(errors="replace") for v in values)
    return zlib.crc32(b"\n".join(parts))
