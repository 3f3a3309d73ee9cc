"""`plot`, and the figure files of a sweep."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.output import check_free, new_file
from ...errors import InputError
from ..reading import read_results
from ..rows import Sweep, SweepRow
from .curves import View, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("png", "svg", "pdf")


def plot(
    results: Sweep | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    x: str | None = None,
    peak: bool = False,
    force: bool = False,
) -> "Figure":
    """Draw a sweep: theory as lines, and measurements as markers with their intervals.

    Args:
        results: What `sweep` returned, or the CSV or JSON Lines file that it wrote.
        out: A PNG, SVG or PDF file to write.
        x: `"users"`, `"cache"`, `"files"` or `"file-size"`. If None, the one that varies most.
        peak: Whether to show the peak load with the cut-set bound, in place of the mean load.
        force: Whether `out` may be overwritten.

    >>> from emulator import sweep
    >>> plot(sweep(10, "1..20", 2, theory_only=True)).axes[0].get_title()
    'N = 10, M = 2'
    """
    if not isinstance(results, Sweep | str | os.PathLike):
        raise InputError(f"expected a Sweep or a results file, not {type(results).__name__}")
    rows = results.rows if isinstance(results, Sweep) else read_results(results)
    view = View(x, peak)
    if not any(_shown(row, peak) for row in rows):
        raise InputError(f"these results have no {'peak' if peak else 'mean'} load to plot")
    if out is not None:
        write_once(out, _rendered(rows, view, out), force)
    return _drawn(rows, view)


def write_once(path: str | os.PathLike[str], data: bytes, force: bool) -> None:
    """Write a file, unless it is there already with just these contents."""
    if not holds(path, data):
        with new_file(path, force) as stream:
            stream.write(data)


def holds(path: str | os.PathLike[str], data: bytes) -> bool:
    """Whether there is a file with exactly these contents."""
    path = Path(path)
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


class Figures:
    """The plots that a sweep draws at its end. What could stop them shows before it starts."""

    def __init__(self, paths: Sequence[str | os.PathLike[str]], view: View, force: bool) -> None:
        self._paths = paths
        self._view = view
        self._force = force
        self._own: list[Path] = []

    def check_drawable(self, blanks: Sequence[SweepRow]) -> None:
        axis = self._view.axis(blanks)
        for path in self._paths:
            _kind(path)
            panels(blanks, axis)

    def claim(self, stored: Sequence[SweepRow]) -> None:
        """A file in the way is the sweep's own if the stored rows draw it byte for byte."""
        for path in self._paths:
            if stored and os.path.isfile(path) and self._draws(stored, path):
                self._own.append(Path(path))
            else:
                check_free(path, self._force)

    def drop(self) -> None:
        """Remove the sweep's own plots as its rows change: after a kill, none could be known."""
        while self._own:
            self._own.pop().unlink(missing_ok=True)

    def save(self, rows: Sequence[SweepRow]) -> None:
        for path in self._paths:
            write_once(
                path, _rendered(rows, self._view, path), self._force or Path(path) in self._own
            )

    def _draws(self, rows: Sequence[SweepRow], path: str | os.PathLike[str]) -> bool:
        try:
            return holds(path, _rendered(rows, self._view, path))
        except InputError:  # Part of a sweep may have too many curves along its own best axis.
            return False


def _shown(row: SweepRow, peak: bool) -> bool:
    loads = (row.theory_peak, row.measured_peak) if peak else (row.theory_load, row.measured_load)
    return loads != (None, None)


def _kind(path: str | os.PathLike[str]) -> str:
    if (kind := Path(path).suffix.lower().removeprefix(".")) not in _KINDS:
        raise InputError(f"cannot draw '{path}': a plot's name ends in .png, .svg or .pdf")
    return kind


def _drawn(rows: Sequence[SweepRow], view: View) -> "Figure":
    from .drawing import draw

    axis = view.axis(rows)
    return draw(panels(rows, axis, view.peak), axis, view.peak)


def _rendered(rows: Sequence[SweepRow], view: View, path: str | os.PathLike[str]) -> bytes:
    from .drawing import rendered

    # Each file gets a new figure: saving one nudges its layout, and so the next file's bytes.
    kind = _kind(path)
    return rendered(_drawn(rows, view), kind)
