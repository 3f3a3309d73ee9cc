"""Where subfiles and cached XORs lie among the engine's tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...common.arrays import Index
from ...engine.layout import MIXED, Holding, Key, Mix
from .caching import Caching
from .decoder import Links, padded


class Shelved(NamedTuple):
    """One user's cache: its plain subfiles and then its XORs, numbered straight through."""

    plain: Index
    holdings: list[Holding]
    tops: Index
    """The first row of each holding, and then the number of rows."""
    xor_rows: Index
    """The row of each XOR."""


@dataclass(frozen=True)
class Tables:
    """A placement in whole bits. Level l of file n is the table n L + l."""

    caching: Caching
    bits: tuple[tuple[int, ...], ...]
    """A subfile's size, by file and level."""
    _shelved: dict[int, Shelved] = field(default_factory=dict, compare=False)

    @cached_property
    def sizes(self) -> Index:
        """The size of a row in each table."""
        return np.array(self.bits, np.int64).ravel()

    def key(self, table: int) -> Key:
        return divmod(table, len(self.caching.runs))

    def located(self, subfiles: Index) -> tuple[Index, Index]:
        """Each subfile's table, and its row there."""
        files, places = np.divmod(subfiles, len(self.caching.labels))
        levels = self._starts.searchsorted(places, "right") - 1
        return files * len(self.caching.runs) + levels, places - self._starts[levels]

    def stacked(self, tables: Index, rows: Index) -> tuple[list[Key], Index]:
        """The distinct ones of these tables, and where these rows come when they are stacked."""
        distinct, places = np.unique(tables, return_inverse=True)
        heights = np.diff(self._starts)[distinct % len(self.caching.runs)]
        tops = np.cumsum(heights) - heights
        return [self.key(table) for table in distinct.tolist()], tops[places] + rows

    def shelved(self, user: int) -> Shelved:
        """Tables with no bits are among the holdings."""
        if user not in self._shelved:
            self._shelved[user] = self._shelve(user)
        return self._shelved[user]

    def filling(self, user: int) -> Iterable[Index | Mix]:
        """What each holding with some bits is made of."""
        plain, holdings, tops, xor_rows = self.shelved(user)
        xors, order = self.caching.caches[user].xors, np.argsort(xor_rows).tolist()
        for (key, rows, size_bits), top in zip(holdings, tops.tolist(), strict=False):
            if size_bits and key[0] == MIXED:
                first = top - len(plain)
                yield self._mix([xors[place] for place in order[first : first + rows]])
            elif size_bits:
                yield self.located(plain[top : top + rows])[1]

    def difference(self, other: "Tables") -> str | None:
        """How this placement differs from another for as many users. Labels are only names."""
        if (self.caching.runs, self.bits) != (other.caching.runs, other.bits):
            return "it cuts the files in another way"
        pairs = enumerate(zip(self.caching.caches, other.caching.caches, strict=True), start=1)
        return next((f"user {n} caches something else" for n, (a, b) in pairs if a != b), None)

    @cached_property
    def _starts(self) -> Index:
        return np.array(self.caching.starts)

    def _shelve(self, user: int) -> Shelved:
        held = self.caching.caches[user]
        plain = np.array(held.plain, np.int64)
        tables, counts = np.unique(self.located(plain)[0], return_counts=True)
        holdings = [
            Holding(self.key(table), count, int(self.sizes[table]))
            for table, count in zip(tables.tolist(), counts.tolist(), strict=True)
        ]
        lengths = self.caching.lengths(held.xors, self.bits)
        order = sorted(range(len(lengths)), key=lengths.__getitem__)
        # XORs of about one number of terms share a table, so that filling it pads little.
        runs = groupby(order, lambda n: (lengths[n], len(held.xors[n]).bit_length()))
        for number, ((size_bits, _), run) in enumerate(runs):
            holdings.append(Holding((MIXED, number), len(list(run)), size_bits))
        tops = np.cumsum([0, *(holding.rows for holding in holdings)])
        return Shelved(plain, holdings, tops, len(plain) + np.argsort(order))

    def _mix(self, xors: Sequence[Sequence[int]]) -> Mix:
        targets, subfiles = Links.of(xors)
        tables, rows = self.located(subfiles)
        present = self.sizes[tables] > 0
        keys, sources = self.stacked(tables[present], rows[present])
        counts = np.bincount(targets[present])
        return Mix(keys, padded(sources, np.cumsum(counts) - counts, counts))
