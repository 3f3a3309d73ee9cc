"""A lower bound on the mean load under a popularity, for caches that hold plain subfiles.

It is for equal files, with every user asking. Let x[n][l] be the share of file n that exactly l
users cache. Put the distinct files of a demand in any order. The argument of `delivery_bound`,
averaged over which users ask, shows that the file n at place i adds at least

    lacking[n][i] = sum over l of x[n][l] C(K - i, l) / C(K, l)

to the load. So a set D of requested files takes at least least[D], which is the largest such sum
over the orders of D. The bound is the smallest mean of least[D] that any x within the cache size
allows, and that is a linear programme. One of D's files comes last in the best order, so the
programme needs no row for each order, but only these:

    least[D] >= least[D without n] + lacking[n][size of D]     for each file n in D
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from math import comb, floor, fsum, inf, prod
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

_Files: TypeAlias = frozenset[int]

# A programme with so many rows, or with levels for so many users, takes a second or two to solve.
_MOST_ROWS, _MOST_USERS = 9000, 200
_SOLVER_TOLERANCE = 1e-10
# The optimum is lowered to a multiple of this, so that the solver's rounding cannot raise it.
_STEP = Fraction(1, 10**9)


class _Constraint(NamedTuple):
    lowest: float
    terms: Mapping[Any, float]
    highest: float


def popularity_bound(chances: Sequence[float], users: int, cache: Fraction) -> Fraction | None:
    """The bound in files, or None if the programme is too large to solve at once.

    >>> print(f"{float(popularity_bound([0.5, 0.5], 2, Fraction(1))):.6f}")
    0.500000
    """
    chances = [chance for chance in chances if chance]
    files = len(chances)
    if users > _MOST_USERS or files > _MOST_ROWS:
        return None
    if sum(size * comb(files, size) for size in range(1, users + 1)) > _MOST_ROWS:
        return None
    return _solved(tuple(chances), users, cache)


@lru_cache(maxsize=4096)  # A sweep asks again for each of its schemes.
def _solved(chances: tuple[float, ...], users: int, cache: Fraction) -> Fraction | None:
    costs = _chances_of_sets(chances, users)
    optimum = _minimum(costs, list(_constraints(list(costs), len(chances), users, cache)))
    return None if optimum is None else max(floor(optimum / _STEP) - 1, 0) * _STEP


def _chances_of_sets(chances: Sequence[float], users: int) -> dict[_Files, float]:
    """For each set of files, the chance that exactly those are requested."""
    files = range(len(chances))
    sizes = range(1, min(len(chances), users) + 1)
    sets = [frozenset(chosen) for size in sizes for chosen in combinations(files, size)]
    # This starts as the chance that no other file is requested. Then, file by file, the demands
    # that lack that file are taken away.
    result = {chosen: fsum(chances[file] for file in chosen) ** users for chosen in sets}
    pairs = [(file, chosen) for chosen in sets for file in chosen]
    for file, chosen in sorted(pairs, key=itemgetter(0)):
        result[chosen] -= result.get(chosen - {file}, 0)
    return {chosen: max(chance, 0) for chosen, chance in result.items()}


def _constraints(
    sets: Sequence[_Files], files: int, users: int, cache: Fraction
) -> Iterator[_Constraint]:
    """A variable is named by its set for `least`, and by a tuple for `x` and `lacking`."""
    levels = range(users + 1)
    cached = {("x", file, level): level / users for file in range(files) for level in levels}
    yield _Constraint(0, cached, float(cache))
    for file in range(files):
        yield _Constraint(1, {("x", file, level): 1 for level in levels}, 1)
        for place in range(1, min(files, users) + 1):
            terms: dict[Hashable, float] = {("lacking", file, place): -1}
            for level in range(users - place + 1):
                terms["x", file, level] = prod(1 - level / (users - i) for i in range(place))
            yield _Constraint(0, terms, 0)
    for chosen in sets:
        for last in chosen:
            terms = {chosen: 1, ("lacking", last, len(chosen)): -1}
            if len(chosen) > 1:
                terms[chosen - {last}] = -1
            yield _Constraint(0, terms, inf)


def _minimum(costs: Mapping[Any, float], constraints: Sequence[_Constraint]) -> float | None:
    """The least cost, with no variable below 0, or None if the solver does not reach it."""
    import highspy  # It is large, and loads NumPy.

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.silent()
    for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        solver.setOptionValue(option, _SOLVER_TOLERANCE)
    columns: dict[Hashable, int] = {}
    for variable in dict.fromkeys(name for row in constraints for name in row.terms):
        columns[variable] = len(columns)
        solver.addCol(costs.get(variable, 0), 0, inf, 0, [], [])
    for lowest, terms, highest in constraints:
        solver.addRow(lowest, highest, len(terms), [columns[it] for it in terms], [*terms.values()])
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return float(solver.getObjectiveValue()) if is_solved else None
