"""Subsets of range(n) as array arithmetic.

The subsets of one size are numbered in colexicographic order: {0,1}, {0,2}, {1,2}, {0,3}, ...
The *rank* of m1 < m2 < ... is C(m1,1) + C(m2,2) + ..., whatever n is.
"""

from collections.abc import Collection, Iterator, Sequence
from math import comb

import numpy as np

from ...common.arrays import Index, Mask
from ...common.memo import memoised

# Index arrays are made this many entries at a time, which bounds their memory.
_BATCH_TERMS = 2**18


def rank(members: Sequence[int]) -> int:
    """The rank of one sorted subset.

    >>> [rank(pair) for pair in [(0, 1), (0, 2), (1, 2), (0, 3)]]
    [0, 1, 2, 3]
    """
    return sum(comb(member, place) for place, member in enumerate(members, start=1))


def batches(first: int, stop: int, size: int) -> Iterator[slice]:
    """Split a range of subsets of `size` members into runs that are cheap to hold."""
    length = max(_BATCH_TERMS // max(size, 1), 1)
    return (slice(start, min(start + length, stop)) for start in range(first, stop, length))


def unrank(n: int, size: int, ranks: Index) -> tuple[Index, Index]:
    """For each subset S, a column of its members k, and a column of the ranks of S - k.

    >>> members, without = unrank(4, 2, np.array([2, 3]))
    >>> members.T.tolist(), without.T.tolist()
    ([[1, 2], [0, 3]], [[2, 1], [3, 0]])
    """
    binomials = _binomials(n, size)
    members = np.empty((size, len(ranks)), np.min_scalar_type(n))
    without = np.empty((size, len(ranks)), index_type(comb(n, max(size - 1, 0))))
    below = ranks.astype(np.int64)
    above = np.zeros_like(below)
    for place in range(size, 0, -1):
        gap = binomials[place, 1:].searchsorted(below, "right") if place > 1 else below.copy()
        below -= binomials[place].take(gap)
        np.add(gap, place - 1, out=members[place - 1], casting="unsafe")
        np.add(below, above, out=without[place - 1], casting="unsafe")
        # Leaving out a lower member moves this one down a place.
        above += binomials[place - 1, 1:].take(gap)
    return members, without


@memoised
def unrank_run(n: int, size: int, first: int, stop: int) -> tuple[Index, Index]:
    """`unrank` for consecutive ranks."""
    return unrank(n, size, np.arange(first, stop))


def as_tuples(n: int, size: int, ranks: Index) -> Iterator[tuple[int, ...]]:
    """The subsets with these ranks, one at a time."""
    for batch in batches(0, len(ranks), size):
        yield from map(tuple, unrank(n, size, ranks[batch])[0].T.tolist())


def avoiding(n: int, size: int, members: Collection[int]) -> Mask:
    """For each subset, whether it has none of `members`.

    >>> avoiding(4, 2, [1]).astype(int).tolist()
    [0, 1, 0, 1, 0, 1]
    """
    if not 0 < size < n:
        return np.full(comb(n, size), size == 0 or not members)
    banned, gaps = set(members), n - size + 1
    mask = np.array([member not in banned for member in range(gaps)])
    # Grow the subsets a place at a time. Those under one top member are a prefix of the last size.
    for place, below in enumerate(_binomials(n, size)[1:-1, 1:].tolist(), start=1):
        runs = [
            np.zeros(count, np.bool_) if top in banned else mask[:count]
            for top, count in enumerate(below, start=place)
        ]
        mask = np.concatenate(runs)
    return mask


@memoised
def containing(n: int, size: int, member: int) -> Mask:
    """For each subset, whether it has `member`."""
    return ~avoiding(n, size, [member])


def index_type(count: int) -> type[np.int32] | type[np.int64]:
    """The narrower of two integer types that can number `count` things."""
    return np.int32 if count < 2**31 else np.int64


@memoised
def _binomials(n: int, size: int) -> Index:
    """Entry [p, gap] is C(gap + p - 1, p): what member gap + p - 1 adds to a rank in place p.

    Only this band of Pascal's triangle can occur, and no entry in it exceeds C(n, size). The
    whole triangle would overflow past n = 66.
    """
    table = np.ones((size + 1, n - size + 2), np.int64)
    table[0, 0] = 0
    for place in range(1, size + 1):
        table[place] = table[place - 1].cumsum()
    return table
