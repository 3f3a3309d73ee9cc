"""Loads under a popularity, by listing every demand and every set of users, without the package."""

from functools import cache
from itertools import combinations, product
from math import comb, prod

import numpy as np
from scipy.optimize import linprog


def demands(chances, users):
    for demand in product(range(len(chances)), repeat=users):
        yield demand, prod(chances[file] for file in demand)


def payload(subfiles, demand, sends_all=False):
    """Each message is as long as its longest leader's subfile. `subfiles[n][l]` are the sizes."""
    users = len(demand)
    leaders = range(users) if sends_all else {demand.index(file) for file in demand}
    return sum(
        max((subfiles[demand[user]][level] for user in chosen if user in leaders), default=0)
        for level in range(users)
        for chosen in combinations(range(users), level + 1)
    )


def mean_payload(subfiles, chances, users, sends_all=False):
    subfiles = [list(map(float, sizes)) for sizes in subfiles]
    return sum(p * payload(subfiles, demand, sends_all) for demand, p in demands(chances, users))


def ordered_optimum(chances, users, sizes, cache):
    """The programme in N (K+1) variables, for HiGHS. The chances go from high to low."""
    files, levels = len(chances), range(users + 1)
    cost = _places(tuple(chances), users) @ [
        [comb(users - i - 1, n) for n in levels] for i in range(users)
    ]
    cover = np.kron(np.eye(files), [comb(users, n) for n in levels])
    held = np.tile([comb(users - 1, n - 1) if n else 0 for n in levels], files)
    falling = np.kron(np.diff(np.eye(files), axis=0), np.eye(users + 1)[1:])
    bounds = [cache, *np.zeros(len(falling))]
    return linprog(cost.ravel(), np.vstack([held, falling]), bounds, cover, sizes).fun


@cache
def _places(chances, users):
    """Entry [n, i] is the chance that file n is requested along with exactly i earlier files."""
    places = np.zeros((len(chances), users))
    for demand, chance in demands(chances, users):
        for place, file in enumerate(sorted(set(demand))):
            places[file, place] += chance
    return places
