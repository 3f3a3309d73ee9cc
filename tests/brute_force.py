"""Quantities from the paper, counted the long way and without the package."""

from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import comb


def mean_messages_by_listing(files, users, level):
    """g[l]: list every demand and every set of users."""
    sent = 0
    for demand in product(range(files), repeat=users):
        leaders = {demand.index(file) for file in demand}
        sent += sum(not leaders.isdisjoint(s) for s in combinations(range(users), level + 1))
    return Fraction(sent, files**users)


@cache
def problem_p2(files, users):
    """The vectors g, b and c of P2, with the law of distinct requests by inclusion-exclusion."""
    law = {
        n: Fraction(
            comb(files, n) * sum((-1) ** i * comb(n, i) * (n - i) ** users for i in range(n)),
            files**users,
        )
        for n in range(1, min(files, users) + 1)
    }
    levels = range(users + 1)
    return (
        [
            comb(users, i + 1) - sum(p * comb(users - n, i + 1) for n, p in law.items())
            for i in levels
        ],
        [comb(users, level) for level in levels],
        [comb(users - 1, level - 1) if level else 0 for level in levels],
    )


def dot(weights, values):
    return sum(weight * value for weight, value in zip(weights, values, strict=True))
