"""Responses that a browser saves as a file."""

import re
from urllib.parse import quote

from fastapi import Response

from daq.reports import render

MEDIA_TYPES = {
    **render.MEDIA_TYPES,
    "jpg": "image/jpeg",
    "png": "image/png",
    **{each: f"image/{each}" for each in ("webp", "tiff", "bmp", "gif", "avif", "heic")},
    "zip": "application/zip",
    "pem": "application/x-pem-file",
    "p12": "application/x-pkcs12",
}


def make_download(content: bytes, stem: str, ending: str, is_inline: bool = False) -> Response:
    """Answer with a file. A browser shows one that `is_inline`, and saves any other."""
    headers = make_download_headers(stem, ending, "inline" if is_inline else "attachment")
    return Response(content, headers=headers, media_type=MEDIA_TYPES[ending])


def make_download_headers(
    stem: str, ending: str, disposition: str = "attachment"
) -> dict[str, str]:
    """Make the header that names the file. `stem` may be anything that a user typed."""
    name = re.sub(r"[^\w-]+", "_", stem)[:100].strip("_") + f".{ending}"
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    value = f"{disposition}; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"
    return {"content-disposition": value}
