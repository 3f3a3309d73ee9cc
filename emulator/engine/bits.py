"""Move equal bit strings between a packed buffer and byte-aligned rows.

Bits count from each byte's most significant end. In an array of rows, each string starts its row
and zeros fill the rest.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import gcd
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Bytes, Index

# Shifts go in tiles that stay in cache, and yet take long enough for threads to share the work.
_TILE_BYTES = 2**20
# NumPy is slow along a short last axis, so rows shorter than this are moved as single items.
_SHORT_ROW_BYTES = 512
# Unless there are fewer than this.
_FEW_ROWS = 64
# Up to this size it is quicker to spread a table to a byte a bit, in a few calls, than to shift it.
_SMALL_TABLE_BITS = 2**18


def cut(buffer: Bytes, start_bit: int, stride_bits: int, size_bits: int, rows: Bytes) -> None:
    """Fill `rows` with strings that begin `stride_bits` apart. Past its end the buffer is zeros.

    >>> rows = np.empty((3, 1), np.uint8)
    >>> cut(np.array([0b10111001], np.uint8), 0, 3, 3, rows)
    >>> [f"{byte:08b}" for byte in rows[:, 0]]
    ['10100000', '11000000', '01000000']
    """
    count, length = rows.shape
    if not count:
        return
    if stride_bits == 1:
        np.multiply(_spread(buffer, start_bit, count), 0x80, out=rows[:, 0])
        return
    if count * max(stride_bits, 8 * length) <= _SMALL_TABLE_BITS:
        padded = np.zeros((count, 8 * length), np.uint8)
        spread = _spread(buffer, start_bit, count * stride_bits).reshape(count, -1)
        copy(padded[:, :size_bits], spread[:, :size_bits])
        rows[...] = np.packbits(padded).reshape(count, -1)
        return
    if (used := -(-size_bits // 8)) < length:
        copy(rows[:, used:], np.zeros((1, length - used), np.uint8))
    for tile in _tiles(start_bit, stride_bits, count, size_bits):
        window, part = _read_window(buffer, tile), rows[tile.rows, tile.columns]
        if tile.span >= _SHORT_ROW_BYTES:
            _shift_left(window, tile.shift, part)
        else:
            flat = items(window).copy().view(np.uint8)
            _shift_left(flat, tile.shift, flat)
            copy(part, flat.reshape(window.shape)[:, : part.shape[-1]])
    if size_bits % 8:
        rows[:, size_bits // 8] &= 0xFF00 >> size_bits % 8 & 0xFF


def paste(buffers: Bytes, start_bit: int, stride_bits: int, rows: Bytes, size_bits: int) -> None:
    """Undo `cut`: write `rows[b]` into `buffers[b]`, whose bits there must still be zeros."""
    batch, count, length = rows.shape
    if stride_bits == 1 or batch * count * max(stride_bits, 8 * length) <= _SMALL_TABLE_BITS:
        _paste_small(buffers, start_bit, stride_bits, rows, size_bits)
        return
    for tile in _tiles(start_bit, stride_bits, count, size_bits):
        part = rows[:, tile.rows, tile.columns]
        shape, strides = (batch, tile.strings, tile.span), (buffers.strides[0], tile.step, 1)
        window: Bytes = np.ndarray(shape, np.uint8, buffers, tile.offset, strides)
        # Only a string's first and last bytes can be shared with a neighbour.
        first_bytes, last_bytes = window[..., 0].copy(), window[..., -1].copy()
        if tile.span >= _SHORT_ROW_BYTES:
            _shift_right(part, tile.shift, window)
        else:
            shifted = np.zeros(shape, np.uint8)
            copy(shifted[..., : part.shape[-1]], part)
            _shift_right(shifted.reshape(-1), tile.shift, shifted.reshape(-1))
            copy(window, shifted)
        window[..., 0] |= first_bytes
        window[..., -1] |= last_bytes


def first_different_bit(
    buffer: Bytes, start_bit: int, stride_bits: int, rows: Bytes, size_bits: int
) -> tuple[int, int] | None:
    """Compare what `paste` would write with what the buffer has: the row and the column at fault.

    >>> rows = np.array([[0b10100000], [0b11100000]], np.uint8)
    >>> first_different_bit(np.array([0b10111001], np.uint8), 0, 3, rows, 3)
    (1, 2)
    """
    found = []
    for tile in _tiles(start_bit, stride_bits, len(rows), size_bits):
        differing = np.empty((tile.strings, tile.span), np.uint8)
        _shift_right(rows[tile.rows, tile.columns], tile.shift, differing)
        differing ^= _read_window(buffer, tile)
        # The bits before and after a string are its neighbours'.
        differing[:, 0] &= 0xFF >> tile.shift
        differing[:, -1] &= 0xFF << -(tile.shift + tile.size_bits) % 8 & 0xFF
        if differing.max():
            string, byte = divmod(int((differing != 0).argmax()), tile.span)
            column = 8 * (tile.columns.start + byte + 1) - int(differing[string, byte]).bit_length()
            found.append((tile.rows.start + string * tile.rows.step, column - tile.shift))
    return min(found, default=None)


def leading_ones(counts: Index, length: int) -> Bytes:
    """Make a row of `length` bytes for each count, with so many ones and then zeros.

    >>> [f"{high:08b} {low:08b}" for high, low in leading_ones(np.array([3, 10, 99]), 2)]
    ['11100000 00000000', '11111111 11000000', '11111111 11111111']
    """
    whole_bytes, more_bits = np.divmod(counts.clip(0, 8 * length), 8)
    # Line b has `length` bytes of ones, a byte with b ones, and zeros. Each row is cut from a line.
    lines = np.zeros((8, 2 * length + 1), np.uint8)
    lines[:, :length] = 0xFF
    lines[:, length] = 0xFF00 >> np.arange(8) & 0xFF
    return windows_at(lines, more_bits * lines.shape[1] + length - whole_bytes, length)


def windows_at(buffer: Bytes, starts: Index, length: int) -> Bytes:
    """Copy out `length` bytes from each of these places in a buffer, along a new last axis."""
    windows: Bytes = np.ndarray((buffer.size - length + 1, length), np.uint8, buffer, 0, (1, 1))
    rows: Bytes = (windows if length >= _SHORT_ROW_BYTES else items(windows))[starts]
    return rows.view(np.uint8).reshape(*starts.shape, length)


def clear_from(rows: Bytes, column: int) -> None:
    """Set the bits of every row to zero from this column on."""
    byte, bit = divmod(column, 8)
    if bit:
        rows[..., byte] &= 0xFF00 >> bit & 0xFF
    if (first := byte + bool(bit)) < rows.shape[-1]:
        rows[..., first:] = 0


def trim(rows: Bytes, lengths_bits: Index) -> None:
    """Set the bits of each row to zero past its own length."""
    height = max(_TILE_BYTES // max(rows.shape[1], 8), 1)
    for top in range(0, len(rows), height):
        block = slice(top, top + height)
        rows[block] &= leading_ones(lengths_bits[block], rows.shape[1])


def put_rows(target: Bytes, index: Index, rows: Bytes) -> None:
    """`target[index] = rows`, faster."""
    if rows.shape[-1] >= _SHORT_ROW_BYTES or len(rows) < _FEW_ROWS:
        target[index] = rows
    else:
        items(target)[index] = items(rows)


def items(rows: Bytes) -> NDArray[Any]:
    """A view in which each row is one item."""
    return rows.view(_item(rows.shape[-1]))[..., 0]


@lru_cache(maxsize=1024)
def _item(length: int) -> np.dtype[Any]:
    return np.dtype(f"u{length}" if length in (1, 2, 4, 8) else f"V{length}")


def _spread(buffer: Bytes, start_bit: int, count: int) -> Bytes:
    """A byte for each of these bits."""
    first, shift = divmod(start_bit, 8)
    packed = buffer[first:] if first < len(buffer) else np.zeros(1, np.uint8)
    return np.unpackbits(packed, count=shift + count)[shift:]


def _paste_small(
    buffers: Bytes, start_bit: int, stride_bits: int, rows: Bytes, size_bits: int
) -> None:
    batch, count, _ = rows.shape
    first, shift = divmod(start_bit, 8)
    size_bytes = -(-(shift + count * stride_bits) // 8)
    spread = np.zeros((batch, 8 * size_bytes), np.uint8)
    places = spread[:, shift : shift + count * stride_bits].reshape(batch, count, -1)
    # `packbits` takes any byte but 0 for a 1, so a row of one bit will do as it is.
    strings = rows if size_bits == 1 else np.unpackbits(rows).reshape(batch, count, -1)
    copy(places[..., :size_bits], strings[..., :size_bits])
    target = buffers[:, first : first + size_bytes]
    target |= np.packbits(spread).reshape(batch, -1)[:, : target.shape[1]]


class _AlignedStrings(NamedTuple):
    """Strings that start at the same bit of a byte, and so can be shifted together."""

    rows: slice
    columns: slice
    strings: int
    size_bits: int
    offset: int
    step: int
    shift: int
    span: int


def _tiles(
    start_bit: int, stride_bits: int, count: int, size_bits: int
) -> Iterator[_AlignedStrings]:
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
                strings = len(range(row, bottom, period))
                yield _AlignedStrings(rows, columns, strings, bits, offset, step, shift, span)


def _read_window(buffer: Bytes, tile: _AlignedStrings) -> Bytes:
    inside = min((len(buffer) - tile.offset - tile.span) // tile.step + 1, tile.strings)
    if inside == tile.strings:
        return np.ndarray((inside, tile.span), np.uint8, buffer, tile.offset, (tile.step, 1))
    window = np.zeros((tile.strings, tile.span), np.uint8)
    inside = max(inside, 0)
    if inside:
        copy(window[:inside], _read_window(buffer, tile._replace(strings=inside)))
    last = buffer[tile.offset + inside * tile.step :]
    window[inside, : len(last)] = last
    return window


def _shift_left(rows: Bytes, shift: int, out: Bytes) -> None:
    """Shift along the last axis. `out` is `rows` itself, as long as it, or one byte shorter."""
    carried = rows[..., 1:] >> 8 - shift if shift else 0
    # NumPy multiplies bytes ten times faster than it shifts them left.
    np.multiply(rows[..., : out.shape[-1]], 1 << shift, out=out)
    if shift:
        out[..., : rows.shape[-1] - 1] |= carried


def _shift_right(rows: Bytes, shift: int, out: Bytes) -> None:
    """Shift along the last axis. `out` is `rows` itself, as long as it, or one byte longer."""
    carried = rows[..., : out.shape[-1] - 1] * (1 << 8 - shift) if shift else 0
    np.right_shift(rows, shift, out=out[..., : rows.shape[-1]])
    out[..., rows.shape[-1] :] = 0
    if shift:
        out[..., 1:] |= carried


def copy(target: Bytes, rows: Bytes) -> None:
    """`target[...] = rows`, faster."""
    if rows.shape[-1] < _SHORT_ROW_BYTES and target.size >= _FEW_ROWS * rows.shape[-1]:
        items(target)[...] = items(rows)
    else:
        target[...] = rows
