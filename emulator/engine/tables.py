"""Tables of equal bit strings: a level of a file, a part of a cache, a segment of a broadcast."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from bitarray import bitarray

from ..common.arrays import Bytes, Index
from ..common.files.stores import Contents
from . import tuning
from .bits import clear_from, copy, cut
from .tuning import row_bytes
from .windows import cut_from

Rows: TypeAlias = Sequence[int] | Index


class Block(NamedTuple):
    """Some whole rows of a table, or some columns of one long row."""

    rows: slice
    start_bit: int
    stop_bit: int


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """Strings of `size_bits` bits in memory, one in each row."""

    rows: Bytes
    size_bits: int

    def __len__(self) -> int:
        return len(self.rows)

    def loaded(self) -> Self:
        """The table in memory, where it already is."""
        return self

    def part(self, start_byte: int, count: int, size_bits: int) -> "Table":
        """The table whose rows lie end to end in this one's only row, from this byte on."""
        length = row_bytes(size_bits)
        rows = self.rows[0, start_byte : start_byte + count * length]
        return Table(rows.reshape(count, length), size_bits)

    def read(self, start_bit: int, stop_bit: int, out: Bytes | None = None) -> Bytes:
        """These columns of every row. Without `out` they may be a view, not to be written."""
        size_bits = stop_bit - start_bit
        length = row_bytes(size_bits)
        is_aligned, ends_clean = start_bit % 64 == 0, size_bits == 8 * length
        view = self.rows[:, start_bit // 8 : start_bit // 8 + length]
        if is_aligned and (ends_clean or stop_bit == self.size_bits):
            if out is not None:
                copy(out, view)
            return view if out is None else out
        out = np.empty((len(self), length), np.uint8) if out is None else out
        if is_aligned:
            copy(out, view)
            clear_from(out, size_bits)
        else:
            cut(self.rows.reshape(-1), start_bit, 8 * self.rows.shape[1], size_bits, out)
        return out

    def copy_rows(self, rows: Index, start_bit: int, stop_bit: int, out: Bytes) -> None:
        """Copy some columns of some rows."""
        if stop_bit - start_bit == self.size_bits:
            self.rows.take(rows, axis=0, out=out, mode="clip")  # The default mode copies twice.
            return
        for place, row in enumerate(rows.tolist()):
            one = Table(self.rows[row : row + 1], self.size_bits)
            one.read(start_bit, stop_bit, out[place : place + 1])

    def string(self, rows: Rows) -> bitarray:
        """A copy of some rows, end to end."""
        if len(rows) == 1:
            return bitarray(buffer=self.rows[rows[0]].data, endian="big")[: self.size_bits]
        spread = np.unpackbits(self.rows[np.asarray(rows, np.intp)], axis=1, count=self.size_bits)
        return bitarray(buffer=np.packbits(spread).data, endian="big")[: spread.size]

    def flipped(self, string: Rows, bit: int) -> Self:
        """A copy in which one bit is inverted, counted along these rows."""
        rows = self.rows.copy()
        place, column = divmod(bit, self.size_bits)
        rows[string[place], column // 8] ^= 0x80 >> column % 8
        return type(self)(rows, self.size_bits)


@dataclass(frozen=True, slots=True, eq=False)
class PackedTable:
    """Strings that lie `stride_bits` apart in a file or a buffer, and are cut as they are read."""

    contents: Contents
    start_bit: int
    stride_bits: int
    count: int
    size_bits: int

    def __len__(self) -> int:
        return self.count

    def loaded(self) -> Table:
        """The whole table, cut into memory."""
        return Table(self.read(0, self.size_bits), self.size_bits)

    def part(self, start_byte: int, count: int, size_bits: int) -> "PackedTable":
        """As for a `Table`."""
        start_bit, stride_bits = self.start_bit + 8 * start_byte, 8 * row_bytes(size_bits)
        return PackedTable(self.contents, start_bit, stride_bits, count, size_bits)

    def read(self, start_bit: int, stop_bit: int, out: Bytes | None = None) -> Bytes:
        """These columns of every row."""
        if out is None:
            out = np.empty((self.count, row_bytes(stop_bit - start_bit)), np.uint8)
        self._cut(0, start_bit, stop_bit, out)
        return out

    def copy_rows(self, rows: Index, start_bit: int, stop_bit: int, out: Bytes) -> None:
        """Copy some columns of some rows, which are in rising order."""
        if self.size_bits >= 8 * tuning.LONE_ROW_BYTES:
            for place, row in enumerate(rows.tolist()):
                self._cut(row, start_bit, stop_bit, out[place : place + 1])
            return
        height = max(tuning.BLOCK_BYTES // row_bytes(self.size_bits), 1)
        low = 0
        while low < len(rows):
            top = int(rows[low])
            high = int(rows.searchsorted(rows.dtype.type(min(top + height, self.count))))
            near = np.empty((int(rows[high - 1]) + 1 - top, out.shape[1]), np.uint8)
            self._cut(top, start_bit, stop_bit, near)
            near.take(rows[low:high] - top, axis=0, out=out[low:high], mode="clip")
            low = high

    def _cut(self, top: int, start_bit: int, stop_bit: int, out: Bytes) -> None:
        at = self.start_bit + top * self.stride_bits + start_bit
        cut_from(self.contents, at, self.stride_bits, stop_bit - start_bit, out)


AnyTable: TypeAlias = Table | PackedTable


def blocks(count: int, size_bits: int) -> Sequence[Block]:
    """Split a table, in the order of its bits, into parts that are cheap to hold."""
    height = tuning.BLOCK_BYTES // row_bytes(size_bits)
    if height:
        tops = range(0, count, height)
        return [Block(slice(top, min(top + height, count)), 0, size_bits) for top in tops]
    # A row's last part is longer than a word, so that the parts are padded just as the row is.
    borders = [0, *range(8 * tuning.BLOCK_BYTES, size_bits - 64, 8 * tuning.BLOCK_BYTES), size_bits]
    return [Block(slice(row, row + 1), *part) for row in range(count) for part in pairwise(borders)]


def pieces(columns: range, rows: int) -> list[range]:
    """Split columns into ranges, whole words from the start, in which `rows` rows fit in memory."""
    widest_words = max(min(tuning.PIECE_BYTES // max(rows, 1), tuning.WIDEST_PIECE_BYTES) // 8, 1)
    words = -(-len(columns) // 64)
    count = -(-words // widest_words)
    width = 64 * -(-words // count)
    return [columns[start : start + width] for start in range(0, len(columns), width)]
