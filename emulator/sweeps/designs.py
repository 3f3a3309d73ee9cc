"""The *design* of a point: which demand each trial delivers, and how their loads make a mean."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from blake3 import blake3

from ..common.seeds import Purpose, Stream
from ..common.words.text import count_text
from ..library.demand import random_seating
from ..library.demand_law import DemandLaw, WeightedDemand
from ..schemes.loads.means import mean_by_distinct_count, weighted_mean
from ..schemes.loads.sampler import DemandSampler
from ..schemes.loads.scheme_loads import SchemeLoads
from ..schemes.scheme import placement_follows_seed
from ..theory.activity import distinct_count
from ..theory.load import Basis, Load

# Where a formula fails, up to so many demands are all delivered, for an exact mean in its place.
_FEW_DEMANDS = 256


class Trial(NamedTuple):
    number: int
    distinct: int
    load: Fraction
    """Counted on the bits sent."""
    weight: int | float
    """What its demand counts for in the mean."""
    fault: str | None
    """What went wrong, in words, and for which demand."""
    seed: int
    """That of the placement."""


class UnsteadyLoadError(Exception):
    """Demands that should have had one load did not. The message says which."""


class Design(Protocol):
    @property
    def least_trials(self) -> int: ...

    def demand(self, seed: int, number: int) -> WeightedDemand:
        """The demand of the trial with this number, at the point that has this seed."""

    def mean(self, trials: Sequence[Trial]) -> Load:
        """The mean over all demands. If it is exact, the trials have met the worst demand too."""


def design_for(loads: SchemeLoads, trials: int) -> Design:
    """The design that says most about this scheme's mean with the fewest trials."""
    scheme, counted = loads.scheme, loads.counted
    if counted and counted.formula and not counted.formula.holds:
        are_few = not counted.sampled and counted.demands <= _FEW_DEMANDS
        if are_few and not placement_follows_seed(scheme):
            return _EveryDemand(tuple(scheme.demands.every()))
    if loads.follows_distinct_count:
        return _ByDistinctCount(scheme.demands, is_exact=True)
    # A random placement's load varies little, except with the number of distinct files.
    if scheme.random_placement and not loads.catalogue.sizes_differ:
        return _ByDistinctCount(scheme.demands, is_exact=False)
    return _Sample(loads.sampler(trials))


@dataclass(frozen=True)
class _EveryDemand:
    """The trials take all demands in turn."""

    demands: Sequence[WeightedDemand]

    @property
    def least_trials(self) -> int:
        return len(self.demands)

    def demand(self, seed: int, number: int) -> WeightedDemand:
        return self.demands[number % len(self.demands)]

    def mean(self, trials: Sequence[Trial]) -> Load:
        first_turn = trials[: len(self.demands)]
        return weighted_mean(((trial.load, trial.weight) for trial in first_turn), Basis.MEASURED)


@dataclass(frozen=True)
class _ByDistinctCount:
    """The trials ask for 1, 2, ... distinct files in turn, and each count has its known chance."""

    law: DemandLaw
    is_exact: bool
    """Whether all demands with one count have the same load."""

    @property
    def least_trials(self) -> int:
        """An interval needs two trials of some count."""
        return self.law.most_distinct + (0 if self.is_exact else 1)

    def demand(self, seed: int, number: int) -> WeightedDemand:
        law, seed = self.law, derived_seed(seed, "demand", number)
        active, stream = law.active_users, Stream(seed, Purpose.DEMAND)
        distinct = self._distinct(stream, number)
        files = stream.distinct_below(law.files, distinct)
        requests = files + [files[place] for place in stream.below(distinct, active - distinct)]
        shuffled = tuple(requests[place] + 1 for place in stream.distinct_below(active, active))
        return random_seating(law.users, seed)(shuffled), 1

    def mean(self, trials: Sequence[Trial]) -> Load:
        loads = defaultdict(list)
        for trial in trials:
            loads[trial.distinct].append(trial.load)
        mean = mean_by_distinct_count(self.law, loads)
        if not self.is_exact:
            return mean
        if unsteady := [distinct for distinct in loads if len(set(loads[distinct])) > 1]:
            files = count_text(unsteady[0], "file")
            raise UnsteadyLoadError(f"demands for {files} gave different loads")
        return Load(mean.files, Basis.MEASURED)

    def _distinct(self, stream: Stream, number: int) -> int:
        """Once each count has had a trial, a mean that is not exact gains most from likely ones."""
        if self.is_exact or number < self.law.most_distinct:
            return number % self.law.most_distinct + 1
        (seed,) = stream.below(2**32, 1)
        return distinct_count(next(self.law.drawn(seed)))


@dataclass(frozen=True)
class _Sample:
    """Each trial draws a demand of its own."""

    sampler: DemandSampler
    least_trials = 1

    def demand(self, seed: int, number: int) -> WeightedDemand:
        plain = next(self.sampler.law.drawn(derived_seed(seed, "demand", number)))
        return self.sampler.at_place(plain, seed, number)

    def mean(self, trials: Sequence[Trial]) -> Load:
        return self.sampler.mean([(trial.load, trial.weight) for trial in trials], Basis.MEASURED)


def derived_seed(*settings: object) -> int:
    """A seed that follows from the settings. Changing this changes every sampled result."""
    return int.from_bytes(blake3(" ".join(map(str, settings)).encode()).digest(6), "little")
