"""`plot`, and the figure files of a sweep."""

from __future__ import annotations

import logging
import os
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ...common.files.guard import check_outputs, guarded
from ...common.files.output import check_free, new_files
from ...common.words.arguments import FilePath, is_collection
from ...common.words.text import printable
from ...errors import InputError
from ...schemes.signatures import public
from ..outcome import Sweep
from ..reading import read_results
from ..rows import LOAD_COLUMNS, SweepRow
from .cautions import cautions, unfinished
from .chart import Chart
from .data_table import table
from .grouping import charted, has_load
from .options import PlotOptions, checked_plot_options
from .own_curve import OwnCurve, read_own_curves, warnings_on_own
from .own_points import curves_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


Results: TypeAlias = Sweep | FilePath | Iterable[Sweep | FilePath]
Curves: TypeAlias = Mapping[str, tuple[Iterable[float], Iterable[float | None]]]

_log = logging.getLogger(__name__)

_MOST_LETTERS = 10
_KINDS = ("png", "svg", "pdf")
_ANY_LOADS: dict[str, Any] = dict.fromkeys(LOAD_COLUMNS, 1)


@public
@guarded()
def plot(
    results: Results | None = None,
    out: FilePath | None = None,
    *,
    x: str | None = None,
    curves: Curves | None = None,
    ax: Axes | None = None,
    peak: bool = False,
    size: str | tuple[float, float] | None = None,
    title: str | None = None,
    caption: bool = True,
    data: FilePath | None = None,
    force: bool = False,
) -> Figure:
    """Draw sweeps: theory as lines, measurements as markers, and the lower bound where it holds.

    Where the load predicted for the real file sizes differs from the theory, it leads.

    Args:
        results: What `sweep` returned, the CSV or JSON Lines file that it wrote, or a CSV file of
            two columns with a curve of your own. Or a list of these.
        out: A PNG, SVG or PDF file to write.
        x: `"users"`, `"cache"`, `"files"`, `"file-size"`, `"subfiles"`, `"max-subfiles"`,
            `"groups"`, `"active"`, `"antennas"` or `"popularity"`, which is Zipf's exponent. If
            None, the setting that varies most.
        curves: Curves of your own, as in `{"Ours": (xs, loads)}`. A label may hold mathematics
            between two dollar signs.
        ax: matplotlib axes to draw into. Your figure then sets the size and the fonts.
        peak: Whether to show the peak load in place of the mean load.
        size: `"column"`, `"page"`, `"slide"`, or inches, as `"4x3"` or `(4, 3)`.
        title: Plain text in place of the setting, or `""` for no title.
        caption: Whether the caption stands in the picture. If not, or with `ax`, it is printed.
        data: A file to write the plotted numbers to, as a table for pgfplots.
        force: Whether `out` and `data` may be overwritten. An input never is.

    >>> import emulator
    >>> from emulator import sweep
    >>> study = emulator.sweep(10, 4, 2, popularity="zipf:0..2:0.5", theory_only=True)
    >>> ours = [0, 1, 2], [1.9, 1.7, 0.8]
    >>> figure = emulator.plot(study, x="popularity", curves={"Ours": ours})
    >>> figure.axes[0].get_title()
    'N = 10, K = 4, M = 2'
    """
    options = checked_plot_options(x, peak, size, title, caption and ax is None)
    own = [] if curves is None else curves_from(curves)
    rows, in_files = _read([] if results is None and own else _sources(results), peak)
    check_outputs([out, data])
    chart = charted(rows, options, [*in_files, *own])
    files = {} if data is None else {data: table(chart).encode()}
    if ax is None:
        figure = _drawn(chart, options)
        files |= {} if out is None else {out: _rendered(chart, options, out)}
    else:
        figure = _drawn_into(ax, chart, options)
        files |= {} if out is None else {out: _saved(figure, _kind(out))}
    _write_changed(files, replaceable=files if force else ())
    for caution in (*warnings_on_own(in_files), *cautions(rows, chart)):
        _log.warning("%s", printable(caution))
    _say_what_is_not_drawn(chart, options)
    return figure


def _sources(results: Any) -> list[Sweep | FilePath]:
    sources: list[Any] = [results]
    if is_collection(results) and not isinstance(results, Sweep | Mapping):
        sources = list(results)
    if not sources or results is None:
        raise InputError("there are no results to plot")
    for source in sources:
        if not isinstance(source, Sweep | str | os.PathLike):
            raise InputError(f"expected a Sweep or a results file, not {type(source).__name__}")
    return sources


def _read(sources: Sequence[Sweep | FilePath], peak: bool) -> tuple[list[SweepRow], list[OwnCurve]]:
    rows: list[SweepRow] = []
    own = []
    for source in sources:
        if not isinstance(source, Sweep) and (curves := read_own_curves(source)):
            own += curves
            continue
        its = source.rows if isinstance(source, Sweep) else read_results(source)
        if not any(has_load(row, peak) for row in its):
            name = "these results have" if isinstance(source, Sweep) else f"{source} has"
            raise InputError(f"{name} no {'peak' if peak else 'mean'} load to plot")
        if not isinstance(source, Sweep):
            for caution in unfinished(source, its):
                _log.warning("%s", printable(caution))
        rows += its
    return rows, own


def _write_changed(files: Mapping[FilePath, bytes], replaceable: Container[FilePath]) -> None:
    """Write the files together, unless all are there already with just these contents."""
    same = {path for path, data in files.items() if holds(path, data)}
    if len(same) < len(files):
        with new_files() as new:
            for path, data in files.items():
                new.write(path, data, force=path in same or path in replaceable)


def holds(path: FilePath, data: bytes) -> bool:
    """Whether there is a file with exactly these contents."""
    path = Path(path)
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


class SweepPlots:
    """The plots that a sweep draws at its end. What could stop them shows before it starts."""

    def __init__(self, paths: Sequence[FilePath], options: PlotOptions, force: bool) -> None:
        self._paths = paths
        self._options = options
        self._force = force
        self._own: list[FilePath] = []

    def check_drawable(self, blanks: Sequence[SweepRow]) -> None:
        blanks = [replace(row, subfiles=1) for row in blanks]
        self._options.axis(blanks)
        for path in self._paths:
            _kind(path)
        if self._paths:
            charted(blanks, self._options)
        if self._paths and self._options.size:  # Any loads show whether the legend will have room.
            filled = [replace(row, **_ANY_LOADS) for row in blanks]
            _drawn(charted(filled, self._options), self._options)

    def claim(self, stored: Sequence[SweepRow], relabelled: Sequence[SweepRow]) -> None:
        """A file in the way is the sweep's own if the stored rows draw it byte for byte.

        They may do so with the labels that were stored, or with those that the sweep has now.
        """
        versions = [stored] if stored == relabelled else [stored, relabelled]
        for path in self._paths:
            if stored and os.path.isfile(path) and any(self._draws(it, path) for it in versions):
                self._own.append(path)
            else:
                check_free(path, self._force)

    def drop(self) -> None:
        """Remove the sweep's own plots as its rows change: after a kill, none could be known."""
        while self._own:
            Path(self._own.pop()).unlink(missing_ok=True)

    def save(self, rows: Sequence[SweepRow], tables: Mapping[FilePath, bytes]) -> None:
        """Write the plots, and with them any tables that belong to the same result."""
        files = {**tables, **{path: self._picture(rows, path) for path in self._paths}}
        _write_changed(files, replaceable=files if self._force else self._own)
        if self._paths:
            _say_what_is_not_drawn(charted(rows, self._options), self._options)

    def _picture(self, rows: Sequence[SweepRow], path: FilePath) -> bytes:
        return _rendered(charted(rows, self._options), self._options, path)

    def _draws(self, rows: Sequence[SweepRow], path: FilePath) -> bool:
        try:
            return holds(path, self._picture(rows, path))
        except InputError:  # Part of a sweep may have too many curves along its own best axis.
            return False


def _kind(path: FilePath) -> str:
    if (kind := Path(path).suffix.lower().removeprefix(".")) not in _KINDS:
        raise InputError(f"cannot draw '{path}': a plot's name ends in .png, .svg or .pdf")
    return kind


def _drawn(chart: Chart, options: PlotOptions) -> Figure:
    from .drawing import draw

    return draw(chart, options)


def _drawn_into(axes: object, chart: Chart, options: PlotOptions) -> Figure:
    from matplotlib.axes import Axes

    from .drawing import draw_into

    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one of matplotlib's Axes, not {type(axes).__name__}")
    if options.size:
        raise InputError("give size or ax, not both: axes have the size that their figure gives")
    draw_into(axes, chart, options)
    return axes.figure.figure  # The first may be a subfigure.


def _rendered(chart: Chart, options: PlotOptions, path: FilePath) -> bytes:
    # Each file gets a new figure: saving one nudges its layout, and so the next file's bytes.
    kind = _kind(path)
    return _saved(_drawn(chart, options), kind)


def _saved(figure: Figure, kind: str) -> bytes:
    from .figure import rendered

    return rendered(figure, kind)


def _say_what_is_not_drawn(chart: Chart, options: PlotOptions) -> None:
    from .drawing import caption_of, lacking_letters

    if letters := lacking_letters(chart, options):
        _log.warning(
            "Warning: the plot cannot show %s. Install a font that has such letters, as the Noto "
            "fonts do, and keep them out of labels with mathematics.",
            " ".join(letters[:_MOST_LETTERS]),
        )
    if not options.caption and (caption := caption_of(chart)):
        print(f"Caption: {caption}")
