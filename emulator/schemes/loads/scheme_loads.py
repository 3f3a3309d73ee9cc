"""A scheme's mean and peak loads on one library, in theory and as predicted.

A load comes from the scheme's formula where it has one. Otherwise it is counted: on every demand if
they are few, and else on a sample. The formula of a scheme that is not built in is used only if
such a count does not contradict it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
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


class _Count(NamedTuple):
    """All that one pass over those demands gives."""

    demands: CountedDemands
    mean: Load
    peak: Load
    predicted: Load | None
    """None if the files have no bytes, or if their sizes call for a sample of their own."""
    bits_follow_distinct_count: bool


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
    >>> print(loads.mean, loads.mean.basis.word, "|", loads.predicted, loads.predicted.basis.word)
    0.962963 theory | 0.963250 predicted
    """

    scheme: Scheme
    catalogue: Catalogue

    @cached_property
    def mean(self) -> Load:
        """The mean load in theory."""
        return self._mean_formula if self._mean_formula and self._trusted else self._count.mean

    @cached_property
    def peak(self) -> Load:
        """The load of the worst demand in theory. Where all demands were counted, it is theirs."""
        formula = self.scheme.peak_formula(()) if self._trusted else None
        if formula is None:
            return self._count.peak
        all_counted = self.counted and not self.counted.sampled
        return self._count.peak if all_counted and formula.known is Known.AT_MOST else formula

    @cached_property
    def predicted(self) -> Load | None:
        """The mean load in whole bits, if the files' sizes are known and that can be foretold."""
        scheme, sizes = self.scheme, self.catalogue.sizes_bytes
        if not sizes or scheme.random_placement:
            return None
        if self._trusted and (formula := scheme.prediction_formula(sizes)):
            return formula
        count_is_long = LEAST_SAMPLE * scheme.counting_terms > COUNTED_TERMS
        if not any(sizes) or (count_is_long and not self.counted):
            return None  # A theory that needs no count should not wait for a long one.
        if self._sample_size and self._sampler.favours_large_files:
            sample = islice(self._sampler.drawn(SAMPLE_SEED), self._sample_size)
            loads = [(self._predict(demand), weight) for demand, weight in sample]
            return self._sampler.mean(loads, Basis.PREDICTED)
        if self._sample_size and not scheme.author:
            # The search for few subfiles asks for the prediction alone, and is spared the theory.
            loads = [(self._predict(demand), weight) for demand, weight in self._demands_to_count]
            return DemandSampler(scheme.demands, ()).mean(loads, Basis.PREDICTED)
        return self._count.predicted

    @cached_property
    def mean_for_size_ratios(self) -> Load | None:
        """Theory for files that differ in size, where there is no prediction to give instead."""
        random_placement, sizes = self.scheme.random_placement, self.catalogue.sizes_bytes
        if random_placement and self.catalogue.sizes_differ:
            return random_placement.mean_for_size_ratios(sizes)
        return None

    @cached_property
    def peak_for_size_ratios(self) -> Load | None:
        """The peak for files that differ in size, if `peak` is not that, and it has a formula."""
        if not self.catalogue.sizes_differ or self.peak.basis is Basis.SIZE_RATIOS:
            return None
        formula = self.scheme.peak_formula(self.catalogue.sizes_bytes)
        return formula if formula and formula.basis is Basis.SIZE_RATIOS else None

    @property
    def theory_fits_sizes(self) -> bool:
        """Whether the theory's mean is for files in the ratios that these have."""
        return not self.catalogue.sizes_differ or self.mean.basis is Basis.SIZE_RATIOS

    @property
    def counted(self) -> CountedDemands | None:
        """The demands that the theory was counted on, or None if proven formulas give it."""
        return None if self._mean_formula and is_built_in(self.scheme) else self._count.demands

    @property
    def follows_distinct_count(self) -> bool:
        """Whether the bits sent are known to depend only on how many distinct files are wanted."""
        if self.catalogue.sizes_differ or placement_follows_seed(self.scheme):
            return False
        if self.scheme.symmetry is Symmetry.DISTINCT_COUNT:
            return True
        if not self._mean_formula or not (counted := self.counted):
            return False
        shown = self._trusted and not (counted.sampled or self.scheme.demands.has_idle_users)
        return shown and self._count.bits_follow_distinct_count

    @cached_property
    def _mean_formula(self) -> Load | None:
        return self.scheme.mean_formula(self.catalogue.sizes_bytes)

    @property
    def _trusted(self) -> bool:
        """Whether the scheme's formulas may be used: they are proven, or no count refutes them."""
        check = None if is_built_in(self.scheme) else self._count.demands.formula
        return check is None or check.holds

    @cached_property
    def _sample_size(self) -> int | None:
        return sample_size(self.scheme)

    @cached_property
    def _sampler(self) -> DemandSampler:
        return DemandSampler(self.scheme.demands, self.catalogue.sizes_bytes)

    @cached_property
    def _predict(self) -> Callable[[Demand], Fraction]:
        """Gives the predicted load of one demand."""
        prediction = self.scheme.layout(self.catalogue.every_size, seed=0).prediction
        library_bytes, files = self.catalogue.total_bytes or 0, self.catalogue.files
        return lambda one: in_files(prediction.payload_bits(as_indices(one)), library_bytes, files)

    @cached_property
    def _count(self) -> _Count:
        """Theory and prediction share one pass, so that an author is asked once for each demand."""
        scheme, size = self.scheme, self._sample_size
        predicts = any(self.catalogue.sizes_bytes)
        predicts = predicts and not (
            size and (not scheme.author or self._sampler.favours_large_files)
        )
        theory, predictions, formula = [], [], None
        predictions_by_distinct: set[tuple[int, Fraction]] = set()
        for demand, weight in self._demands_to_count:
            check = scheme.author.formula_check(demand) if scheme.author else None
            formula = telling_check(formula, check)
            theory.append((check.counted if check else scheme.demand_load(demand), weight))
            if predicts:
                predictions.append((load := self._predict(demand), weight))
                predictions_by_distinct.add((distinct_count(demand), load))

        def mean(loads: list[tuple[Fraction, int | float]], basis: Basis) -> Load:
            if size is None:
                return weighted_mean(loads, basis)
            return DemandSampler(scheme.demands, ()).mean(loads[:size], basis)

        highest = max(load for load, _ in theory)
        known = Known.AT_LEAST if size else Known.EXACTLY
        return _Count(
            demands=CountedDemands(size or len(theory), bool(size), formula),
            mean=mean(theory, Basis.EQUAL_FILES),
            peak=Load(highest, Basis.EQUAL_FILES, known, sample=size),
            predicted=mean(predictions, Basis.PREDICTED) if predicts else None,
            bits_follow_distinct_count=(
                len(predictions_by_distinct) == len(dict(predictions_by_distinct))
            ),
        )

    @cached_property
    def _demands_to_count(self) -> list[WeightedDemand]:
        """All demands, or a plain sample. An author's scheme also gets some unlikely demands.

        Those come last and count for no mean. They ask for the most distinct files that they can,
        and at even steps for fewer, to find the peak and to try the author's formula.
        """
        law, size = self.scheme.demands, self._sample_size
        if size is None:
            return list(law.every())
        demands: list[WeightedDemand] = [(one, 1) for one in islice(law.drawn(SAMPLE_SEED), size)]
        if self.scheme.author:
            counts = {1, *range(law.most_distinct, 0, -law.most_distinct // size)}
            demands += [(law.in_turn(distinct), 0) for distinct in sorted(counts)]
        return demands
