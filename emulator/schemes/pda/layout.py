"""The scheme that a placement delivery array writes down.

A file of F bits gives each row of the array floor(F / rows) bits, in order. Padding the file could
overflow a cache, so the bits left over form a second level, of one row that nobody caches.

The message for a label is the XOR, over the cells (j, k) that bear it, of row j of user k's file.
Messages go in the order of their labels, and each is as long as its longest term. Each requested
file's left-over bits then go once, uncoded.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...common.arrays import Index
from ...engine.layout import Layer, Level, Schedule, Source, Step
from ..centralized.subsets import batches
from .array import STAR, DeliveryArray

ROWS, LEFT_OVER = 0, 1

# In a layer, the request of a user whose subfiles are too short to reach it.
_ABSENT = -1


@dataclass(frozen=True, repr=False)
class ArrayScheme:
    """A valid array, on files of these sizes."""

    array: DeliveryArray
    sizes_bytes: Sequence[int]

    name = "pda"
    symmetric = False

    def levels(self, file: int) -> Mapping[int, Level]:
        rows, (size_bits, rest_bits) = self.array.rows, self._cut(file)
        both = {ROWS: Level(0, rows, size_bits), LEFT_OVER: Level(rows * size_bits, 1, rest_bits)}
        return {number: level for number, level in both.items() if level.size_bits}

    def held(self, user: int, file: int, level: int) -> Index:
        return self.array.stars[user] if level == ROWS else np.empty(0, np.intp)

    def holders(self, file: int, level: int, rows: Index) -> Iterator[tuple[int, ...]]:
        return self.array.holders(rows) if level == ROWS else (() for _ in rows)

    def locate(self, file: int, users: tuple[int, ...]) -> Mapping[int, Index]:
        found = {ROWS: self.array.rows_by_holders.get(users), LEFT_OVER: [] if users else [0]}
        return {level: np.array(found[level]) for level in self.levels(file) if found[level]}

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        askers: dict[int, list[int]] = {}
        for user, file in enumerate(demand):
            askers.setdefault(file, []).append(user)
        slots = {file: slot for slot, file in enumerate(askers)}
        reach = {file: self._cut(file)[0] for file in askers}
        layers: list[Layer] = []
        for start, stop in pairwise(sorted({0, *reach.values()})):
            requests = tuple(slots[file] if reach[file] >= stop else _ABSENT for file in demand)
            layers.append(_Coded(self.array, start, stop, requests))
        for file, users in askers.items():
            if rest_bits := self._cut(file)[1]:
                layers.append(_LeftOver(rest_bits, (slots[file],), tuple(users)))
        return Schedule(tuple(askers), tuple(layers))

    def predicted_bits(self, demand: tuple[int, ...]) -> int:
        """The sum of each label's longest term, and of the left-over bits."""
        starts, _, users = self.array.cells
        sizes = np.array([self._cut(file)[0] for file in demand], np.int64)
        coded_bits = int(np.maximum.reduceat(sizes.take(users), starts[:-1]).sum())
        return coded_bits + sum(self._cut(file)[1] for file in set(demand))

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        return 0

    def _cut(self, file: int) -> tuple[int, int]:
        """The bits in each row, and those left over."""
        return divmod(8 * self.sizes_bytes[file], self.array.rows)


@dataclass(frozen=True)
class _Coded:
    array: DeliveryArray
    start_bit: int
    stop_bit: int
    requests: tuple[int, ...]

    level = ROWS

    @cached_property
    def slots(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.requests) - {_ABSENT}))

    @property
    def messages(self) -> int:
        return len(self._sent)

    @property
    def multicasts(self) -> int:
        return 0 if self.start_bit else self.messages

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        for row, label in enumerate(self._sent.tolist()):
            yield self.array.audiences[label], range(row, row + 1)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        labels = self.array.labels_by_audience.get(users)
        if not labels or all(self.requests[user] == _ABSENT for user in users):
            return ()
        return tuple(self._rows(np.array(labels)).tolist())

    def encoding(self, first: int, stop: int) -> Iterator[Step]:
        starts = self._stacking * self.array.rows
        for places, users, rows in _terms(self.array, self._sent[first:stop], first):
            yield Step(places, {Source.SUBFILES: starts.take(users) + rows}, replace=True)

    def decoding(self, user: int) -> Iterator[Step]:
        """A missing row is its label's message, less the other terms, which the rules put in
        this user's cache."""
        column, held = self.array.labels[:, user], self.array.stars[user]
        labels = column[column != STAR]
        sent = self._rows(labels)
        in_cache = np.zeros(self.array.rows, np.int32)
        in_cache[held] = np.arange(len(held))
        starts = self._stacking * len(held)
        starts[user] = starts[-1]  # Its own term is the one to keep.
        for places, users, rows in _terms(self.array, labels):
            terms = {Source.MESSAGES: sent[places][None]}
            if len(users) > 1:
                terms[Source.SUBFILES] = starts.take(users) + in_cache.take(rows)
            yield Step(places, terms, replace=True)

    @cached_property
    def _stacking(self) -> Index:
        """Where each user's file comes among the layer's files, or past them all if it is absent.

        One more user, who is always absent, pads short lists of terms.
        """
        order = {slot: place for place, slot in enumerate(self.slots)}
        return np.array([order.get(s, len(order)) for s in (*self.requests, _ABSENT)], np.intp)

    @cached_property
    def _sent(self) -> Index:
        """The labels that have a term in this layer."""
        if _ABSENT not in self.requests:
            return np.arange(len(self.array.gains), dtype=np.int32)
        wanted = np.zeros(len(self.array.gains) + 1, np.bool_)  # The last entry catches the stars.
        wanted[self.array.labels[:, np.array(self.requests) != _ABSENT]] = True
        return np.flatnonzero(wanted[:-1]).astype(np.int32)

    def _rows(self, labels: Index) -> Index:
        """The rows in which these labels are sent."""
        return labels if self.messages == len(self.array.gains) else self._sent.searchsorted(labels)


def _terms(
    array: DeliveryArray, labels: Index, first: int = 0
) -> Iterator[tuple[Index | slice, Index, Index]]:
    """In batches: places in `labels`, counted from `first`, and columns of their users and rows.

    Labels of about one gain go together, so padding their columns at most doubles the work.
    """
    cells, gains = array.cells, array.gains.take(labels)
    _, kinds = np.frexp(gains - 1)
    for kind in np.flatnonzero(np.bincount(kinds)):
        chosen = np.flatnonzero(kinds == kind)
        depth = int(gains.take(chosen).max())
        term = np.arange(depth)[:, None]
        for batch in batches(0, len(chosen), depth):
            places = chosen[batch]
            index = cells.starts.take(labels.take(places)) + term
            users = cells.users.take(index, mode="clip")
            if (counts := gains.take(places)).min() < depth:
                users[term >= counts] = array.users
            run = slice(first + batch.start, first + batch.stop)
            rows = cells.rows.take(index, mode="clip")
            yield run if len(chosen) == len(labels) else first + places, users, rows


@dataclass(frozen=True)
class _LeftOver:
    """One file's left-over bits, sent as they are to all who ask for it."""

    stop_bit: int
    slots: tuple[int]
    askers: tuple[int, ...]

    level = LEFT_OVER
    start_bit = 0
    messages = 1
    multicasts = 1

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        yield self.askers, range(1)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        return (0,) if users == self.askers else ()

    def encoding(self, first: int, stop: int) -> Iterator[Step]:
        if first < stop:
            yield _copy(Source.SUBFILES)

    def decoding(self, user: int) -> Iterator[Step]:
        yield _copy(Source.MESSAGES)


def _copy(source: Source) -> Step:
    return Step(slice(0, 1), {source: np.zeros((1, 1), np.intp)}, replace=True)
