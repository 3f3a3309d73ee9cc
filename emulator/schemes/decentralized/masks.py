"""Sets of up to 64 users as integers, with bit k for user k, and arrays of such sets."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...common.arrays import Index, Mask

# Swapped sets are made about this many at a time, which bounds their memory.
_BATCH_SETS = 2**20


def of(users: Iterable[int]) -> int:
    """The mask of a set."""
    return sum(1 << user for user in users)


def members(mask: int) -> tuple[int, ...]:
    """The set of a mask.

    >>> members(of([0, 3]))
    (0, 3)
    """
    return tuple(user for user in range(mask.bit_length()) if mask >> user & 1)


def mask_type(users: int) -> np.dtype[Any]:
    """The narrowest type that holds every set."""
    return np.min_scalar_type(2**users - 1)


def stable_order(values: Index) -> Index:
    """`argsort(kind="stable")` for masks."""
    if values.itemsize != 4 or len(values) > 2**32:
        return values.argsort(kind="stable")
    # NumPy sorts plain numbers ten times faster, so each value carries its place along.
    tagged = values.astype(np.uint64) << 32 | np.arange(len(values), dtype=np.uint64)
    tagged.sort()
    return tagged.astype(np.uint32).astype(np.intp)


def run_starts(ordered: Index) -> Index:
    """Where each run of equal values begins."""
    changes = np.ones(len(ordered), np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def places(lengths: Index) -> Index:
    """Count from 0 along each of these runs.

    >>> places(np.array([2, 0, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    return np.arange(lengths.sum()) - (lengths.cumsum() - lengths).repeat(lengths)


def swaps(sets: Index, askers: Sequence[Sequence[int]]) -> Iterator[tuple[Index, Index]]:
    """All that a set without leaders becomes if one member for some files gives way to its leader.

    `askers` lists each file's leader and then its other users. The results come in batches, each
    set beside the place in `sets` that it came from.

    >>> ((owners, swapped),) = swaps(np.array([of([1, 3])]), [[0, 1], [2, 3]])
    >>> [members(mask) for mask in swapped.tolist()]
    [(0, 3), (1, 2), (0, 2)]
    """
    counts = np.ones(len(sets), np.int64)
    for _, *followers in askers:
        counts *= np.bitwise_count(sets & of(followers)) + 1
    ends = [*run_starts(counts.cumsum() // _BATCH_SETS).tolist(), len(sets)]
    for start, stop in pairwise(ends):
        owners, swapped = np.arange(start, stop), sets[start:stop]
        for leader, *followers in askers:
            found = [np.flatnonzero(swapped & (1 << follower)) for follower in followers]
            changes = [of([leader, follower]) for follower in followers]
            owners = np.concatenate([owners, *(owners.take(has) for has in found)])
            swapped = np.concatenate(
                [swapped, *(swapped.take(has) ^ c for has, c in zip(found, changes, strict=True))]
            )
        yield owners[stop - start :], swapped[stop - start :]


def rounds(owners: Index, wanted: Mask) -> Iterator[Index]:
    """Deal the wanted places into groups within which no owner comes twice.

    >>> [group.tolist() for group in rounds(np.array([7, 5, 7]), np.ones(3, bool))]
    [[1, 0], [2]]
    """
    chosen = np.flatnonzero(wanted)
    chosen = chosen.take(owners.take(chosen).argsort(kind="stable"))
    turn = places(np.diff(run_starts(owners.take(chosen)), append=len(chosen)))
    order = turn.argsort(kind="stable")
    yield from np.split(chosen.take(order), run_starts(turn.take(order)))[1:]
