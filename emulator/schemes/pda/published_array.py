"""A published array for K users, who are its first K columns. The others are left out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...common.arrays import Index
from ...common.words.text import count_text
from ...errors import TooLargeError
from .array import STAR, DeliveryArray, renumbered
from .counts import ArrayCounts
from .family import standard_message_bits
from .published import FamilyMember, Vectors
from .published_cells import Coordinate, cells_by_label

# An array with more cells would take over the default limit on memory to run.
MOST_BUILT_CELLS = 100_000_000
# Looking at a cell takes about this share of the time that Python takes for a term of a message.
_TERMS_A_CELL = 1 / 400
# The first step through a table of cells takes about so many of them, and no step takes more.
_SMALL_CELLS, _LARGE_CELLS = 2**14, 2**21


@dataclass(frozen=True)
class PublishedArray:
    """An `ArraySource`. Its cells are only made when a formula will not do."""

    member: FamilyMember
    users: int

    @property
    def rows(self) -> int:
        return self.member.rows

    def stars_in(self, column: int) -> int:
        return self.member.stars

    @property
    def rough_counts(self) -> ArrayCounts:
        """These take no cells. A label's gain is put at its mean over the columns in use."""
        member = self.member
        cells = self.users * (member.rows - member.stars)
        gain = -(-member.gain * self.users // member.columns)
        labels = min(member.labels, -(-cells // gain))
        stars, unused = (
            member.stars * self.users // member.rows,
            member.gain * member.labels - cells,
        )
        return ArrayCounts({stars: member.rows}, {gain: labels}, unused)

    @cached_property
    def array_counts(self) -> ArrayCounts:
        member = self.member
        if self.users == member.columns:
            return self.rough_counts  # All rows have equally many stars, so these are exact.
        in_use = self._columns < self.users
        gains = np.bincount(in_use.sum(axis=0, dtype=np.int32))
        # A row has the labels that it has in the whole array, less those of the unused columns.
        unused = np.bincount(self._cells("row")[~in_use], minlength=member.rows)
        stars = self.users - (member.gain * member.labels // member.rows - unused)
        labels_by_gain = {
            gain: count for gain, count in enumerate(gains.tolist()) if gain and count
        }
        return ArrayCounts(Counter(stars.tolist()), labels_by_gain)

    @cached_property
    def built(self) -> DeliveryArray:
        columns, rows = self._columns, self._cells("row")
        labels = np.full((self.member.rows, self.users), STAR, np.int32)
        numbers = np.arange(self.member.labels, dtype=np.int32)
        for its_rows, its_columns in zip(rows, columns, strict=True):
            in_use = its_columns < self.users
            labels[its_rows[in_use], its_columns[in_use]] = numbers[in_use]
        return DeliveryArray(renumbered(labels))

    def message_bits(self, row_bits: Sequence[int]) -> int:
        unused = (0,) * (self.member.columns - self.users)
        return _message_bits(self.member, (*row_bits, *unused))

    @property
    def counting_terms(self) -> float:
        """What `message_bits` costs, in terms of messages."""
        return (
            0
            if _has_formula(self.member)
            else _TERMS_A_CELL * self.member.gain * self.member.labels
        )

    def check_size(self) -> None:
        """Refuse an array whose cells would be too many to make."""
        _check_size(self.member)

    @property
    def _columns(self) -> Index:
        return _columns_by_label(self.member)

    def _cells(self, wanted: Coordinate) -> Index:
        _check_size(self.member)
        return cells_by_label(self.member, wanted)


def _check_size(member: FamilyMember) -> None:
    if member.rows * member.columns > MOST_BUILT_CELLS:
        raise TooLargeError(
            f"the array {member.name} has {count_text(member.rows, 'row')} and "
            f"{count_text(member.columns, 'column')}, and the limit for building one is "
            f"{MOST_BUILT_CELLS:,} cells; plan gives its theory for K = {member.columns:,}"
        )


@lru_cache(maxsize=2)
def _columns_by_label(member: FamilyMember) -> Index:
    _check_size(member)
    return cells_by_label(member, "column")


def _has_formula(member: FamilyMember) -> bool:
    """With z = 1, the vectors are the standard array, but for the order of the last q columns."""
    return isinstance(member, Vectors) and member.z == 1


@lru_cache(maxsize=64)
def _message_bits(member: FamilyMember, row_bits: tuple[int, ...]) -> int:
    """The sum of each label's longest term, given the size of each column's subfiles."""
    sizes = sorted(set(row_bits))
    if len(sizes) == 1:
        return sizes[0] * member.labels
    if isinstance(member, Vectors) and _has_formula(member):
        q, last = member.q, row_bits[-member.q :]
        return standard_message_bits(q, [*row_bits[:-q], *(last[-value] for value in range(q))])
    # Sizes are compared by their rank, which takes less memory than they do.
    ranks = np.searchsorted(np.array(sizes, object), np.array(row_bits, object)).astype(np.uint16)
    counts = _labels_by_longest(_columns_by_label(member), ranks, len(sizes))
    return sum(size * count for size, count in zip(sizes, counts.tolist(), strict=True))


def _labels_by_longest(columns: Index, ranks: Index, sizes: int) -> Index:
    """For each rank of size, how many labels have a longest term of that rank.

    A label that has met the highest rank needs no further look. With equal files that is soon true
    of most, so the labels' cells are taken in ever larger steps, and such labels are dropped.
    """
    longest = np.zeros(columns.shape[1], ranks.dtype)
    all_labels, step = len(longest), max(_SMALL_CELLS // len(longest), 1)
    while len(columns) and len(longest):
        np.maximum(longest, ranks.take(columns[:step]).max(axis=0), out=longest)
        columns, step = columns[step:], max(min(2 * step, _LARGE_CELLS // len(longest)), 1)
        if 2 * len(still_open := np.flatnonzero(longest < sizes - 1)) < len(longest):
            columns, longest = columns.take(still_open, axis=1), longest.take(still_open)
    counts = np.bincount(longest, minlength=sizes)
    counts[-1] += all_labels - len(longest)
    return counts
