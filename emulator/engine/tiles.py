"""Carry out a `Tile` on short rows: whole runs are copied at once, and picked from transposed.

A matrix here has a run in each line and a row in each item.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Bytes, Index
from . import tuning
from .bits import items
from .steps import Tile

_Matrix: TypeAlias = NDArray[Any]

# Longer rows are gathered about as fast one by one.
_LONGEST_ROW_BYTES = 32
# With fewer runs side by side, the lines of a transpose are too short to be worth making.
_FEW_RUNS = 8
_ENOUGH_RUNS = 64


def suits(tile: Tile, result: Bytes) -> bool:
    """Whether this is a quicker way than the tile's plain steps."""
    return tile.demands is None and result.shape[1] <= _LONGEST_ROW_BYTES


def carry_out(tile: Tile, source: Bytes, result: Bytes) -> None:
    """Write the tile's rows of `result`."""
    picks, columns = tile.picks, tile.columns
    width = tile.width if picks is None else picks.shape[1]
    runs, targets = _runs(source, tile.width), _runs(result, _span(columns, width))
    lines = 1 if picks is None else len(tile.starts)
    run_bytes = max(lines * tile.width, targets.shape[1]) * result.shape[1]
    least = 1 if picks is None and columns is None else _ENOUGH_RUNS
    height = max(tuning.XOR_BLOCK_BYTES // run_bytes, least)
    for top in range(0, len(tile.rows), height):
        rows, starts = tile.rows[top : top + height], tile.starts[:, top : top + height]
        total = _summed(runs, starts) if picks is None else _picked(runs, starts, picks)
        if columns is not None:
            total = _scattered(total, columns, targets[rows], tile.replace)
        elif not tile.replace:
            total = _xor(np.ascontiguousarray(total), targets[rows])
        targets[rows] = total


def _span(columns: Index | None, width: int) -> int:
    return width if columns is None else int(columns[-1]) + 1


def _runs(rows: Bytes, width: int) -> _Matrix:
    """A view whose line i is the run that starts at row i."""
    flat = items(rows)
    shape, strides = (max(len(flat) - width + 1, 0), width), flat.strides * 2
    return np.lib.stride_tricks.as_strided(flat, shape, strides)


def _taken(runs: _Matrix, starts: Index) -> _Matrix:
    """A copy of these runs, with zeros for those past the end."""
    inside = starts < len(runs)
    if inside.all():
        taken: _Matrix = runs[starts]
    else:
        taken = np.zeros((len(starts), runs.shape[1]), runs.dtype)
        taken[inside] = runs[starts[inside]]
    return taken


def _summed(runs: _Matrix, starts: Index) -> _Matrix:
    total = _taken(runs, starts[0])
    for line in starts[1:]:
        _xor(total, _taken(runs, line))
    return total


def _picked(runs: _Matrix, starts: Index, picks: Index) -> _Matrix:
    (lines, count), width = starts.shape, runs.shape[1]
    if count < _FEW_RUNS or picks.size <= lines * width == width:
        laid = np.zeros((count, lines * width + 1), runs.dtype)
        for place, line in enumerate(starts):
            laid[:, place * width : (place + 1) * width] = _taken(runs, line)
        return _sums(laid, picks, axis=1)
    laid = np.empty((lines * width + 1, count), runs.dtype)
    laid[-1].view(np.uint8)[:] = 0
    for place, line in enumerate(starts):
        laid[place * width : (place + 1) * width] = _taken(runs, line).T
    return _sums(laid, picks, axis=0).T


def _sums(laid: _Matrix, picks: Index, axis: int) -> _Matrix:
    total: _Matrix = laid.take(picks[0], axis, mode="clip")
    for line in picks[1:]:
        _xor(total, laid.take(line, axis, mode="clip"))
    return total


def _scattered(total: _Matrix, columns: Index, before: _Matrix, replace: bool) -> _Matrix:
    if not replace:
        total = _xor(np.ascontiguousarray(total.T), np.ascontiguousarray(before.T[columns])).T
    before.T[columns] = total.T
    return before


def _xor(total: _Matrix, other: _Matrix) -> _Matrix:
    np.bitwise_xor(total.view(np.uint8), other.view(np.uint8), out=total.view(np.uint8))
    return total
