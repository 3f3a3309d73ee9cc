"""From shares of a file to whole bits."""

from collections.abc import Sequence
from fractions import Fraction
from math import floor, lcm
from typing import NamedTuple

from ....errors import InputError
from ..placement import LinearPlacement


class SubfileSizes(NamedTuple):
    bits: tuple[tuple[int, ...], ...]
    """A subfile's size, by file and level."""
    factor: Fraction
    """The share of their size that all subfiles kept, so that no cache is over its budget."""


def whole_weights(shares: Sequence[Fraction]) -> tuple[list[int], int]:
    """The shares over one denominator.

    >>> whole_weights([Fraction(1, 2), Fraction(1, 3)])
    ([3, 2], 6)
    """
    whole = lcm(*(share.denominator for share in shares))
    return [int(share * whole) for share in shares], whole


def cut(
    placement: LinearPlacement,
    shares: Sequence[Fraction],
    budgets: Sequence[Fraction],
    sizes_bytes: Sequence[int],
) -> SubfileSizes:
    """Give each subfile its share of its file, rounded down to whole bits.

    The `budgets` are in files, and the caches keep them if all files have one size. If files of
    different sizes take a cache past its budget, all subfiles shrink by one factor. Where
    left-over bits cannot be sent as they are, shares are rounded up instead.
    """
    if placement.network.pads_files:
        return _rounded_up(placement, shares, budgets, sizes_bytes)
    weights, whole = whole_weights(shares)

    def by_file(factor: Fraction) -> tuple[tuple[int, ...], ...]:
        """A subfile's size by file and level, if a weight of 1 is this share of a file."""
        above, below = 8 * factor.numerator, factor.denominator
        rows = {n: tuple(above * n * w // below for w in weights) for n in set(sizes_bytes)}
        return tuple(rows[size] for size in sizes_bytes)

    bits, factor = by_file(Fraction(1, whole)), Fraction(1)
    if len(set(sizes_bytes)) > 1:
        exact, mean_bits = by_file(factor), Fraction(8 * sum(sizes_bytes), len(sizes_bytes))
        budgets_bits = [floor(budget * mean_bits) for budget in budgets]
        caches = list(zip((held.items for held in placement.caches), budgets_bits, strict=True))
        if any(sum(placement.lengths(items, bits)) > budget_bits for items, budget_bits in caches):
            needs = (
                (sum(placement.lengths(items, exact)), budget_bits) for items, budget_bits in caches
            )
            factor = min(Fraction(budget_bits * whole, need) for need, budget_bits in needs if need)
            bits = by_file(factor / whole)
    return SubfileSizes(bits, factor)


def _rounded_up(
    placement: LinearPlacement,
    shares: Sequence[Fraction],
    budgets: Sequence[Fraction],
    sizes_bytes: Sequence[int],
) -> SubfileSizes:
    """Round each subfile up to whole bits. Only that padding may take a cache past its budget."""
    weights, whole = whole_weights(shares)
    exact = [[8 * size * weight for weight in weights] for size in sizes_bytes]
    mean_bits = Fraction(8 * sum(sizes_bytes), len(sizes_bytes))
    for cache, held in enumerate(placement.caches if len(set(sizes_bytes)) > 1 else ()):
        if sum(placement.lengths(held.items, exact)) > budgets[cache] * mean_bits * whole:
            raise InputError(
                f"with files of these sizes, cache {cache + 1} is over its budget, and without a "
                "server no part of a file can be left uncached; use files of one size"
            )
    return SubfileSizes(tuple(tuple(-(-n // whole) for n in row) for row in exact), Fraction(1))


def uncovered_bits(placement: LinearPlacement, subfile_bits: Sequence[int], size_bytes: int) -> int:
    """How many bits of a file are in no subfile, given a subfile's size at each level.

    It is negative where the subfiles are rounded up, and so run past the file's end.
    """
    levels = zip(placement.level_subfiles, subfile_bits, strict=True)
    return 8 * size_bytes - sum(subfiles * bits for subfiles, bits in levels)
