"""Placements in which a subfile's size depends on its level alone, and Theorem 1's among them."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from heapq import nlargest
from math import comb, floor
from typing import TYPE_CHECKING, Any, Self

from ...common.words.text import amount_text, count_text, number_text
from ...common.work.index_work import IndexWork
from ...engine.counts import JobCounts, JobSizes, SizeGroup
from ...theory import formulas
from ...theory.activity import Demand, requests_in
from ...theory.demands import counting_work
from ...theory.load import Basis, Load, in_files
from ...theory.theorem import optimal_placement
from ...theory.whole_bits import WholeBits, by_level, cut_files
from ..scheme import MostBits, Scheme, Symmetry, WholeBitCut, cutting_work
from ..wording import LessonSubfiles, Wording
from .counts import symmetric_counts
from .splits import LevelSplit, from_subfile_bits, in_proportion

if TYPE_CHECKING:
    from ..layout import SchemeLayout
    from ..stored_form import StoredForm

# Cutting a file of one more size takes about as long as so many short NumPy calls.
_CALLS_A_SIZE = 100


def stored_form() -> "StoredForm[Any]":
    from .stored import CentralForm  # It loads NumPy.

    return CentralForm()


def layout_for(
    scheme: Scheme, sizes_bytes: Sequence[int], cuts: Sequence[Mapping[int, int]]
) -> "SchemeLayout":
    """The layout in which each of the scheme's files has these subfile sizes by level."""
    from ..layout import LayoutHeader  # These load NumPy.
    from .layout import CentralLayout

    header = LayoutHeader(scheme.name, scheme.users, scheme.share, tuple(sizes_bytes))
    return CentralLayout(header, cuts)


def cut_in_short(users: int, cuts: Sequence[Mapping[int, int]]) -> WholeBitCut:
    """Sum up the subfile sizes by level of all files. Empty files have no subfiles."""
    files_by_cut = Counter(tuple(cut.items()) for cut in cuts)
    subfiles = {level: comb(users, level) for level in set().union(*map(dict, files_by_cut))}
    bits_by_level: Counter[int] = Counter()
    for cut, files in files_by_cut.items():
        for level, size_bits in cut:
            bits_by_level[level] += files * subfiles[level] * size_bits
    total = bits_by_level.total()
    return WholeBitCut(
        subfiles=max(sum(subfiles[level] for level, _ in cut) for cut in files_by_cut),
        level_shares={
            level: Fraction(bits, total) for level, bits in sorted(bits_by_level.items())
        },
        subfile_bits=by_level(cuts[0], users) if len(cuts) == 1 else None,
    )


def most_bits_for(
    users: int, cuts: Sequence[Mapping[int, int]], requests: int, sends_all: bool = False
) -> MostBits:
    """No demand has longer subfiles than each level's longest, and XORs never add to the load.

    That bound is set beside the demand for the files that cost most when asked for alone. Under CCS
    a repeated request costs as much as a new one, so there one file may stand for all requests.
    """
    copies = requests if sends_all else 1
    longest = (
        {level: bits}
        for level in set().union(*cuts)
        for bits in nlargest(1 if sends_all else requests, (cut.get(level, 0) for cut in cuts))
        for _ in range(copies)
    )
    lacking = cache(partial(comb, users - 1))

    def alone(cut: Mapping[int, int]) -> int:
        return sum(lacking(level) * bits for level, bits in cut.items())

    costliest = nlargest(1 if sends_all else requests, cuts, key=alone) * copies
    bound = min(formulas.payload(users, longest), sum(map(alone, costliest)))
    return MostBits(bound, are_sent=formulas.payload(users, costliest) == bound)


@dataclass(frozen=True, kw_only=True)
class SymmetricScheme(Scheme):
    """CCS delivery if it `sends_all`, and otherwise MCCS delivery, which is never longer."""

    @cached_property
    def sends_all(self) -> bool:
        from ..registry import sends_all  # The registry loads this module.

        return sends_all(self.name)

    @abstractmethod
    def cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        """For each file, map the levels in use, in rising order, to subfile sizes in bits."""

    @property
    def by_level(self) -> bool:
        return True

    def cut(self, sizes_bytes: Sequence[int]) -> WholeBitCut:
        return cut_in_short(self.users, self._remembered_cuts(sizes_bytes))

    def layout(self, sizes_bytes: Sequence[int], seed: int) -> "SchemeLayout":
        return layout_for(self, sizes_bytes, self._remembered_cuts(sizes_bytes))

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry.DISTINCT_COUNT

    def demand_load(self, demand: Demand) -> Fraction:
        return self._load_with_leaders(len(self._led_files(demand)))

    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load:
        """Under a popularity it weighs the sizes, so that it compares with a popularity plan's."""
        if not self.demands.popularity or len(sizes_bytes) < 2:
            return self._mean(self.placement, Basis.EQUAL_FILES)
        splits = in_proportion(self.users, [8 * size for size in sizes_bytes], self.placement)
        return Load(self._mean_of_splits(splits, sizes_bytes), Basis.SIZE_RATIOS)

    def peak_formula(self) -> Load:
        leaders = self.demands.active_users if self.sends_all else self.demands.most_distinct
        return Load(self._load_with_leaders(leaders), Basis.EQUAL_FILES)

    def most_bits(self, sizes_bytes: Sequence[int], requests: int) -> MostBits:
        cuts = self._remembered_cuts(sizes_bytes)
        return most_bits_for(self.users, cuts, requests, self.sends_all)

    def prediction_formula(self, sizes_bytes: Sequence[int]) -> Load:
        cuts = self._remembered_cuts(sizes_bytes)
        if len(cuts) > 1:
            splits = from_subfile_bits(self.users, cuts)
            return Load(self._mean_of_splits(splits, sizes_bytes), Basis.PREDICTED)
        shares = {level: Fraction(bits, 8 * sizes_bytes[0]) for level, bits in cuts[0].items()}
        return self._mean(shares, Basis.PREDICTED)

    def counts(self, sizes: JobSizes) -> JobCounts:
        def with_cuts(groups: Sequence[SizeGroup]) -> list[tuple[SizeGroup, dict[int, int]]]:
            cuts = self.cuts([group.size_bytes for group in groups])
            return list(zip(groups, cuts, strict=True))

        library, requested = with_cuts(sizes.library), with_cuts(sizes.requested)
        return symmetric_counts(self.sends_all, self.users, sizes, library, requested)

    def planning_work(self, sizes: int) -> IndexWork:
        """Under CCS the load does not depend on how many requests are distinct."""
        return cutting_work(sizes) if self.sends_all else super().planning_work(sizes)

    def _wording(self, theory_name: str, cutting: Callable[[LessonSubfiles], str]) -> Wording:
        """The words that all symmetric schemes share, around the two in which they differ."""
        return Wording(
            theory_name=theory_name,
            cutting=cutting,
            subfile_shares=list(self.placement.values()),
            uses_leaders=not self.sends_all,
        )

    def _led_files(self, demand: Demand) -> Collection[int]:
        """The file of each leader. Under CCS, every active user counts as one."""
        return requests_in(demand) if self.sends_all else set(requests_in(demand))

    def _leaders(self, distinct: int) -> int:
        """How many leaders a demand for so many files has. Under CCS, every user counts as one."""
        return self.users if self.sends_all else distinct

    def _mean(self, placement: Mapping[int, Fraction], basis: Basis) -> Load:
        """The mean load for equal files, whose subfiles have these shares of a file by level."""
        load = partial(formulas.load, self.users, placement=placement)
        if self.sends_all:
            return Load(load(self.demands.active_users), basis)
        return self.demands.mean_load(load, basis)

    def _mean_of_splits(self, splits: Sequence[LevelSplit], sizes_bytes: Sequence[int]) -> Fraction:
        """The mean load for files that differ in size, from their bits at each level."""
        from ...library.popularity import Popularity  # These load NumPy.
        from .payload import expected_payload

        popularity = self.demands.popularity or Popularity.uniform(self.files)
        active = self.demands.active_users
        payload_bits = expected_payload(popularity, self.users, splits, self.sends_all, active)
        return in_files(Fraction(payload_bits), sum(sizes_bytes), self.files)

    def _load_with_leaders(self, leaders: int) -> Fraction:
        if leaders not in self._known_loads:
            self._known_loads[leaders] = formulas.load(self.users, leaders, self.placement)
        return self._known_loads[leaders]

    @cached_property
    def _known_loads(self) -> dict[int, Fraction]:
        return {}

    def _remembered_cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        """A plan asks twice for the cuts of one library, and they can be slow to find."""
        sizes = tuple(sizes_bytes)
        if sizes not in self._known_cuts:
            self._known_cuts[sizes] = self.cuts(sizes)
        return self._known_cuts[sizes]

    @cached_property
    def _known_cuts(self) -> dict[tuple[int, ...], list[dict[int, int]]]:
        return {}


@dataclass(frozen=True, kw_only=True)
class Theorem1Scheme(SymmetricScheme):
    """Theorem 1's placement, or the best in whole bits where its sizes are not whole."""

    @classmethod
    def beside(cls, other: Scheme, **changes: Any) -> Self:
        """The scheme with Theorem 1's placement, for the N, K, M and demands of another."""
        setting: dict[str, Any] = {
            "name": other.name,
            "share": other.share,
            "demands": other.demands,
        }
        return cls(**setting | changes)

    @property
    def wording(self) -> Wording:
        return self._wording("Theorem 1", self._cutting)

    @cached_property
    def placement(self) -> Mapping[int, Fraction]:
        return optimal_placement(self.users, self.share)

    def cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        if self.sends_all:
            return cut_files(sizes_bytes, self._cutter(self.users))

        def messages(level: int) -> float:
            return float(formulas.mean_messages_sent(self.files, self.users, level))

        return cut_files(sizes_bytes, WholeBits(self.users, self.share, messages))

    def counts(self, sizes: JobSizes) -> JobCounts:
        # `cuts` weighs levels by a mean over all demands, which is slow for large K.
        cut = cache(self._cutter(self._leaders(min(sizes.distinct, self.users))).sizes)
        library = [(group, cut(8 * group.size_bytes)) for group in sizes.library]
        requested = [(group, cut(8 * group.size_bytes)) for group in sizes.requested]
        preparing = IndexWork(_CALLS_A_SIZE * sizes.kinds)
        ideal = (8 * g.size_bytes * a for g in sizes.library for a in self.placement.values())
        if len(sizes.library) > 1 or any(bits.denominator > 1 for bits in ideal):
            preparing += counting_work(self.files, self.users)
        counts = symmetric_counts(self.sends_all, self.users, sizes, library, requested)
        return counts._replace(preparing=preparing)

    def _cutting(self, subfiles: LessonSubfiles) -> str:
        t = self.share * self.users
        low = floor(t)
        if t != low:
            why = (
                f"The caches have room for t = KM/N = {number_text(t)} copies of each bit, but "
                f"copies are whole. So {amount_text(low + 1 - t)} of a file is cached by "
                f"{count_text(low, 'user') if low else 'no user'} and {amount_text(t - low)} by "
                f"{count_text(low + 1, 'user')}. Each part has its own subfile size."
            )
        elif 0 < t < self.users:
            why = (
                f"Together the caches have room for t = KM/N = {t} "
                f"{'copy' if t == 1 else 'copies'} of each bit. So each file is cut so that "
                f"each {'user' if t == 1 else f'set of {t} users'} caches one subfile."
            )
        else:
            why = f"The caches hold {'everything' if t else 'nothing'}, so there is no need to cut."
        if any(len(users) not in self.placement for _, users in subfiles):
            why += " Bits that do not share out evenly make a few more subfiles."
        return why

    def _cutter(self, leaders: int) -> WholeBits:
        """Finds the whole-bit sizes that send least for a demand with so many leaders."""
        users = self.users
        return WholeBits(users, self.share, lambda n: formulas.messages_sent(users, leaders, n))
