"""A symmetric placement in whole bits, and its delivery as layers."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import comb

import numpy as np

from ...common.arrays import Index
from ...engine.counts import JobCounts, SizeGroup
from ...engine.layout import Bundle, Level, Schedule, TableKey, TableShape
from ...theory import formulas
from ...theory.activity import IDLE
from ...theory.theorem import cached_subfiles
from ..layout import LayoutHeader, Prediction, SchemeLayout
from ..registry import sends_all
from ..users import askers_of
from . import subsets
from .counts import all_cache_the_same, symmetric_counts
from .layer import ABSENT, CentralLayer, LevelDelivery
from .rebuilding import SameFileUsers


@dataclass(frozen=True)
class _LevelPrediction(Prediction):
    """Each message is as long as the longest subfile of a leader in it."""

    header: LayoutHeader
    cuts: Sequence[Mapping[int, int]]

    def payload_bits(self, demand: tuple[int, ...]) -> int:
        led = demand if sends_all(self.header.name) else set(demand)
        requested = [self.cuts[file] for file in led if file != IDLE]
        return formulas.payload(self.header.users, requested)

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        if sends_all(self.header.name):
            return 0
        users, requests = self.header.users, [file for file in demand if file != IDLE]
        saved = 0
        for level in {level for file in requests for level in self.cuts[file]}:
            present = [file for file in requests if level in self.cuts[file]]
            saved += formulas.messages_sent(users, len(present), level)
            saved -= formulas.messages_sent(users, len(set(present)), level)
        return saved


@dataclass(frozen=True, repr=False)
class CentralLayout(SchemeLayout):
    cuts: Sequence[Mapping[int, int]]
    """For each file, the levels in use, in rising order, and their subfile sizes."""

    @cached_property
    def caches_are_alike(self) -> bool:
        return all_cache_the_same(self.users, self.cuts)

    @property
    def files_are_alike(self) -> bool:
        return True

    def levels(self, file: int) -> Mapping[int, Level]:
        return _levels(self.users, tuple(self.cuts[file].items()))

    def cache_tables(self, cache: int) -> Sequence[TableShape]:
        return self._cache_tables

    def held(self, cache: int, key: TableKey) -> Index:
        return subsets.having(self.users, key[1], cache)

    def holders(self, key: TableKey, rows: Index) -> Iterator[tuple[int, ...]]:
        return subsets.as_tuples(self.users, key[1], rows)

    def locate(self, file: int, caches: tuple[int, ...]) -> Mapping[int, Index]:
        used = len(caches) in self.cuts[file]
        return {len(caches): np.array([subsets.rank(caches)])} if used else {}

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        askers = askers_of(demand)
        slots = {file: slot for slot, file in enumerate(askers)}
        teams = [
            SameFileUsers(leader=users[0], followers=tuple(users[1:]))
            for users in askers.values()
            if len(users) > 1
        ]
        requests = [slots.get(file, ABSENT) for file in demand]
        return self._schedule(np.array([demand]), np.array([list(askers)]), requests, teams)

    def batches(self, demands: Index) -> Iterator[tuple[Index, Schedule]]:
        """Demands with the same leaders send the same sets. Each user gets a slot of its own."""
        users, leaders = np.arange(self.users), _leaders(demands)
        leading = (leaders == users) | sends_all(self.header.name)
        alike = np.where(demands == IDLE, -1, 2 * self._kinds.take(demands) + leading)
        groups: dict[bytes, list[int]] = {}
        for place, line in enumerate(alike):
            groups.setdefault(line.tobytes(), []).append(place)
        for places in map(np.array, groups.values()):
            files = demands.take(places, axis=0)
            if len(places) == 1:
                yield places, self.schedule(tuple(files[0].tolist()))
                continue
            followed, active = leaders.take(places, axis=0), files[0] != IDLE
            followers = np.flatnonzero(active & (followed[0] != users)).tolist()
            teams = [team for user in followers for team in _teams_of(user, followed[:, user])]
            slots, requests = files[:, active], np.where(active, active.cumsum() - 1, ABSENT)
            yield places, self._schedule(files, slots, requests.tolist(), teams)

    @property
    def prediction(self) -> Prediction:
        return _LevelPrediction(self.header, self.cuts)

    def counts(self, requested: Sequence[int]) -> JobCounts:
        files = set(requested) - {IDLE}
        cuts = [(SizeGroup(self.sizes_bytes[file], 1, 1), self.cuts[file]) for file in files]
        return symmetric_counts(
            sends_all(self.header.name), self.users, self._sizes_of(requested), cuts, cuts
        )

    def _schedule(
        self, demands: Index, files: Index, requests: Sequence[int], teams: Sequence[SameFileUsers]
    ) -> Schedule:
        """Make the layers of every level, given the files in the slots and each user's slot."""
        teams = () if sends_all(self.header.name) else teams
        cuts = [self.cuts[file] for file in files[0].tolist()]
        layers: list[CentralLayer] = []
        bundles: list[Bundle] = []
        for level in sorted(set().union(*cuts)):
            reach = [0 if slot == ABSENT else cuts[slot].get(level, 0) for slot in requests]
            delivery = LevelDelivery(level, requests, reach, teams)
            own_layers = delivery.layers()
            layers += own_layers
            bundles += delivery.bundles(own_layers)
        return Schedule(demands, files, tuple(layers), bundles)

    @cached_property
    def _cache_tables(self) -> list[TableShape]:
        rows = {n: cached_subfiles(self.users, n) for n in set().union(*self.cuts)}
        return [
            TableShape((file, level), rows[level], bits)
            for file, cut in enumerate(self.cuts)
            for level, bits in cut.items()
            if level
        ]

    @cached_property
    def _kinds(self) -> Index:
        """A number for each file, the same for those of one size that are cut alike."""
        kinds: dict[Hashable, int] = {}
        shapes = zip(self.sizes_bytes, (tuple(cut.items()) for cut in self.cuts), strict=True)
        return np.array([kinds.setdefault(shape, len(kinds)) for shape in shapes])


def _teams_of(follower: int, leaders: Index) -> Iterator[SameFileUsers]:
    """Pair a user with each leader that it follows, given its leader in every demand of a batch."""
    for leader in np.unique(leaders).tolist():
        follows = leaders == leader
        yield SameFileUsers(leader, (follower,), None if follows.all() else follows)


def _leaders(demands: Index) -> Index:
    """Find each user's leader in each demand.

    >>> _leaders(np.array([[4, 2, 4, 2, 0]])).tolist()
    [[0, 1, 0, 1, 4]]
    """
    order = demands.argsort(axis=1, kind="stable")
    changes = np.diff(np.take_along_axis(demands, order, axis=1), axis=1, prepend=-1) != 0
    firsts = np.maximum.accumulate(changes * np.arange(demands.shape[1]), axis=1)
    leaders = np.empty_like(order)
    np.put_along_axis(leaders, order, np.take_along_axis(order, firsts, axis=1), axis=1)
    return leaders


@lru_cache(maxsize=4096)
def _levels(users: int, sizes: tuple[tuple[int, int], ...]) -> dict[int, Level]:
    """Lay a file's levels end to end, given each level's number and its subfile size."""
    levels, start_bit = {}, 0
    for number, size_bits in sizes:
        levels[number] = Level(start_bit, comb(users, number), size_bits)
        start_bit += comb(users, number) * size_bits
    return levels
