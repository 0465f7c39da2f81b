"""A command's output file."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from daq.base.errors import ConflictError, InputError
from daq.base.text import say


def find_format(output: Path, known: Collection[str]) -> str:
    form = output.suffix.lower().removeprefix(".")
    if form not in known:
        endings = ", ".join(f".{each}" for each in known)
        raise InputError(say("input.bad_ending", endings=endings), str(output))
    return form


def refuse_existing(output: Path, force: bool) -> None:
    """For a file that people go on to edit, and that cannot be made again."""
    if os.path.lexists(output) and not force:
        raise ConflictError(say("input.exists"), str(output))


def save(output: Path, pieces: Iterable[bytes]) -> None:
    """A file of that name is replaced only once the new one is whole."""
    partial = output.with_name(f".daq-{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        partial.replace(output)
    except PermissionError as error:
        raise InputError(say("input.in_use", cause=error.strerror), str(output)) from error
    except OSError as error:
        cause = error.strerror or error
        raise InputError(say("input.unwritable", cause=cause), str(output)) from error
    finally:
        with suppress(OSError):
            partial.unlink()
