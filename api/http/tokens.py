"""The two tokens of a service that can be reached from other machines."""

import json
import os
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from daq.base.errors import InputError
from daq.base.files import explain_write_errors, parse_json, read_text
from daq.base.text import say
from daq.station.station_file import is_loopback

FILE_NAME = "tokens.json"

Role = Literal["full", "read"]

_VARIABLES = {"full": "DAQ_TOKEN", "read": "DAQ_READ_TOKEN"}
_VALID_TOKEN = re.compile(r"[\w.~-]{16,200}", re.ASCII)


@dataclass(frozen=True)
class Tokens:
    """The token that gives full access, and the one that may only read.

    `path` is the file that holds them, if they did not come from the environment.
    """

    full: str = field(repr=False)
    read: str = field(repr=False)
    path: Path | None = None

    def role(self, given: str) -> Role | None:
        """Return what the given token allows, or None if it is neither of the two."""
        offered = given.encode(errors="replace")
        if secrets.compare_digest(offered, self.full.encode()):
            return "full"
        return "read" if secrets.compare_digest(offered, self.read.encode()) else None


def load_tokens(host: str, folder: Path) -> Tokens | None:
    """Load the tokens from the environment or the data folder, making them if needed.

    Return None on loopback, unless `DAQ_TOKEN` is set.
    """
    given = {role: os.environ[name] for role, name in _VARIABLES.items() if os.environ.get(name)}
    for role, token in given.items():
        if not _VALID_TOKEN.fullmatch(token):
            raise InputError(say("http.weak_token"), _VARIABLES[role])
    if "full" in given:
        return Tokens(given["full"], given.get("read") or _make_token())
    if is_loopback(host):
        return None
    path = folder / FILE_NAME
    if not path.exists():
        _write_new_tokens(path)
    kept = parse_json(read_text(path), str(path))
    for role in _VARIABLES:
        if not (isinstance(kept, dict) and _VALID_TOKEN.fullmatch(str(kept.get(role, "")))):
            raise InputError(say("http.weak_token"), f"{path}: {role}")
    return Tokens(str(kept["full"]), given.get("read") or str(kept["read"]), path)


def _make_token() -> str:
    return secrets.token_urlsafe(24)


def _write_new_tokens(path: Path) -> None:
    """Write two new tokens to a file that only its owner may read."""
    draft = path.with_suffix(".new")
    with explain_write_errors(path):
        draft.touch(mode=0o600)
        draft.write_text(json.dumps({role: _make_token() for role in _VARIABLES}, indent=2) + "\n")
        draft.replace(path)
