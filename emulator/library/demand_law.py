"""The law of a demand: which demands can come, and how likely each of them is.

Every demand that the package draws comes from here, so one seed gives one demand in all commands.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations
from math import comb, fsum, lcm, prod
from typing import TYPE_CHECKING, TypeAlias

from ..common.words.text import count_text
from ..errors import TooLargeError
from ..theory.activity import Demand, requests_in, seated
from ..theory.demands import all_demands, demands_by_distinct, is_quick_to_count, quick_weights
from ..theory.load import Basis, Load
from ..theory.uncoded import chance_requested

if TYPE_CHECKING:
    from .popularity import Popularity

# A demand and its weight in a mean. Whole weights keep the mean exact.
WeightedDemand: TypeAlias = tuple[Demand, int | float]

# A few listed demands can stand for very many with idle users. Those take up to 16 MiB.
_MOST_LISTED_REQUESTS = 2**20


@dataclass(frozen=True)
class DemandLaw:
    """Some of the K users, chosen at random, each ask for one of the N files.

    >>> law = DemandLaw(files=2, users=2, active=1)
    >>> law.total, [demand for demand, weight in law.every()]
    (4, [(1, None), (2, None), (None, 1), (None, 2)])
    """

    files: int
    users: int
    popularity: "Popularity | None" = None
    """How often each file is asked for. With None, all files are equally likely."""
    active: int | None = None
    """How many users ask. With None, all of them do."""
    offered: tuple[Demand, ...] | None = field(default=None, repr=False)
    """The only demands that a scheme has a delivery for, if its author lists them."""

    @property
    def active_users(self) -> int:
        return min(self.active or self.users, self.users)

    @property
    def has_idle_users(self) -> bool:
        return self.active_users < self.users

    @property
    def most_distinct(self) -> int:
        """The most different files that one demand can name."""
        return min(self.files, self.active_users)

    @property
    def total(self) -> int:
        """How many demands there are, listed or not: N^A for each set of A active users."""
        return int(comb(self.users, self.active_users) * self.files**self.active_users)

    @property
    def most_listed(self) -> int:
        """How many demands `listed` has at most. It is quick to tell, however many they are."""
        seatings = comb(self.users, self.active_users)
        requests = (len(requests_in(demand)) for demand in self.offered or ())
        return sum(seatings if count > self.active_users else 1 for count in requests)

    @cached_property
    def listed(self) -> tuple[Demand, ...] | None:
        """The `offered` demands. One with too many requests gives one for each set of A users."""
        if self.offered is None:
            return None
        if self.has_idle_users and self.most_listed * self.users > _MOST_LISTED_REQUESTS:
            raise TooLargeError(
                f"with {self.active_users:,} of {self.users:,} users active, the demands that the "
                f"scheme lists make {count_text(self.most_listed, 'demand')}, and at most "
                f"{_MOST_LISTED_REQUESTS // self.users:,} can be listed; leave out --active"
            )
        demands: list[Demand] = []
        for demand in self.offered:
            if len(requests_in(demand)) <= self.active_users:
                demands.append(demand)
                continue
            for seats in combinations(range(self.users), self.active_users):
                demands.append(seated([demand[user] for user in seats], seats, self.users))
        return tuple(dict.fromkeys(demands))

    @property
    def leaves_demands_out(self) -> bool:
        """Whether some demands cannot come, because the scheme does not list them."""
        return self.listed is not None and len(self.listed) < self.total

    @property
    def chances(self) -> Sequence[float]:
        """For each file, the chance that one active user asks for it."""
        return self.popularity.weights if self.popularity else [1 / self.files] * self.files

    def every(self) -> Iterator[WeightedDemand]:
        """All demands that can come. Those that differ by a renaming of files come together."""
        demands = self.listed or (
            seated(requests, seats, self.users) if self.has_idle_users else requests
            for seats in combinations(range(self.users), self.active_users)
            for requests in all_demands(self.files, self.active_users)
        )
        if not self.popularity:
            return ((demand, 1) for demand in demands)
        chances = self.popularity.weights
        return ((one, prod(chances[file - 1] for file in requests_in(one))) for one in demands)

    def drawn(self, seed: int) -> Iterator[Demand]:
        """Random demands without end."""
        from .demand import drawn_from, random_demands, random_seating  # It loads NumPy.

        if self.listed:
            weights = [weight for _, weight in self.every()] if self.popularity else None
            return drawn_from(self.listed, weights, seed)
        if self.popularity:
            requests = self.popularity.demands(self.active_users, seed)
        else:
            requests = random_demands(self.files, self.active_users, seed)
        return map(random_seating(self.users, seed), requests)

    def in_turn(self, distinct: int) -> Demand:
        """The demand in which the first users ask for files 1, 2, ..., `distinct`, 1, 2, ..."""
        active = self.active_users
        return tuple(user % distinct + 1 if user < active else None for user in range(self.users))

    def distinct_weights(self) -> dict[int, int | Fraction]:
        """Map each number of distinct files that a demand can name to a weight for its chance.

        Without a popularity the weights are counts of demands. That spares a mean the search for
        a greatest common divisor of huge numbers in every term.
        """
        weights: Sequence[int | Fraction]
        if self.popularity:
            weights = list(map(Fraction, self.popularity.distinct_law(self.active_users)))
        else:
            weights = demands_by_distinct(self.files, self.active_users)
        return {distinct: weight for distinct, weight in enumerate(weights) if weight}

    def mean_over_distinct(self, value: Callable[[int], Fraction | int]) -> Fraction:
        """The mean of a value that depends only on how many distinct files a demand names."""
        return _weighted_mean(self.distinct_weights(), value)

    def mean_load(self, load: Callable[[int], Fraction | int], basis: Basis) -> Load:
        """The same mean as a `Load`, which puts off the exact fraction if that is slow to count."""
        if self.popularity or is_quick_to_count(self.files, self.active_users):
            return Load(self.mean_over_distinct(load), basis)
        rounded = _weighted_mean(quick_weights(self.files, self.active_users), load)
        return Load(rounded, basis, work_out_exactly=partial(self.mean_over_distinct, load))

    def mean_distinct(self) -> float:
        """How many distinct files a demand names on average."""
        if not self.popularity:
            return self.files * chance_requested(1 / self.files, self.active_users)
        return fsum(chance_requested(chance, self.active_users) for chance in self.chances)


def _weighted_mean(
    weights: Mapping[int, int | Fraction], value: Callable[[int], Fraction | int]
) -> Fraction:
    # Adding over one denominator spares each term a greatest common divisor of huge numbers.
    values = {distinct: value(distinct) for distinct in weights}
    denominator = lcm(*(one.denominator for one in values.values()))
    total = sum(weights[n] * int(one * denominator) for n, one in values.items())
    return Fraction(total, denominator) / sum(weights.values())
