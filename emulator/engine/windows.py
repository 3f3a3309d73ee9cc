"""`cut` and `paste` for a store, of which only a block's worth is ever in memory."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bytes, row_bytes
from ..common.stores import BLOCK_BYTES, Contents, FileStore, Store
from .bits import cut, paste

# Reading through a gap shorter than this costs less than one more call to the system.
LONG_GAP_BYTES = 2**13


def cut_from(
    contents: Contents, start_bit: int, stride_bits: int, count: int, size_bits: int
) -> Bytes:
    """`cut`, from an array or a store."""
    if not isinstance(contents, Store):
        return cut(contents, start_bit, stride_bits, count, size_bits)
    rows = np.empty((count, row_bytes(size_bits)), np.uint8)
    for part in _excerpts(contents, start_bit, stride_bits, count, size_bits):
        strings = cut(part.buffer, part.start_bit, part.stride_bits, len(part.rows), size_bits)
        if len(strings) == count:
            return strings
        rows[part.rows.start : part.rows.stop] = strings
    return rows


def paste_into(
    target: Bytes | FileStore, start_bit: int, stride_bits: int, rows: Bytes, size_bits: int
) -> None:
    """`paste`, into arrays or into one store. A store drops the bits past its end."""
    if not isinstance(target, FileStore):
        paste(target, start_bit, stride_bits, rows, size_bits)
        return
    for part in _excerpts(target, start_bit, stride_bits, rows.shape[1], size_bits):
        strings = rows[:, part.rows.start : part.rows.stop]
        paste(part.buffer[None], part.start_bit, part.stride_bits, strings, size_bits)
        target.write(part.windows)


class _Excerpt(NamedTuple):
    """A copy of the bytes around some strings, and where they came from."""

    rows: range
    buffer: Bytes
    start_bit: int
    stride_bits: int
    windows: list[tuple[int, memoryview]]


def _excerpts(
    store: Store, start_bit: int, stride_bits: int, count: int, size_bits: int
) -> Iterator[_Excerpt]:
    if len(store) > BLOCK_BYTES:
        _retain_freed_memory()
    # Whole bytes are left out of long gaps, so every string keeps its place within a byte.
    gap_bytes = (stride_bits - size_bits) // 8
    skipped = gap_bytes - 2 if gap_bytes >= LONG_GAP_BYTES else 0
    near_bits = stride_bits - 8 * skipped
    height = max(min(8 * BLOCK_BYTES // near_bits, 2**14 if skipped else count), 1)
    for top in range(0, count, height):
        rows = range(top, min(top + height, count))
        offset, shift = divmod(start_bit + top * stride_bits, 8)
        buffer = np.zeros(-(-(shift + (len(rows) - 1) * near_bits + size_bits) // 8), np.uint8)
        places = np.arange(len(rows) if skipped else 1)
        starts = (shift + places * near_bits) // 8
        offsets = offset + starts + places * skipped
        length = size_bits // 8 + 2 if skipped else len(buffer)
        stops = starts + np.clip(len(store) - offsets, 0, length)
        view = buffer.data
        spans = zip(offsets.tolist(), starts.tolist(), stops.tolist(), strict=True)
        windows = [(at, view[start:stop]) for at, start, stop in spans if start < stop]
        store.read(windows)
        yield _Excerpt(rows, buffer, shift, near_bits, windows)


@cache
def _retain_freed_memory() -> None:
    """Stop glibc from handing each block's pages back, to be faulted in again for the next.

    It keeps up to twice the largest array that has been freed. This about halves the time.
    """
    np.empty(6 * BLOCK_BYTES, np.uint8)
