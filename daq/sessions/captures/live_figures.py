"""The few figures that decide a running capture, for a person who is walking behind a machine."""

from typing import Literal

from daq.appraisal.maths import line
from daq.appraisal.maths.exact import format_number
from daq.appraisal.methods.line import StraightLine
from daq.appraisal.methods.noise import SHORTEST_RUN_S
from daq.appraisal.outline.forms import Path
from daq.appraisal.record.values import get_value
from daq.appraisal.results import ItemResult
from daq.base.validation import Model
from daq.sessions.history.model import Capture
from daq.sessions.history.state import SessionState

_SPEED_OVER_S = 2.0


class Gauge(Model):
    """One figure, with its `goal` if it has one. `short` is not there yet; `off` is outside."""

    key: Literal["distance", "speed", "offset", "pushes", "duration"]
    printed: str
    unit: str = ""
    goal: str = ""
    state: Literal["plain", "short", "met", "off"] = "plain"


def list_gauges(preview: SessionState, capture: Capture) -> list[Gauge]:
    """List a capture's figures, from the session as it would be if the capture ended now."""
    place: Path = (capture.measurement, *capture.path)
    name, results = ".".join(map(str, place[:2])), preview.results
    if capture.mode == "pushes":
        counts = (each for item in results.judged for each in item.progress if each.field == name)
        return [_make_count("pushes", each.had, each.needed) for each in list(counts)[:1]]
    if capture.kind == "sound":
        times_s = get_value(preview.values, (*place, "times_s")) or [0]
        return [_make_count("duration", int(times_s[-1]), SHORTEST_RUN_S, "s")]
    for key, check in preview.outline.items.items():
        if isinstance(check, StraightLine) and check.at("runs") == name:
            fixes = get_value(preview.values, (*place, "fixes")) or []
            return _list_line_gauges(check, results.items[key], place, fixes)
    return []


def _make_count(key: Literal["pushes", "duration"], had: int, needed: int, unit: str = "") -> Gauge:
    state: Literal["met", "short"] = "met" if had >= needed else "short"
    return Gauge(key=key, printed=str(had), unit=unit, goal=str(needed), state=state)


def _list_line_gauges(
    check: StraightLine, item: ItemResult, place: Path, fixes: list[dict[str, float]]
) -> list[Gauge]:
    placed = [each for each in fixes if {"lat", "lon", "time_of_day_s"} <= each.keys()]
    lengths_m = (each.value for each in item.figures if (each.key, each.about) == ("length", place))
    length_m = next(lengths_m, None) or (_measure_m(placed[0], placed[-1]) if placed else 0)
    gauges = [
        Gauge(
            key="distance",
            printed=f"{int(length_m * 10) / 10:.1f}",  # 39.96 must not read as 40.0
            unit="m",
            goal=format_number(check.min_length_m),
            state="met" if length_m >= check.min_length_m else "short",
        )
    ]
    times_s = line.compute_elapsed_s([each["time_of_day_s"] for each in placed])
    earlier = [at for at, each in enumerate(times_s) if each <= times_s[-1] - _SPEED_OVER_S]
    for at in earlier[-1:]:
        speed = _measure_m(placed[at], placed[-1]) / (times_s[-1] - times_s[at])
        least, most = check.speed_m_s
        band = f"{format_number(least)}–{format_number(most)}"
        state: Literal["met", "off"] = "met" if least <= speed <= most else "off"
        gauges.append(
            Gauge(key="speed", printed=f"{speed:.2f}", unit="m/s", goal=band, state=state)
        )
    for plot in [each for each in item.plots if each.about == place][-1:]:
        gauges.append(Gauge(key="offset", printed=f"{plot.series[0].y[-1]:+.1f}", unit="cm"))
    return gauges


def _measure_m(start: dict[str, float], end: dict[str, float]) -> float:
    a, b = (start["lat"], start["lon"]), (end["lat"], end["lon"])
    return abs(complex(*line.project(a, b, [b])[0]))
