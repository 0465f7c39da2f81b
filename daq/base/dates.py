"""Read dates as people write them."""

import re
import unicodedata

_YEAR_FIRST = re.compile(r"^(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)(?: ?[日号])?")


def respell_date(text: str) -> str:
    """Rewrite a date such as 2026年6月5日 as 2026-06-05. No other order of its parts is certain."""
    plain = unicodedata.normalize("NFKC", text).strip()
    return _YEAR_FIRST.sub(lambda day: "{}-{:0>2}-{:0>2}".format(*day.groups()), plain)
