"""Write a list of tests as a workbook."""

from collections.abc import Sequence

from daq.base import clock
from daq.base.text import Language, say
from daq.reports.content.wording import Wording
from daq.reports.model import CoverPage, Report, Section, TableCell
from daq.reports.writers import excel
from daq.sessions.history.model import Summary


def write_test_list(tests: Sequence[Summary], language: Language, station: str) -> bytes:
    """Return the bytes of an xlsx file with one row for each test."""
    wording = Wording(language)
    layout = (
        "key_report_number 36, dates 26, <outline 46, <key_name 40, key_model 30,"
        " user_serial_number 30, <maker 56, state 34, judged 20, session 40"
    )
    rows = [
        [
            TableCell(test.number, wording.say("watermark_made-up") if test.made_up else ""),
            str(test.tested_on or ""),
            test.outline_label,
            *map(test.machine.get, ("name", "model", "serial_number", "maker")),
            say(f"issuing.stage_{test.stage}"),
            test.verdict and wording.make_verdict_cell(test.verdict, "conclusion"),
            test.id,
        ]
        for test in tests
    ]
    sheet = Section(wording.say("test_list"), [wording.make_table(layout, rows)])
    paging = wording.say("paging", page="{page}", pages="{pages}")
    cover = CoverPage("", [], station, "")
    return excel.write(
        Report(language, station, str(clock.today()), "", "", paging, cover, [], [sheet], {})
    )
