"""Tables of equal bit strings: a level of a file, a part of a cache, a layer of a broadcast."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias, TypeVar

import numpy as np
from bitarray import bitarray

from ..arguments import whole_number
from ..arrays import Bytes, Index, row_bytes
from ..schemes.scheme import Level
from .bits import LONG_ROW_BYTES, cut

# Large subfiles go through the engine a piece of columns at a time.
PIECE_BYTES = 128 * 2**20
_WIDEST_PIECE_BYTES = 2**19

Rows: TypeAlias = Sequence[int] | Index
_Key = TypeVar("_Key")


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """Strings of `size_bits` bits, one in each row."""

    rows: Bytes
    size_bits: int

    @property
    def bits(self) -> int:
        """All the bits that the table holds."""
        return len(self.rows) * self.size_bits

    def read(self, start_bit: int, stop_bit: int) -> Bytes:
        """These columns of every row. Callers must not write to the result."""
        size_bits = stop_bit - start_bit
        if size_bits == self.size_bits:
            return self.rows
        length = row_bytes(size_bits)
        if start_bit % 64 == 0 and (stop_bit == self.size_bits or size_bits == 8 * length):
            return self.rows[:, start_bit // 8 : start_bit // 8 + length]
        count, stride = self.rows.shape
        return cut(self.rows.reshape(-1), start_bit, 8 * stride, count, size_bits)

    def copy_rows(self, rows: Index, out: Bytes) -> None:
        """Copy some rows whole."""
        self.rows.take(rows, axis=0, out=out, mode="clip")  # The default mode copies twice.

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
    """A level that still lies end to end in its buffer, and is cut as it is read."""

    buffer: Bytes
    level: Level

    def read(self, start_bit: int, stop_bit: int) -> Bytes:
        """These columns of every row."""
        first, count, size_bits = self.level
        return cut(self.buffer, first + start_bit, size_bits, count, stop_bit - start_bit)

    def copy_rows(self, rows: Index, out: Bytes) -> None:
        """Copy some rows whole."""
        first, count, size_bits = self.level
        if out.shape[1] >= LONG_ROW_BYTES:
            for row, copy in zip(rows.tolist(), out, strict=True):
                for start, stop in pieces(0, size_bits, 1):
                    at = first + row * size_bits + start
                    (part,) = cut(self.buffer, at, size_bits, 1, stop - start)
                    copy[start // 8 : start // 8 + len(part)] = part
            return
        for start, stop in pieces(0, size_bits, count):
            part = self.read(start, stop).take(rows, axis=0)
            out[:, start // 8 : start // 8 + part.shape[1]] = part


def with_flip(
    tables: Mapping[_Key, Table], parts: Mapping[_Key, Rows], bit: int
) -> dict[_Key, Table]:
    """Invert one bit of a string that runs through rows of several tables. Gives the new table."""
    lengths = {key: len(rows) * tables[key].size_bits for key, rows in parts.items()}
    bit = whole_number(bit, "the bit to flip", 0, sum(lengths.values()) - 1)
    keys = iter(lengths)
    while bit >= lengths[key := next(keys)]:
        bit -= lengths[key]
    return {key: tables[key].flipped(parts[key], bit)}


def pieces(start_bit: int, stop_bit: int, rows: int) -> Iterator[tuple[int, int]]:
    """Split columns into ranges, whole words from the start, in which `rows` rows fit in memory."""
    widest_words = max(min(PIECE_BYTES // max(rows, 1), _WIDEST_PIECE_BYTES) // 8, 1)
    words = -((start_bit - stop_bit) // 64)
    count = -(-words // widest_words)
    width = 64 * -(-words // count)
    return ((start, min(start + width, stop_bit)) for start in range(start_bit, stop_bit, width))
