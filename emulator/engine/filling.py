"""Copy a cache's rows out of the server's tables, those of many files in one call."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, groupby, islice
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bytes, Index
from . import tuning
from .buffers import TableBuffer, TableSink
from .cut_library import CutLibrary
from .layout import CachedXors, Layout, TableShape
from .shelf import LongTable, Shelving
from .tables import AnyTable, Block, blocks
from .tuning import row_bytes

# Where caches differ in the shapes of their tables, only so many plans are kept.
_MOST_PLANS = 16


class Copying(NamedTuple):
    """One table of a cache, or a block of neighbours that hold the same rows of different files."""

    first: TableShape
    together: Sequence[LongTable] = ()
    """For a block, where the server has its files: a long table for each length of their rows."""
    size_bytes: int = 0


class FillingPlan(NamedTuple):
    """What is the same for all caches whose tables have these shapes."""

    shapes: Sequence[TableShape]
    shelving: Shelving
    copyings: list[Copying]


class Filling:
    """Fills the caches of a layout, in the columns that the library was cut for."""

    def __init__(self, layout: Layout, library: CutLibrary) -> None:
        self._layout, self._library = layout, library
        self._plans: dict[int, FillingPlan] = {}

    def plan(self, cache: int) -> FillingPlan:
        """How this cache is put on a shelf."""
        shapes = self._layout.cache_tables(cache)
        if (plan := self._plans.get(id(shapes))) is None:
            if len(self._plans) >= _MOST_PLANS:
                self._plans.clear()
            shelving = Shelving([shape.within(self._library.columns) for shape in shapes])
            copyings = list(self._copyings(shelving.shapes))
            plan = self._plans[id(shapes)] = FillingPlan(shapes, shelving, copyings)
        return plan

    def write(self, cache: int, copyings: Iterable[Copying], sink: TableSink) -> None:
        """Write these tables of a cache, one after another."""
        by_level: dict[int, Index | CachedXors] = {}
        for (key, count, size_bits), together, size_bytes in copyings:
            _, level = key
            if level not in by_level or not self._layout.files_are_alike:
                by_level[level] = self._layout.filling(cache, key)
            if isinstance(filling := by_level[level], CachedXors):
                write = partial(self._mix, filling)
            elif together:
                sink.put(size_bytes, 8, partial(_copy_together, together, filling))
                continue
            else:
                write = partial(_copy, self._library.table(key), filling)
            for block in blocks(count, size_bits):
                rows, start_bit, stop_bit = block
                sink.put(rows.stop - rows.start, stop_bit - start_bit, partial(write, block))

    def _copyings(self, shapes: Iterable[TableShape]) -> Iterator[Copying]:
        """Join neighbouring tables where one index serves them all."""
        for block in _in_blocks(shape for shape in shapes if shape.size_bits):
            may_join = self._layout.files_are_alike and len(block) > 1
            if may_join and (together := self._library.long_tables(block)):
                size_bytes = TableBuffer.size_bytes((rows, bits) for _, rows, bits in block)
                yield Copying(block[0], together, size_bytes)
            else:
                yield from map(Copying, block)

    def _mix(self, mix: CachedXors, block: Block, out: Bytes) -> None:
        tables = [self._library.table(key) for key in mix.tables]
        tops = np.array([0, *accumulate(map(len, tables))])
        out[...] = 0
        for line in mix.terms[:, block.rows]:
            owners = tops.searchsorted(line, "right") - 1
            for owner in np.unique(owners[owners < len(tables)]).tolist():
                stop_bit = min(block.stop_bit, tables[owner].size_bits)
                if stop_bit > block.start_bit:
                    places = np.flatnonzero(owners == owner)
                    rows, back = np.unique(line[places] - tops[owner], return_inverse=True)
                    part = np.empty((len(rows), row_bytes(stop_bit - block.start_bit)), np.uint8)
                    tables[owner].copy_rows(rows, block.start_bit, stop_bit, part)
                    out[places, : part.shape[1]] ^= part[back]


def _in_blocks(shapes: Iterable[TableShape]) -> Iterator[list[TableShape]]:
    """Split the tables of a shelf into runs of one level that are cheap to hold."""
    for _, run in groupby(shapes, lambda shape: shape.key[1]):
        for first in (rest := iter(run)):
            # The first has the longest rows. Each counts as at least as long as its index.
            most = tuning.BLOCK_BYTES // (first.rows * max(row_bytes(first.size_bits), 8))
            yield [first, *islice(rest, max(most - 1, 0))]


def _copy_together(sources: Sequence[LongTable], held: Index, out: Bytes) -> None:
    """Write these rows of every file, end to end. `out` has a byte in each line."""
    start = 0
    for rows, tops in sources:
        stop = start + len(tops) * len(held) * rows.shape[1]
        target = out[start:stop].reshape(len(tops), len(held), -1)
        rows.take(np.add.outer(tops, held), axis=0, out=target, mode="clip")
        start = stop


def _copy(table: AnyTable, held: Index, block: Block, out: Bytes) -> None:
    table.copy_rows(held[block.rows], block.start_bit, block.stop_bit, out)
