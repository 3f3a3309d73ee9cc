"""A scheme's mean and peak loads on one library, in theory and as predicted.

A load comes from the scheme's formula where it has one. Otherwise it is counted on every demand, if
they are few. If they are many, a sample gives the mean, and there is no peak. The formula of a
scheme that is not built in is used only if such a count does not contradict it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ...library.catalogue import Catalogue
from ...library.demand_law import WeightedDemand
from ...theory.activity import Demand, as_indices, distinct_count
from ...theory.load import Basis, Known, Load, in_files
from ..abilities import FormulaCheck, telling_check
from ..scheme import Scheme, Symmetry, is_built_in, placement_follows_seed
from .means import weighted_mean
from .sampler import DemandSampler

# The demands that are counted have messages with about this many terms in all.
COUNTED_TERMS = 2**20
LEAST_SAMPLE = 10
_LARGEST_SAMPLE = 1000
# Asking for a demand's messages takes as long as this many terms do.
_TERMS_A_DEMAND = 20
# The same setting always gives the same figures, whatever `--seed` is.
SAMPLE_SEED = 0


class CountedDemands(NamedTuple):
    """The demands whose messages were counted, for want of a formula or to check one."""

    demands: int
    sampled: bool
    formula: FormulaCheck | None
    """Their `telling_check`, if the scheme's author gives a formula."""


def sample_size(scheme: Scheme) -> int | None:
    """How many demands a count draws, or None if it can visit them all."""
    law, terms = scheme.demands, scheme.counting_terms + _TERMS_A_DEMAND
    affordable = max(int(COUNTED_TERMS // terms), LEAST_SAMPLE)
    return None if law.listed or law.total <= affordable else min(affordable, _LARGEST_SAMPLE)


@dataclass(frozen=True)
class SchemeLoads:
    """Each load is worked out when it is first asked for.

    >>> from emulator.schemes.building import build_scheme
    >>> from emulator.schemes.choice import read_setting
    >>> catalogue = Catalogue(files=3, sizes_bytes=(1000,))
    >>> loads = SchemeLoads(build_scheme(read_setting(catalogue, 3, 1, {})), catalogue)
    >>> print(f"{loads.mean} ({loads.mean.about}), {loads.predicted} ({loads.predicted.about})")
    0.962963 (theory, large equal files), 0.963250 (predicted)
    """

    scheme: Scheme
    catalogue: Catalogue

    @cached_property
    def mean(self) -> Load:
        """The mean load in theory."""
        if self._mean_formula and self._trusted:
            return self._by_formula(self._mean_formula)
        return self._mean_of(self._theory, self.scheme.theory_basis)

    @cached_property
    def peak(self) -> Load | None:
        """The load of the worst demand in theory, or a bound on it, if either is known."""
        formula = self.scheme.peak_formula() if self._trusted else None
        if formula and (formula.known is Known.EXACTLY or not self.counted or self._sample_size):
            return self._by_formula(formula)
        return None if self._sample_size else self._peak_of(self._theory, self.scheme.theory_basis)

    @cached_property
    def predicted(self) -> Load | None:
        """The mean load in whole bits, if the files' sizes are known and that can be foretold."""
        scheme, sizes = self.scheme, self.catalogue.sizes_bytes
        if not sizes or scheme.random_placement:
            return None
        if self._trusted and (formula := scheme.prediction_formula(sizes)):
            return self._by_formula(formula)
        count_is_long = LEAST_SAMPLE * scheme.counting_terms > COUNTED_TERMS
        if not any(sizes) or (count_is_long and not self.counted):
            return None  # A theory that needs no count should not wait for a long one.
        return self._mean_of(self._predictions, Basis.PREDICTED)

    @cached_property
    def predicted_peak(self) -> Load | None:
        """The same for the worst demand, or a bound on it, if the files differ in size."""
        scheme, sizes = self.scheme, self.catalogue.sizes_bytes
        if not self.catalogue.sizes_differ or scheme.random_placement:
            return None
        most = scheme.most_bits(sizes, scheme.demands.active_users) if self._trusted else None
        if most and (most.are_sent or self._sample_size):
            files = in_files(most.bits, sum(sizes), scheme.files)
            return Load(files, Basis.PREDICTED, Known.EXACTLY if most.are_sent else Known.AT_MOST)
        return None if self._sample_size else self._peak_of(self._predictions, Basis.PREDICTED)

    @property
    def theory_fits_sizes(self) -> bool:
        """Whether the theory's mean is for files in the ratios that these have."""
        return not self.catalogue.sizes_differ or self.mean.basis is Basis.SIZE_RATIOS

    @cached_property
    def counted(self) -> CountedDemands | None:
        """The demands that the theory was counted on, or None if proven formulas give it."""
        if self._mean_formula and is_built_in(self.scheme):
            return None
        checks, size = self._formula_checks, self._sample_size
        return CountedDemands(size or len(self._demands), bool(size), telling_check(*checks))

    @property
    def follows_distinct_count(self) -> bool:
        """Whether the bits sent are known to depend only on how many distinct files are wanted."""
        if self.catalogue.sizes_differ or placement_follows_seed(self.scheme):
            return False
        if self.scheme.symmetry is Symmetry.DISTINCT_COUNT:
            return True
        is_counted = self._mean_formula and self.counted and not self._sample_size
        if not (is_counted and self._trusted) or self.scheme.demands.has_idle_users:
            return False
        pairs = zip(self._demands, self._predictions, strict=True)
        found = {(distinct_count(demand), load) for (demand, _), (load, _) in pairs}
        return len(found) == len(dict(found))

    def sampler(self, count: int, basis: Basis = Basis.MEASURED) -> DemandSampler:
        """For a mean of so many demands, on the files that this basis is about."""
        sizes = () if basis is Basis.EQUAL_FILES else self.catalogue.sizes_bytes
        return DemandSampler(self.scheme.demands, sizes, count, self._unseen)

    def of_these_demands(self, load: Load) -> Load:
        """Mark a mean or a peak as being about the listed demands alone, if it is."""
        law = self.scheme.demands
        return replace(load, listed=len(law.listed or ())) if law.leaves_demands_out else load

    @property
    def _unseen(self) -> float:
        """By how many files a rare demand may stand out. An author's code could send anything.

        Where not all its demands can be counted, none is taken to send more than a file a user.
        """
        if is_built_in(self.scheme):
            return 1
        if self._sample_size:
            return self.scheme.demands.active_users
        loads = [load for load, _ in self._theory]
        return max(float(max(loads) - min(loads)), 1)

    @cached_property
    def _mean_formula(self) -> Load | None:
        return self.scheme.mean_formula(self.catalogue.sizes_bytes)

    @property
    def _trusted(self) -> bool:
        """Whether the scheme's formulas may be used: they are proven, or no count refutes them."""
        check = None if is_built_in(self.scheme) else telling_check(*self._formula_checks)
        return check is None or check.holds

    def _by_formula(self, load: Load) -> Load:
        is_assumed = self._sample_size and not is_built_in(self.scheme)
        return replace(load, known=Known.ASSUMED) if is_assumed else load

    def _mean_of(self, loads: Sequence[tuple[Fraction, int | float]], basis: Basis) -> Load:
        if (size := self._sample_size) is None:
            return self.of_these_demands(weighted_mean(loads, basis))
        return self.sampler(size, basis).mean(loads[:size], basis)

    def _peak_of(self, loads: Sequence[tuple[Fraction, int | float]], basis: Basis) -> Load:
        return self.of_these_demands(Load(max(load for load, _ in loads), basis))

    @cached_property
    def _sample_size(self) -> int | None:
        return sample_size(self.scheme)

    @cached_property
    def _demands(self) -> list[WeightedDemand]:
        """All demands, or the theory's sample. An author's scheme also gets some unlikely demands.

        Those come last and count for no mean. They ask for the most distinct files that they can,
        and at even steps for fewer, to try the author's formula.
        """
        law, size = self.scheme.demands, self._sample_size
        if size is None:
            return list(law.every())
        demands = list(self.sampler(size, self.scheme.theory_basis).drawn(SAMPLE_SEED))
        if self.scheme.author:
            counts = {1, *range(law.most_distinct, 0, -law.most_distinct // size)}
            demands += [(law.in_turn(distinct), 0) for distinct in sorted(counts)]
        return demands

    @cached_property
    def _formula_checks(self) -> list[FormulaCheck | None]:
        """For each of `_demands`. It is None where no author gives a formula for that demand."""
        author = self.scheme.author
        return [author.formula_check(demand) if author else None for demand, _ in self._demands]

    @cached_property
    def _theory(self) -> list[tuple[Fraction, int | float]]:
        """The load in theory and the weight of each of `_demands`, never by an author's formula."""
        return [
            (check.counted if check else self.scheme.demand_load(demand), weight)
            for (demand, weight), check in zip(self._demands, self._formula_checks, strict=True)
        ]

    @cached_property
    def _predictions(self) -> list[tuple[Fraction, int | float]]:
        """The predicted load and the weight of all demands, or of a sample that suits the sizes."""
        size = self._sample_size
        demands = self.sampler(size).drawn(SAMPLE_SEED) if size else self._demands
        return [(self._predict(demand), weight) for demand, weight in demands]

    @cached_property
    def _predict(self) -> Callable[[Demand], Fraction]:
        prediction = self.scheme.layout(self.catalogue.every_size, seed=0).prediction
        library_bytes, files = self.catalogue.total_bytes or 0, self.catalogue.files
        return lambda one: in_files(prediction.payload_bits(as_indices(one)), library_bytes, files)
