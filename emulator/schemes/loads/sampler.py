"""A mean from a sample of demands, with an interval. Every command samples in this one way.

A plain sample may hold no request for a rare, huge file, and nothing in it then shows that its mean
is far too low. Let U(d) be the sum of the sizes that the demand d asks for, whose mean E[U] is
known exactly. To *favour* a demand is to give one of its active users a file that is drawn in
proportion to popularity times size, which makes d more likely by the factor U(d) / E[U]. Favouring
all demands would fail in turn, where the huge file is cached and costs nothing. So every second
demand is favoured, and each load counts with the weight 2 / (1 + U(d) / E[U]).
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import fsum, sqrt
from statistics import mean, variance

from ...library.demand_law import DemandLaw, WeightedDemand
from ...theory.activity import Demand, requests_in
from ...theory.load import Basis, Known, Load
from .student import t_quantile

# A file is large if it has over so many times the mean size of a request.
_LARGE = 2
# Steps of this length around a circle of length 1 cover it more evenly than any others do.
_GOLDEN_STEP = (sqrt(5) - 1) / 2
# What did not come in n draws has a chance below 3 / n, with 95% confidence.
_RULE_OF_THREE = 3


@dataclass(frozen=True)
class DemandSampler:
    """It draws plain demands, of weight 1, unless some file is large.

    >>> sampler = DemandSampler(DemandLaw(files=1000, users=1), [1] * 999 + [9001], count=2)
    >>> [(demand == (1000,), round(weight, 4)) for demand, weight in sampler.drawn(seed=0)]
    [(False, 1.8182), (True, 0.0022)]
    """

    law: DemandLaw
    sizes_bytes: Sequence[int] = field(repr=False)
    """As in a `Catalogue`."""
    count: int
    """How many demands the sample has."""
    unseen_files: float = 1
    """By so many of the largest file, a demand that was not drawn may differ from the others."""

    @cached_property
    def favours_large_files(self) -> bool:
        if len(set(self.sizes_bytes)) < 2 or self.count < 2:
            return False
        mean_request_bytes = self._mean_demand_bytes / self.law.active_users
        return self._largest_bytes > _LARGE * mean_request_bytes > 0

    def drawn(self, seed: int) -> Iterator[WeightedDemand]:
        """The sample's demands, each with the weight with which its load counts."""
        for number, plain in zip(range(self.count), self.law.drawn(seed), strict=False):
            yield self.at_place(plain, seed, number)

    def at_place(self, plain: Demand, seed: int, number: int) -> WeightedDemand:
        """Turn a plain demand into the one at this place in the sample that has this seed."""
        if not self.favours_large_files:
            return plain, 1
        demand = self._favoured(plain, seed, number // 2) if number % 2 else plain
        return demand, self._weight(self._bytes_in(demand))

    def mean(self, loads: Sequence[tuple[Fraction, int | float]], basis: Basis) -> Load:
        """The mean over all demands, from the load and the weight of each demand that was drawn.

        A sample in which all loads agree does not show that all demands do. So Student's interval
        is widened, where need be, to allow for a rare kind of demand that did not come.

        >>> sampler = DemandSampler(DemandLaw(files=9, users=4), [], count=100)
        >>> print(sampler.mean([(Fraction(3), 1)] * 100, Basis.PREDICTED))
        3.000 ± 0.030
        """
        weighted = [
            load if weight == 1 else Fraction(float(load) * weight) for load, weight in loads
        ]
        count, interval = len(loads), None
        if count > 1:
            by_spread = t_quantile(count - 1) * sqrt(variance(weighted) / count)
            interval = max(by_spread, _RULE_OF_THREE * self._unseen_load / count)
        return Load(mean(weighted), basis, Known.FROM_SAMPLE, interval, count)

    def _favoured(self, plain: Demand, seed: int, turn: int) -> Demand:
        """The files are lined up by size, and the turns are spread evenly along that line."""
        from ...common.seeds import Purpose, Stream  # It loads NumPy.

        (start,) = Stream(seed, Purpose.LARGE_FILES).fractions(1).tolist()
        options, ends = self._lined_up
        place = bisect_right(ends, (start + turn * _GOLDEN_STEP) % 1 * ends[-1])
        drawn = options[min(place, len(options) - 1)]
        if self.law.listed:
            return drawn
        asking = [user for user, file in enumerate(plain) if file is not None]
        (chosen,) = Stream(seed, Purpose.LARGE_FILES, 1 + turn).below(len(asking), 1)
        return (*plain[: asking[chosen]], *drawn, *plain[asking[chosen] + 1 :])

    def _weight(self, demand_bytes: float) -> float:
        """For a demand with this U. If the count is odd, the plain half has one demand more."""
        favoured_share = self.count // 2 / self.count
        return 1 / (1 - favoured_share + favoured_share * demand_bytes / self._mean_demand_bytes)

    @property
    def _unseen_load(self) -> float:
        """What one demand of a kind that was not drawn could add to the sum of weighted loads."""
        if len(set(self.sizes_bytes)) < 2:
            return self.unseen_files
        load = self.unseen_files * self._largest_bytes * self.law.files / sum(self.sizes_bytes)
        if self.favours_large_files:
            load *= self._weight(max(self._largest_bytes, self._mean_demand_bytes))
        return load

    def _bytes_in(self, demand: Demand) -> int:
        """U(d): the sizes of all the demand's requests, added up."""
        return sum(self.sizes_bytes[file - 1] for file in requests_in(demand))

    @cached_property
    def _largest_bytes(self) -> int:
        """The size of the largest file that can be asked for."""
        files = zip(self.sizes_bytes, self.law.chances, strict=True)
        return max(size for size, chance in files if chance)

    @cached_property
    def _chances(self) -> dict[Demand, float]:
        """What a favoured draw picks from: single requests, or the demands that a scheme lists."""
        if not self.law.listed:
            return {(file,): chance for file, chance in enumerate(self.law.chances, start=1)}
        weights = dict(self.law.every())
        total = fsum(weights.values())
        return {demand: weight / total for demand, weight in weights.items()}

    @cached_property
    def _mean_demand_bytes(self) -> float:
        """E[U]."""
        of_one = fsum(chance * self._bytes_in(one) for one, chance in self._chances.items())
        return of_one if self.law.listed else self.law.active_users * of_one

    @cached_property
    def _lined_up(self) -> tuple[list[Demand], list[float]]:
        """Those, by rising size, and the running sum of chance times size."""
        chances = self._chances
        possible = (one for one, chance in chances.items() if chance and self._bytes_in(one))
        options = sorted(possible, key=self._bytes_in)
        return options, list(accumulate(chances[one] * self._bytes_in(one) for one in options))
