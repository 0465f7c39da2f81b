"""Read a driver's settings from `--set KEY=VALUE` options."""

from contextlib import suppress
from typing import Any

from daq.base.errors import InputError
from daq.base.files import parse_toml
from daq.base.text import say


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """Turn `KEY=VALUE` texts into a driver's settings.

    A value is text, unless it is a TOML list or table. `table.key=` fills a table.
    """
    settings: dict[str, Any] = {}
    for assignment in assignments or ():
        path, equals, text = assignment.partition("=")
        if not (equals and path):
            raise InputError(say("drivers.bad_assignment", given=assignment[:60]), "--set")
        value: Any = text
        if text.startswith(("[", "{")):
            with suppress(InputError):  # a pattern may begin so too
                value = parse_toml(f"value = {text}", "--set")["value"]
        *table_names, key = path.strip().split(".")
        table: Any = settings
        for table_name in table_names:
            table = table.setdefault(table_name, {}) if isinstance(table, dict) else None
        if not isinstance(table, dict) or key in table:
            raise InputError(say("input.repeated_key", key=path), "--set")
        table[key] = value
    return settings
