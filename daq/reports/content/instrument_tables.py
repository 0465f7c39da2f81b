"""Present the instruments that a test used, and their checks against their displays."""

from collections.abc import Iterator

from daq.appraisal.maths.exact import format_number
from daq.appraisal.record.model import Record
from daq.appraisal.results import Results
from daq.reports.content.wording import BLANK, Content, Wording, format_moment
from daq.reports.model import Block, Paragraph, TableCell
from daq.station.equipment import Equipment


def compose_instruments(wording: Wording, record: Record, results: Results) -> Iterator[Block]:
    """Yield the table of the instruments behind any reading. The station's others are left out."""
    captured = {each.instrument for found in record.sources.values() for each in found}
    named = {name for names in record.instruments_used.values() for name in names}
    used = captured | named | {name for each in results.judged for name in each.instruments}
    listed = [each for each in record.instruments if each.id in used]
    if not listed:
        yield Paragraph(wording.say("no_instruments"), tone="open")
        return
    yield wording.make_numbered_table(
        "<instrument_name 33, instrument_model 29, range 26, accuracy 21, certificate 28,"
        " expires 22",
        (_compose_row(wording, record, each) for each in listed),
        wording.say("calibration"),
    )
    for each in listed:
        name = wording.name_instrument(each.id)
        for check in each.display_checks:
            details = dict(check) | {"time": format_moment(check.time), "who": check.who or BLANK}
            text = wording.say("checked_agrees" if check.agrees else "checked_differs", **details)
            yield Paragraph(
                wording.join((name, text), "colon"), "note", "plain" if check.agrees else "bad"
            )
        if each.id in captured and not each.display_checks:
            yield Paragraph(wording.join((name, wording.say("unchecked")), "colon"), "note", "open")


def _compose_row(wording: Wording, record: Record, each: Equipment) -> list[Content]:
    """Describe one instrument. Mark it if its calibration expired before the test ended."""
    span = wording.say("dash").join(map(format_number, each.range or ()))
    grade = "" if each.accuracy_class is None else wording.say("class", grade=each.accuracy_class)
    error = each.accuracy and f"{format_number(each.accuracy)} {each.accuracy_unit or each.unit}"
    expiry, day = TableCell(str(each.expires or BLANK)), record.last_test_day
    if each.expires and day and each.expires < day:
        expiry = TableCell(expiry.text, wording.say("expired"), tone="bad")
    return [
        wording.name_instrument(each.id),
        TableCell(each.model or BLANK, each.serial_number),
        f"{span} {each.unit}" if span else BLANK,
        wording.join((error or "", grade)) or BLANK,
        each.certificate or BLANK,
        expiry,
    ]
