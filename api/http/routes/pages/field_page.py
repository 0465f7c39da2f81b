"""The field page and the API's reference page. Both are plain files in `api/web`."""

import zlib
from http import HTTPStatus
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

root_router = APIRouter(include_in_schema=False)

# Stated here, since Windows's registry may call a script text/plain, and browsers then refuse it.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FOLDER = Path(__file__).parents[3] / "web"
_FILES = {
    path.relative_to(_FOLDER).as_posix(): path
    for path in _FOLDER.rglob("*")
    if path.suffix in _MEDIA_TYPES
}


@root_router.get("/")
def get_page(request: Request) -> Response:
    return get_static(request, "index.html")


@root_router.get("/docs")
def get_docs(request: Request) -> Response:
    return get_static(request, "docs.html")


@root_router.get("/static/{name:path}")
def get_static(request: Request, name: str) -> Response:
    """Serve one of the page's files, or 304 if the browser has it already."""
    if name not in _FILES:
        raise HTTPException(HTTPStatus.NOT_FOUND)
    content = _FILES[name].read_bytes()
    headers = {"etag": f'"{len(content):x}-{zlib.crc32(content):x}"'}
    if request.headers.get("if-none-match") == headers["etag"]:
        return Response(status_code=HTTPStatus.NOT_MODIFIED, headers=headers)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[_FILES[name].suffix])
