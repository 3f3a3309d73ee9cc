"""Carry out a `Tile` on short rows: whole runs are copied at once, and picked from transposed.

A matrix here has a run in each line and a row in each item.
"""

from collections.abc import Sequence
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
_ENOUGH_RUNS = 32


def suits(result: Bytes) -> bool:
    """Whether this is a quicker way than a tile's plain steps."""
    return len(result[0]) <= _LONGEST_ROW_BYTES


def carry_out(tile: Tile, source: Bytes, result: Bytes, size_bits: int) -> None:
    """Write the tile's rows of `result`."""
    picks, columns = tile.picks, tile.columns
    width = tile.width if picks is None else picks.shape[1]
    runs = _Runs(source, tile.width)
    targets = _Runs(result, width if columns is None else int(columns[-1]) + 1)
    laid = 0 if picks is None else len(tile.starts) * tile.width
    height = tuning.XOR_BLOCK_BYTES // (max(laid, targets.width) * result.shape[1])
    # Picking costs the same for a byte as for a bit, so narrow rows are folded several to a byte.
    folds = 1 if picks is None else max(8 // size_bits, 1)
    height = folds * max(height, 1 if picks is None else _ENOUGH_RUNS)
    for top in range(0, len(tile.rows), height):
        rows, starts = tile.rows[top : top + height], tile.starts[:, top : top + height]
        if picks is None:
            total = runs.take(starts[0])
            for line in starts[1:]:
                _xor(total, runs.take(line))
        else:
            total = _picked([_folded(runs, line, folds) for line in starts], picks)
        for fold in range(min(folds, len(rows))):
            _write(targets, rows[fold::folds], _unfolded(total, fold, folds), tile)


class _Runs:
    """All the runs of one width, by the row at which they start."""

    def __init__(self, rows: Bytes, width: int) -> None:
        self.width, self.dtype = width, items(rows).dtype
        count, length = max(len(rows) - width + 1, 0), rows.shape[1]
        # NumPy moves a run fastest as one item, so these items overlap.
        self._items = np.ndarray(count, f"V{width * length}", rows, strides=(length,))

    def take(self, starts: Index) -> _Matrix:
        """A copy of these runs, with zeros for those past the end."""
        if starts.max() < len(self._items):
            taken = self._items[starts]
        else:
            inside = np.flatnonzero(starts < len(self._items))
            taken = np.zeros(len(starts), self._items.dtype)
            taken[inside] = self._items[starts.take(inside)]
        return taken.view(self.dtype).reshape(len(starts), self.width)

    def put(self, starts: Index, runs: _Matrix) -> None:
        self._items[starts] = runs.view(self._items.dtype)[:, 0]


def _folded(runs: _Runs, starts: Index, folds: int) -> _Matrix:
    """These runs, with `folds` neighbours in each line."""
    total = runs.take(starts[::folds])
    for fold in range(1, min(folds, len(starts))):
        part = runs.take(starts[fold::folds])
        part >>= fold * (8 // folds)
        total[: len(part)] |= part
    return total


def _unfolded(total: _Matrix, fold: int, folds: int) -> _Matrix:
    if folds == 1:
        return total
    # NumPy multiplies bytes ten times faster than it shifts them left.
    part: _Matrix = total * np.uint8(1 << fold * (8 // folds))
    part &= 0xFF00 >> 8 // folds & 0xFF
    return part


def _picked(lines: Sequence[_Matrix], picks: Index) -> _Matrix:
    count, width = lines[0].shape
    turned = count >= _FEW_RUNS and len(picks) > 1
    shape = count, len(lines) * width + 1
    laid = np.empty(shape[::-1], lines[0].dtype).T if turned else np.empty(shape, lines[0].dtype)
    laid[:, -1] = np.zeros(1, laid.dtype)
    for place, line in enumerate(lines):
        laid[:, place * width : (place + 1) * width] = line
    laid, axis = (laid.T, 0) if turned else (laid, 1)
    total = laid.take(picks[0], axis, mode="clip")
    for line in picks[1:]:
        _xor(total, laid.take(line, axis, mode="clip"))
    return np.ascontiguousarray(total.T) if turned else total


def _write(targets: _Runs, rows: Index, total: _Matrix, tile: Tile) -> None:
    total = total[: len(rows)]
    if tile.columns is not None:
        before = targets.take(rows)
        if not tile.replace:
            total = _xor(before.take(tile.columns, axis=1), total)
        before.T[tile.columns] = total.T
        total = before
    elif not tile.replace:
        total = _xor(targets.take(rows), total)
    targets.put(rows, total)


def _xor(total: _Matrix, other: _Matrix) -> _Matrix:
    np.bitwise_xor(total.view(np.uint8), other.view(np.uint8), out=total.view(np.uint8))
    return total
