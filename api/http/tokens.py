"""The two tokens of a service that can be reached from other machines."""

import json
import os
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from daq.base.errors import InputError
from daq.base.files import parse_json, read_text
from daq.base.text import say
from daq.station.station_file import is_loopback

FILE_NAME = "tokens.json"

Role = Literal["full", "read"]

_VARIABLES = {"full": "DAQ_TOKEN", "read": "DAQ_READ_TOKEN"}
_SOUND = re.compile(r"[\w.~-]{16,200}", re.ASCII)


@dataclass(frozen=True)
class Tokens:
    """`path` is the file that holds them, if they did not come from the environment."""

    full: str = field(repr=False)
    read: str = field(repr=False)
    path: Path | None = None

    def role(self, given: str) -> Role | None:
        offered = given.encode(errors="replace")
        if secrets.compare_digest(offered, self.full.encode()):
            return "full"
        return "read" if secrets.compare_digest(offered, self.read.encode()) else None


def load_tokens(host: str, folder: Path) -> Tokens | None:
    """None on loopback, unless `DAQ_TOKEN` asks for them there too."""
    given = {role: os.environ[name] for role, name in _VARIABLES.items() if os.environ.get(name)}
    for role, token in given.items():
        if not _SOUND.fullmatch(token):
            raise InputError(say("http.weak_token"), _VARIABLES[role])
    if "full" in given:
        return Tokens(given["full"], given.get("read") or _new_token())
    if is_loopback(host):
        return None
    path = folder / FILE_NAME
    if not path.exists():
        _write(path)
    kept = parse_json(read_text(path), str(path))
    for role in _VARIABLES:
        if not (isinstance(kept, dict) and _SOUND.fullmatch(str(kept.get(role, "")))):
            raise InputError(say("http.weak_token"), f"{path}: {role}")
    return Tokens(str(kept["full"]), given.get("read") or str(kept["read"]), path)


def _new_token() -> str:
    return secrets.token_urlsafe(24)


def _write(path: Path) -> None:
    draft = path.with_suffix(".new")
    try:
        draft.touch(mode=0o600)
        draft.write_text(json.dumps({role: _new_token() for role in _VARIABLES}, indent=2) + "\n")
        draft.replace(path)
    except OSError as error:
        raise InputError(say("input.unwritable", cause=error.strerror), str(path)) from error
