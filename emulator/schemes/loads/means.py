"""Means over all demands, from every demand or from some for each number of distinct files."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import fsum, sqrt
from statistics import mean

from ...library.demand_law import DemandLaw
from ...theory.load import Basis, Known, Load
from .student import t_quantile


def weighted_mean(loads: Iterable[tuple[Fraction, int | float | Fraction]], basis: Basis) -> Load:
    """The exact mean, from the load of every demand and the weight of its chance."""
    total, total_weight = Fraction(0), Fraction(0)
    for load, weight in loads:
        total, total_weight = total + load * Fraction(weight), total_weight + Fraction(weight)
    return Load(total / (total_weight or 1), basis)


def mean_by_distinct_count(law: DemandLaw, loads: Mapping[int, Sequence[Fraction]]) -> Load:
    """The measured mean, from some loads for each number of distinct files that a demand can name.

    The chance of each number is known exactly, so only the spread among demands with the same
    number is left to chance. That spread is pooled over all numbers.
    """
    means = {distinct: mean(its_loads) for distinct, its_loads in loads.items()}
    count, interval = sum(map(len, loads.values())), None
    if freedom := count - len(loads):
        weights = law.distinct_weights()
        total_weight = sum(weights.values())
        squares = sum(
            (load - means[distinct]) ** 2 for distinct in loads for load in loads[distinct]
        )
        spread = fsum((weights[n] / total_weight) ** 2 / len(loads[n]) for n in weights)
        interval = t_quantile(freedom) * sqrt(squares / freedom * spread)
    value = law.mean_over_distinct(means.__getitem__)
    return Load(value, Basis.MEASURED, Known.FROM_SAMPLE, interval, count)
