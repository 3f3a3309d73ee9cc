"""Decentralized CCS and MCCS, in which each user caches its own random part of every file.

Subfiles then have random sizes, and for large K most are empty. So a level's rows are not subfiles.
A file has a level of whole packets, if there is a packet size, and a level of the single bits that
remain. Each is placed and delivered on its own, and W[n,S] is the rows that exactly S caches, in
rising order. A set of users is a *mask*: an integer with bit k set for user k. Messages are sent in
the order of their masks, and each is as long as its longest term.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from ...common.arrays import Index
from ...engine.counts import JobCounts
from ...engine.layout import Level, Schedule, TableKey, TableShape
from ..layout import Prediction, SchemeLayout
from ..registry import sends_all
from ..users import askers_of, mask_of, members
from .counts import random_counts
from .layer import DecentralizedLayer
from .random_caches import RandomCaches

_PACKETS, _BITS = range(2)

# While a schedule is in use, questions about its demand are answered from its own tables.
_in_use: WeakValueDictionary[Hashable, DecentralizedLayer] = WeakValueDictionary()


@dataclass(frozen=True)
class _DrawnPrediction(Prediction):
    """Each message is as long as its longest term, given the subfile sizes that the seed drew."""

    layers: Callable[[tuple[int, ...]], Iterator[DecentralizedLayer]]

    def payload_bits(self, demand: tuple[int, ...]) -> int:
        return sum(layer.messages * layer.stop_bit for layer in self.layers(demand))

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        return sum(layer.unsent for layer in self.layers(demand))


@dataclass(frozen=True, repr=False)
class DecentralizedLayout(SchemeLayout):
    seed: int
    packet_bytes: int | None = None

    def levels(self, file: int) -> Mapping[int, Level]:
        packets, bits = self._caches[_PACKETS].rows[file], self._caches[_BITS].rows[file]
        packet_bits = self._size_bits(_PACKETS)
        levels = Level(0, packets, packet_bits), Level(packets * packet_bits, bits, 1)
        return {number: level for number, level in enumerate(levels) if level.subfiles}

    def cache_tables(self, cache: int) -> Sequence[TableShape]:
        return self._cache_tables

    def held(self, cache: int, key: TableKey) -> Index:
        file, level = key
        return np.flatnonzero(self._caches[level].cached(cache, file))

    def holders(self, key: TableKey, rows: Index) -> Iterator[tuple[int, ...]]:
        file, level = key
        return map(members, self._caches[level].holders(file).take(rows).tolist())

    def locate(self, file: int, caches: tuple[int, ...]) -> Mapping[int, Index]:
        cuts = {level: self._caches[level].cut(file) for level in self.levels(file)}
        return {
            level: cut.rows[cut.starts[place] :][: cut.lengths[place]]
            for level, cut in cuts.items()
            for place in np.flatnonzero(cut.sets == mask_of(caches))
        }

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        return Schedule.of(demand, tuple(askers_of(demand)), self._layers(demand))

    def prepare(self, schedule: Schedule, threads: int) -> None:
        for layer in self._layers(tuple(schedule.demands[0].tolist())):
            layer.prepare(threads)

    @property
    def prediction(self) -> Prediction:
        return _DrawnPrediction(self._layers)

    def counts(self, requested: Sequence[int]) -> JobCounts:
        header, sizes = self.header, self._sizes_of(requested)
        return random_counts(
            sends_all(header.name), header.users, header.share, self.packet_bytes, sizes
        )

    def _size_bits(self, level: int) -> int:
        return 8 * (self.packet_bytes or 0) if level == _PACKETS else 1

    @cached_property
    def _caches(self) -> tuple[RandomCaches, RandomCaches]:
        """Who caches each packet, and who caches each of the single bits, in the levels' order."""
        users, share = self.header.users, self.header.share
        sizes_bytes, packet = self.sizes_bytes, self.packet_bytes
        packets = tuple(size // packet if packet else 0 for size in sizes_bytes)
        bits = tuple(8 * (size % packet if packet else size) for size in sizes_bytes)
        return (
            RandomCaches(users, share, f"ccemu packets {self.seed}", packets),
            RandomCaches(users, share, f"ccemu decentralized {self.seed}", bits),
        )

    @cached_property
    def _cache_tables(self) -> list[TableShape]:
        return [
            TableShape((file, level), rows, self._size_bits(level))
            for file in range(len(self.sizes_bytes))
            for level, caches in enumerate(self._caches)
            if (rows := caches.count(file))
        ]

    def _layers(self, demand: tuple[int, ...]) -> Iterator[DecentralizedLayer]:
        """Give the layer of the packets and that of the single bits, where the demand has any."""
        for level, caches in enumerate(self._caches):
            if any(caches.rows[file] for file in askers_of(demand)):
                key = caches, level, self._size_bits(level), demand, sends_all(self.header.name)
                yield _in_use.setdefault(key, DecentralizedLayer(*key))
