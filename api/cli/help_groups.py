"""The list of commands in `daq --help`."""

import sys
from typing import Any

from typer.core import TyperGroup

from api.service.console import get_language, word
from daq.base.text import load_catalogue

#: In the order in which a newcomer needs them.
GROUPS = {
    "station": ("start", "demo", "init", "serve"),
    "instruments": ("ports", "drivers", "decode", "simulate"),
    "appraising": ("outlines", "template", "evaluate", "changes", "report", "key"),
    "stored": ("samples", "export", "import", "verify", "replay", "backup", "repair"),
    "several": ("acquire", "collect"),
}


class GroupedCommands(TyperGroup):
    """Lists the commands in groups in the help.

    Typer groups commands only through rich, which takes too long to import.
    """

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        listed = [name for names in GROUPS.values() for name in names]
        others = tuple(name for name in self.commands if name not in listed)
        width = max(map(len, self.commands))
        for group, names in (GROUPS | {"others": others}).items():
            if rows := [(name.ljust(width), self._summarise(name)) for name in names]:
                with formatter.section(word(f"group_{group}")):
                    formatter.write_dl(rows)

    def _summarise(self, name: str) -> str:
        own = get_language() == "zh" and load_catalogue("titles")["commands"].get(name)
        return own or self.commands[name].get_short_help_str(sys.maxsize)
