"""Check and write a command's output file."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from daq.base.errors import ConflictError, InputError
from daq.base.files import explain_write_errors
from daq.base.text import say


def find_format(output: Path, known: Collection[str]) -> str:
    """Return the format that the file's ending names. It must be one of `known`."""
    form = output.suffix.lower().removeprefix(".")
    if form not in known:
        endings = ", ".join(f".{each}" for each in known)
        raise InputError(say("input.bad_ending", endings=endings), str(output))
    return form


def refuse_existing(output: Path, force: bool) -> None:
    """Refuse to replace a file without `--force`.

    Use it for files that people edit, whose edits would be lost.
    """
    if os.path.lexists(output) and not force:
        raise ConflictError(say("input.exists"), str(output))


def save(output: Path, pieces: Iterable[bytes]) -> None:
    """Write a file. An existing file is replaced only after the new one is complete."""
    partial = output.with_name(f".daq-{os.getpid()}.part")
    with explain_write_errors(output):
        try:
            with partial.open("wb") as file:
                file.writelines(pieces)
            partial.replace(output)
        except PermissionError as error:
            raise InputError(say("input.in_use", cause=error.strerror), str(output)) from error
        finally:
            with suppress(OSError):
                partial.unlink()


def save_new(output: Path, content: bytes, force: bool) -> None:
    """Write a file that must not exist, unless `--force` is given."""
    refuse_existing(output, force)
    save(output, [content])
