"""The list of commands in `daq --help`."""

import sys
from typing import Any

from typer.core import TyperGroup

#: In the order in which a newcomer needs them.
GROUPS = {
    "Run a station": ("demo", "init", "serve"),
    "Instruments": ("ports", "drivers", "decode", "simulate"),
    "Appraise and report": ("outlines", "template", "evaluate", "changes", "report"),
    "Stored data": ("samples", "export", "import", "verify", "replay", "backup", "repair"),
    "Several stations": ("acquire", "collect"),
}


class GroupedCommands(TyperGroup):
    """Lists the commands in groups in the help.

    Typer groups commands only through rich, which takes too long to import.
    """

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        listed = [name for names in GROUPS.values() for name in names]
        others = tuple(name for name in self.commands if name not in listed)
        width = max(map(len, self.commands))
        for title, names in (GROUPS | {"Others": others}).items():
            rows = [
                (name.ljust(width), self.commands[name].get_short_help_str(sys.maxsize))
                for name in names
            ]
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
