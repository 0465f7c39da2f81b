"""Make plot data that a page or a report can draw without knowing the method."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Literal

from daq.appraisal.results import Guide, Plot, Series, get_place
from daq.base.text import Text, say

MAX_POINTS = 600
Point = tuple[float | Fraction, float | Fraction]


def make_series(label: Text, style: Literal["line", "points"], points: Sequence[Point]) -> Series:
    """Make a series. A long line is thinned to the lowest and highest point of each stretch."""
    if style == "line" and len(points) > MAX_POINTS:
        step = -(-2 * len(points) // MAX_POINTS)
        stretches = (range(at, min(at + step, len(points))) for at in range(0, len(points), step))
        kept = {pick(each, key=lambda i: points[i][1]) for each in stretches for pick in (min, max)}
        points = [points[index] for index in sorted(kept)]
    x, y = ([round(float(point[axis]), 4) for point in points] for axis in (0, 1))
    return Series(label=label, style=style, x=x, y=y)


def make_plots(
    title: Text,
    axes: tuple[Text, Text],
    lines: Iterable[Series],
    guides: Iterable[tuple[str, Fraction | None]] = (),
    y_downward: bool = False,
) -> list[Plot]:
    """Make a list of one plot, or of none if there is nothing to draw.

    A guide is a figure's key and its level.
    """
    drawn = [line for line in lines if line.x]
    levels = [Guide(label=say(f"figure.{key}"), y=float(y)) for key, y in guides if y is not None]
    x_label, y_label = axes
    whole = Plot(
        title=title,
        x_label=x_label,
        y_label=y_label,
        y_downward=y_downward,
        series=drawn,
        guides=levels,
        about=get_place(title),
    )
    return [whole] if drawn else []


def name_axis(label: Text, unit: str) -> Text:
    return say("figure.with_unit", label=label, unit=unit) if unit else label
