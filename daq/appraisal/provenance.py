"""Tell whether an outline is one that we published."""

import hashlib
import json
import tomllib
from functools import cache, lru_cache
from typing import Literal

import config
from daq.appraisal.library import load_outlines
from daq.appraisal.outline.model import Outline
from daq.appraisal.outline.specification import fold_text

Provenance = Literal["published", "altered", "own"]


def find_provenance(outline: Outline) -> Provenance:
    """One that is not published counts as altered if it has the id, number or name of ours."""
    if digest_outline(outline.text) in _list_earlier():
        return "published"
    ours = load_outlines()
    if outline.id in ours:
        is_same = digest_outline(ours[outline.id].text) == digest_outline(outline.text)
        return "published" if is_same else "altered"
    is_namesake = any(_list_names(outline) & _list_names(each) for each in ours.values())
    return "altered" if is_namesake else "own"


@lru_cache(maxsize=16)
def digest_outline(text: str) -> str:
    """Give the SHA-256 of what an outline's whole text says. Comments and layout do not count."""
    own = tomllib.loads(text)
    standard = tomllib.loads(own.pop("standard")["text"])
    return hashlib.sha256(
        json.dumps([own, standard], sort_keys=True, default=str).encode()
    ).hexdigest()


@cache
def _list_earlier() -> set[str]:
    releases = tomllib.loads((config.FOLDER / "published.toml").read_text(encoding="utf-8"))
    return {digest for release in releases.values() for digest in release.values()}


def _list_names(outline: Outline) -> set[str]:
    return set(map(fold_text, (outline.number, outline.label.en, outline.label.zh))) - {""}
