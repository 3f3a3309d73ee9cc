"""Caches that hold XORs of files, which lowers the peak load of small caches where K >= N.

A *point* is a scheme for one cache size. The coded points are Gómez-Vilardebó's, and the smallest
is Chen, Fan and Letaief's. Any other M shares memory between the two neighbours on the lower convex
envelope of the peak loads of these points and MCCS's.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise
from math import comb

from ..common.words.text import count_text
from ..errors import InputError, TooLargeError
from .linear import LinearScheme, W, linear_kind
from .linear.notation import Xor
from .linear.placement import MOST_CACHED_TERMS, MOST_SUBFILES

_MOST_USERS = 1000


@dataclass(frozen=True)
class _CodedPoint:
    """A scheme in which each user caches one XOR for each *group* of `size` files.

    A file has a subfile for each user and each group that holds the file. The user's XOR for a
    group has one such subfile of each file in it.
    """

    files: int
    users: int
    size: int

    @property
    def cache(self) -> Fraction:
        return Fraction(self.files, self.users * self.size)

    @property
    def subfiles(self) -> int:
        return self.users * comb(self.files - 1, self.size - 1)

    @property
    def cached_terms(self) -> int:
        return self.files * self.subfiles

    def load(self, distinct: int) -> Fraction:
        """Count what `deliver` sends, in files, for a demand with so many distinct files."""
        users, size, n = self.users, self.size, distinct
        # So many groups hold a given requested file, and no file that nobody asks for.
        inside = comb(n - 1, size - 1)
        # Some messages are a subfile alone, and the others come from chains of subfiles.
        alone = n * (self.subfiles - users * inside) + (size - 1) * users * inside
        chained = (users - n) * inside + size * (users * comb(n - 1, size) - comb(n, size + 1))
        return Fraction(alone + chained, self.subfiles)

    def labels(self) -> Iterator[str]:
        for group in self._groups_with(1):
            yield from (self._label(1, group, user) for user in range(1, self.users + 1))

    def place(self, user: int) -> Iterator[Xor]:
        for group in combinations(range(1, self.files + 1), self.size):
            yield _xor(self._subfile(file, group, user) for file in group)

    def deliver(self, demand: Mapping[int, int]) -> Iterator[Xor]:
        requested = set(demand.values())
        for file in sorted(requested):
            for group in self._groups_with(file):
                askers = []
                for user, asked in demand.items():
                    if not group <= requested or (asked != file and asked in group):
                        yield self._subfile(file, group, user)
                    elif asked == file:
                        askers.append(self._subfile(file, group, user))
                yield from _chain(askers)
        for larger in map(set, combinations(sorted(requested), self.size + 1)):
            chains = [
                [
                    self._subfile(file, larger - {asked}, user)
                    for user, asked in demand.items()
                    if asked != file and asked in larger
                ]
                for file in sorted(larger)
            ]
            for subfiles in chains:
                yield from _chain(subfiles)
            yield _xor(subfiles[0] for subfiles in chains)

    def _groups_with(self, file: int) -> Iterator[set[int]]:
        others = (other for other in range(1, self.files + 1) if other != file)
        return ({file, *rest} for rest in combinations(others, self.size - 1))

    def _subfile(self, file: int, group: Iterable[int], user: int) -> Xor:
        return W[file, self._label(file, group, user)]

    def _label(self, file: int, group: Iterable[int], user: int) -> str:
        """A subfile's label: its user, and how far after this file the group's other files come.

        Counting from the file lets all files have the same labels.
        """
        if self.size == self.files:
            return str(user)
        steps = sorted((other - file) % self.files for other in group)
        return "+".join(map(str, [user, *steps[1:]]))


@dataclass(frozen=True)
class _MccsPoint:
    """MCCS, in which a file has a subfile for each set of `level` users."""

    files: int
    users: int
    level: int

    @property
    def cache(self) -> Fraction:
        return Fraction(self.files * self.level, self.users)

    @property
    def subfiles(self) -> int:
        return comb(self.users, self.level)

    @property
    def cached_terms(self) -> int:
        return self.files * self.subfiles * self.level

    def load(self, distinct: int) -> Fraction:
        sent = comb(self.users, self.level + 1) - comb(self.users - distinct, self.level + 1)
        return Fraction(sent, self.subfiles)

    def labels(self) -> Iterator[str]:
        return map(_set_label, self._sets(self.level))

    def place(self, user: int) -> Iterator[Xor]:
        for label in (_set_label(users) for users in self._sets(self.level) if user in users):
            yield from (W[file, label] for file in range(1, self.files + 1))

    def deliver(self, demand: Mapping[int, int]) -> Iterator[Xor]:
        # Of the users who ask for one file, the lowest-numbered is written last, and so leads.
        leader_of = {demand[user]: user for user in sorted(demand, reverse=True)}
        leaders = set(leader_of.values())
        for users in self._sets(self.level + 1):
            if not leaders.isdisjoint(users):
                yield _xor(W[demand[k], _set_label(j for j in users if j != k)] for k in users)

    def _sets(self, size: int) -> Iterator[tuple[int, ...]]:
        return combinations(range(1, self.users + 1), size)


class CodedPlacement(LinearScheme):
    """Each file is shared out between two points, which place and deliver side by side."""

    def __init__(self) -> None:
        files, users = self.files, self.users
        if self.cache is None:
            raise InputError("the cache size is missing: give -M (--cache)")
        if users < files:
            raise InputError(
                f"coded-placement needs at least as many users as files, and K = {users:,} is "
                f"less than N = {files:,}; use more users, fewer files, or the scheme mccs"
            )
        if users > _MOST_USERS:
            raise TooLargeError(
                f"coded-placement takes at most {_MOST_USERS:,} users, not {users:,}"
            )
        self._shares = _shares_of_points(files, users, self.cache)
        subfiles = sum(point.subfiles for point in self._shares)
        terms = sum(point.cached_terms for point in self._shares)
        if subfiles > MOST_SUBFILES or terms > MOST_CACHED_TERMS:
            raise TooLargeError(
                f"coded-placement has {count_text(subfiles, 'subfile')} a file here, and "
                f"{count_text(terms, 'term')} in all caches; the limits are {MOST_SUBFILES:,} and "
                f"{MOST_CACHED_TERMS:,}. Use fewer users or files"
            )

    def subfiles(self) -> dict[str, Fraction]:
        each = {point: share / point.subfiles for point, share in self._shares.items()}
        return {label: share for point, share in each.items() for label in point.labels()}

    def place(self, user: int) -> Iterator[Xor]:
        for point in self._shares:
            yield from point.place(user)

    def deliver(self, demand: Mapping[int, int]) -> Iterator[Xor]:
        for point in self._shares:
            yield from point.deliver(demand)

    def load(self, distinct: int) -> Fraction:
        terms = (share * point.load(distinct) for point, share in self._shares.items())
        return sum(terms, Fraction(0))


def peak_and_subfiles(files: int, users: int, cache: Fraction) -> tuple[Fraction, int] | None:
    """The scheme's peak load and its subfiles a file, or None where it does not exist."""
    if not files <= users <= _MOST_USERS:
        return None
    shares = _shares_of_points(files, users, cache)
    peak = sum((share * point.load(files) for point, share in shares.items()), Fraction(0))
    return peak, sum(point.subfiles for point in shares)


def _shares_of_points(
    files: int, users: int, cache: Fraction
) -> dict[_CodedPoint | _MccsPoint, Fraction]:
    """The points of the envelope on either side of M, and the share of each file that each gets."""
    pairs = pairwise(_envelope(files, users))
    low, high = next(pair for pair in pairs if cache <= pair[1].cache)
    high_share = (cache - low.cache) / (high.cache - low.cache)
    return {point: share for point, share in [(low, 1 - high_share), (high, high_share)] if share}


def _envelope(files: int, users: int) -> list[_CodedPoint | _MccsPoint]:
    """The points on the lower convex envelope of the peak loads, by rising M.

    Groups of one file are left out, as they are MCCS's level 1.

    >>> [str(point.cache) for point in _envelope(3, 3)]
    ['0', '1/3', '1/2', '1', '2', '3']
    """
    points: list[_CodedPoint | _MccsPoint] = [
        _MccsPoint(files, users, level=0),
        *(_CodedPoint(files, users, size) for size in range(files, 1, -1)),
        *(_MccsPoint(files, users, level) for level in range(1, users + 1)),
    ]
    peaks = {point: point.load(files) for point in points}

    def slope(left: _CodedPoint | _MccsPoint, right: _CodedPoint | _MccsPoint) -> Fraction:
        return (peaks[right] - peaks[left]) / (right.cache - left.cache)

    kept: list[_CodedPoint | _MccsPoint] = []
    for point in points:
        while len(kept) > 1 and slope(kept[-2], kept[-1]) > slope(kept[-1], point):
            kept.pop()
        kept.append(point)
    return kept


def _chain(subfiles: Sequence[Xor]) -> Iterator[Xor]:
    """XOR the first subfile with each of the others, so that any one of them gives them all."""
    return (subfiles[0] ^ other for other in subfiles[1:])


def _xor(subfiles: Iterable[Xor]) -> Xor:
    return sum(subfiles, Xor(()))


def _set_label(users: Iterable[int]) -> str:
    return f"{{{','.join(map(str, users))}}}"


KINDS = [
    linear_kind(
        CodedPlacement,
        name="coded-placement",
        title="Coded placement",
        summary="caches hold XORs of files, for a lower peak with small caches; it needs K >= N",
    )
]
