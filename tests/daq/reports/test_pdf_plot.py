import pytest

from daq.appraisal.results import Guide, Plot, Series
from daq.base.text import Text
from daq.reports.writers.pdf_plot import lay_out_plot

LABEL = Text(en="a", zh="a")


def laid_out(x, y, **keys):
    series = [Series(label=LABEL, style="line", x=x, y=y)]
    keys = {"guides": [], "title": LABEL, "x_label": LABEL, "y_label": LABEL} | keys
    return lay_out_plot(Plot(series=series, **keys), "en")


@pytest.mark.parametrize("y_downward", [False, True])
def test_a_point_stands_at_the_ticks_of_its_values(y_downward):
    found = laid_out(
        [0, 5, 10], [86, 88, 87], guides=[Guide(label=LABEL, y=94)], y_downward=y_downward
    )
    x, y = ({text: place for place, text in found[each]} for each in ("x_ticks", "y_ticks"))
    line, limit = (each["points"] for each in found["lines"])
    assert line[:2] == [(x["0"], y["86"]), (x["5"], y["88"])]
    assert limit == [(0, y["94"]), (1, y["94"])]
    assert (y["94"] > y["86"]) == y_downward


@pytest.mark.parametrize("level", [0, 88.2])
def test_a_level_line_is_in_the_middle(level):
    assert laid_out([1], [level])["lines"][0]["points"] == [(0.5, 0.5)]
