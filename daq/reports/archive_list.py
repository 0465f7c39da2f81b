"""Write a list of tests as a workbook."""

from collections.abc import Sequence

from daq.base import clock
from daq.base.text import Language, say
from daq.reports.content.wording import Wording
from daq.reports.model import CoverPage, Report, Section, Table, TableCell
from daq.reports.writers import excel
from daq.sessions.history.model import Summary


def write_test_list(tests: Sequence[Summary], language: Language, station: str) -> bytes:
    """Return the bytes of an xlsx file with one row for each test."""
    wording = Wording(language)
    columns = wording.make_columns(
        *(("key_report_number", 36), ("dates", 26), ("<outline", 46), ("<key_name", 40)),
        *(("key_model", 30), ("user_serial_number", 30), ("<maker", 56), ("state", 34)),
        *(("judged", 20), ("session", 40)),
    )
    rows = [
        [
            TableCell(test.number, wording.say("watermark_made-up") if test.made_up else ""),
            TableCell(str(test.tested_on or "")),
            TableCell(wording.translate(test.outline_label)),
            *(
                TableCell(test.machine.get(key) or "")
                for key in ("name", "model", "serial_number", "maker")
            ),
            TableCell(wording.translate(say(f"issuing.stage_{test.stage}"))),
            wording.make_verdict_cell(test.verdict, "conclusion") if test.verdict else TableCell(),
            TableCell(test.id),
        ]
        for test in tests
    ]
    sheet = Section(wording.say("test_list"), [Table(columns, rows)])
    paging, cover = (
        wording.say("paging", page="{page}", pages="{pages}"),
        CoverPage("", [], station, ""),
    )
    return excel.write(
        Report(language, station, str(clock.today()), "", "", paging, cover, [], [sheet], {})
    )
