"""Tables of equal bit strings: a level of a file, a part of a cache, a layer of a broadcast."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias, TypeVar

import numpy as np
from bitarray import bitarray

from ..common.arguments import whole_number
from ..common.arrays import Bytes, Index, row_bytes
from ..common.stores import BLOCK_BYTES, Contents
from .bits import cut
from .layout import Level
from .windows import cut_from

# Large subfiles go through the engine a piece of columns at a time.
PIECE_BYTES = 128 * 2**20
WIDEST_PIECE_BYTES = 2**19
# Rows this long are fetched one by one. Shorter ones are picked from blocks of their neighbours.
_LONE_ROW_BYTES = 2**16

Rows: TypeAlias = Sequence[int] | Index
_Key = TypeVar("_Key")


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """Strings of `size_bits` bits, one in each row."""

    rows: Bytes
    size_bits: int

    def __len__(self) -> int:
        return len(self.rows)

    def loaded(self) -> Self:
        """The table in memory, where it already is."""
        return self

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

    def parts(self, rows: Index) -> Iterator["Table"]:
        """Copies of some rows."""
        yield Table(self.rows.take(rows, axis=0), self.size_bits)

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

    buffer: Contents
    level: Level

    @property
    def size_bits(self) -> int:
        return self.level.size_bits

    def __len__(self) -> int:
        return self.level.subfiles

    def loaded(self) -> Table:
        """The whole table, cut into memory."""
        return Table(self.read(0, self.size_bits), self.size_bits)

    def read(self, start_bit: int, stop_bit: int) -> Bytes:
        """These columns of every row."""
        first, count, size_bits = self.level
        return cut_from(self.buffer, first + start_bit, size_bits, count, stop_bit - start_bit)

    def copy_rows(self, rows: Index, out: Bytes) -> None:
        """Copy some rows whole."""
        flat, done = out.reshape(-1), 0
        for part in self.parts(rows):
            # The end of a long row can be padded less than the row is.
            length = min(out.shape[1] - done % out.shape[1], -(-part.size_bits // 64) * 8)
            place = flat[done : done + len(part) * length].reshape(len(part), length)
            place[:, : part.rows.shape[1]], place[:, part.rows.shape[1] :] = part.rows, 0
            done += place.size

    def parts(self, rows: Index) -> Iterator[Table]:
        """Some rows, which are in rising order, as small tables that join up to them."""
        first, count, size_bits = self.level
        if size_bits >= 8 * _LONE_ROW_BYTES:
            for row in rows.tolist():
                for start, stop in pieces(0, size_bits, 1):
                    at = first + row * size_bits + start
                    yield Table(cut_from(self.buffer, at, size_bits, 1, stop - start), stop - start)
            return
        height = max(BLOCK_BYTES // row_bytes(size_bits), 1)
        for top in range(0, count, height):
            low, high = rows.searchsorted([top, top + height])
            if low < high:
                block = Level(first + top * size_bits, min(height, count - top), size_bits)
                yield from PackedTable(self.buffer, block).loaded().parts(rows[low:high] - top)


AnyTable: TypeAlias = Table | PackedTable


def total_bits(tables: Iterable[AnyTable]) -> int:
    """All the bits that these tables hold."""
    return sum(len(table) * table.size_bits for table in tables)


def with_flip(
    tables: Mapping[_Key, AnyTable], parts: Mapping[_Key, Rows], bit: int
) -> dict[_Key, Table]:
    """Invert one bit of a string that runs through rows of several tables. Gives the new table."""
    lengths = {key: len(rows) * tables[key].size_bits for key, rows in parts.items()}
    bit = whole_number(bit, "the bit to flip", 0, sum(lengths.values()) - 1)
    keys = iter(lengths)
    while bit >= lengths[key := next(keys)]:
        bit -= lengths[key]
    return {key: tables[key].loaded().flipped(parts[key], bit)}


def pieces(start_bit: int, stop_bit: int, rows: int) -> Iterator[tuple[int, int]]:
    """Split columns into ranges, whole words from the start, in which `rows` rows fit in memory."""
    widest_words = max(min(PIECE_BYTES // max(rows, 1), WIDEST_PIECE_BYTES) // 8, 1)
    words = -((start_bit - stop_bit) // 64)
    count = -(-words // widest_words)
    width = 64 * -(-words // count)
    return ((start, min(start + width, stop_bit)) for start in range(start_bit, stop_bit, width))
