"""Where subfiles and cached XORs lie among the engine's tables.

A table has rows of one size. Each *level* of a file, which is its subfiles of one size, is a table.
A cache has a table for each level that it holds rows of, and further ones for its XORs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ....common.arrays import Index
from ....engine.layout import MIXED, CachedXors, TableKey, TableShape
from ..placement import LinearPlacement
from ..solver.decoder import Links, padded


class CacheRows(NamedTuple):
    """One cache: its plain subfiles and then its XORs, numbered straight through."""

    plain: Index
    cache_tables: list[TableShape]
    with_bits: list[TableShape]
    """Those of the tables that are not empty."""
    tops: Index
    """The first row of each table, and then the number of rows."""
    xor_rows: Index
    """The row of each XOR."""
    xors_by_table: list[list[Sequence[int]]]
    """For each table of XORs, the terms of each row."""


class RowsRead(NamedTuple):
    """Some rows of all the caches that a user reads, whose tables are numbered straight through."""

    tables: list[tuple[int, TableShape]]
    """The tables, each with the place of its cache among the user's."""
    rows: Index


@dataclass(frozen=True)
class PlacementTables:
    """A placement in whole bits. If a file has L levels, level l of file n is table n L + l."""

    placement: LinearPlacement
    bits: tuple[tuple[int, ...], ...]
    """A subfile's size, by file and level."""
    _cache_rows: dict[int, CacheRows] = field(default_factory=dict, compare=False)

    @cached_property
    def sizes(self) -> Index:
        """The size of a row in each table."""
        return np.array(self.bits, np.int64).ravel()

    def key(self, table: int) -> TableKey:
        """The file and the level of a table."""
        return divmod(table, len(self.placement.level_subfiles))

    def located(self, subfiles: Index) -> tuple[Index, Index]:
        """Each subfile's table, and its row there."""
        files, places = np.divmod(subfiles, len(self.placement.labels))
        levels = self._starts.searchsorted(places, "right") - 1
        return files * len(self.placement.level_subfiles) + levels, places - self._starts[levels]

    def distinct(self, tables: Index) -> tuple[list[TableKey], Index]:
        """The distinct ones of these tables, and the place of each table among them."""
        if len(tables) > len(self.sizes):  # Counting is then quicker than sorting.
            is_used = np.bincount(tables) > 0
            distinct, places = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[tables]
        else:
            distinct, places = np.unique(tables, return_inverse=True)
        return [self.key(table) for table in distinct.tolist()], places

    def cache_rows(self, cache: int) -> CacheRows:
        if cache not in self._cache_rows:
            self._cache_rows.setdefault(cache, self._numbered_rows(cache))
        return self._cache_rows[cache]

    def rows_read(self, user: int, subfiles: Index, xors: Index) -> RowsRead:
        """Find these plain subfiles, and these XORs of `LinearPlacement.read_by`."""
        tables, plain_rows, xor_rows, top = [], np.zeros_like(subfiles), [np.empty(0, int)], 0
        for place, cache in enumerate(self.placement.network.caches_read_by(user)):
            held = self.cache_rows(cache)
            plain = held.plain
            if len(plain):
                found = np.minimum(plain.searchsorted(subfiles), len(plain) - 1)
                plain_rows = np.where(plain[found] == subfiles, top + found, plain_rows)
            tables += [(place, table) for table in held.cache_tables]
            xor_rows.append(top + held.xor_rows)
            top += int(held.tops[-1])
        return RowsRead(tables, np.concatenate([plain_rows, np.concatenate(xor_rows)[xors]]))

    def xors(self, cache: int, number: int) -> CachedXors:
        """The tables and rows of the library that fill one of a cache's tables of XORs."""
        targets, subfiles = Links.of(self.cache_rows(cache).xors_by_table[number])
        tables, rows = self.located(subfiles)
        present = self.sizes[tables] > 0
        keys, places = self.distinct(tables[present])
        heights = np.array([self.placement.level_subfiles[level] for _, level in keys])
        sources = (np.cumsum(heights) - heights)[places] + rows[present]
        counts = np.bincount(targets[present])
        return CachedXors(keys, padded(sources, np.cumsum(counts) - counts, counts))

    def difference(self, other: "PlacementTables") -> str | None:
        """How this placement differs from another for as many users. Labels are only names."""
        if self.placement.network != other.placement.network:
            return "it has another network or field"
        if (self.placement.level_subfiles, self.bits) != (
            other.placement.level_subfiles,
            other.bits,
        ):
            return "it cuts the files in another way"
        pairs = enumerate(zip(self.placement.caches, other.placement.caches, strict=True), start=1)
        who = "cache {} holds" if self.placement.network.access else "user {} caches"
        return next((f"{who.format(n)} something else" for n, (a, b) in pairs if a != b), None)

    @cached_property
    def _starts(self) -> Index:
        return np.array(self.placement.starts)

    def _numbered_rows(self, cache: int) -> CacheRows:
        held = self.placement.caches[cache]
        plain = np.array(held.plain, np.int64)
        tables, counts = np.unique(self.located(plain)[0], return_counts=True)
        cache_tables = [
            TableShape(self.key(table), count, int(self.sizes[table]))
            for table, count in zip(tables.tolist(), counts.tolist(), strict=True)
        ]
        lengths = self.placement.lengths(held.xors, self.bits)
        order = sorted(range(len(lengths)), key=lengths.__getitem__)
        # XORs of about one number of terms share a table, so that filling it pads little.
        runs = groupby(order, lambda n: (lengths[n], len(held.xors[n]).bit_length()))
        xors_by_table: list[list[Sequence[int]]] = []
        for number, ((size_bits, _), run) in enumerate(runs):
            xors_by_table.append([held.xors[n] for n in run])
            cache_tables.append(TableShape((MIXED, number), len(xors_by_table[-1]), size_bits))
        tops = np.cumsum([0, *(table.rows for table in cache_tables)])
        with_bits = [table for table in cache_tables if table.size_bits]
        xor_rows = len(plain) + np.argsort(order)
        return CacheRows(plain, cache_tables, with_bits, tops, xor_rows, xors_by_table)
