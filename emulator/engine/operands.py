"""Get a party's own tables ready for its instructions, a piece of columns at a time.

Tables on a shelf are indexed where they lie. They are copied into a stack only where that cannot
be done, or costs more: for a batch, from a file, from several caches, for a few small tables, or
when most of many uneven rows are read. Instructions are the same either way, but for the `tops`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from ..common.arrays import Bytes, Index
from . import tuning
from .bits import clear_from, windows_at
from .layout import Schedule, TableKey
from .shelf import Shelf
from .tables import AnyTable, Table, pieces
from .tuning import row_bytes

# Among `UnevenRows`, a row's number has its table in the high bits, and its place there in these.
_ROW_BITS = 32
# Taking up one table for a stack costs about as much as copying so many of its rows.
_ROWS_A_TABLE = 200
# Up to so many tables, for a result of up to this size, take less time to stack than to look up.
_FEW_TABLES, _SMALL_RESULT_BYTES = 12, 2**16

_Finder: TypeAlias = Callable[[TableKey], AnyTable]
# The tables that one slot stands for in a batch, and which of them it is in each demand.
_Slot: TypeAlias = tuple[Sequence[AnyTable], Index]


@dataclass(frozen=True)
class UnevenRows:
    """Some columns of tables on a shelf whose rows differ in length. Short rows end in zeros."""

    buffer: Bytes
    starts: Index
    """For each table, the byte of the first column in its first row.

    A table that ends before that column, and one more after the last, point at the shelf's zeros.
    """
    lengths: Index
    """The length of each table's rows, which is also the distance between them."""
    start_bit: int
    size_bits: int

    def sums(self, terms: Index) -> Bytes:
        """For each i, the XOR of the rows `terms[:, i]`.

        Equally many bytes are read of each row. What lies past its end is cleared, and only the
        sums are shifted to the first column.
        """
        skipped, lead_bits = divmod(self.start_bit, 8)
        length = row_bytes(lead_bits + self.size_bits)
        tables = terms >> _ROW_BITS
        lengths = self.lengths.take(tables, mode="clip")
        starts = self.starts.take(tables, mode="clip") + (terms & 2**_ROW_BITS - 1) * lengths
        gathered = windows_at(self.buffer, starts, length)
        if self.lengths[:-1].min() < skipped + length:
            ones_then_zeros = np.repeat(np.array([0xFF, 0], np.uint8), length)
            excess = (skipped + length - lengths).clip(0, length)
            gathered &= windows_at(ones_then_zeros, excess, length)
        total: Bytes = np.bitwise_xor.reduce(gathered, axis=0)
        if lead_bits:
            return Table(total, 8 * length).read(lead_bits, lead_bits + self.size_bits)
        clear_from(total, self.size_bits)
        return total


# Long rows are a list with an entry for each, so that they too are read where they lie.
Operands: TypeAlias = Bytes | UnevenRows | list[Bytes]


class Piece(NamedTuple):
    """Some columns of the tables that a party reads."""

    columns: range
    rows: Operands
    tops: Index
    """The number that each table's first row has among `rows`."""


@dataclass(frozen=True)
class SegmentReads:
    """What a party reads of its own tables, for one segment of a layer."""

    schedule: Schedule
    keys: Index
    """A line for each table, with its slot and its level."""
    columns: range
    first_column: int
    """In a run in stripes, the column at which the party's tables begin."""
    result_rows: int
    terms: int | None = None
    """About how many rows are read in all. None stands for each row once."""

    def pieces(self, shelf: Shelf | None, finders: Iterable[_Finder]) -> Iterable[Piece]:
        """Read from the shelf if that will do. Otherwise each table is got from its own finder."""
        return (shelf is not None and self._where_they_lie(shelf)) or self._stacked(finders)

    def _where_they_lie(self, shelf: Shelf) -> list[Piece] | None:
        is_small = self.result_rows * len(self.columns) <= 8 * _SMALL_RESULT_BYTES
        if len(self.schedule.demands) > 1 or len(self.keys) <= (_FEW_TABLES if is_small else 0):
            return None
        slots, levels = self.keys.T
        places = shelf.shelving.places(self.schedule.files_or_mixed[0][slots], levels)
        if places is None:
            return None
        parts = self._split(self.result_rows)
        lying = [piece for columns in parts if (piece := self._on_shelf(shelf, places, columns))]
        return lying if len(lying) == len(parts) else None

    def _on_shelf(self, shelf: Shelf, places: Index, columns: range) -> Piece | None:
        """One long table if the columns are just the whole rows, and otherwise `UnevenRows`."""
        shelving, length, buffer = shelf.shelving, row_bytes(len(columns)), shelf.in_memory
        # What is read past the end of the last row must still be on the shelf.
        if buffer is None or length >= tuning.LONG_ROW_BYTES or length + 8 > shelving.zeros_bytes:
            return None
        start_bit, lengths = columns.start - self.first_column, shelving.lengths[places]
        are_whole = not start_bit and shelving.sizes_bits[places].max() <= len(columns)
        if are_whole and lengths.min() == length:
            return Piece(columns, *shelf.long_table(places))
        # Reading an uneven row takes about twice as long as copying it.
        rows = int(shelving.rows[places].sum())
        if 2 * (self.terms or rows) > rows + _ROWS_A_TABLE * len(places):
            return None
        has_ended = np.append(lengths <= start_bit // 8, True)
        starts = np.append(shelving.starts[places] + start_bit // 8, 0)
        starts[has_ended] = shelving.starts[-1]
        lengths = np.where(has_ended, 0, np.append(lengths, 0))
        uneven = UnevenRows(buffer, starts, lengths, start_bit, len(columns))
        return Piece(columns, uneven, np.arange(len(places)) << _ROW_BITS)

    def _stacked(self, finders: Iterable[_Finder]) -> Iterator[Piece]:
        slots: list[_Slot] = []
        for (slot, level), find in zip(self.keys.tolist(), finders, strict=False):
            files, places = self.schedule.slots[slot]
            slots.append(([find((file, level)) for file in files], places))
        tops = [0, *accumulate(len(tables[0]) for tables, _ in slots)]
        for columns in self._split(tops[-1] + self.result_rows):
            start, stop = columns.start - self.first_column, columns.stop - self.first_column
            yield Piece(columns, _stack(slots, tops, start, stop), np.array(tops[:-1], np.int64))

    def _split(self, rows: int) -> list[range]:
        return pieces(self.columns, rows * len(self.schedule.demands))


def _stack(slots: Sequence[_Slot], tops: Sequence[int], start_bit: int, stop_bit: int) -> Operands:
    """Put some columns of the slots' tables one on another, with a row of zeros after the last."""
    if not slots:
        return []
    demands, length = len(slots[0][1]), row_bytes(stop_bit - start_bit)
    if demands == 1 and length >= tuning.LONG_ROW_BYTES:
        return [row for (table,), _ in slots for row in _read(table, start_bit, stop_bit)]
    stack = np.empty((tops[-1] + 1, demands, length), np.uint8)
    stack[-1] = 0
    for (tables, places), top, bottom in zip(slots, tops, tops[1:], strict=False):
        if demands == 1:
            _read(tables[0], start_bit, stop_bit, stack[top:bottom, 0])
        else:
            beside = np.stack([_read(table, start_bit, stop_bit) for table in tables], axis=1)
            beside.take(places, axis=1, out=stack[top:bottom], mode="clip")
    return stack.reshape(len(stack), -1)


def _read(table: AnyTable, start_bit: int, stop_bit: int, out: Bytes | None = None) -> Bytes:
    """Do `table.read`, with zeros for the columns past its end."""
    if stop_bit <= table.size_bits:
        return table.read(start_bit, stop_bit, out)
    if out is None:
        out = np.empty((len(table), row_bytes(stop_bit - start_bit)), np.uint8)
    out[...] = 0
    if start_bit < table.size_bits:
        table.read(start_bit, table.size_bits, out[:, : row_bytes(table.size_bits - start_bit)])
    return out
