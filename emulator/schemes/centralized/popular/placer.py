"""Choose a placement for a popularity: the best of a few candidates, each judged on its payload."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd
from typing import NamedTuple

from ....common.work.index_work import IndexWork
from ....library.popularity.law import Popularity
from ....theory.demands import counting_work
from ....theory.theorem import optimal_placement
from ..payload import expected_payload
from ..splits import LevelSplit, from_subfile_bits, in_proportion
from .programme import MOST_BANDS, TIE, PopularityProgramme, most_popular_whole
from .rounding import rounded

# Rounding can spoil a level with few bits to a subfile, so the programme is also solved without
# the levels that have under 1 and under 8.
_SUBFILES_A_BIT = (Fraction(1), Fraction(1, 8))
# In the estimate of the work: placing bits solves the programme once more for each of those.
_SOLVES_FOR_BITS = 1 + len(_SUBFILES_A_BIT)
# It also judges the rounded candidates, with a pass for each file size or user, up to so many.
_MOST_PASSES_FOR_SIZES = 20


class SplitsWithLoad(NamedTuple):
    """How the files are split, and the expected load that follows, in files of the mean size."""

    splits: list[LevelSplit]
    load: float


@dataclass(frozen=True)
class Placer:
    """Places files of these sizes. If all are 0, they count as equal, and no bits are placed."""

    popularity: Popularity
    users: int
    share: Fraction
    sizes_bytes: Sequence[int]
    active: int | None = None
    """How many users ask. The candidates are made for all, and judged for so many."""

    @cached_property
    def sizes(self) -> list[int]:
        """The sizes in their largest common unit, which is the unit of the parts in theory."""
        unit = self._unit_bits // 8
        return [size // unit if unit else 1 for size in self.sizes_bytes]

    @cached_property
    def mean_size(self) -> Fraction:
        return Fraction(sum(self.sizes), len(self.sizes))

    @cached_property
    def theorem_1(self) -> SplitsWithLoad:
        """The candidate that splits every file as Theorem 1 does, whatever its popularity."""
        placement = optimal_placement(self.users, self.share)
        return self._judged(in_proportion(self.users, self.sizes, placement))

    @cached_property
    def whole_files(self) -> SplitsWithLoad:
        """The candidate in which every user caches the most popular files whole."""
        return self._judged(most_popular_whole(self.popularity, self.users, self.sizes, self.share))

    @cached_property
    def best(self) -> SplitsWithLoad:
        """The best in theory of `theorem_1`, `whole_files` and the programme's optimum."""
        return _least([self.theorem_1, self.whole_files, self._judged(self._optimum)])

    def best_in_bits(self, theorem_1: Sequence[Mapping[int, int]]) -> SplitsWithLoad:
        """The best candidate in whole bits, given each file's subfile sizes for Theorem 1."""
        candidates, unit_bits = [from_subfile_bits(self.users, theorem_1)], self._unit_bits
        if not unit_bits:
            return SplitsWithLoad(candidates[0], 0.0)
        ideal = [self.whole_files.splits, self._optimum]
        ideal += [self._programme.solve(self.share, n * unit_bits) for n in _SUBFILES_A_BIT]
        candidates += [
            rounded(self.popularity.distinct_law(self.users), self.users, splits, unit_bits)
            for place, splits in enumerate(ideal)
            if splits not in ideal[:place]
        ]
        return _least(self._judged(splits, unit_bits) for splits in candidates)

    def rough_in_bits(self) -> list[LevelSplit]:
        """A quick stand-in for `best_in_bits`: its candidate with a bit for each subfile."""
        programme = PopularityProgramme(self.popularity, self.users, self.sizes, is_rough=True)
        splits = programme.solve(self.share, Fraction(self._unit_bits))
        distinct = round(self.popularity.requested(self.users).sum())
        return rounded([0] * distinct + [1], self.users, splits, self._unit_bits)

    def work(self) -> IndexWork:
        """Estimate the work of `best`, and of `best_in_bits` if there are bits to place.

        The plain numbers are rough weights for each file, each distinct size and each option.
        """
        files, users, sizes = len(self.sizes_bytes), self.users, len(set(self.sizes_bytes))
        bands, options = min(sizes, MOST_BANDS), files * (users + 1)
        # Judging takes a pass for each level that puts the files in an order of its own.
        passes = 2 + bands / 2 + min(sizes, users) ** 0.5
        solving = IndexWork(
            calls=2 * files + 40 * sizes,
            entries=bands * options * (25 + min(files, users) / 10),
            memory_bytes=8 * (bands + 3) * options + 24 * min(files, users) * users,
        ) + IndexWork(memory_bytes=500 * files + 8000 * sizes)
        if self._unit_bits:
            solving = (
                solving.times(_SOLVES_FOR_BITS)
                + IndexWork(400 * sizes)
                + counting_work(files, users)
            )
            passes += 3 + min(sizes, users, _MOST_PASSES_FOR_SIZES)
        return solving + self.popularity.work(users).times(passes)

    @cached_property
    def _unit_bits(self) -> int:
        """The bits in the unit of `sizes`, or 0 if all files are empty."""
        return 8 * gcd(*self.sizes_bytes)

    @cached_property
    def _programme(self) -> PopularityProgramme:
        return PopularityProgramme(self.popularity, self.users, self.sizes)

    @cached_property
    def _optimum(self) -> list[LevelSplit]:
        return self._programme.solve(self.share)

    def _judged(self, splits: list[LevelSplit], parts_a_unit: int = 1) -> SplitsWithLoad:
        """Add the expected load to these splits. `parts_a_unit` is how many bits make a unit.

        It is 1 for splits in theory, whose parts are in the unit of `sizes`.
        """
        payload = expected_payload(self.popularity, self.users, splits, active=self.active)
        return SplitsWithLoad(splits, payload / (parts_a_unit * self.mean_size))


def _least(candidates: Iterable[SplitsWithLoad]) -> SplitsWithLoad:
    """The least load, with the first candidate that has it, give or take a tie."""
    judged = list(candidates)
    least = min(load for _, load in judged)
    first = next(one for one in judged if one.load <= least * (1 + TIE))
    return SplitsWithLoad(first.splits, least)
