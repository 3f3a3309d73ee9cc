"""One user's cache."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

from bitarray import bitarray

from ..arguments import whole_number
from ..errors import InputError
from ..placement import Placement
from ..text import count_text
from .tables import Table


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
    _tables: Mapping[tuple[int, int], Table]

    @property
    def size_bits(self) -> int:
        """The bits held, counted on the subfiles themselves."""
        return sum(table.bits for table in self._tables.values())

    def subfile(self, file: int, users: Iterable[int]) -> bitarray:
        """W[file, users], which is empty at a level that the file does not use."""
        key, row = self._find(file, users)
        return self._tables[key].string(row) if key in self._tables else bitarray()

    def subfiles(self) -> Iterator[tuple[int, tuple[int, ...], bitarray]]:
        """Every subfile held, as (file, users, bits)."""
        scheme = self.placement._scheme
        for (file, level), table in self._tables.items():
            holders = scheme.holders(level, scheme.held(self.user - 1, file, level))
            for row, users in enumerate(holders):
                yield file + 1, tuple(user + 1 for user in users), table.string(row)

    def flipped(self, file: int, users: Iterable[int], bit: int = 0) -> Self:
        """A damaged copy: one bit of W[file, users], counted from 0, is inverted."""
        key, row = self._find(file, users)
        if key not in self._tables:
            raise InputError("that subfile is empty, so it has no bit to flip")
        table = self._tables[key]
        bit = whole_number(bit, "the bit to flip", 0, table.size_bits - 1)
        return replace(self, _tables={**self._tables, key: table.flipped(row, bit)})

    def __repr__(self) -> str:
        return f"<Cache of user {self.user}, {count_text(self.size_bits, 'bit')}>"

    def _find(self, file: int, users: Iterable[int]) -> tuple[tuple[int, int], int]:
        index, holders = self.placement._file_index(file), self.placement._user_indices(users)
        if self.user - 1 not in holders:
            raise InputError(f"user {self.user} caches only the subfiles whose users include it")
        level, row = self.placement._scheme.locate(holders)
        if (index, level) not in self._tables:
            return (index, level), 0
        held = self.placement._scheme.held(self.user - 1, index, level)
        return (index, level), int(held.searchsorted(row))
