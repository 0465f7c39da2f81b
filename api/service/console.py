"""The language and the encoding of what a command prints."""

import io
import locale
import os
import re
import sys
from collections.abc import Sequence

import typer

from daq.base.text import Language, Text, say

_CHINESE = 0x04  # the primary language in a Windows LANGID
_chosen: Language = "en"


def get_language() -> Language:
    return _chosen


def prepare_console(arguments: Sequence[str]) -> None:
    """Choose the language, and make the standard streams able to carry it.

    A stream keeps a local encoding that has Chinese: redirected on a Chinese Windows, text is GBK,
    as Notepad and PowerShell expect there. Any other stream is UTF-8.
    """
    global _chosen
    _chosen = find_language(arguments)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # pythonw has no console
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
        elif isinstance(stream, io.TextIOWrapper):
            has_chinese = "测".encode(stream.encoding, "ignore")
            encoding = stream.encoding if has_chinese else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def find_language(arguments: Sequence[str]) -> Language:
    """Give the language that `--lang` asks for, or else the system's."""
    if asked := re.search(r"--lang[ =](en|zh)\b", " ".join(arguments)):
        return "zh" if asked[1] == "zh" else "en"
    name = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), None)
    if sys.platform == "win32" and not name:
        import ctypes

        return (
            "zh" if ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0x3FF == _CHINESE else "en"
        )
    return "zh" if (name or locale.getlocale()[0] or "").lower().startswith("zh") else "en"


def translate(text: Text | None) -> str:
    return text.get(_chosen) if text else ""


def word(key: str, /, **details: object) -> str:
    """Give a text of config/text/console.toml in the console's language."""
    return translate(say(f"console.{key}", **details))


def warn(text: Text) -> None:
    typer.echo(f"daq: {translate(text)}", err=True)


def print_utf8(text: str) -> None:
    """Print text that a program or a file will read, such as JSON. It is UTF-8 everywhere."""
    typer.echo(text.encode(errors="backslashreplace"))
