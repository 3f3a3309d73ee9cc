"""One user's cache."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

from bitarray import bitarray

from ..common.text import count_text
from ..emulation.placement import Placement
from ..errors import InputError
from .tables import AnyTable, Rows, total_bits, with_flip


@dataclass(frozen=True, eq=False, repr=False)
class Cache:
    """The bits that one user stores: its own copy of every W[n,S] with that user in S.

    Make one with `Server.fill_cache`.

    Attributes:
        placement: The placement that it follows.
        user: Whose it is.
    """

    placement: Placement
    user: int
    _tables: Mapping[tuple[int, int], AnyTable]

    @property
    def size_bits(self) -> int:
        """The bits held, counted on the subfiles themselves."""
        return total_bits(self._tables.values())

    def subfile(self, file: int, users: Iterable[int]) -> bitarray:
        """W[file, users], which is empty at a level that the file does not use."""
        bits = bitarray()
        for key, rows in self._find(file, users).items():
            bits += self._tables[key].loaded().string(rows)
        return bits

    def subfiles(self) -> Iterator[tuple[int, tuple[int, ...], bitarray]]:
        """Every subfile held, as (file, users, bits)."""
        scheme = self.placement._scheme
        for (file, level), table in self._tables.items():
            rows: dict[tuple[int, ...], list[int]] = {}
            holders = scheme.holders(file, level, scheme.held(self.user - 1, file, level))
            for row, users in enumerate(holders):
                rows.setdefault(users, []).append(row)
            loaded = table.loaded()
            for users, string in rows.items():
                yield file + 1, tuple(user + 1 for user in users), loaded.string(string)

    def flipped(self, file: int, users: Iterable[int], bit: int = 0) -> Self:
        """A damaged copy: one bit of W[file, users], counted from 0, is inverted."""
        if not (parts := self._find(file, users)):
            raise InputError("that subfile is empty, so it has no bit to flip")
        return replace(self, _tables={**self._tables, **with_flip(self._tables, parts, bit)})

    def __repr__(self) -> str:
        return f"<Cache of user {self.user}, {count_text(self.size_bits, 'bit')}>"

    def _find(self, file: int, users: Iterable[int]) -> dict[tuple[int, int], Rows]:
        """Where W[file, users] lies among the rows of this cache's tables."""
        index, holders = self.placement._file_index(file), self.placement._user_indices(users)
        if self.user - 1 not in holders:
            raise InputError(f"user {self.user} caches only the subfiles whose users include it")
        scheme = self.placement._scheme
        return {
            (index, level): scheme.held(self.user - 1, index, level).searchsorted(rows)
            for level, rows in scheme.locate(index, holders).items()
        }
