"""The bits that users in groups cache and are sent.

The caches are those of another layout, for G users. In that one, the files that are not coded are
empty. Here each of them is one row that nobody caches, sent once after the rounds.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from heapq import nlargest

import numpy as np

from ...common.arrays import Index
from ...engine.counts import JobCounts, JobSizes
from ...engine.layout import Bundle, CachedXors, Layer, Level, Schedule, TableKey, TableShape
from ...theory.activity import IDLE
from ..layout import Prediction, SchemeLayout
from ..left_over import LeftOverLayer
from ..users import askers_of
from .counts import grouped_counts, round_sizes
from .layer import Round, RoundLayer
from .rounds import split_demand

_WHOLE_FILE = 0


@dataclass(frozen=True)
class _RoundsPrediction(Prediction):
    """The rounds add up, and each requested file that is not coded is sent once, whole."""

    of_a_round: Prediction
    groups: int
    coded: frozenset[int] | None
    sizes_bytes: Sequence[int]

    def payload_bits(self, demand: tuple[int, ...]) -> int:
        rounds, uncoded = split_demand(demand, self.groups, self.coded)
        uncoded_bits = sum(8 * self.sizes_bytes[file] for file in uncoded)
        return sum(map(self.of_a_round.payload_bits, rounds)) + uncoded_bits

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        rounds, _ = split_demand(demand, self.groups, self.coded)
        return sum(map(self.of_a_round.messages_saved, rounds))


@dataclass(frozen=True, repr=False)
class GroupedLayout(SchemeLayout):
    inner: SchemeLayout
    coded: frozenset[int] | None
    """The files that `inner` places, unless they are all."""

    @property
    def cache_count(self) -> int:
        return self.inner.users

    def caches_read_by(self, user: int) -> tuple[int, ...]:
        return (user % self.inner.users,)

    @property
    def caches_are_alike(self) -> bool:
        return self.inner.caches_are_alike

    @property
    def files_are_alike(self) -> bool:
        return self.inner.files_are_alike

    def levels(self, file: int) -> Mapping[int, Level]:
        if self.is_coded(file) or not self.sizes_bytes[file]:
            return self.inner.levels(file)
        return {_WHOLE_FILE: Level(0, 1, 8 * self.sizes_bytes[file])}

    def cache_tables(self, cache: int) -> Sequence[TableShape]:
        return self.inner.cache_tables(cache)

    def filling(self, cache: int, key: TableKey) -> Index | CachedXors:
        return self.inner.filling(cache, key)

    def held(self, cache: int, key: TableKey) -> Index:
        return self.inner.held(cache, key) if self.is_coded(key[0]) else np.empty(0, np.intp)

    def holders(self, key: TableKey, rows: Index) -> Iterator[tuple[int, ...]]:
        return self.inner.holders(key, rows) if self.is_coded(key[0]) else (() for _ in rows)

    def locate(self, file: int, caches: tuple[int, ...]) -> Mapping[int, Index]:
        if self.is_coded(file):
            return self.inner.locate(file, caches)
        return {} if caches else dict.fromkeys(self.levels(file), np.zeros(1, np.intp))

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        askers, groups = askers_of(demand), self.inner.users
        slots = {file: slot for slot, file in enumerate(askers)}
        requests: dict[tuple[int, int], list[int]] = {}
        for user, file in enumerate(demand):
            requests.setdefault((user % groups, file), []).append(user)
        rounds, uncoded = split_demand(demand, groups, self.coded)
        layers: list[Layer] = []
        bundles: list[Bundle] = []
        for files in rounds:
            own = self.inner.schedule(files)
            served = (request for request in enumerate(files) if request[1] != IDLE)
            group_of = {user: request[0] for request in served for user in requests[request]}
            numbering = Round(group_of, np.array([slots[file] for file in own.files[0].tolist()]))
            in_round = {layer: RoundLayer(layer, numbering) for layer in own.layers}
            layers += in_round.values()
            bundles += (
                Bundle(RoundLayer(whole, numbering), [in_round[part] for part in parts], ends)
                for whole, parts, ends in own.bundles
            )
        for file in uncoded:
            if size_bits := 8 * self.sizes_bytes[file]:
                key = slots[file], _WHOLE_FILE
                layers.append(LeftOverLayer(size_bits, (key,), tuple(askers[file])))
        return Schedule.of(demand, list(askers), layers, bundles)

    @property
    def prediction(self) -> Prediction:
        return _RoundsPrediction(
            self.inner.prediction, self.inner.users, self.coded, self.sizes_bytes
        )

    def counts(self, requested: Sequence[int]) -> JobCounts:
        groups, sizes = self.inner.users, self._sizes_of(requested)
        rounds, _ = split_demand(tuple(requested), groups, self.coded)
        coded = [
            file for file in set(requested) - {IDLE} if self.is_coded(file) and self.levels(file)
        ]
        if coded:
            in_a_round = round_sizes(sizes, groups, self._sizes_of(coded).library)
            one_round = self.inner.counts(self._costliest(coded))._replace(sizes=in_a_round)
        else:
            one_round = JobCounts(groups, JobSizes((), ()), [], [])
        return grouped_counts(one_round, self.users, self.users, sizes, len(rounds))

    def _costliest(self, files: Sequence[int]) -> list[int]:
        """For each level, the G files with its longest subfiles. No round has more work there.

        The largest files would not do, since a stored layout may cut a small one more finely.
        """
        by_level: dict[int, list[tuple[int, int]]] = {}
        for file in files:
            for number, level in self.inner.levels(file).items():
                by_level.setdefault(number, []).append((level.size_bits, file))
        longest = (nlargest(self.inner.users, pairs) for pairs in by_level.values())
        return sorted({file for pairs in longest for _, file in pairs})

    def is_coded(self, file: int) -> bool:
        return self.coded is None or file in self.coded
