"""Set a scheme's load beside its rivals' and its bounds, all on one basis.

Theory is compared with theory, and what is predicted or measured on the real files is compared with
what the rivals send on those same files.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import isclose, lcm
from typing import NamedTuple

from ...schemes.loads.scheme_loads import SchemeLoads
from ...schemes.scheme import Scheme, is_built_in
from ...theory.activity import Demand, as_indices
from ...theory.bounds import BoundAssumptions, mean_lower_bound, peak_lower_bound
from ...theory.load import Basis, Known, Load, in_files
from .popularity_bound import popularity_bound
from .rivals import RIVALS, mean_rival_bits, mean_whole_files_bits, rival_bits

# Where real files come within this share of theory, theory may stand for a prediction.
NEAR = Fraction(1, 50)
# Means are worked out in floating point, so they agree only to so many digits.
_TRUSTED_DIGITS = 10


class Saving(NamedTuple):
    """A scheme's load beside that of one uncoded rival."""

    rival: str
    """Its key in `RIVALS`."""
    load: Load
    rival_load: Load

    @property
    def share(self) -> Fraction | None:
        """How much of the rival's load is not sent. It is None if the rival sends nothing."""
        if not self.rival_load.files:
            return None
        return round(1 - self.load.files / self.rival_load.files, _TRUSTED_DIGITS)

    @property
    def ci95(self) -> float | None:
        """Half the width of the share's 95% interval, if the scheme's load is from a sample."""
        if not (self.load.ci95 and self.rival_load.files):
            return None
        return self.load.ci95 / float(self.rival_load)


def against_best(load: Load, rivals: Mapping[str, Load]) -> Saving:
    """The saving against the rival that sends least. A tie goes to the one that caches most."""
    named = [rival for rival in reversed(RIVALS) if rival in rivals]
    best = min(named, key=lambda rival: float(f"{float(rivals[rival]):.{_TRUSTED_DIGITS}e}"))
    return Saving(best, load, rivals[best])


@dataclass(frozen=True)
class MeanInTheory:
    """The mean load for large files, beside the rivals' for the same files and the bounds."""

    loads: SchemeLoads

    @property
    def load(self) -> Load:
        return self.loads.mean

    @cached_property
    def rivals(self) -> dict[str, Load]:
        sizes = _divisible(self.loads.scheme, self._sizes or (1,))
        return _as_loads(mean_rival_bits(self.loads.scheme, sizes), sizes, self.load.basis)

    @cached_property
    def whole_files(self) -> Load:
        """That rival alone, which is quicker than all of them."""
        sizes = _divisible(self.loads.scheme, self._sizes or (1,))
        load = _as_load(mean_whole_files_bits(self.loads.scheme, sizes), sizes, self.load.basis)
        # Where the scheme itself caches whole files, rounding must not tell the two apart.
        return self.load if isclose(load.files, self.load.files) else load

    @cached_property
    def theorem_1(self) -> Load | None:
        """The mean load with Theorem 1's placement, if the scheme has another."""
        reference = self.loads.scheme.reference()
        return reference.mean_formula(self._sizes) if reference else None

    def lower_bound(self, peak: bool = False) -> Load | None:
        """No scheme's mean, or peak, is lower. It is None where the bound's assumptions fail."""
        scheme = self.loads.scheme
        if not self._suits_a_bound(needs_uniform_demands=not peak):
            return None
        bound = peak_lower_bound if peak else mean_lower_bound
        files = bound(scheme.files, scheme.users, scheme.share * scheme.files)
        return Load(files, Basis.EQUAL_FILES, Known.AT_LEAST)

    @cached_property
    def uncoded_placement_bound(self) -> Load | None:
        """Under a popularity, no scheme whose caches hold plain subfiles has a lower mean."""
        scheme, popularity = self.loads.scheme, self.loads.scheme.demands.popularity
        if not (popularity and self._suits_a_bound(needs_uniform_demands=False)):
            return None
        files = popularity_bound(popularity.weights, scheme.users, scheme.share * scheme.files)
        return None if files is None else Load(files, Basis.EQUAL_FILES, Known.AT_LEAST)

    def _suits_a_bound(self, needs_uniform_demands: bool) -> bool:
        scheme, law = self.loads.scheme, self.loads.scheme.demands
        assumptions = BoundAssumptions(
            equal_files=not self.loads.catalogue.sizes_differ,
            equal_caches=len(set(scheme.shares)) == 1,
            all_users_active=not law.has_idle_users,
            textbook_network=scheme.network.is_textbook,
            uniform_demands=not law.popularity or law.popularity.is_uniform,
        )
        return not (assumptions.unmet(peak=not needs_uniform_demands) or law.leaves_demands_out)

    @property
    def _sizes(self) -> Sequence[int]:
        """The real sizes if the scheme's theory takes them into account, and otherwise none."""
        return self.loads.catalogue.sizes_bytes if self.load.basis is Basis.SIZE_RATIOS else ()


@dataclass(frozen=True)
class MeanOnRealFiles:
    """The mean load for files whose sizes are known, beside the rivals' for the same files."""

    loads: SchemeLoads

    @cached_property
    def load(self) -> Load | None:
        """The prediction. A random placement has none, but its theory stands in if it is `NEAR`."""
        loads, sizes = self.loads, self.loads.catalogue.sizes_bytes
        if not any(sizes):
            return Load(Fraction(0), Basis.PREDICTED)
        random_placement = loads.scheme.random_placement
        if random_placement and random_placement.padding_share(sizes) <= NEAR:
            differ = loads.catalogue.sizes_differ
            return random_placement.mean_for_size_ratios(sizes) if differ else loads.mean
        return loads.predicted

    @cached_property
    def rivals(self) -> dict[str, Load]:
        sizes = self.loads.catalogue.sizes_bytes
        return _as_loads(mean_rival_bits(self.loads.scheme, sizes), sizes, Basis.PREDICTED)


@dataclass(frozen=True)
class OneDemand:
    """One demand's load in theory, beside the rivals' for the same demand."""

    scheme: Scheme
    sizes_bytes: Sequence[int]
    """Of every file."""
    demand: Demand

    @property
    def in_theory(self) -> Fraction:
        return self.scheme.demand_load(self.demand)

    @property
    def theorem_1(self) -> Fraction | None:
        """The same with Theorem 1's placement, if the scheme has another."""
        reference = self.scheme.reference()
        return reference.demand_load(self.demand) if reference else None

    @property
    def rival_bits(self) -> dict[str, int]:
        return rival_bits(self.scheme, self.sizes_bytes, as_indices(self.demand))

    @property
    def uncoded_in_theory(self) -> Fraction | None:
        """The load of multicasting what uncoded caches lack, with no rounding to whole bits."""
        sizes = _divisible(self.scheme, self.sizes_bytes)
        bits = rival_bits(self.scheme, sizes, as_indices(self.demand))
        return in_files(bits["cached_multicast"], sum(sizes), len(sizes)) if bits else None


def is_judged(scheme: Scheme) -> bool:
    """Whether it is an array or a class of one's own, on the textbook network."""
    is_array = scheme.wording.subfiles_by_level is not None
    is_given = not is_built_in(scheme) or (is_array and not scheme.subfile_choice)
    return is_given and scheme.network.is_textbook


def _divisible(scheme: Scheme, sizes_bytes: Sequence[int]) -> list[int]:
    """Sizes in the same ratios, of which each cache's share is whole, as it is for large files."""
    factor = lcm(*(share.denominator for share in set(scheme.shares)))
    return [factor * size for size in sizes_bytes]


def _as_load(bits: float, sizes_bytes: Sequence[int], basis: Basis) -> Load:
    return Load(in_files(Fraction(bits), sum(sizes_bytes), len(sizes_bytes)), basis)


def _as_loads(bits: Mapping[str, float], sizes: Sequence[int], basis: Basis) -> dict[str, Load]:
    return {rival: _as_load(its_bits, sizes, basis) for rival, its_bits in bits.items()}
