"""Lower bounds, which hold for every placement and every delivery."""

from fractions import Fraction


def cut_set_bound(files: int, users: int, cache: Fraction) -> Fraction:
    """The cut-set bound on the peak load, for files of one size.

    Any s users can rebuild s floor(N/s) files from their caches and floor(N/s) broadcasts, so the
    peak load is at least s - s M / floor(N/s), for each s up to min(N, K).

    >>> [str(cut_set_bound(2, 2, Fraction(halves, 2))) for halves in range(5)]
    ['2', '1', '1/2', '1/4', '0']
    """
    return max(s - s * cache / (files // s) for s in range(1, min(files, users) + 1))
