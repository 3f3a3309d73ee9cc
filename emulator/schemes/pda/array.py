"""A placement delivery array as numbers. Rows, users and labels count from 0 here."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Index
from .counts import ArrayCounts

STAR = -1
# A cell's place in the array fits into the low half of a 64-bit number.
_PLACE_BITS = 32


class Cells(NamedTuple):
    """The cells that are not stars, by label and then by user. Label s starts at `starts[s]`."""

    starts: Index
    rows: Index
    users: Index


@dataclass(frozen=True, eq=False, repr=False)
class DeliveryArray:
    """Rows are subfiles and columns are users. Equal labels are XORed into one message.

    Making one checks nothing: `reading.read_array` and `family.standard_array` give valid ones.
    """

    labels: Index
    """`STAR` where the user caches the row. Labels count up as they first appear, row by row."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DeliveryArray):
            return NotImplemented
        return self is other or np.array_equal(self.labels, other.labels)

    def __hash__(self) -> int:
        return hash(self.labels.shape)

    @property
    def rows(self) -> int:
        return len(self.labels)

    @property
    def users(self) -> int:
        return int(self.labels.shape[1])

    @cached_property
    def gains(self) -> Index:
        """How many users each label serves."""
        # The shift makes a star count as 0, and the first count is dropped.
        return np.bincount(self.labels.ravel() - STAR)[1:]

    @cached_property
    def mean_gain(self) -> int:
        """Rounded down."""
        return int(self.gains.sum()) // max(len(self.gains), 1)

    @cached_property
    def array_counts(self) -> ArrayCounts:
        stars = (self.labels == STAR).sum(axis=1)
        return ArrayCounts(Counter(stars.tolist()), Counter(self.gains.tolist()))

    @property
    def rough_counts(self) -> ArrayCounts:
        return self.array_counts

    @property
    def built(self) -> "DeliveryArray":
        return self

    def stars_in(self, column: int) -> int:
        return len(self.stars[column])

    @cached_property
    def stars(self) -> list[Index]:
        """The rows that each user caches."""
        return [np.flatnonzero(column) for column in (self.labels == STAR).T]

    @cached_property
    def cells(self) -> Cells:
        columns = self.labels.T.ravel()
        places = np.flatnonzero(columns != STAR)
        # Sorting plain numbers is the fastest, so each label carries its place along.
        places |= columns.take(places).astype(np.int64) << _PLACE_BITS
        places.sort()
        users, rows = np.divmod(places.astype(np.int32), self.rows)
        return Cells(np.append(0, self.gains.cumsum()), rows, users)

    def message_bits(self, row_bits: Sequence[int]) -> int:
        """The sum of each label's longest term, given the size of each user's subfiles."""
        terms = np.array(row_bits, np.int64).take(self.cells.users)
        return int(np.maximum.reduceat(terms, self.cells.starts[:-1]).sum())

    def holders(self, rows: Index) -> Iterator[tuple[int, ...]]:
        """The users who cache each of these rows."""
        return (tuple(np.flatnonzero(self.labels[row] == STAR).tolist()) for row in rows)

    @cached_property
    def audiences(self) -> list[tuple[int, ...]]:
        """The users that each label serves."""
        users = self.cells.users.tolist()
        return [tuple(users[start:stop]) for start, stop in pairwise(self.cells.starts.tolist())]

    @cached_property
    def rows_by_holders(self) -> dict[tuple[int, ...], list[int]]:
        return _places(self.holders(np.arange(self.rows)))

    @cached_property
    def labels_by_audience(self) -> dict[tuple[int, ...], list[int]]:
        return _places(self.audiences)


def renumbered(labels: Index) -> Index:
    """Number the labels from 0 as they first appear. None may exceed the number of cells.

    >>> renumbered(np.array([[STAR, 3], [3, 1]])).tolist()
    [[-1, 0], [0, 1]]
    """
    flat = labels.ravel()
    # The last entry is there for `STAR` to index.
    first = np.full(int(flat.max()) + 2, flat.size, np.int32)
    np.minimum.at(first, flat, np.arange(flat.size, dtype=np.int32))
    numbers = np.full_like(first, STAR)
    numbers[first[:-1].argsort()] = np.arange(len(first) - 1)
    result: Index = numbers[labels]
    return result


def _places(sets: Iterable[tuple[int, ...]]) -> dict[tuple[int, ...], list[int]]:
    """Map each set of users to the places at which it comes in this list."""
    places: dict[tuple[int, ...], list[int]] = {}
    for place, users in enumerate(sets):
        places.setdefault(users, []).append(place)
    return places
