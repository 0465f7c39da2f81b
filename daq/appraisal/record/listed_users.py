"""Tell the users who are only on the maker's list from those who were surveyed."""

from collections.abc import Mapping
from typing import Any

from daq.appraisal.record.values import is_blank

#: The survey's columns that the maker fills in.
USER_KEYS = ("user", "phone", "address", "serial_number", "usage")


def is_only_listed(row: Mapping[str, Any]) -> bool:
    """Say whether a row that is not blank holds only who a user is, and no answer."""
    return all(key in USER_KEYS or is_blank(value) for key, value in row.items())
