"""The layers of delivery by an array: its labels, and each file's left-over bits."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...common.arrays import Index
from ...engine.bundling import neighbours
from ...engine.layout import NO_TABLES, Bundle, DecodingNeeds, TableKey, key_lines
from ...engine.steps import NOWHERE, RowSource, Step
from .array import STAR, DeliveryArray
from .counts import BATCH_TERMS

ROWS, LEFT_OVER = 0, 1

# In a layer, the request of a user who is idle, or whose subfiles are too short to reach it.
ABSENT = -1

_last_columns: WeakKeyDictionary[DeliveryArray, tuple[int, list["_MissingRows"]]] = (
    WeakKeyDictionary()
)


@dataclass(frozen=True)
class ArrayDelivery:
    """A demand as an array sees it. All the layers of the array's rows share this."""

    array: DeliveryArray
    requests: tuple[int, ...]
    """For each column, the slot of the file that is asked for, or `ABSENT`."""
    reach: tuple[int, ...]
    """For each column, the size in bits of that file's rows, which may be 0."""

    def __hash__(self) -> int:
        return self._hash

    def layers(self) -> list["ArrayLayer"]:
        """Split the rows at their distinct sizes."""
        columns = pairwise(sorted({0, *self.reach}))
        return [ArrayLayer(self, start, stop) for start, stop in columns]

    def bundles(self, layers: Sequence["ArrayLayer"]) -> Iterator[Bundle]:
        """Join those of the layers that are worked on together."""
        for group in neighbours(layers) if len(layers) > 1 else ():
            if len(group) > 1:
                whole = ArrayLayer(self, group[0].start_bit, group[-1].stop_bit)
                yield Bundle(whole, group, self.ends.compress(self.ends > whole.start_bit))

    def labels_past(self, column: int) -> int:
        """Count the labels whose messages reach past this column."""
        return len(self.ends) - int(self._sorted_ends.searchsorted(column, "right"))

    @cached_property
    def ends(self) -> Index:
        """The length of each label's message, which is that of its longest term."""
        reach, cells = np.array(self.reach, np.int64), self.array.cells
        if reach.min() == reach.max():
            return np.broadcast_to(reach[0], len(self.array.gains))
        ends: Index = np.maximum.reduceat(reach.take(cells.users), cells.starts[:-1])
        return ends

    @cached_property
    def _sorted_ends(self) -> Index:
        return np.sort(self.ends)

    @cached_property
    def _hash(self) -> int:
        return hash((self.requests, self.reach))


@dataclass(frozen=True)
class ArrayLayer:
    """Some columns of bits. The users who take part are those whose rows reach into them."""

    delivery: ArrayDelivery
    start_bit: int
    stop_bit: int

    @property
    def array(self) -> DeliveryArray:
        return self.delivery.array

    @cached_property
    def requests(self) -> tuple[int, ...]:
        """Each user's slot, or `ABSENT`."""
        pairs = zip(self.delivery.requests, self.delivery.reach, strict=True)
        return tuple(slot if bits > self.start_bit else ABSENT for slot, bits in pairs)

    @cached_property
    def takers(self) -> frozenset[int]:
        return frozenset(user for user, slot in enumerate(self.requests) if slot != ABSENT)

    @cached_property
    def subfiles(self) -> tuple[TableKey, ...]:
        return tuple((slot, ROWS) for slot in sorted(set(self.requests) - {ABSENT}))

    @cached_property
    def messages(self) -> int:
        return self.delivery.labels_past(self.start_bit)

    @property
    def multicasts(self) -> int:
        return 0 if self.start_bit else self.messages

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        for row, label in enumerate(self._sent.tolist()):
            yield self.array.audiences[label], range(row, row + 1)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        labels = self.array.labels_by_audience.get(users)
        if not labels or all(self.requests[user] == ABSENT for user in users):
            return ()
        return tuple(self._rows(np.array(labels)).tolist())

    def encoding(self, tops: Index, part: int, parts: int) -> Iterator[Step]:
        first, stop = (self.messages * end // parts for end in (part, part + 1))
        starts = self._by_user(tops)
        for places, users, rows in _terms(self.array, self._sent[first:stop], first):
            yield Step(places, {RowSource.SUBFILES: starts.take(users) + rows}, replace=True)

    def needs(self, user: int) -> DecodingNeeds:
        array, held = self.array, len(self.array.stars[user])
        terms = held + (array.rows - held) * array.mean_gain
        return DecodingNeeds(self._keys if held else NO_TABLES, [ROWS], terms=terms)

    def decoding(self, user: int, tops: Index) -> Iterator[Step]:
        """A missing row is its label's message, less the other terms, which the rules put in
        this user's cache."""
        held, starts = self.array.stars[user], self._by_user(tops)
        if len(held):
            yield Step(held, {RowSource.SUBFILES: starts[user] + np.arange(len(held))[None]}, True)
        starts[user] = NOWHERE  # Its own term is the one to keep.
        for rows, labels, users, in_cache in _remembered_column(self.array, user):
            terms = {RowSource.MESSAGES: self._rows(labels)[None]}
            if len(users) > 1:
                terms[RowSource.SUBFILES] = starts.take(users) + in_cache
            yield Step(rows, terms, replace=True)

    def _by_user(self, tops: Index) -> Index:
        """The row at which each user's file begins, or `NOWHERE` if it is absent or not cached."""
        return np.concatenate([tops, [NOWHERE]]).take(self._stacking, mode="clip")

    @cached_property
    def _keys(self) -> Index:
        return key_lines(self.subfiles)

    @cached_property
    def _stacking(self) -> Index:
        """Where each user's file comes among the layer's files, or past them all if it is absent.

        One more user, who is always absent, pads short lists of terms.
        """
        order = {slot: place for place, (slot, _) in enumerate(self.subfiles)}
        return np.array([order.get(s, len(order)) for s in (*self.requests, ABSENT)], np.intp)

    @cached_property
    def _sent(self) -> Index:
        """The labels that have a term in this layer."""
        return np.flatnonzero(self.delivery.ends > self.start_bit).astype(np.int32)

    def _rows(self, labels: Index) -> Index:
        """The rows in which these labels are sent."""
        return labels if self.messages == len(self.array.gains) else self._sent.searchsorted(labels)


class _MissingRows(NamedTuple):
    """Some rows that a user lacks, with their labels and a column of terms for each."""

    rows: Index
    labels: Index
    users: Index
    """Whose file each term is from."""
    in_cache: Index
    """Where each term is among the rows that the user caches of a file."""


def _column(array: DeliveryArray, user: int) -> Iterator[_MissingRows]:
    """What a user's column asks of it, whatever the demand."""
    column, held = array.labels[:, user], array.stars[user]
    missing = np.flatnonzero(column != STAR)
    labels = column.take(missing)
    in_cache = np.zeros(array.rows, np.int32)
    in_cache[held] = np.arange(len(held))
    for places, users, rows in _terms(array, labels):
        yield _MissingRows(missing[places], labels[places], users, in_cache.take(rows))


def _remembered_column(array: DeliveryArray, user: int) -> Iterable[_MissingRows]:
    """The users of one group decode one after another, so the last column is kept, if small."""
    if array.rows * array.mean_gain > BATCH_TERMS:
        return _column(array, user)
    last_user, batches = _last_columns.get(array, (None, []))
    if last_user != user:
        _last_columns[array] = _, batches = user, list(_column(array, user))
    return batches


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
        length = max(BATCH_TERMS // depth, 1)
        for start in range(0, len(chosen), length):
            places = chosen[start : start + length]
            index = cells.starts.take(labels.take(places)) + term
            users = cells.users.take(index, mode="clip")
            if (counts := gains.take(places)).min() < depth:
                users[term >= counts] = array.users
            run = slice(first + start, first + start + len(places))
            rows = cells.rows.take(index, mode="clip")
            yield run if len(chosen) == len(labels) else first + places, users, rows
