import io

import pytest
from PIL import Image
from pypdf import PdfReader

from daq.appraisal.results import Guide, Plot, Series
from daq.base.text import Text
from daq.reports.typesetting import typeset
from daq.reports.writers.plots import draw_plot, lay_out_plot

LABEL = Text(en="a", zh="a")


def plot_of(x, y, style="line", count=1, label=LABEL, guides=(), **keys):
    series = [Series(label=label, style=style, x=x, y=y)] * count
    return Plot(title=label, x_label=label, y_label=label, series=series, guides=guides, **keys)


def laid_out(*values, **keys):
    return lay_out_plot(plot_of(*values, **keys), "en")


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


def test_ticks_have_equal_decimals_and_whole_numbers_get_none():
    found = laid_out([1, 2, 3], [-0.5, 0.2, 1.5])
    assert [text for _, text in found["x_ticks"]] == ["1", "2", "3"]
    assert [text for _, text in found["y_ticks"]] == ["−0.5", "0.0", "0.5", "1.0", "1.5"]


@pytest.mark.parametrize(("y", "guide"), [(0, 5e-324), (0, 1e-17), (0, 0.00014), (1e30, 0)])
def test_tiny_and_huge_values_stay_in_the_frame_with_short_ticks(y, guide):
    found = laid_out([1], [y], guides=[Guide(label=LABEL, y=guide)])
    assert all(0 < down < 1 for line in found["lines"] for _, down in line["points"])
    assert 0 < max(len(text) for _, text in found["y_ticks"]) <= 8


def test_each_series_of_a_legend_has_its_own_look():
    legend = laid_out([0, 1], [1, 2], count=21)["legend"]
    assert len({(each["colour"], each["dash"]) for each in legend}) == 21


def test_marks_can_be_told_apart_without_colour():
    found = laid_out([1], [1], style="points", count=5) | {"legend": []}
    alone = (found | {"lines": [each | {"colour": "#000000"}]} for each in found["lines"])
    assert len({typeset("picture.typ", each, "png")[0] for each in alone}) == 5


def test_a_plot_is_in_chinese_and_takes_no_label_for_markup():
    label = Text(en="", zh="_偏距_$x$#h(9cm)m²")
    found = lay_out_plot(plot_of([0, 1], [1, 2], count=2, label=label), "zh")
    (page,) = PdfReader(io.BytesIO(typeset("picture.typ", found, "pdf")[0])).pages
    assert "".join(page.extract_text().split()).count(label.zh) == 4
    fonts = page["/Resources"]["/Font"].values()
    assert ["NotoSansSC" in each["/BaseFont"] for each in fonts] == [True]


def test_a_picture_is_150_mm_wide_and_lets_a_watermark_through():
    picture = Image.open(io.BytesIO(draw_plot(plot_of([0, 1], [1, 2]), "zh", "png")))
    assert picture.width == round(150 / 25.4 * 220)
    assert picture.getpixel((0, 0))[3] == 0
