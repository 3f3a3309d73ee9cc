"""A look for each curve that tells it from the others in grey, also where they coincide."""

from collections.abc import Callable
from itertools import cycle
from math import inf
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgb

from .chart import Chart, Curve, LoadSeries

_COLOURS = (
    "#0072b2",
    "#c44e00",
    "#007a5a",
    "#a0508a",
    "#000000",
    "#8f6200",
    "#5b3fc4",
    "#1a9fb5",
    "#6b8e00",
    "#666666",
)
_DASHES = (
    *((), (5, 2), (6, 1.5, 1.2, 1.5), (1.2, 1.5), (6, 1.5, 1.2, 1.5, 1.2, 1.5), (2.5, 2.5)),
    *((11, 2), (11, 2, 3, 2), (1.2, 4), (3, 1.2, 3, 4)),
)
_MARKERS = "os^Dv<>phX"
_WIDTHS = (1, 2.4, 4, 5.6)  # By how many lines lie on top.
# Two lines coincide if they are this near, as a share of the height, for this share of their way.
_NEAR, _STRETCH = 0.005, 0.4
# One marker could hide another that is this near, as a share of the height.
_MARKERS_NEAR = 0.02
_OWN_COLOUR = "#d0103a"


class CurveStyle(NamedTuple):
    colour: str
    line: dict[str, Any]
    marker: dict[str, Any]
    """For a measurement. It is open."""
    solid: dict[str, Any]
    """For a point that no line joins."""


def curve_styles(chart: Chart, stroke: float) -> dict[str, CurveStyle]:
    """By label. What others would hide is wider and paler, and shows on both sides of them.

    One's own curve is the widest, and is never pale. It lies lowest, so that it hides nothing.
    """
    is_own = {curve.label: bool(curve.given) for panel in chart.panels for curve in panel.curves}
    lines = _depths(chart, lambda curve: _wide_line(curve, chart), _coincide)
    own_lines = _depths(chart, lambda curve: curve.given, _coincide)
    points = _depths(chart, lambda curve: _lone_points(curve, chart), _touch)
    widest = max((_WIDTHS[lines[label]] for label in is_own if not is_own[label]), default=1)
    first_own = next(filter(is_own.get, is_own), None)
    result = {}
    for label, colour, dashes, marker in zip(
        is_own, cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS)
    ):
        colour, dashes = (_OWN_COLOUR, ()) if label == first_own else (colour, dashes)
        width, zorder = _WIDTHS[lines[label]], 2 - lines[label] / 10
        if is_own[label]:
            width = max(widest + 0.5, 2) + 1.4 * own_lines[label]
            zorder = 1.55 - own_lines[label] / 10
        line = {
            "color": _paler(colour, label, lines),
            "linewidth": stroke * width,
            # matplotlib stretches dashes by the line's width, beyond what a legend could show.
            "linestyle": (0, tuple(dash / width for dash in dashes)) if dashes else "-",
            "solid_capstyle": "butt",
            "zorder": zorder,
        }
        solid_size = 2.6 + 1.9 * points[label]
        mark = {
            "marker": marker,
            "markersize": stroke * max(3.6 + 1.2 * lines[label], solid_size + 1, width + 1),
            "markeredgecolor": colour,
            "markeredgewidth": 0.7 * stroke,
            "markerfacecolor": "none",
        }
        solid = {
            "markersize": stroke * solid_size,
            "markerfacecolor": _paler(colour, label, points),
            "zorder": 2.5 - points[label] / 10,
        }
        result[label] = CurveStyle(colour, line, mark, mark | solid)
    return result


def _paler(colour: str, label: str, depths: dict[str, int]) -> tuple[float, ...]:
    """Even steps of grey, from the top one's to nearly the paper's."""
    white = depths[label] / (max(depths.values()) + 0.8)
    return tuple(part + (1 - part) * white for part in to_rgb(colour))


def _depths(
    chart: Chart,
    points_of: Callable[[Curve], LoadSeries],
    hides: Callable[[LoadSeries, LoadSeries, float], bool],
) -> dict[str, int]:
    """For each label, how many others lie on top of it. Later curves go on top."""
    depths = {curve.label: 0 for panel in chart.panels for curve in panel.curves}
    for panel in chart.panels:
        drawn = {curve.label: points for curve in panel.curves if (points := points_of(curve))}
        height = max((load for points in drawn.values() for _, load in points), default=0)
        above: list[str] = []
        for label in reversed(drawn):
            hiding = [depths[top] + 1 for top in above if hides(drawn[label], drawn[top], height)]
            depths[label] = min(max([depths[label], *hiding]), len(_WIDTHS) - 1)
            above.append(label)
    return depths


def _wide_line(curve: Curve, chart: Chart) -> LoadSeries:
    """The points of a scheme's line that has the full width, if it has one."""
    if chart.predictions_lead:
        return curve.predicted if chart.joins_predictions(curve) else ()
    return curve.theory if curve.theory_is_line else ()


def _lone_points(curve: Curve, chart: Chart) -> LoadSeries:
    """The points that are drawn as solid markers or crosses."""
    predicted = () if chart.joins_predictions(curve) else curve.predicted
    return [*predicted, *(() if curve.theory_is_line else curve.theory)]


def _touch(one: LoadSeries, other: LoadSeries, height: float) -> bool:
    others = dict(other)
    return any(abs(load - others.get(x, inf)) <= _MARKERS_NEAR * height for x, load in one)


def _coincide(one: LoadSeries, other: LoadSeries, height: float) -> bool:
    first, last = max(one[0][0], other[0][0]), min(one[-1][0], other[-1][0])
    if first >= last:
        return False
    x = np.linspace(first, last, 200)
    loads, others = (np.interp(x, *np.array(line, dtype=float).T) for line in (one, other))
    return bool(np.mean(abs(loads - others) <= _NEAR * height) >= _STRETCH)
