"""Move equal bit strings between a packed buffer and byte-aligned rows.

Bits count from each byte's most significant end. In an array of rows, each string starts its row
and zeros fill the rest.
"""

from collections.abc import Iterator
from math import gcd
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bytes, Index

# Shifts go in tiles that stay in the processor's cache.
_TILE_BYTES = 2**18
# NumPy is slow along a short last axis, so rows shorter than this are moved as single items.
_SHORT_ROW_BYTES = 512


def row_bytes(size_bits: int) -> int:
    """The length of a row for this many bits: the sizes that NumPy gathers fastest.

    >>> [row_bytes(bits) for bits in (1, 14, 17, 65)]
    [1, 2, 4, 16]
    """
    size = -(-size_bits // 8)
    return 1 << (size - 1).bit_length() if size <= 8 else -(-size // 8) * 8


def cut(buffer: Bytes, start_bit: int, stride_bits: int, count: int, size_bits: int) -> Bytes:
    """Copy out `count` strings that begin `stride_bits` apart. Past its end the buffer is zeros.

    >>> rows = cut(np.array([0b10111001], np.uint8), 0, 3, 3, 3)
    >>> [f"{byte:08b}" for byte in rows[:, 0]]
    ['10100000', '11000000', '01000000']
    """
    rows = np.zeros((count, row_bytes(size_bits)), np.uint8)
    for tile in _tiles(start_bit, stride_bits, count, size_bits):
        window = _read_window(buffer, tile)
        if tile.shift:
            flat = _flattened(window)
            shifted = flat * (1 << tile.shift)  # Multiplying bytes is far faster than `<<`.
            shifted[:-1] |= flat[1:] >> (8 - tile.shift)
            window = shifted.reshape(window.shape)
        width = tile.columns.stop - tile.columns.start
        _copy(rows[tile.rows, tile.columns], window[:, :width])
    if size_bits % 8:
        rows[:, size_bits // 8] &= 0xFF00 >> size_bits % 8 & 0xFF
    return rows


def paste(buffers: Bytes, start_bit: int, stride_bits: int, rows: Bytes, size_bits: int) -> None:
    """Undo `cut`: write `rows[b]` into `buffers[b]`, whose bits there must still be zeros."""
    for tile in _tiles(start_bit, stride_bits, rows.shape[1], size_bits):
        part = rows[:, tile.rows, tile.columns]
        window: Bytes = np.ndarray(
            (len(buffers), tile.strings, tile.span),
            np.uint8,
            buffers,
            tile.offset,
            (buffers.strides[0], tile.step, 1),
        )
        shifted = np.empty(window.shape, np.uint8)
        shifted[..., -1] = 0
        _copy(shifted[..., : part.shape[-1]], part)
        if tile.shift:
            flat = shifted.reshape(-1)
            carried = flat[:-1] * (1 << 8 - tile.shift)
            flat >>= tile.shift
            flat[1:] |= carried
            shifted[..., 0] |= window[..., 0]
        if (tile.shift + tile.size_bits) % 8:
            shifted[..., -1] |= window[..., -1]
        _copy(window, shifted)


def put_rows(target: Bytes, index: Index, rows: Bytes) -> None:
    """`target[:, index] = rows`, faster."""
    if rows.shape[-1] >= _SHORT_ROW_BYTES:
        target[:, index] = rows
    elif len(target) == 1:
        _items(target)[0][index] = _items(rows)[0]
    else:
        _items(target)[:, index] = _items(rows)


class _Tile(NamedTuple):
    """Strings that start at the same bit of a byte, and so can be shifted together."""

    rows: slice
    columns: slice
    strings: int
    size_bits: int
    offset: int
    step: int
    shift: int
    span: int


def _tiles(start_bit: int, stride_bits: int, count: int, size_bits: int) -> Iterator[_Tile]:
    # Strings a period apart share a bit offset, so at most eight shifts cut a whole level.
    period = 8 // gcd(stride_bits, 8)
    if period * stride_bits < size_bits + 7:
        period *= 2  # Otherwise two strings of a tile could share a byte.
    step = period * stride_bits // 8
    for column in range(0, -(-size_bits // 8), _TILE_BYTES):
        bits = min(size_bits - 8 * column, 8 * _TILE_BYTES)
        width = -(-bits // 8)
        columns = slice(column, column + width)
        height = period * (_TILE_BYTES // width)
        for top in range(0, count, height):
            bottom = min(top + height, count)
            for row in range(top, min(top + period, bottom)):
                offset, shift = divmod(start_bit + row * stride_bits + 8 * column, 8)
                rows, span = slice(row, bottom, period), -(-(shift + bits) // 8)
                yield _Tile(
                    rows, columns, -((row - bottom) // period), bits, offset, step, shift, span
                )


def _read_window(buffer: Bytes, tile: _Tile) -> Bytes:
    inside = min((len(buffer) - tile.offset - tile.span) // tile.step + 1, tile.strings)
    if inside == tile.strings:
        return np.ndarray((inside, tile.span), np.uint8, buffer, tile.offset, (tile.step, 1))
    window = np.zeros((tile.strings, tile.span), np.uint8)
    inside = max(inside, 0)
    if inside:
        _copy(window[:inside], _read_window(buffer, tile._replace(strings=inside)))
    last = buffer[tile.offset + inside * tile.step :]
    window[inside, : len(last)] = last
    return window


def _flattened(rows: Bytes) -> Bytes:
    if rows.shape[-1] < _SHORT_ROW_BYTES:
        return _items(rows).copy().view(np.uint8)
    return rows.ravel()


def _copy(target: Bytes, rows: Bytes) -> None:
    if rows.shape[-1] < _SHORT_ROW_BYTES:
        _items(target)[...] = _items(rows)
    else:
        target[...] = rows


def _items(rows: Bytes) -> NDArray[Any]:
    return rows.view(f"V{rows.shape[-1]}")[..., 0]
