"""The placements with few subfiles that the search tries, for one K and one size of cache.

Each is MCCS or CCS on G groups, or a published array on G groups. A higher limit on subfiles or a
larger cache only adds candidates, or puts better ones in the place of some.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import count, takewhile
from math import ceil, comb, floor, isqrt
from typing import NamedTuple, Self

import numpy as np

from ...common.arrays import Index, Mask
from ...library.popularity.law import Floats
from ..pda.published import FamilyMember, Subsets, Vectors
from ..pda.published_array import MOST_BUILT_CELLS

# Every number of groups up to this is tried. Beyond it, only those that just fill their rounds, and
# those at which a level just fits the caches.
_EVERY_GROUP_COUNT = 200
# An array may have so many times as many columns as there are users. With more, too few of the
# users that a label could serve are there.
_COLUMNS_A_USER = 4
# Most arrays' loads are counted on their cells, and the search must not wait long for that.
_MOST_COUNTED_CELLS = 2**25
# Subfiles of fewer bits than this may leave over 1% of a file over.
_FEW_BITS = 100


class LevelCandidate(NamedTuple):
    """A symmetric placement on G groups, at one level or shared with the next one up."""

    groups: int
    level: int
    upper_part: Fraction = Fraction(0)
    """The share of each file that lies at the next level."""

    @property
    def placement(self) -> dict[int, Fraction]:
        parts = {self.level: 1 - self.upper_part, self.level + 1: self.upper_part}
        return {level: part / comb(self.groups, level) for level, part in parts.items() if part}

    @property
    def subfiles(self) -> int:
        upper = comb(self.groups, self.level + 1) if self.upper_part else 0
        return comb(self.groups, self.level) + upper

    @property
    def share(self) -> Fraction:
        return (self.level + self.upper_part) / self.groups


class ArrayCandidate(NamedTuple):
    """A published array, whose first G columns are the groups."""

    groups: int
    member: FamilyMember

    @property
    def subfiles(self) -> int:
        return self.member.rows

    @property
    def share(self) -> Fraction:
        return self.member.share


Candidate = LevelCandidate | ArrayCandidate


def level_candidates(
    users: int, share: Fraction, most_subfiles: int, groups: int | None, file_bits: int
) -> Iterator[LevelCandidate]:
    """For each G, Theorem 1's placement and the highest single level that keeps the limit.

    Where that level has so many subfiles that much of a file is left over, lower ones follow.
    """
    for tried in [groups] if groups else _group_counts(users, share, most_subfiles):
        level, upper_part = divmod(tried * share, 1)
        # The levels that keep the limit lie within this distance of 0 or of G.
        reach = _highest_low_level(tried, most_subfiles)
        keeps_limit = min(level, tried - level) <= reach
        shared = LevelCandidate(tried, level, upper_part)
        if upper_part and keeps_limit and shared.subfiles <= most_subfiles:
            yield shared
        for lower in range(level if keeps_limit else reach, -1, -1):
            single = LevelCandidate(tried, lower)
            # With nothing cached, more groups only make more rounds.
            if min(lower, tried - lower) <= reach and (lower or groups or tried == 1):
                yield single
            if not 0 < file_bits < _FEW_BITS * single.subfiles:
                break


def _group_counts(users: int, share: Fraction, most_subfiles: int) -> list[int]:
    if share in (0, 1):
        return [1]
    counts = set(range(1, min(users, _EVERY_GROUP_COUNT) + 1))
    counts.update(ceil(users / rounds) for rounds in range(1, users // _EVERY_GROUP_COUNT + 2))
    for level in range(1, most_subfiles.bit_length()):
        # With these, level l just fits the caches, or level G - l does.
        counts.update([ceil(level / share), floor(level / (1 - share))])
    return sorted(tried for tried in counts if 1 <= tried <= users)


@lru_cache(maxsize=4096)
def _highest_low_level(groups: int, most_subfiles: int) -> int:
    """The highest level up to G / 2 that has no more than so many subfiles."""
    levels = range(groups // 2 + 1)
    return max(takewhile(lambda level: comb(groups, level) <= most_subfiles, levels))


class ArrayTable(NamedTuple):
    """Published arrays as columns of figures, since there are too many to take one at a time."""

    parameters: Index
    """For each array, n, a, b and c of the subsets, or q, m, z and -1 for the vectors."""
    columns: Index
    rows: Index
    stars: Index
    labels: Index

    def member(self, place: int) -> FamilyMember:
        parameters = self.parameters[place].tolist()
        return Vectors(*parameters[:3]) if parameters[3] < 0 else Subsets(*parameters)

    def where(self, kept: Mask) -> Self:
        return type(self)(*(column[kept] for column in self))

    @property
    def gains(self) -> Floats:
        return np.asarray(self.columns * ((self.rows - self.stars) / self.labels), float)


def array_candidates(
    users: int, share: Fraction, most_subfiles: int, groups: int | None, with_ccs: bool
) -> ArrayTable:
    """The published arrays that fit the caches and the limit.

    `with_ccs` keeps the subsets that are only CCS, which MCCS on the same groups would beat.
    """
    most_columns = _COLUMNS_A_USER * (groups or users)
    most_rows = min(most_subfiles, MOST_BUILT_CELLS)
    subsets = _every_subsets(most_columns, with_ccs)
    # A float may be wrong in its last digit, so the few that are that near are compared exactly.
    fits = subsets.stars / subsets.rows <= float(share)
    for place in np.flatnonzero(np.isclose(subsets.stars / subsets.rows, float(share), 1e-12, 0)):
        fits[place] = subsets.member(int(place)).share <= share
    tables = [subsets.where(fits & (subsets.rows <= most_rows))]
    tables += _fullest_vectors(share, most_rows, most_columns)
    table = ArrayTable(*map(np.concatenate, zip(*tables, strict=True)))
    return table.where(table.columns >= groups) if groups else table


@lru_cache(maxsize=4)
def _every_subsets(most_columns: int, with_ccs: bool) -> ArrayTable:
    """All that can be counted quickly.

    Rows of over half the points only repeat those of smaller sets. Columns do so too, but in
    another order, which matters wherever only the first of them have users.
    """
    figures = []
    for b in count(1 if with_ccs else 2):
        if comb(2 * b, b) > most_columns:
            break
        for n in count(2 * b):
            if comb(n, b) > min(most_columns, _MOST_COUNTED_CELLS // n):
                break
            most_rows = _MOST_COUNTED_CELLS // comb(n, b)
            for a in range(1, _highest_low_level(n, most_rows) + 1):
                members = [Subsets(n, a, b, c) for c in range(min(a, b) + 1)]
                if 2 * b < n:
                    members += [Subsets(n, a, n - b, a - one.c) for one in members]
                figures += [
                    (n, a, one.b, one.c, one.columns, one.rows, one.stars, one.labels)
                    for one in members
                    if not one.broken_rule()
                ]
    table = np.array(figures, np.int64).reshape(-1, 8)
    return ArrayTable(table[:, :4], *table[:, 4:].T)


def _fullest_vectors(share: Fraction, most_rows: int, most_columns: int) -> Iterator[ArrayTable]:
    """For each q and m, the largest z that fits, since a larger z always sends less."""
    for m in range(1, most_rows.bit_length()):
        most_q = min(
            most_columns // (m + 1), int(most_rows ** (1 / m)) + 1, isqrt(MOST_BUILT_CELLS)
        )
        q = np.arange(2, most_q + 1)
        vectors, columns = q**m, q * (m + 1)
        # With z = 1 there is a formula, so the cells need not be counted.
        most_copies = np.minimum(most_rows, _MOST_COUNTED_CELLS // columns) // vectors
        z = np.maximum(q - 1 - (q - 1) // (most_copies + 1), 1)
        z = np.minimum(z, [each * share.numerator // share.denominator for each in q.tolist()])
        z = z.astype(np.int64)
        rows = (q - 1) // (q - z) * vectors
        parameters = np.stack([q, np.full_like(q, m), z, np.full_like(q, -1)], axis=1)
        table = ArrayTable(parameters, columns, rows, rows // q * z, (q - z) * vectors)
        yield table.where((z > 0) & (rows <= np.minimum(most_rows, MOST_BUILT_CELLS // columns)))
