"""Draw a plot with matplotlib."""

import io
from functools import cache
from typing import Literal

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pylopdf_fonts_zh_cn import sans_path

from daq.appraisal.results import Plot
from daq.base.text import Language, Text
from daq.reports.model import GUIDE_COLOURS, MAX_LEGEND_SERIES, SERIES_COLOURS, make_printable

WIDTH_MM = 150
_LATIN_FONT = "DejaVu Sans"  # comes with matplotlib
_MARKERS = "os^Dv"
_DASHES = ("-", "--", ":")
_GUIDE_DASHES = ("--", "-.", ":")


@cache
def _load_chinese_font() -> str:
    """Load the font that comes with the program, and give its name."""
    font_manager.fontManager.addfont(sans_path())
    return font_manager.FontProperties(fname=sans_path()).get_name()


def draw_plot(plot: Plot, language: Language, form: Literal["png", "svg"]) -> bytes:
    """Draw a plot, and return the picture's bytes."""
    fonts = [_load_chinese_font(), _LATIN_FONT]
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # a user's own matplotlibrc must not change a report
        matplotlib.rcParams.update(
            {
                "font.family": fonts,
                "font.size": 8.5,
                "text.parse_math": False,
                "axes.formatter.useoffset": False,
                "axes.linewidth": 0.6,
                "svg.hashsalt": "report",
                "savefig.transparent": True,  # a watermark must show through
            }
        )
        height_mm = 66 if len(plot.series) > 2 else 54
        figure = Figure(figsize=(WIDTH_MM / 25.4, height_mm / 25.4), layout="constrained")
        _draw_axes(figure.subplots(), plot, language)
        picture = io.BytesIO()
        undated = {"Date": None, "Creator": None, "Type": None, "Format": None}
        figure.savefig(picture, format=form, dpi=220, metadata=undated if form == "svg" else None)
    return picture.getvalue()


def _draw_axes(axes: Axes, plot: Plot, language: Language) -> None:
    """Draw the series, guide lines, labels and legend."""

    def format_label(text: Text) -> str:
        return make_printable(text.get(language))[:80]

    legend = []
    for index, series in enumerate(plot.series):
        lap, colour = divmod(index, len(SERIES_COLOURS))
        is_line = series.style == "line"
        is_joined = is_line or plot.y_downward  # the layers of one push belong together
        (drawn,) = axes.plot(
            series.x,
            series.y,
            color=SERIES_COLOURS[colour],
            linewidth=0.9,
            linestyle=_DASHES[lap % len(_DASHES)] if is_joined else "",
            marker="" if is_line else _MARKERS[index % len(_MARKERS)],
            markersize=3.2,
        )
        if 1 < len(plot.series) <= MAX_LEGEND_SERIES:
            legend.append((drawn, format_label(series.label)))
    for index, guide in enumerate(plot.guides):
        shade, dashes = GUIDE_COLOURS[index % 3], _GUIDE_DASHES[index % 3]
        drawn = axes.axhline(guide.y, color=shade, linestyle=dashes, linewidth=0.8)
        legend.append((drawn, format_label(guide.label)))
    axes.set_xlabel(format_label(plot.x_label))
    axes.set_ylabel(format_label(plot.y_label))
    axes.margins(x=0.02, y=0.12)
    if all(x == int(x) for series in plot.series for x in series.x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    if plot.y_downward:
        axes.invert_yaxis()
    axes.grid(color="#e0e0e0", linewidth=0.5)
    axes.tick_params(direction="in", length=2.5, width=0.6)
    if legend:
        handles, labels = zip(*legend, strict=True)
        axes.legend(
            handles,
            labels,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=min(len(legend), 6),
            frameon=False,
            fontsize=8,
            columnspacing=1.4,
            handlelength=1.8,
            borderaxespad=0.1,
        )
