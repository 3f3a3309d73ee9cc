"""MCCS on a placement that is made for a popularity, with its own subfile sizes for each file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from heapq import nlargest
from math import comb
from typing import TYPE_CHECKING, TypeAlias

from ....common.limits import Estimate
from ....library.popularity import Popularity
from ....library.popularity.law import law_bytes, law_seconds
from ....theory.loads import divisible_payload
from ....theory.whole_bits import by_level
from ...scheme import Design, WholeBitPlan
from ..symmetric import Optimal, Symmetric
from .payload import demand_payload, expected_payload
from .placer import Judged, Placer
from .splits import Split, from_subfile_bits, in_proportion, per_file

if TYPE_CHECKING:
    from ....engine.counts import Cost, Job
    from ....engine.layout import Scheme
    from ....library.demand import Demand

# A refusal's advice tries other settings only if each is placed in this time.
_QUICK_SECONDS = 0.3
# A plan's JSON lists two sizes for each file and level.
_LISTED_BYTES = 50
_LISTED_SECONDS = 3e-7

_Vector: TypeAlias = tuple[Fraction, ...]


def popular_design(base: Design, sizes_bytes: Sequence[int] | None) -> Design:
    """Place for the popularity of `base`, which is Theorem 1's design."""
    assert base.popularity
    return Popular(
        name=base.name,
        files=base.files,
        users=base.users,
        share=base.share,
        popularity=base.popularity,
        sizes_bytes=tuple(sizes_bytes or [0] * base.files),
    )


def sized_loads(design: Symmetric, sizes_bytes: Sequence[int]) -> tuple[Fraction, float]:
    """The expected load under the popularity for these size ratios, and then in whole bits."""
    assert design.popularity
    users, sizes_bits = design.users, [8 * size for size in sizes_bytes]
    ideal, whole = (
        expected_payload(design.popularity, users, splits, sends_all=design.name == "ccs")
        / (sum(sizes_bits) / design.files)
        for splits in (
            in_proportion(users, sizes_bits, design.placement),
            from_subfile_bits(users, design.cuts(sizes_bytes)),
        )
    )
    return Fraction(ideal), whole


def planning_estimate(design: Design, users: int, sizes: int) -> Estimate:
    """What its popularity adds to planning `design` for this many users and listed sizes."""
    files = design.files
    if not isinstance(design, Popular):
        passes = 1 + 2 * min(sizes, users, 20)
        return Estimate(law_bytes(files, users), Fraction(passes * law_seconds(files, users)))
    (memory, seconds), listed = replace(design, users=users).choosing(), files * (users + 1)
    return Estimate(memory + _LISTED_BYTES * listed, seconds + Fraction(_LISTED_SECONDS * listed))


@dataclass(frozen=True, kw_only=True)
class Popular(Design):
    """Its theory is for large files whose sizes are in the ratios of the real ones."""

    popularity: Popularity
    sizes_bytes: tuple[int, ...] = field(repr=False)
    """All 0 if they are unknown."""

    steady = False

    @property
    def basis(self) -> str:
        return "popularity plan"

    @property
    def remark(self) -> None:
        return None

    @cached_property
    def placement(self) -> Mapping[int, Fraction]:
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
        return max(sum(comb(self.users, n) for n in parts) for _, parts in self._placer.best.splits)

    def groups(self) -> tuple[tuple[tuple[int, ...], ...], tuple[_Vector, ...]]:
        """The numbers of the files that are placed alike, and each file's a[0..K]."""
        vectors: dict[_Vector, int] = {}

        def group(split: Split) -> int:
            parts, shares = split.parts or {0: 1}, [Fraction(0)] * (self.users + 1)
            for level, part in parts.items():
                shares[level] = Fraction(part, sum(parts.values()) * comb(self.users, level))
            return vectors.setdefault(tuple(shares), len(vectors))

        of_file, members = per_file(self._placer.best.splits, group), dict[int, list[int]]()
        for file in self.popularity.ranking.tolist():
            members.setdefault(of_file[file], []).append(file + 1)
        return tuple(map(tuple, members.values())), tuple(map(list(vectors).__getitem__, of_file))

    def subfile_bits(self) -> tuple[tuple[int, ...], ...]:
        """Each file's s[0..K]."""
        splits, users = self._in_bits.splits, self.users
        return tuple(per_file(splits, lambda split: by_level(self.cuts[split.files[0]], users)))

    def demand_load(self, demand: "Demand") -> Fraction:
        requested = (self._parts[file - 1] for file in set(demand))
        return demand_payload(self.users, requested) / self._placer.mean_size

    def load(self, distinct: int) -> Fraction:
        """The worst load for this many distinct files. If sizes differ, it is an upper bound."""
        if len(set(self.sizes_bytes)) == 1:
            return self.demand_load(tuple((self.popularity.ranking[::-1][:distinct] + 1).tolist()))
        # No demand has longer parts than each level's longest, and XOR never adds to the load.
        longest = (
            {level: part}
            for level in self.placement
            for part in nlargest(distinct, (parts.get(level, 0) for parts in self._parts))
        )
        alone = nlargest(distinct, (demand_payload(self.users, [parts]) for parts in self._parts))
        return (
            min(demand_payload(self.users, longest), Fraction(sum(alone))) / self._placer.mean_size
        )

    def expected_load(self) -> Fraction:
        return Fraction(self._placer.best.load)

    def most_popular_whole_load(self) -> Fraction:
        """The expected load if every user caches the most popular files whole."""
        return Fraction(self._placer.whole_files.load)

    def whole_bits(self, sizes_bytes: Sequence[int]) -> WholeBitPlan:
        design = self._sized(sizes_bytes)
        splits, load = design._in_bits
        return WholeBitPlan(
            by_level(design.cuts[0], self.users) if len(splits) == 1 else None, load
        )

    @cached_property
    def cuts(self) -> list[dict[int, int]]:
        """For each file, map the levels in use, in rising order, to subfile sizes in bits."""
        return per_file(
            self._in_bits.splits,
            lambda split: {n: part // comb(self.users, n) for n, part in split.parts.items()},
        )

    def scheme(self, sizes_bytes: Sequence[int], seed: int) -> "Scheme":
        from ..layout import Centralized

        return Centralized(self.name, self.users, self._sized(sizes_bytes).cuts)

    def choosing(self) -> Estimate:
        return self._placer.estimate()

    def cost(self, job: "Job") -> "Cost":
        """Unlike other designs this needs the real cuts, so `choosing` must be admitted first."""
        from ....designs.popular_cost import popular_cost

        longest, design = max(group.size_bytes for group in job.library), self
        if longest > max(self.sizes_bytes):
            design = self._sized([longest])
        elif self._quick:
            design = self._sized([min(size, longest) for size in self.sizes_bytes])
        return popular_cost(job, design.cuts, float(design.choosing().seconds))

    def note(self, demand: "Demand", sizes_bytes: Sequence[int], measured: Fraction) -> str:
        ideal = self.demand_load(demand)
        if abs(measured - ideal) > ideal / 100:
            return "the files are too small for so many subfiles"
        return "subfile sizes are rounded to whole bits"

    def reference(self) -> Optimal:
        return _Theorem1.beside(self, self.name, placer=self._placer)

    def with_users(self, users: int) -> Design | None:
        fewer = replace(self, users=users)
        return fewer if fewer._quick else None

    @property
    def _quick(self) -> bool:
        return self.choosing().seconds < _QUICK_SECONDS

    def _sized(self, sizes_bytes: Sequence[int]) -> "Popular":
        """The same design for these sizes, where one size stands for all."""
        sizes = tuple(sizes_bytes) * (self.files // len(sizes_bytes))
        return self if sizes == self.sizes_bytes else replace(self, sizes_bytes=sizes)

    @cached_property
    def _placer(self) -> Placer:
        return Placer(self.popularity, self.users, self.share, self.sizes_bytes)

    @cached_property
    def _in_bits(self) -> Judged:
        return self._placer.best_in_bits(self.reference().cuts(self.sizes_bytes))

    @cached_property
    def _parts(self) -> list[Mapping[int, Fraction | int]]:
        return per_file(self._placer.best.splits, lambda split: split.parts)


@dataclass(frozen=True, kw_only=True)
class _Theorem1(Optimal):
    """Theorem 1's design with its loads for the same size ratios, so that the two compare."""

    placer: Placer = field(repr=False)

    def expected_load(self) -> Fraction:
        return Fraction(self.placer.theorem_1.load)

    def demand_load(self, demand: "Demand") -> Fraction:
        sizes = [self.placer.sizes[file - 1] for file in set(demand)]
        return divisible_payload(self.users, sizes, self.placement) / self.placer.mean_size
