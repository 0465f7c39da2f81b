"""The user's guide, from the Markdown files in `config/guide`."""

from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

import config

root_router = APIRouter(include_in_schema=False)

_FOLDER = config.FOLDER / "guide"
_PAGE = """<!doctype html>
<html lang="{language}"><meta charset="utf-8"><title>tillage-daq</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="/static/icon.svg"><link rel="stylesheet" href="/static/styles/base.css">
<link rel="stylesheet" href="/static/styles/guide.css"><main class="guide">{body}</main></html>
"""


@root_router.get("/guide/{name:path}")
def get_guide(name: str) -> Response:
    """Serve `zh.md` or `en.md` as a page, or one of their pictures."""
    from markdown_it import MarkdownIt

    files = {path.relative_to(_FOLDER).as_posix(): path for path in _FOLDER.rglob("*.*")}
    if name not in files:
        raise HTTPException(HTTPStatus.NOT_FOUND)
    if (path := files[name]).suffix != ".md":
        return Response(path.read_bytes(), media_type="image/png")
    body = MarkdownIt().enable("table").render(path.read_text(encoding="utf-8"))
    return HTMLResponse(_PAGE.format(language=path.stem, body=body))
