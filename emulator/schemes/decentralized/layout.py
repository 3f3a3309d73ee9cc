"""Decentralized CCS and MCCS, in which each user caches its own random bits of every file.

Subfiles then have random sizes, and for large K most are empty. So a file is one level whose rows
are its single bits, and W[n,S] is the rows that exactly S caches, in rising order. A set of users
is a *mask*: an integer with bit k set for user k. Messages are sent in the order of their masks,
and each is as long as its longest term.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...common.arrays import Index
from ...common.fields import Fields, numbers, require
from ...engine.counts import Counts
from ...engine.layout import Holding, Key, Level, Schedule
from ..layout import SchemeLayout
from ..outline import Outline
from . import masks
from .counts import MOST_USERS_ON_BITS, random_counts, sends_all
from .layer import RandomLayer
from .random_caches import RandomCaches


@dataclass(frozen=True, repr=False)
class Decentralized(SchemeLayout):
    seed: int

    def levels(self, file: int) -> Mapping[int, Level]:
        file_bits = 8 * self.sizes_bytes[file]
        return {0: Level(0, file_bits, 1)} if file_bits else {}

    def holdings(self, user: int) -> Sequence[Holding]:
        return self._holdings

    def held(self, user: int, key: Key) -> Index:
        return np.flatnonzero(self._caches.cached(user, key[0]))

    def holders(self, key: Key, rows: Index) -> Iterator[tuple[int, ...]]:
        return map(masks.members, self._caches.holders(key[0]).take(rows).tolist())

    def locate(self, file: int, users: tuple[int, ...]) -> Mapping[int, Index]:
        rows = np.flatnonzero(self._caches.holders(file) == masks.of(users))
        return {0: rows} if len(rows) else {}

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        files = tuple(dict.fromkeys(demand))
        filled = any(self.sizes_bytes[file] for file in files)
        return Schedule.of(demand, files, (self._layer(demand),) if filled else ())

    def predicted_bits(self, demand: tuple[int, ...]) -> int:
        """The sum of each message's longest term, given the subfile sizes that the seed drew."""
        return self._layer(demand).messages

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        layer = self._layer(demand)
        return len(layer.every_message.sets) - layer.multicasts

    def counts(self, requested: Sequence[int]) -> Counts:
        name, users, share, _ = self.outline
        return random_counts(name, users, share, self.sizes_of(requested))

    def stored(self) -> dict[str, Any]:
        return {"seed": self.seed}

    @staticmethod
    def encode(stored: Mapping[str, Any]) -> bytes:
        return numbers(stored["seed"])

    @classmethod
    def read(cls, outline: Outline, fields: Fields) -> Self:
        require(outline.users <= MOST_USERS_ON_BITS, "it has too many users for its scheme")
        return cls(outline, fields.number("the seed"))

    @cached_property
    def _caches(self) -> RandomCaches:
        _, users, share, sizes_bytes = self.outline
        return RandomCaches(users, share, self.seed, sizes_bytes)

    @cached_property
    def _holdings(self) -> list[Holding]:
        counts = enumerate(map(self._caches.count, range(len(self.sizes_bytes))))
        return [Holding((file, 0), rows, 1) for file, rows in counts if rows]

    def _layer(self, demand: tuple[int, ...]) -> RandomLayer:
        return RandomLayer(self._caches, demand, sends_all(self.outline.name))
