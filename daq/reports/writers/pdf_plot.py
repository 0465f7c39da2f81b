"""Lay a plot out for config/report/plot.typ. matplotlib would double the time for a PDF."""

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import Any

from daq.appraisal.results import Plot
from daq.base.text import Language
from daq.reports.model import GUIDE_COLOURS, MAX_LEGEND_SERIES, SERIES_COLOURS

_DASHES = ("solid", "dashed", "dotted")
_GUIDE_DASHES = ("dashed", "dash-dotted", "dotted")


class _Axis:
    """Covers some values with a margin on each side, and has about `count` round ticks."""

    def __init__(self, values: Sequence[float], margin: float, count: int, is_reversed: bool):
        low, high = min(values, default=0), max(values, default=0)
        room = (high - low) * margin if high - low > 1e-6 * abs(high) else abs(high) / 20 or 1
        self._low, self._span, self._is_reversed = low - room, high - low + 2 * room, is_reversed
        least = max(self._span / count, float(all(each == int(each) for each in values)))
        power = 10.0 ** floor(log10(least))
        step = next(each * power for each in (1, 2, 5, 10) if each * power >= least)
        numbers = range(ceil(self._low / step), floor((high + room) / step) + 1)
        self.ticks = [(self.place(n * step), f"{n * step:.10g}") for n in numbers]

    def place(self, value: float) -> float:
        share = (value - self._low) / self._span
        return round(1 - share if self._is_reversed else share, 4)


def lay_out_plot(plot: Plot, language: Language) -> dict[str, Any]:
    """Give a plot's lines, ticks and labels. Places are shares of its frame, from the top left."""
    across = _Axis([x for each in plot.series for x in each.x], 0.02, 11, False)
    heights = [*(y for each in plot.series for y in each.y), *(each.y for each in plot.guides)]
    down = _Axis(heights, 0.12, 7, not plot.y_downward)
    series = [
        {
            "label": each.label.get(language)[:80],
            "colour": SERIES_COLOURS[at % len(SERIES_COLOURS)],
            "dash": _DASHES[at // len(SERIES_COLOURS) % len(_DASHES)],
            "is_joined": each.style == "line" or plot.y_downward,
            "has_dots": each.style != "line",
            "points": list(zip(map(across.place, each.x), map(down.place, each.y), strict=True)),
        }
        for at, each in enumerate(plot.series)
        if each.x
    ]
    guides = [
        {
            "label": each.label.get(language)[:80],
            "colour": GUIDE_COLOURS[at % len(GUIDE_COLOURS)],
            "dash": _GUIDE_DASHES[at % len(_GUIDE_DASHES)],
            "is_joined": True,
            "has_dots": False,
            "points": [(x, down.place(each.y)) for x in (0, 1)],
        }
        for at, each in enumerate(plot.guides)
    ]
    named = [*(series if 1 < len(series) <= MAX_LEGEND_SERIES else ()), *guides]
    return {
        "lines": [*series, *guides],
        "legend": [each | {"points": []} for each in named],
        "x_ticks": across.ticks,
        "y_ticks": down.ticks,
        "x_label": plot.x_label.get(language)[:80],
        "y_label": plot.y_label.get(language)[:80],
    }
