"""One user's cache."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

from bitarray import bitarray

from ...common.facade import Facade, inner
from ...common.words.text import count_text
from ...engine.layout import MIXED, TableKey
from ...engine.receiver import FilledCache
from ...engine.tables import Rows
from ...errors import InputError
from .bit_strings import joined, with_flip
from .placement import Placement


@dataclass(frozen=True, eq=False, repr=False)
class Cache(Facade[FilledCache]):
    """The bits that one user stores: its own copy of every W[n,S] with that user in S.

    Make one with `Server.fill_cache`.

    Attributes:
        placement: The placement that it follows.
        user: Whose it is. Where users share caches, it is the cache's own number, and the sets
            that name subfiles are sets of caches.
    """

    placement: Placement
    user: int
    _inner: FilledCache

    @property
    def size_bits(self) -> int:
        """The bits held, counted on the subfiles themselves."""
        return self._inner.size_bits

    def subfile(self, file: int, users: Iterable[int]) -> bitarray:
        """W[file, users], which is empty at a level that the file does not use."""
        return joined(self._inner.tables, self._find(file, users))

    def subfiles(self) -> Iterator[tuple[int, tuple[int, ...], bitarray]]:
        """Every subfile held, as (file, users, bits)."""
        layout = inner(self.placement).layout
        for key, _, _ in layout.cache_tables(self.user - 1):
            file, _ = key
            if file == MIXED or file >= len(layout.sizes_bytes):  # These are XORs, or keys.
                continue
            rows: dict[tuple[int, ...], list[int]] = {}
            for row, users in enumerate(layout.holders(key, layout.held(self.user - 1, key))):
                rows.setdefault(users, []).append(row)
            loaded = self._inner.tables[key].loaded()
            for users, string in rows.items():
                yield file + 1, tuple(user + 1 for user in users), loaded.string(string)

    def flipped(self, file: int, users: Iterable[int], bit: int = 0) -> Self:
        """A damaged copy: one bit of W[file, users], counted from 0, is inverted."""
        if not (parts := self._find(file, users)):
            raise InputError("that subfile is empty, so it has no bit to flip")
        damaged = with_flip(self._inner.tables, parts, bit)
        return replace(self, _inner=self._inner._replace(tables=damaged))

    def __repr__(self) -> str:
        owner = "" if inner(self.placement).shares_caches else "of user "
        return f"<Cache {owner}{self.user}, {count_text(self.size_bits, 'bit')}>"

    def _find(self, file: int, users: Iterable[int]) -> list[tuple[TableKey, Rows]]:
        """Where W[file, users] lies among the rows of this cache's tables."""
        placed = inner(self.placement)
        index, holders = placed.file_index(file), placed.cache_indices(users)
        if self.user - 1 not in holders:
            raise InputError(f"user {self.user} caches only the subfiles whose users include it")
        return [
            ((index, level), placed.layout.held(self.user - 1, (index, level)).searchsorted(rows))
            for level, rows in placed.layout.locate(index, holders).items()
        ]
