"""LibreOffice works the workbook's formulas out, and gets the reported results."""

import io

import openpyxl
import pytest

from daq.reports.render import render_report
from tests.daq.reports.support import OUTLINES, convert_in_office, example, source_of

pytestmark = pytest.mark.process


def read_named(book, name):
    """The first cell of a named range."""
    ((sheet, cells),) = book.defined_names[name].destinations
    return book[sheet][cells.replace("$", "").partition(":")[0]]


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calculations")
    for name in OUTLINES:
        (folder / f"{name}.xlsx").write_bytes(render_report(source_of(example(name)), "xlsx", "zh"))
    book = openpyxl.load_workbook(folder / "electric-rotary-tiller.xlsx")
    read_named(book, "depth__depths_cm").value += 22  # one of 22 readings
    book.save(folder / "edited.xlsx")
    return {
        each.stem: openpyxl.load_workbook(io.BytesIO(each.read_bytes()), data_only=True)
        for each in convert_in_office("xlsx", *folder.glob("*.xlsx"))
    }


@pytest.mark.parametrize("name", list(OUTLINES))
def test_each_result_follows_from_the_readings(recalculated, name):
    items = source_of(example(name)).results.items
    wanted = {key: each.value for key, each in items.items() if each.value is not None}
    found = {key: read_named(recalculated[name], f"items__{key}__result").value for key in wanted}
    assert len(wanted) > 4
    assert found == pytest.approx(wanted, abs=1e-4)


def test_a_changed_reading_changes_its_result(recalculated):
    before, after = (
        read_named(recalculated[each], "items__depth__result").value
        for each in ("electric-rotary-tiller", "edited")
    )
    assert after == pytest.approx(before + 1)
