"""MCCS on a placement that is made for a popularity, with its own subfile sizes for each file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from heapq import nlargest
from math import comb
from typing import Self, TypeAlias

from ....common.work.index_work import IndexWork
from ....engine.counts import JobCounts, JobSizes
from ....library.catalogue import Catalogue
from ....theory.activity import Demand, requests_in
from ....theory.formulas import divisible_payload
from ....theory.load import Basis, Known, Load
from ....theory.whole_bits import by_level
from ...layout import SchemeLayout
from ...scheme import MostBits, Scheme, Symmetry, WholeBitCut
from ...wording import Wording
from ..counts import counts_by_file
from ..payload import demand_payload
from ..splits import LevelSplit, per_file
from ..symmetric import Theorem1Scheme, cut_in_short, layout_for, most_bits_for
from .placer import Placer, SplitsWithLoad

# A plan's JSON lists two sizes for each file and level. This is what one such pair takes.
_CALLS_A_LISTING, _BYTES_A_LISTING = 1 / 8, 50

_CUTTING = (
    "The cut is chosen for the popularity. The bits of a more popular file go to at least "
    "as many caches, and a rare file may not be cached at all."
)

_Vector: TypeAlias = tuple[Fraction, ...]


@dataclass(frozen=True)
class _FilePlacements:
    """How each file is placed, in theory and in whole bits. It is a `PlacementByPopularity`."""

    placer: Placer
    theorem_1: Theorem1Scheme
    """Its cut is one of those that the best in whole bits is chosen from."""

    def work(self) -> IndexWork:
        return self.placer.work()

    def groups(self) -> tuple[tuple[int, ...], ...]:
        _, places = self.vectors
        members: dict[int, list[int]] = {}
        for file in self.placer.popularity.ranking.tolist():
            members.setdefault(places[file], []).append(file + 1)
        return tuple(map(tuple, members.values()))

    def placement_per_file(self) -> tuple[_Vector, ...]:
        vectors, places = self.vectors
        return tuple(vectors[place] for place in places)

    def subfile_bits_per_file(self) -> tuple[tuple[int, ...], ...]:
        def sizes(split: LevelSplit) -> tuple[int, ...]:
            return by_level(self.cuts[split.files[0]], self.placer.users)

        return tuple(per_file(self.in_bits.splits, sizes))

    @cached_property
    def vectors(self) -> tuple[list[_Vector], list[int]]:
        """The distinct vectors a[0..K] in theory, and the place of each file's own among them."""
        users, places = self.placer.users, dict[_Vector, int]()

        def place(split: LevelSplit) -> int:
            parts, shares = split.parts or {0: 1}, [Fraction(0)] * (users + 1)
            for level, part in parts.items():
                shares[level] = Fraction(part, sum(parts.values()) * comb(users, level))
            return places.setdefault(tuple(shares), len(places))

        of_file = per_file(self.placer.best.splits, place)
        return list(places), of_file

    @cached_property
    def in_bits(self) -> SplitsWithLoad:
        return self.placer.best_in_bits(self.theorem_1.cuts(self.placer.sizes_bytes))

    @cached_property
    def cuts(self) -> list[dict[int, int]]:
        """For each file, map the levels in use, in rising order, to subfile sizes in bits."""
        return self._cuts_of(self.in_bits.splits)

    def rough_counts(self, sizes: JobSizes) -> JobCounts:
        cuts = self._cuts_of(self.placer.rough_in_bits())
        return counts_by_file(False, self.placer.users, sizes, cuts)

    def _cuts_of(self, splits: Sequence[LevelSplit]) -> list[dict[int, int]]:
        def cut(split: LevelSplit) -> dict[int, int]:
            return {n: part // comb(self.placer.users, n) for n, part in split.parts.items()}

        return per_file(splits, cut)


@dataclass(frozen=True, kw_only=True)
class PopularityScheme(Scheme):
    """Its theory is for large files whose sizes are in the ratios of the real ones."""

    sizes_bytes: tuple[int, ...] = field(repr=False)
    """Of every file. Unknown ones are 0."""

    @cached_property
    def by_popularity(self) -> _FilePlacements:
        return _FilePlacements(self._placer, self.reference())

    @cached_property
    def placement(self) -> Mapping[int, Fraction]:
        """The mean over the library."""
        totals: dict[int, Fraction] = {}
        for files, parts in self._placer.best.splits:
            for level, part in parts.items():
                totals[level] = totals.get(level, Fraction(0)) + len(files) * part
        whole = self._placer.mean_size * self.files
        return {
            level: totals[level] / (whole * comb(self.users, level)) for level in sorted(totals)
        }

    @property
    def subfiles_per_file(self) -> int:
        splits = self._placer.best.splits
        return max(sum(comb(self.users, level) for level in split.parts) for split in splits)

    @property
    def by_level(self) -> bool:
        return True

    def cut(self, sizes_bytes: Sequence[int]) -> WholeBitCut:
        cuts, all_alike = self.by_popularity.cuts, len(self.by_popularity.in_bits.splits) == 1
        return cut_in_short(self.users, cuts[:1] if all_alike else cuts)

    def layout(self, sizes_bytes: Sequence[int], seed: int) -> SchemeLayout:
        return layout_for(self, sizes_bytes, self._sized(sizes_bytes).by_popularity.cuts)

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry.TYPES

    @property
    def theory_basis(self) -> Basis:
        return _basis(self._placer)

    def demand_load(self, demand: Demand) -> Fraction:
        requested = (self._parts[file - 1] for file in set(requests_in(demand)))
        return demand_payload(self.users, requested) / self._placer.mean_size

    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load:
        return Load(Fraction(self._placer.best.load), _basis(self._placer))

    def peak_formula(self) -> Load:
        """With equal files, the least popular ones cost most. Otherwise there is only a bound."""
        distinct = self.demands.most_distinct
        if _basis(self._placer) is Basis.EQUAL_FILES:
            least_popular = self._placer.popularity.ranking[::-1][:distinct] + 1
            return Load(self.demand_load(tuple(least_popular.tolist())), Basis.EQUAL_FILES)
        # No demand has longer parts than each level's longest, and XOR never adds to the load.
        longest = (
            {level: part}
            for level in self.placement
            for part in nlargest(distinct, (parts.get(level, 0) for parts in self._parts))
        )
        alone = nlargest(distinct, (demand_payload(self.users, [parts]) for parts in self._parts))
        bound = min(demand_payload(self.users, longest), Fraction(sum(alone)))
        return Load(bound / self._placer.mean_size, Basis.SIZE_RATIOS, Known.AT_MOST)

    def prediction_formula(self, sizes_bytes: Sequence[int]) -> Load:
        return Load(Fraction(self.by_popularity.in_bits.load), Basis.PREDICTED)

    def most_bits(self, sizes_bytes: Sequence[int], requests: int) -> MostBits:
        return most_bits_for(self.users, self.by_popularity.cuts, requests)

    def counts(self, sizes: JobSizes) -> JobCounts:
        """Unlike other schemes this needs the real cuts, so their work is admitted first."""
        counts = counts_by_file(False, self.users, sizes, self.by_popularity.cuts)
        return counts._replace(preparing=self.by_popularity.work())

    def planning_work(self, sizes: int) -> IndexWork:
        pairs = self.files * (self.users + 1)
        listing = IndexWork(calls=_CALLS_A_LISTING * pairs, memory_bytes=_BYTES_A_LISTING * pairs)
        return self._placer.work() + listing

    @property
    def wording(self) -> Wording:
        shares = {
            Fraction(part, sum(split.parts.values()) * comb(self.users, level))
            for split in self._placer.best.splits
            for level, part in split.parts.items()
        }
        return Wording(
            theory_name="popularity plan",
            cutting=lambda _: _CUTTING,
            subfile_shares=list(shares),
            uses_leaders=True,
            follows_popularity=True,
        )

    def reference(self) -> Theorem1Scheme:
        return _SizedTheorem1Scheme.beside(self, placer=self._placer)

    def resized(self, catalogue: Catalogue) -> Self:
        return replace(self, sizes_bytes=catalogue.every_size)

    def _sized(self, sizes_bytes: Sequence[int]) -> "PopularityScheme":
        """The same scheme for these sizes, where one size stands for all."""
        sizes = tuple(sizes_bytes) * (self.files // len(sizes_bytes))
        return self if sizes == self.sizes_bytes else replace(self, sizes_bytes=sizes)

    @cached_property
    def _placer(self) -> Placer:
        law = self.demands
        assert law.popularity
        return Placer(law.popularity, self.users, self.share, self.sizes_bytes, law.active_users)

    @cached_property
    def _parts(self) -> list[Mapping[int, Fraction | int]]:
        """For each file, how much of it lies at each level in theory."""
        return per_file(self._placer.best.splits, lambda split: split.parts)


def _basis(placer: Placer) -> Basis:
    return Basis.SIZE_RATIOS if len(set(placer.sizes_bytes)) > 1 else Basis.EQUAL_FILES


@dataclass(frozen=True, kw_only=True)
class _SizedTheorem1Scheme(Theorem1Scheme):
    """Theorem 1's scheme with its loads for the same size ratios, so that the two compare."""

    placer: Placer = field(repr=False)

    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load:
        return Load(Fraction(self.placer.theorem_1.load), _basis(self.placer))

    def demand_load(self, demand: Demand) -> Fraction:
        sizes = [self.placer.sizes[file - 1] for file in set(requests_in(demand))]
        return divisible_payload(self.users, sizes, self.placement) / self.placer.mean_size
