"""`cut` and `paste` for a store, of which only a block's worth is ever in memory."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bytes
from ..common.stores import Buffer, Contents, FileStore, Store
from . import tuning
from .bits import cut, paste


def cut_from(
    contents: Contents, start_bit: int, stride_bits: int, size_bits: int, rows: Bytes
) -> None:
    """`cut`, from an array or a store."""
    if not isinstance(contents, Store):
        cut(contents, start_bit, stride_bits, size_bits, rows)
        return
    for part in _excerpts(contents, start_bit, stride_bits, len(rows), size_bits):
        cut(part.buffer, part.start_bit, part.stride_bits, size_bits, rows[part.rows])


def paste_into(
    target: Buffer, start_bit: int, stride_bits: int, rows: Bytes, size_bits: int
) -> None:
    """`paste`. An array has an equal part for each of the batch, and a store has one."""
    if not isinstance(target, FileStore):
        paste(target.reshape(len(rows), -1), start_bit, stride_bits, rows, size_bits)
        return
    for part in _excerpts(target, start_bit, stride_bits, rows.shape[1], size_bits):
        paste(part.buffer[None], part.start_bit, part.stride_bits, rows[:, part.rows], size_bits)
        target.write(part.windows)


class _Excerpt(NamedTuple):
    """A copy of the bytes around some strings, and where they came from."""

    rows: slice
    buffer: Bytes
    start_bit: int
    stride_bits: int
    windows: list[tuple[int, memoryview]]


def _excerpts(
    store: Store, start_bit: int, stride_bits: int, count: int, size_bits: int
) -> Iterator[_Excerpt]:
    if len(store) > tuning.BLOCK_BYTES:
        _retain_freed_memory()
    # Whole bytes are left out of long gaps, so every string keeps its place within a byte.
    gap_bytes = (stride_bits - size_bits) // 8
    skipped = gap_bytes - 2 if gap_bytes >= tuning.LONG_GAP_BYTES else 0
    near_bits = stride_bits - 8 * skipped
    height = max(min(8 * tuning.BLOCK_BYTES // near_bits, 2**14 if skipped else count), 1)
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
        yield _Excerpt(slice(rows.start, rows.stop), buffer, shift, near_bits, windows)


@cache
def _retain_freed_memory() -> None:
    """Stop glibc from handing each block's pages back, to be faulted in again for the next.

    It keeps up to twice the largest array that has been freed. This about halves the time.
    """
    np.empty(tuning.RETAINED_BYTES // 2, np.uint8)
