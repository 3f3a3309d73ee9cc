"""Draw panels with matplotlib. Dashes and marker shapes tell curves apart without colour."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import cycle
from math import ceil
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from ...common.text import bytes_text
from ...theory.bounds import cut_set_bound
from ..rows import SweepRow
from .curves import Curve, Panel

_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "font.size": 11,
    "legend.fontsize": 9,
    "axes.titlesize": 11,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": "0.9",
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "savefig.dpi": 300,
    "svg.hashsalt": "ccemu",  # With no dates either, the same rows give the same bytes.
}
_UNDATED: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_AXIS_LABELS = {
    "users": "Users $K$",
    "cache": "Cache size $M$ (files)",
    "files": "Files $N$",
    "file_bytes": "File size",
}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#a0508a", "#000000", "#b07800")
_DASHES = (
    *((), (5, 2), (6, 1.5, 1.2, 1.5), (1.2, 1.5), (6, 1.5, 1.2, 1.5, 1.2, 1.5), (2.5, 2.5)),
    *((11, 2), (11, 2, 3, 2), (1.2, 4), (3, 1.2, 3, 4)),
)
_MARKERS = "os^Dv<>phX"
_GREY = "0.35"
_BOUND: dict[str, Any] = {"color": "0.7", "linewidth": 3, "zorder": 1.6}
_PREDICTED: dict[str, Any] = {"linewidth": 0.5}
_BOUND_POINTS = 200
_MOST_SIZE_TICKS = 7


class _Look(NamedTuple):
    line: dict[str, Any]
    marker: dict[str, Any]


class Plot(Figure):
    """A notebook shows a plain figure only once pyplot is in use."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return rendered(self, "png"), {"width": round(100 * self.get_figwidth())}


def draw(panels: Sequence[Panel], axis: str, peak: bool) -> Figure:
    """Theory as lines, and measurements as markers with their intervals."""
    labels = dict.fromkeys(curve.label for panel in panels for curve in panel.curves)
    looks = dict(zip(labels, _looks(), strict=False))
    columns = ceil(len(panels) ** 0.5)
    lines = ceil(len(panels) / columns)
    width, height = (6, 3.7) if len(panels) == 1 else (4 * columns, 2.9 * lines)
    with _styled():
        figure = Plot(figsize=(width, height), layout="constrained")
        key: dict[str, Line2D] = {}
        legend: dict[str, Line2D] = {}
        for place, panel in enumerate(panels, start=1):
            axes = figure.add_subplot(lines, columns, place)
            for curve in panel.curves:
                legend[curve.label] = _curve(axes, curve, looks[curve.label], axis, peak, key)
            if peak:
                _bounds(axes, panel, axis, key)
            _frame(axes, panel, axis, peak)
        _legend(figure, legend, key)
    return figure


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as a PNG, SVG or PDF file."""
    stream = io.BytesIO()
    with _styled():
        figure.savefig(stream, format=kind, metadata=_UNDATED[kind])
    return stream.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A label may be in any script.
        yield


def _looks() -> Iterator[_Look]:
    for colour, dashes, marker in zip(cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS)):
        yield _Look(
            {"color": colour, "linewidth": 1.3, "linestyle": (0, dashes) if dashes else "-"},
            {"color": colour, "marker": marker, "markersize": 4.5, "markerfacecolor": "none"},
        )


def _curve(
    axes: Axes, curve: Curve, look: _Look, axis: str, peak: bool, key: dict[str, Line2D]
) -> Line2D:
    """Draw one curve and return its sample for the legend. `key` gains each kind of mark used."""

    def having(column: str) -> list[SweepRow]:
        return [row for row in curve.rows if getattr(row, column) is not None]

    def along(rows: list[SweepRow], column: str) -> tuple[list[float], list[float]]:
        return [getattr(row, axis) for row in rows], [getattr(row, column) for row in rows]

    theory, measured = (f"{kind}_{'peak' if peak else 'load'}" for kind in ("theory", "measured"))
    sample: dict[str, Any] = {"linestyle": "none"}
    if rows := having(theory):
        # Where a scheme exists only at some points, ticks show which.
        tick = "" if 1 < len(rows) == len(curve.rows) else "+"
        axes.plot(*along(rows, theory), marker=tick, **look.line)
        key["lines: theory, for large files"] = Line2D([], [], color=_GREY, linewidth=1.3)
        sample |= look.line
    if axis == "file_bytes" and not peak and (rows := having("predicted_load")):
        axes.plot(*along(rows, "predicted_load"), color=look.line["color"], **_PREDICTED)
        key["thin: predicted, in whole bits"] = Line2D([], [], color=_GREY, **_PREDICTED)
    if rows := [r for r in having(measured) if r.verified is not False and r.status != "failed"]:
        axes.plot(*along(rows, measured), linestyle="none", clip_on=False, zorder=3, **look.marker)
        if wide := [row for row in rows if row.ci95 and not peak]:
            x, y = along(wide, measured)
            spread = along(wide, "ci95")[1]
            axes.errorbar(x, y, spread, fmt="none", color=look.line["color"], lw=0.8, capsize=2)
        words = "markers: measured" if peak else "markers: measured, 95% interval"
        key[words] = Line2D([], [], color=_GREY, linestyle="none", marker="o", fillstyle="none")
        sample |= look.marker
    return Line2D([], [], **sample)


def _bounds(axes: Axes, panel: Panel, axis: str, key: dict[str, Line2D]) -> None:
    """The cut-set bound, once for each setting. It has corners between any two values of M."""
    settings = {
        tuple((getattr(row, axis), row.files, row.users, row.cache) for row in curve.rows): None
        for curve in panel.curves
    }
    for points in settings:
        if axis == "cache":
            (first, files, users, _), (last, *_) = points[0], points[-1]
            steps = (first + (last - first) * n / _BOUND_POINTS for n in range(_BOUND_POINTS + 1))
            points = tuple((cache, files, users, cache) for cache in steps)
        bounds = [float(cut_set_bound(n, k, Fraction(m))) for _, n, k, m in points]
        axes.plot([point[0] for point in points], bounds, **_BOUND)
    key["cut-set lower bound"] = Line2D([], [], **_BOUND)


def _frame(axes: Axes, panel: Panel, axis: str, peak: bool) -> None:
    axes.set_title(panel.title, parse_math=False, wrap=True)
    axes.set_xlabel(_AXIS_LABELS[axis])
    axes.set_ylabel(f"{'Peak' if peak else 'Mean'} load (files)")
    axes.set_ylim(bottom=0)
    if axis == "file_bytes":
        axes.set_xscale("log", base=2)
        sizes = sorted({row.file_bytes or 1 for curve in panel.curves for row in curve.rows})
        axes.set_xticks(_spread(sizes))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: bytes_text(size)))
        axes.xaxis.set_minor_locator(NullLocator())
    elif axis != "cache":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _spread(sizes: list[int]) -> list[int]:
    """Those of the sizes whose labels have room on a logarithmic axis."""
    ratio, ticks = (sizes[-1] / sizes[0]) ** (1 / _MOST_SIZE_TICKS), sizes[:1]
    for size in sizes:
        if size > ticks[-1] * ratio:
            ticks.append(size)
    return ticks


def _legend(figure: Figure, curves: dict[str, Line2D], key: dict[str, Line2D]) -> None:
    """Below the axes, where it hides nothing. The last column says what lines and markers are."""
    room = int(figure.get_figwidth() * 17) - 41  # In characters, beside the last column.
    columns = min(max(room // (max(map(len, curves)) + 12), 1), len(curves))
    height = max(ceil(len(curves) / columns), len(key))
    blank = [("", Line2D([], [], linestyle="none"))]
    entries = [*curves.items(), *blank * (-len(curves) % height)]
    entries += [*key.items(), *blank * (-len(key) % height)]
    labels, samples = zip(*entries, strict=True)
    legend = figure.legend(
        samples,
        [""] * len(labels),
        loc="outside lower center",
        ncols=len(entries) // height,
        frameon=False,
        handlelength=3.6,
        columnspacing=1.2,
    )
    # Set afterwards, as matplotlib reads `$` as mathematics and drops a label that starts with `_`.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    figure.set_figheight(figure.get_figheight() + 0.2 * height)
