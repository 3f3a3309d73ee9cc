"""Which demands are checked, and what each counts for in the mean."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, cycle, islice, repeat
from math import comb
from typing import NamedTuple, TypeAlias

from ...common.work.limits import Limits, largest
from ...errors import InputError
from ...library.demand import one_of_each_type, random_demands, random_seating
from ...library.demand_law import DemandLaw, WeightedDemand
from ...library.popularity.types import likely_of_each_type
from ...schemes.loads.scheme_loads import SchemeLoads
from ...schemes.scheme import Scheme, Symmetry
from ...theory.activity import seated
from ...theory.demands import count_demand_types

# Counting types stops here, far past what any machine can verify.
_MOST_TYPES = 10**18
# By default, a check of all demands or all types may take so long in the estimate, and a sample so
# long. No clock is read, so that the same command always checks the same demands.
_SECONDS_FOR_ALL = 15
_SECONDS_FOR_A_SAMPLE = 4

# "all", "types", or the size of a sample.
Selection: TypeAlias = str | int


class DemandChoice(NamedTuple):
    """The demands to decode on real bits, and further ones to check by rank alone."""

    on_bits: Selection
    by_rank: Selection = 0


def default_choice(
    scheme: Scheme, limits: Limits, bits_seconds: Callable[[int], Fraction], rank_seconds: Fraction
) -> DemandChoice:
    """Types stand for all demands only in some built-in schemes. Any other gets as many as fit.

    Real bits take `bits_seconds(n)` for n demands, and the rank check `rank_seconds` for each.
    """
    if scheme.demands.listed:
        return DemandChoice("all")
    if scheme.symmetry is not Symmetry.NONE:
        return DemandChoice("types")
    for_all = Fraction(min(limits.seconds, 2 * _SECONDS_FOR_ALL)) / 2
    for_sample = for_all * _SECONDS_FOR_A_SAMPLE / _SECONDS_FOR_ALL
    total, types = demand_count("all", scheme), demand_count("types", scheme)
    if bits_seconds(total) <= for_all:
        return DemandChoice("all")
    by_rank: Selection
    by_rank = "all" if total * rank_seconds <= for_all else int(for_sample / rank_seconds)
    if not scheme.author:
        by_rank = 0  # Only a scheme that is given as XORs has a span to test.
    if bits_seconds(types) <= for_all:
        return DemandChoice("types", by_rank)
    sample = largest(lambda count: bits_seconds(count) <= for_sample, 1, types)
    return DemandChoice(sample or 1, by_rank)


def demand_count(selection: Selection, scheme: Scheme) -> int:
    if selection == "all":
        return len(scheme.demands.listed or ()) or scheme.demands.total
    if selection == "types":
        return count_demand_types(scheme.files, scheme.demands.active_users, _MOST_TYPES)
    if isinstance(selection, str):
        raise InputError(f"the demands to verify must be all, types or a count, not '{selection}'")
    return selection


def weighted_demands(
    selection: Selection, loads: SchemeLoads, seed: int
) -> Iterator[WeightedDemand]:
    """The demands to decode on real bits, each with its weight in the mean."""
    law = loads.scheme.demands
    if selection == "all":
        return law.every()
    if selection == "types":
        seat = random_seating(law.users, seed)
        types = (
            likely_of_each_type(law.popularity, law.active_users, seed)
            if law.popularity
            else one_of_each_type(law.files, law.active_users, seed)
        )
        return ((seat(requests), weight) for requests, weight in types)
    return loads.sampler(int(selection)).drawn(seed)


def rank_demands(selection: Selection, law: DemandLaw, seed: int) -> Iterator[WeightedDemand]:
    """The demands to check by rank: all, or a sample.

    A sample ignores the popularity, as a rare demand must decode too. If it is large enough, it
    takes every set of active users in turn.
    """
    if isinstance(selection, str):
        return law.every()
    requests = random_demands(law.files, law.active_users, seed)
    if law.has_idle_users and comb(law.users, law.active_users) <= selection:
        every_seats = cycle(combinations(range(law.users), law.active_users))
        demands = map(seated, requests, every_seats, repeat(law.users))
    else:
        demands = map(random_seating(law.users, seed), requests)
    return zip(islice(demands, selection), repeat(1))
