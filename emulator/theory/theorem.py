"""The optimal placement for large files (Theorem 1 of Deng and Dong)."""

from fractions import Fraction
from math import comb, floor


def optimal_placement(users: int, share: Fraction) -> dict[int, Fraction]:
    """Map each level l in use to a[l], the size of one of its subfiles as a share of the file.

    With t = mu K and l = floor(t): a[l] = (l+1-t) / C(K,l) and a[l+1] = (t-l) / C(K,l+1).

    >>> optimal_placement(7, Fraction(1, 5))
    {1: Fraction(3, 35), 2: Fraction(2, 105)}
    """
    t = share * users
    low = floor(t)
    parts = {low: low + 1 - t, low + 1: t - low}
    return {level: part / comb(users, level) for level, part in parts.items() if part}


def cached_subfiles(users: int, level: int) -> int:
    """How many of one file's subfiles at `level` a user caches: C(K-1, l-1)."""
    return comb(users - 1, level - 1) if level else 0
