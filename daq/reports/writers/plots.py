"""Lay a plot out for config/report/plot.typ, which draws it for every kind of document."""

from collections.abc import Sequence
from itertools import cycle
from math import ceil, floor, log10
from typing import Any, Literal

from daq.appraisal.results import Plot
from daq.base.text import Language, Text
from daq.reports.typesetting import typeset

WIDTH_MM = 150
_MAX_LEGEND_SERIES = 21
_COLOURS = ("#1f4e79", "#c55a11", "#38761d", "#7030a0", "#7f6000", "#008b8b", "#595959")
# Series differ by colour, and by dashes once the colours are used up.
_PENS = [(colour, dash) for dash in ("solid", "dashed", "dotted") for colour in _COLOURS]
_MARKERS = ("circle", "square", "triangle", "diamond", "wedge")
_GUIDE_PENS = (("#404040", "dashed"), ("#b3261e", "dash-dotted"), ("#38761d", "dotted"))


def draw_plot(plot: Plot, language: Language, form: Literal["png", "svg"]) -> bytes:
    """Draw a plot as a picture of its own, `WIDTH_MM` wide."""
    return typeset("picture.typ", lay_out_plot(plot, language), form)[0]


class _Axis:
    """Covers some values with a margin on each side, and has about `count` round ticks."""

    def __init__(self, values: Sequence[float], margin: float, count: int, is_reversed: bool):
        values = [round(each, 4) for each in values]  # a guide may be finer than any series
        low, high = min(values, default=0), max(values, default=0)
        room = (high - low) * margin if high - low > 1e-6 * abs(high) else abs(high) / 20 or 1
        self._low, self._span, self._is_reversed = low - room, high - low + 2 * room, is_reversed
        least = max(self._span / count, float(all(each == int(each) for each in values)))
        power = 10.0 ** floor(log10(least))
        step = next(each * power for each in (1, 2, 5, 10) if each * power >= least)
        numbers = range(ceil(self._low / step), floor((high + room) / step) + 1)
        form = f".{max(0, -floor(log10(step)))}f" if max(-low, high) < 1e10 else ".10g"
        self.ticks = [
            (self.place(n * step), f"{n * step:{form}}".replace("-", "−")) for n in numbers
        ]

    def place(self, value: float) -> float:
        share = (round(value, 4) - self._low) / self._span
        return round(1 - share if self._is_reversed else share, 4)


def lay_out_plot(plot: Plot, language: Language) -> dict[str, Any]:
    """Give a plot's lines, ticks and labels. Places are shares of its frame, from the top left."""

    def format_label(text: Text) -> str:
        return text.get(language)[:80]

    across = _Axis([x for each in plot.series for x in each.x], 0.02, 11, False)
    heights = [*(y for each in plot.series for y in each.y), *(each.y for each in plot.guides)]
    down = _Axis(heights, 0.12, 7, not plot.y_downward)
    series = [
        {
            "label": format_label(each.label),
            "colour": colour,
            # The layers of one push belong together, so they are joined too.
            "dash": dash if each.style == "line" or plot.y_downward else None,
            "marker": None if each.style == "line" else marker,
            "points": list(zip(map(across.place, each.x), map(down.place, each.y), strict=True)),
        }
        for each, (colour, dash), marker in zip(plot.series, cycle(_PENS), cycle(_MARKERS))
        if each.x
    ]
    guides = [
        {
            "label": format_label(each.label),
            "colour": colour,
            "dash": dash,
            "marker": None,
            "points": [(x, down.place(each.y)) for x in (0, 1)],
        }
        for each, (colour, dash) in zip(plot.guides, cycle(_GUIDE_PENS))
    ]
    named = [*(series if 1 < len(series) <= _MAX_LEGEND_SERIES else ()), *guides]
    return {
        "width_mm": WIDTH_MM,
        "height_mm": 50 if len(series) > 2 else 40,  # of the frame
        "lines": [*series, *guides],
        "legend": [each | {"points": []} for each in named],
        "x_ticks": across.ticks,
        "y_ticks": down.ticks,
        "x_label": format_label(plot.x_label),
        "y_label": format_label(plot.y_label),
    }
