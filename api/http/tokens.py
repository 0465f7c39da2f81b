"""The tokens of a service that can be reached from other machines."""

import json
import os
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from daq.base.errors import InputError
from daq.base.files import parse_json, read_text, replace_file
from daq.base.text import say
from daq.station.station_file import is_loopback

FILE_NAME = "tokens.json"

Role = Literal["full", "read"]

_VARIABLES = {"full": "DAQ_TOKEN", "read": "DAQ_READ_TOKEN"}
_VALID_TOKEN = re.compile(r"[\w.~-]{16,200}", re.ASCII)


@dataclass(frozen=True)
class Tokens:
    """The token that gives full access, and the one that may only read.

    `path` is the file that holds them, if they did not come from the environment. `setup` gives
    full access and also allows set-up. There is none unless `DAQ_SETUP_TOKEN` is set.
    """

    full: str = field(repr=False)
    read: str = field(repr=False)
    path: Path | None = None
    setup: str = field(default="", repr=False)

    def allows_setup(self, given: str) -> bool:
        offered = given.encode(errors="replace")
        return bool(self.setup) and secrets.compare_digest(offered, self.setup.encode())

    def role(self, given: str) -> Role | None:
        """Return what the given token allows, or None if it is none of these."""
        offered = given.encode(errors="replace")
        if secrets.compare_digest(offered, self.full.encode()) or self.allows_setup(given):
            return "full"
        return "read" if secrets.compare_digest(offered, self.read.encode()) else None


def load_tokens(host: str, folder: Path) -> Tokens | None:
    """Load the tokens from the environment or the data folder, making them if needed.

    Return None on loopback, unless `DAQ_TOKEN` is set.
    """
    variables = _VARIABLES | {"setup": "DAQ_SETUP_TOKEN"}
    given = {role: os.environ[name] for role, name in variables.items() if os.environ.get(name)}
    for role, token in given.items():
        if not _VALID_TOKEN.fullmatch(token):
            raise InputError(say("http.weak_token"), variables[role])
    setup = given.get("setup", "")
    if "full" in given:
        return Tokens(given["full"], given.get("read") or _make_token(), setup=setup)
    if is_loopback(host):
        return None
    path = folder / FILE_NAME
    if not path.exists():
        new = json.dumps({role: _make_token() for role in _VARIABLES}, indent=2)
        replace_file(path, f"{new}\n".encode(), is_secret=True)
    kept = parse_json(read_text(path), str(path))
    for role in _VARIABLES:
        if not (isinstance(kept, dict) and _VALID_TOKEN.fullmatch(str(kept.get(role, "")))):
            raise InputError(say("http.weak_token"), f"{path}: {role}")
    return Tokens(str(kept["full"]), given.get("read") or str(kept["read"]), path, setup)


def _make_token() -> str:
    return secrets.token_urlsafe(24)
