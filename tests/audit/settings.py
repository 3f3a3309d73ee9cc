"""Random settings, small enough that every demand can be delivered."""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from math import comb

from emulator import Library, LinearScheme, Network, W
from tests.schemes.linear.entropy import PrivateTable, Table


@dataclass(frozen=True)
class Case:
    sizes: tuple
    options: dict
    """The keywords that `plan`, `run`, `verify` and `sweep` all take."""
    shrink: int | None = None
    counts_few: bool = False
    """Whether a plan is made to sample its demands, as it would if they were many."""
    seed: int = 0


def library_of(sizes):
    """The contents have no say in a load. They differ, so that a wrong decode would show."""
    return Library.from_bytes({f"f{n:03}": bytes([n + 1]) * size for n, size in enumerate(sizes)})


class Pairs(LinearScheme):
    """Each user caches its own K-th of every file, and each pair of users is sent one XOR."""

    def subfiles(self):
        return range(1, self.users + 1)

    def place(self, user):
        return [W[file, user] for file in range(1, self.files + 1)]

    def deliver(self, demand):
        for one, other in combinations(demand, 2):
            yield W[demand[one], other] ^ W[demand[other], one]


class WithFormula(Pairs):
    def load(self, distinct):
        return Fraction(self.users - 1, 2)


class RareAndCostly(Pairs):
    """For one demand, the whole library is sent as well."""

    def deliver(self, demand):
        yield from super().deliver(demand)
        if list(demand.values()) == [self.files, *[self.files - 1] * (self.users - 1)]:
            yield from (W[file + 1, part] for file in range(self.files) for part in self.subfiles())


class Listed(Pairs):
    """It serves a few demands. The first of them is sent without coding."""

    def __init__(self):
        every = list(product(range(1, self.files + 1), repeat=self.users))
        self.listed = random.Random(self.options["seed"]).sample(every, 3)
        self.network = Network(demands=self.listed)

    def deliver(self, demand):
        if tuple(demand.values()) != self.listed[0]:
            return super().deliver(demand)
        return [W[demand[user], part] for user in demand for part in demand if part != user]


class FirstFile(LinearScheme):
    """Every user caches file 1, and the delivery is found for it."""

    def subfiles(self):
        return [1]

    def place(self, user):
        return [W[1, 1]]


def sizes_of(rng, files):
    kind = rng.choice(["equal", "equal", "mild", "spread", "giant", "tiny"])
    if kind == "equal":
        return (rng.choice([120, 121, 1000]),) * files
    if kind == "mild":
        return tuple(rng.randrange(80, 160) for _ in range(files))
    if kind == "spread":
        return tuple(min(int(120 * rng.lognormvariate(0, 1.3)), 3000) + 60 for _ in range(files))
    if kind == "tiny":
        return tuple(rng.randrange(2, 7) for _ in range(files))
    sizes = [100] * files
    sizes[rng.randrange(files)] *= rng.choice([10, 60])
    return tuple(sizes)


def scheme_options(rng, files, users):
    cache = {"cache": f"{rng.choice([0, 10, 25, 25, 40, 50, 50, 80, 100])}%"}
    groups = rng.randrange(1, users + 1)
    level = rng.randrange(1, users)
    vector = [Fraction(1, 3), *[0] * users]
    vector[level] = Fraction(2, 3 * comb(users, level))
    array = rng.choice(["subsets:4,1,2", "subsets:4,2,2,1", "vectors:2,2", "vectors:3,1,2"])
    return rng.choice(
        [
            cache,
            cache,
            cache | {"scheme": "ccs"},
            cache | {"scheme": rng.choice(["uncoded", "whole-files"])},
            cache | {"scheme": rng.choice(["decentralized-mccs", "decentralized-ccs"])},
            cache | {"groups": groups},
            cache | {"groups": groups, "scheme": "ccs"},
            cache | {"max_subfiles": rng.choice([1, 2, 3, 6, 20])},
            cache | {"max_subfiles": rng.choice([2, 4, 20])},
            cache | {"max_subfiles": 6, "scheme": rng.choice(["mccs", "ccs", "uncoded"])},
            cache | {"max_subfiles": 6, "groups": groups},
            {"placement_vector": vector, "scheme": rng.choice(["mccs", "ccs"])},
            {"pda": array},
            {"pda": array, "groups": min(groups + 1, users)},
            {"scheme": rng.choice([Pairs, WithFormula, FirstFile])},
            {"scheme": RareAndCostly},
            {"scheme": Listed, "options": {"seed": rng.randrange(100)}},
            {"caches": [f"{rng.choice([20, 40, 50])}%" for _ in range(users)]}
            if users < 4
            else cache,
            {"scheme": "coded-placement", "cache": "10%"} if files <= users else cache,
        ]
    )


def small_case(rng):
    files, users = rng.choice([(2, 2), (2, 5), (2, 6), (3, 3), (3, 4), (4, 3), (5, 3), (12, 2)])
    options = {"users": users} | scheme_options(rng, files, users)
    if rng.random() < 0.45:
        weights = [round(n ** -rng.choice([1, 2, 4]), 5) for n in range(1, files + 1)]
        options["popularity"] = rng.choice([weights, weights[::-1]])
        if "scheme" not in options and "cache" in options and rng.random() < 0.2:
            options["uniform_placement"] = True
    if rng.random() < 0.3:
        options["active"] = rng.randrange(1, users)
    sizes = sizes_of(rng, files)
    shrink = rng.choice([2, 10]) if rng.random() < 0.15 else None
    # The interval of a class's sampled mean assumes that no demand takes over a file a request.
    may_sample = options.get("scheme") is not RareAndCostly or files <= options.get("active", users)
    return Case(sizes, options, shrink, rng.random() < 0.3 and may_sample, rng.randrange(1000))


def claim_case(rng):
    """A random scheme that makes claims. Its class has the `Table` in which leaks are counted."""
    table = rng.choice([Table, Table, PrivateTable])(rng.randrange(10**6))
    options = {"users": table.users, "scheme": table.scheme}
    if rng.random() < 0.3:
        options["popularity"] = list(range(1, table.files + 1))
    shrink = 2 if rng.random() < 0.15 else None
    return Case((rng.choice([3, 121]),) * table.files, options, shrink, seed=rng.randrange(1000))


def search_case(rng):
    """Too large for all demands. The search's choices are compared with one another."""
    files = rng.choice([6, 12, 40])
    options = {"users": rng.choice([7, 16, 40]), "cache": f"{rng.choice([10, 30, 60, 80])}%"}
    if rng.random() < 0.4:
        options["popularity"] = f"zipf:{rng.choice([0.8, 2])}"
        if rng.random() < 0.3:
            options["uniform_placement"] = True
    if rng.random() < 0.2:
        options["active"] = "50%"
    return Case(tuple(100 * size for size in sizes_of(rng, files)), options)


def refused_case(rng):
    """Files that are far too large for a short limit on the time."""
    options = {"users": rng.choice([4, 12, 24]), "cache": f"{rng.choice([25, 50])}%"}
    options |= rng.choice(
        [{}, {"scheme": "ccs"}, {"groups": 3}, *({"max_subfiles": n} for n in (20, 1000, 10**6))]
    )
    if rng.random() < 0.3:
        options["popularity"] = "zipf:1.2"
    return Case((rng.choice([10**8, 10**9]),) * rng.choice([4, 20]), options)
