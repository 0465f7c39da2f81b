"""The outlines that a station has: ours, and those in its own folder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import config
from daq.appraisal.methods import METHODS
from daq.appraisal.outline.model import (
    Outline,
)
from daq.appraisal.outline.reader import read_outline
from daq.base.errors import InputError, NotFoundError
from daq.base.files import read_text
from daq.base.text import say
from daq.base.validation import describe_unknown, join_place


class _Outlines(Mapping[str, Outline]):
    """The outline files by id. Each is read when it is asked for."""

    def __init__(self, paths: dict[str, Path]) -> None:
        self._paths = paths

    def __getitem__(self, name: str) -> Outline:
        path = self._paths[name]
        outline = parse_outline(read_text(path), str(path))
        if outline.id != name:
            raise InputError(say("outline.id_differs", name=name), join_place(str(path), "id"))
        return outline

    def __contains__(self, name: object) -> bool:
        return name in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


def load_outlines(extra_folder: Path | None = None) -> Mapping[str, Outline]:
    """List the outlines by id. One in `extra_folder` replaces ours of the same id."""
    if extra_folder and not extra_folder.is_dir():
        raise InputError(say("outline.no_folder"), str(extra_folder))
    folders = [config.FOLDER / "outlines", *([extra_folder] if extra_folder else [])]
    files = (path for folder in folders for path in sorted(folder.glob("[!.~]*.toml")))
    return _Outlines({path.stem: path for path in files})


def find_outline(outlines: Mapping[str, Outline], name: str) -> Outline:
    """Give the outline with this id, or raise `NotFoundError` with the nearest one."""
    if name not in outlines:
        raise NotFoundError(describe_unknown("outline.unknown", name, outlines))
    return outlines[name]


def parse_outline(text: str, source: str) -> Outline:
    """Read and check the text of an outline file. `source` names the file in errors."""
    return _read_once(_OutlineText(text, source))


@dataclass(frozen=True)
class _OutlineText:
    """Equal texts are one outline, whichever file, session or bundle holds them."""

    text: str
    source: str = field(compare=False)


@lru_cache(maxsize=32)
def _read_once(written: _OutlineText) -> Outline:
    return read_outline(written.text, written.source, METHODS)
