"""Tell the users who are only on the maker's list from those who were surveyed."""

from collections.abc import Mapping
from typing import Any

from daq.appraisal.outline.forms import FormField
from daq.appraisal.record.values import is_blank

#: The survey's columns that the maker fills in.
USER_KEYS = ("user", "phone", "address", "serial_number", "usage")


def list_not_drawn(table: FormField, rows: Mapping[int, Any]) -> list[int]:
    """List the numbers of the users who have no answer, once enough others are surveyed.

    There are none where the outline asks for every user on the list, which `count_from` says.
    """
    if "user" not in table.columns or table.count_from:
        return []
    listed = [
        number
        for number, row in rows.items()
        if all(key in USER_KEYS or is_blank(value) for key, value in row.items())
    ]
    return listed if len(rows) - len(listed) >= table.count else []
