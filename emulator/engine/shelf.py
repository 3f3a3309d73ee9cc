"""Many tables in one buffer: a filled cache, or the levels that the server has cut.

On a *shelf* the tables lie end to end, from the longest rows to the shortest, and zeros follow. So
all tables with rows of one length make one long table, which is filled and indexed as a whole.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bytes, Index
from . import tuning
from .layout import TableKey, TableShape
from .tables import AnyTable, Table
from .tuning import row_bytes


class LongTable(NamedTuple):
    """A whole shelf, seen as rows of one length. If they are short, the last is zeros."""

    rows: Bytes
    tops: Index
    """The row at which each of some tables begins. Only their rows mean anything."""


class Shelving:
    """Where each table lies on a shelf. Caches that have tables of the same shapes share it."""

    def __init__(self, shapes: Sequence[TableShape]) -> None:
        self.shapes = sorted(shapes, key=lambda shape: (-row_bytes(shape.size_bits), shape.key[1]))
        """The tables in the order in which they lie. The arrays below are in that order too."""
        numbers = ((*key, rows, bits, row_bytes(bits)) for key, rows, bits in self.shapes)
        files, levels, rows, sizes_bits, lengths = np.fromiter(numbers, np.dtype((np.int64, 5))).T
        self.rows, self.sizes_bits, self.lengths = rows, sizes_bits, lengths
        self.starts = np.append(0, np.cumsum(rows * lengths))
        """The byte at which each table begins, and then the one at which the zeros do."""
        longest = int(lengths.max(initial=0, where=lengths < tuning.LONG_ROW_BYTES))
        self.zeros_bytes = 2 * longest + 8 + -(int(self.starts[-1]) + 2 * longest) % 8
        """Enough for a whole row of zeros after any short rows. The shelf ends with a word."""
        self.size_bytes = int(self.starts[-1]) + self.zeros_bytes
        codes = _codes(files, levels)
        self._order = codes.argsort()
        self._sorted_codes = np.append(codes[self._order], -1)  # No key has the last code.

    def places(self, files: Index, levels: Index) -> Index | None:
        """The places of these tables in `shapes`, unless one of them is not there."""
        codes = _codes(files, levels)
        found = self._sorted_codes[:-1].searchsorted(codes)
        return None if np.count_nonzero(self._sorted_codes[found] - codes) else self._order[found]

    @cached_property
    def place_of(self) -> dict[TableKey, int]:
        """The same for one table at a time."""
        return {shape.key: place for place, shape in enumerate(self.shapes)}


def _codes(files: Index, levels: Index) -> Index:
    """One number for each key, which is never negative. The file may be `MIXED`."""
    return (levels << 32) + files + 1


@dataclass(frozen=True, eq=False)
class Shelf(Mapping[TableKey, AnyTable]):
    """The tables by their keys. An object for a single one is made only when it is asked for."""

    shelving: Shelving
    whole: AnyTable
    """All the bytes as one row, in memory or in a temporary file."""
    _made: dict[TableKey, AnyTable] = field(default_factory=dict, init=False)

    def __getitem__(self, key: TableKey) -> AnyTable:
        if key not in self._made:
            self._made[key] = self.at(self.shelving.place_of[key])
        return self._made[key]

    def __iter__(self) -> Iterator[TableKey]:
        return iter(self.shelving.place_of)

    def __len__(self) -> int:
        return len(self.shelving.shapes)

    def at(self, place: int) -> AnyTable:
        _, rows, size_bits = self.shelving.shapes[place]
        return self.whole.part(int(self.shelving.starts[place]), rows, size_bits)

    @property
    def in_memory(self) -> Bytes | None:
        """All the bytes, unless they lie in a file."""
        return self.whole.rows[0] if isinstance(self.whole, Table) else None

    def long_table(self, places: Index) -> LongTable:
        """Take as one these tables, which are in memory and have rows of one length."""
        starts, length = self.shelving.starts[places], int(self.shelving.lengths[places[0]])
        first = int(starts[0]) % length
        rows = self.whole.part(first, (self.shelving.size_bytes - first) // length, 8 * length)
        return LongTable(rows.loaded().rows, starts // length)
