"""Filter and sort the list of tests."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field

from daq.appraisal.results import Conclusion
from daq.sessions.history.archive import SessionArchive
from daq.sessions.history.model import Stage, Summary
from daq.station.station_file import fold_name

SortKey = Literal["created", "tested_on", "verdict", "stage", "outline", "maker", "number"]
_Text = Annotated[str, Field(max_length=200)]


@dataclass(frozen=True)
class Selection:
    """Which tests to list, and in which order. Both dates are included.

    `q` has words that must all occur, and `maker` a part of the maker's name.
    """

    q: _Text = ""
    verdict: Conclusion | None = None
    stage: Stage | None = None
    outline: _Text = ""
    maker: _Text = ""
    tested_from: date | None = None
    tested_to: date | None = None
    sort: SortKey = "created"
    ascending: bool = False


def select_tests(archive: SessionArchive, chosen: Selection) -> list[Summary]:
    """List the tests that fit. Those that are alike in the sort key stay newest first."""

    def fits(test: Summary) -> bool:
        day = test.tested_on or test.created.date()
        return (
            chosen.verdict in (None, test.verdict)
            and chosen.stage in (None, test.stage)
            and chosen.outline in ("", test.outline)
            and fold_name(chosen.maker) in fold_name(test.machine.get("maker") or "")
            and (chosen.tested_from or day) <= day <= (chosen.tested_to or day)
        )

    def rank(test: Summary) -> Any:
        if chosen.sort == "maker":  # GB 2312 has the common characters in the order of their pinyin
            return (test.machine.get("maker") or "").encode("gb18030")
        return test.created if chosen.sort == "created" else str(getattr(test, chosen.sort) or "")

    found = filter(fits, archive.search(chosen.q))
    return sorted(found, key=rank, reverse=not chosen.ascending)
