"""What a person should know about results before trusting their plot."""

import os
from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from ...common.words.text import count_text
from ..journal import planned_points
from ..outcome import warnings_on
from ..rows import SweepRow
from .chart import Chart, Curve, LoadSeries, Panel
from .grouping import has_load, on_axis

# The settings in the order in which a sweep goes through them, with their names in a sentence.
_ORDER = {"scheme": "", "files": "N = ", "file_bytes": "the file size ", "users": "K = "}
_SHAPE = ("files", "users", "cache", "zipf_exponent")
# A load that was rounded, or read off a picture, may lie this share below a bound that it meets.
_ROUNDING = 0.005


def unfinished(path: str | os.PathLike[str], rows: Sequence[SweepRow]) -> Iterator[str]:
    """Say so if a results file lacks points: by its sweep's own count, or else by its pattern."""
    advice = "The same sweep command finishes it."
    if len(rows) < (planned := planned_points(path) or 0):
        yield (
            f"{os.fspath(path)} is from an unfinished sweep: it has {len(rows):,} of "
            f"{planned:,} points. {advice}"
        )
        return
    for column, words in _ORDER.items():
        first, last = getattr(rows[0], column), getattr(rows[-1], column)
        whole, begun = (_other_settings(rows, column, value) for value in (first, last))
        if begun < whole:
            yield (
                f"{os.fspath(path)} may be from an unfinished sweep: {words}{last} has "
                f"{len(begun):,} of the {len(whole):,} settings that {words}{first} has. {advice}"
            )
            return


def cautions(rows: Sequence[SweepRow], chart: Chart) -> Iterator[str]:
    """Say what has a load and is not drawn, where the theory is far off, and what cannot be."""
    peak, axis = chart.peak, chart.axis
    loaded = [row for row in rows if has_load(row, peak)]
    if (lacking := len(loaded) - len(on_axis(loaded, axis))) and axis != "file_bytes":
        yield f"The plot leaves out {count_text(lacking, 'point')} with no value for {axis}."
    curves = (curve for panel in chart.panels for curve in panel.curves)
    for label in dict.fromkeys(curve.label for curve in curves if curve.lacks_corners):
        yield (
            f"{label} has no line, since its search cannot be repeated from the rows, or would "
            "take too long. Between its points, other limits on the subfiles may send less."
        )
    hidden = [row for row in rows if row.measured_load is not None and row.measured_peak is None]
    if peak and hidden:
        schemes = ", ".join(dict.fromkeys(row.scheme for row in hidden))
        yield (
            f"The plot has no marker for {count_text(len(hidden), 'measured point')} of {schemes}: "
            "a sample of demands gives the mean load, but not the peak."
        )
    yield from warnings_on(rows)
    for panel in chart.panels:
        for curve in panel.curves:
            yield from islice(_below_a_bound(curve, panel, chart), 1)


def _below_a_bound(curve: Curve, panel: Panel, chart: Chart) -> Iterator[str]:
    """Say where one's own curve lies below the bound, whichever of the panel's settings it has."""
    consequences = (
        (panel.bounds, chart.axis == "cache", "the lower bound", "no scheme can reach that"),
        (
            panel.uncoded_bounds,
            False,
            "the bound for uncoded placement",
            "only a scheme that caches XORs may reach that",
        ),
    )
    for (bounds, is_line, name, consequence), (x, load) in product(consequences, curve.given):
        least = min((_bound_at(x, bound.points, is_line) for bound in bounds), default=0)
        if load < least * (1 - _ROUNDING):
            label = curve.label.replace("\\$", "$")
            yield (
                f"Warning: {label} has the load {load:.4g} at x = {x:g}, below {name}, which is "
                f"{least:.4g}. In the setting of the bound, {consequence}."
            )


def _bound_at(x: float, points: LoadSeries, is_line: bool) -> float:
    """It is 0 where the bound is not known."""
    xs, loads = zip(*points, strict=True)
    return float(np.interp(x, xs, loads, left=0, right=0)) if is_line or x in xs else 0


def _other_settings(rows: Sequence[SweepRow], column: str, value: object) -> set[tuple[float, ...]]:
    """The N, K, M and Zipf exponent that go with this value of a column."""
    others = [name for name in _SHAPE if name != column]
    chosen = (row for row in rows if getattr(row, column) == value)
    return {tuple(getattr(row, name) for name in others) for row in chosen}
