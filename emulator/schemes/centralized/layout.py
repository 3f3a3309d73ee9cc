"""CCS (Maddah-Ali and Niesen) and MCCS (Yu, Maddah-Ali and Avestimehr), on a symmetric placement.

Row r of level l is W[n,S] for the set S of l users with rank r. The message for a set S of l+1
users is the XOR over k in S of W[d[k], S - k]. CCS sends them all, and MCCS only those whose S
holds a leader.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from math import comb

import numpy as np

from ...common.arrays import Index, Mask
from ...common.memo import memoised
from ...engine.layout import Layer, Level, Schedule, Source, Step
from ...theory import loads
from ...theory.theorem import cached_subfiles
from . import subsets

# In a layer, the request of a user whose subfiles are too short to reach it.
_ABSENT = -1


@dataclass(frozen=True, repr=False)
class Centralized:
    """CCS delivery if the name is `ccs`, and otherwise MCCS delivery."""

    name: str
    users: int
    subfile_bits: Sequence[Mapping[int, int]]
    """For each file, the levels in use, in rising order, and their subfile sizes."""

    symmetric = True

    def levels(self, file: int) -> Mapping[int, Level]:
        return _levels(self.users, tuple(self.subfile_bits[file].items()))

    def held(self, user: int, file: int, level: int) -> Index:
        return _held_rows(self.users, level, user)

    def holders(self, file: int, level: int, rows: Index) -> Iterator[tuple[int, ...]]:
        return subsets.as_tuples(self.users, level, rows)

    def locate(self, file: int, users: tuple[int, ...]) -> Mapping[int, Index]:
        used = len(users) in self.subfile_bits[file]
        return {len(users): np.array([subsets.rank(users)])} if used else {}

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        slots = {file: slot for slot, file in enumerate(dict.fromkeys(demand))}
        sizes = tuple(tuple(self.subfile_bits[file].items()) for file in slots)
        requests = tuple(slots[file] for file in demand)
        return Schedule(tuple(slots), _layers(requests, sizes, self.name == "ccs"))

    def predicted_bits(self, demand: tuple[int, ...]) -> int:
        led = demand if self.name == "ccs" else set(demand)
        return loads.payload_bits(self.users, [self.subfile_bits[file] for file in led])

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        if self.name == "ccs":
            return 0
        saved = 0
        for level in {level for file in demand for level in self.subfile_bits[file]}:
            present = [file for file in demand if level in self.subfile_bits[file]]
            saved += loads.messages_sent(self.users, len(present), level)
            saved -= loads.messages_sent(self.users, len(set(present)), level)
        return saved


@lru_cache(maxsize=4096)
def _levels(users: int, sizes: tuple[tuple[int, int], ...]) -> dict[int, Level]:
    levels, start_bit = {}, 0
    for number, size_bits in sizes:
        levels[number] = Level(start_bit, comb(users, number), size_bits)
        start_bit += comb(users, number) * size_bits
    return levels


@lru_cache(maxsize=256)
def _layers(
    requests: tuple[int, ...], sizes: tuple[tuple[tuple[int, int], ...], ...], sends_all: bool
) -> tuple[Layer, ...]:
    """Split each level at its distinct subfile sizes.

    Only the files that reach a layer have leaders in it. So each message stops at the longest
    subfile of a leader in it, and no file is padded to the size of another. Under CCS,
    every user counts as a leader.
    """
    by_slot = [dict(pairs) for pairs in sizes]
    layers: list[Layer] = []
    for level in sorted(set().union(*by_slot)):
        reach = [file.get(level, 0) for file in by_slot]
        for start, stop in pairwise(sorted({0, *reach})):
            present = tuple(slot if reach[slot] >= stop else _ABSENT for slot in requests)
            layers.append(_Layer(level, start, stop, present, sends_all))
    return tuple(layers)


@dataclass(frozen=True)
class _Layer:
    level: int
    start_bit: int
    stop_bit: int
    requests: tuple[int, ...]
    sends_all: bool

    @cached_property
    def _askers(self) -> dict[int, list[int]]:
        """For each file in the layer, its leader and then its other users."""
        askers: dict[int, list[int]] = {}
        for user, slot in enumerate(self.requests):
            if slot != _ABSENT:
                askers.setdefault(slot, []).append(user)
        return askers

    @cached_property
    def slots(self) -> tuple[int, ...]:
        return tuple(self._askers)

    @cached_property
    def _leaders(self) -> tuple[int, ...]:
        if self.sends_all:
            return tuple(user for user, slot in enumerate(self.requests) if slot != _ABSENT)
        return tuple(users[0] for users in self._askers.values())

    @cached_property
    def _stacking(self) -> Index:
        """Where each user's file comes among the layer's files; past them all if it is absent."""
        order = {slot: place for place, slot in enumerate(self.slots)}
        return np.array([order.get(slot, len(order)) for slot in self.requests], np.intp)

    @property
    def _users(self) -> int:
        return len(self.requests)

    @cached_property
    def messages(self) -> int:
        return len(self._sent())

    @property
    def multicasts(self) -> int:
        return 0 if self.start_bit else self.messages

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        for row, users in enumerate(subsets.as_tuples(self._users, self.level + 1, self._sent())):
            yield users, range(row, row + 1)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        if len(users) != self.level + 1:
            return ()
        row = int(self._rows()[subsets.rank(users)])
        return (row,) if row >= 0 else ()

    def encoding(self, first: int, stop: int) -> Iterator[Step]:
        sent = self._sent()
        starts = self._stacking * comb(self._users, self.level)
        for batch in subsets.batches(first, stop, self.level + 1):
            members, without = subsets.unrank(self._users, self.level + 1, sent[batch])
            yield Step(batch, {Source.SUBFILES: starts.take(members) + without}, replace=True)

    def decoding(self, user: int) -> Iterator[Step]:
        """Row T of the result, for each set T of l other users, is Y[T + user] less cached terms.

        With the user left out of the numbering, the rank of T - j is also the row of
        W[d[j], T - j + user] in its cache. So one table of subsets serves every user.
        """
        others, level = self._users - 1, self.level
        if level > others:
            return
        without_user = subsets.avoiding(self._users, level + 1, [user])
        rows = self._rows().compress(~without_user)
        all_sent = bool(rows.min() >= 0)
        if not all_sent:
            yield from self._rebuilding(user, rows, without_user)
        starts = np.concatenate([self._stacking[:user], self._stacking[user + 1 :]])
        starts *= cached_subfiles(self._users, level)
        for batch in subsets.batches(0, len(rows), level):
            terms = {Source.MESSAGES: rows[None, batch]} if all_sent else {}
            if level:
                members, without = subsets.unrank_run(others, level, batch.start, batch.stop)
                terms[Source.SUBFILES] = starts.take(members) + without
            yield Step(batch, terms, replace=all_sent)

    def _rebuilding(self, user: int, rows: Index, without_user: Mask) -> Iterator[Step]:
        """Steps that put Y[T + user] in each row T, where `rows` has -1 for those not sent.

        An unsent message is the XOR of all those got by swapping, for one or more files, one of
        that file's users for its leader. The sum factors, so it takes one pass for each file.
        """
        others, level = self._users - 1, self.level
        own = self._askers[self.requests[user]]
        lone = [users[0] for users in self._askers.values() if len(users) == 1]
        shared = [own, *(u for u in self._askers.values() if len(u) > 1 and u is not own)]

        def containing(other: int) -> Mask:
            return subsets.containing(others, level, other - (other > user))

        sent = np.flatnonzero(rows >= 0)
        as_sent = Step(sent, {Source.MESSAGES: rows.take(sent)[None]}, replace=True)
        yield Step(slice(0, len(rows)), {}, replace=True)
        yield as_sent

        # Swap the user itself: row T takes in Y[T + leader]. A set and its swap keep their places
        # in the order, here and below, so two masks pair them up. No swap brings in a lone leader,
        # so sets with one are passed over.
        live = subsets.avoiding(others, level, [other - (other > user) for other in lone])
        sets = ~containing(own[0])
        swapped = without_user & subsets.containing(self._users, level + 1, own[0])
        swaps = self._rows().compress(swapped).compress(live.compress(sets))
        yield Step(np.flatnonzero(sets & live), {Source.MESSAGES: swaps[None]})

        # Swap the others: row R + follower takes in row R + leader. A pass leaves out the sets
        # that have the leader of an earlier one.
        for leader, *followers in shared if level else ():
            led = live & containing(leader)
            live = live ^ led
            for follower in followers:
                if follower != user:
                    has = containing(follower)
                    with_leader, with_follower = (led & ~has).nonzero(), (live & has).nonzero()
                    yield Step(with_follower[0], {Source.RESULT: with_leader[0][None]})
        # The passes used the rows of sent messages for their partial sums.
        yield as_sent

    def _sent(self) -> Index:
        return _sent_ranks(self._users, self.level + 1, self._leaders)

    def _rows(self) -> Index:
        return _message_rows(self._users, self.level + 1, self._leaders)


@memoised
def _held_rows(users: int, level: int, user: int) -> Index:
    return np.flatnonzero(~subsets.avoiding(users, level, [user]))


@memoised
def _sent_ranks(users: int, size: int, leaders: tuple[int, ...]) -> Index:
    """The ranks of the sets that hold a leader."""
    ranks = np.flatnonzero(~subsets.avoiding(users, size, leaders))
    return ranks.astype(subsets.index_type(comb(users, size)))


@memoised
def _message_rows(users: int, size: int, leaders: tuple[int, ...]) -> Index:
    """For each set, the row of its message in the broadcast, or -1 if it is not sent."""
    sent = _sent_ranks(users, size, leaders)
    rows = np.full(comb(users, size), -1, sent.dtype)
    rows[sent] = np.arange(len(sent), dtype=sent.dtype)
    return rows
