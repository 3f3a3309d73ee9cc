"""Linear algebra over GF(2): which subfiles a user can work out, and by which XORs.

A *row* is an XOR whose value the user knows. Most rows have one unknown subfile left once others
are solved, and are *peeled* off by solving for it. The rest fall into groups that share no unknown,
and only the groups with a wanted subfile go through Gaussian elimination.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import NamedTuple

from ....errors import TooLargeError
from ...users import members
from ..terms import Terms

# The most entries in one group's matrix, and the most row operations for one user.
MOST_ENTRIES = 2**30
MOST_OPERATIONS = 2**23


class Recipe(NamedTuple):
    """A value is the XOR of at most one of the given rows, and of subfiles and other values."""

    row: int | None
    parts: Sequence[int]


class Solution(NamedTuple):
    recipes: dict[int, Recipe]
    """How to make each subfile, and each partial sum (numbered below 0), after its parts."""
    missing: list[int]


def solve(wanted: Iterable[int], held: AbstractSet[int], rows: Sequence[Terms]) -> Solution:
    """Work out the `wanted` subfiles from those `held`, and the XORs `rows`.

    >>> solve([1, 2], {0}, [(0, 1), (2, 3)])
    Solution(recipes={1: Recipe(row=0, parts=[0])}, missing=[2])
    """
    goals = [subfile for subfile in wanted if subfile not in held]
    unknown = [[term for term in terms if term not in held] for terms in rows]
    rows_by_term = _rows_by_term(unknown)
    recipes = _peel(goals, rows, unknown, rows_by_term)
    if lacking := set(goals).difference(recipes):
        recipes |= _eliminate(lacking, rows, unknown, rows_by_term)
    missing = [subfile for subfile in goals if subfile not in recipes]
    return Solution(_needed_for(goals, recipes), missing)


def _peel(
    goals: Iterable[int],
    rows: Sequence[Terms],
    unknown: Sequence[Sequence[int]],
    rows_by_term: dict[int, list[int]],
) -> dict[int, Recipe]:
    """Solve each row that has one unknown left. What is solved is taken out of `rows_by_term`."""
    lacking, recipes = set(goals), dict[int, Recipe]()
    unknowns_left = list(map(len, unknown))
    ready = [row for row, count in enumerate(unknowns_left) if count == 1]
    for row in ready:  # It grows meanwhile.
        if not lacking:
            break
        if unknowns_left[row]:
            subfile = next(term for term in unknown[row] if term not in recipes)
            recipes[subfile] = Recipe(row, [term for term in rows[row] if term != subfile])
            lacking.discard(subfile)
            for other in rows_by_term.pop(subfile):
                unknowns_left[other] -= 1
                if unknowns_left[other] == 1:
                    ready.append(other)
    return recipes


def _eliminate(
    lacking: set[int],
    rows: Sequence[Terms],
    unknown: Sequence[Sequence[int]],
    rows_by_term: dict[int, list[int]],
) -> dict[int, Recipe]:
    """Gaussian elimination for what peeling left. The value ~row is a row less its known terms."""
    eliminator, recipes = _Eliminator(), {}
    for group, columns in _groups(sorted(lacking), unknown, rows_by_term):
        for row in group:
            recipes[~row] = Recipe(row, [term for term in rows[row] if term not in columns])
        eliminator.load([unknown[row] for row in group], columns)
        for subfile in lacking.intersection(columns):
            if sources := eliminator.sources(columns[subfile]):
                recipes[subfile] = Recipe(None, [~group[place] for place in sources])
    return recipes


def _needed_for(goals: Iterable[int], recipes: dict[int, Recipe]) -> dict[int, Recipe]:
    """The recipes that lead to the goals, in the same order."""
    needed = set(goals)
    for value, recipe in reversed(recipes.items()):
        if value in needed:
            needed.update(recipe.parts)
    return {value: recipe for value, recipe in recipes.items() if value in needed}


def dependent(rows: Sequence[Terms]) -> Iterator[int]:
    """The rows that are XORs of earlier ones.

    >>> list(dependent([(0, 1), (1, 2), (3,), (0, 2)]))
    [3]
    """
    return (group[mask.bit_length() - 1] for group, mask in _cancelling(rows))


def zero_sums(rows: Sequence[Terms]) -> Iterator[list[int]]:
    """Sets of rows whose XOR is zero. Every other such set is an XOR of these.

    >>> list(zero_sums([(0, 1), (1, 2), (), (0, 2)]))
    [[2], [0, 1, 3]]
    """
    yield from ([place] for place, terms in enumerate(rows) if not terms)
    yield from ([group[n] for n in members(mask)] for group, mask in _cancelling(rows))


def _cancelling(rows: Sequence[Terms]) -> Iterator[tuple[list[int], int]]:
    """For each dependent row: its group, and the mask there of it and the rows that make it up."""
    rows_by_term, eliminator = _rows_by_term(rows), _Eliminator()
    shared = [term for term, its_rows in rows_by_term.items() if len(its_rows) > 1]
    for group, columns in _groups(shared, rows, rows_by_term):
        yield from ((group, mask) for mask in eliminator.load([rows[n] for n in group], columns))


def _rows_by_term(rows: Sequence[Sequence[int]]) -> dict[int, list[int]]:
    """The rows that each term stands in."""
    rows_by_term = defaultdict(list)
    for row, terms in enumerate(rows):
        for term in terms:
            rows_by_term[term].append(row)
    return dict(rows_by_term)


def _groups(
    seeds: Iterable[int], rows: Sequence[Sequence[int]], rows_by_term: dict[int, list[int]]
) -> Iterator[tuple[list[int], dict[int, int]]]:
    """The rows linked to each seed, and their terms numbered. It uses up `rows_by_term`."""
    for seed in seeds:
        if seed in rows_by_term:
            todo = rows_by_term.pop(seed)
            terms, group = [seed], set(todo)
            for row in todo:  # It grows meanwhile.
                for term in rows[row]:
                    if term in rows_by_term:
                        terms.append(term)
                        fresh = [n for n in rows_by_term.pop(term) if n not in group]
                        todo += fresh
                        group.update(fresh)
            yield sorted(group), {term: column for column, term in enumerate(terms)}


class _Eliminator:
    """Gaussian elimination on one group of rows at a time, within the limits on work.

    A row is an integer. Its high bits are its unknowns, and its low bits say which of the given
    rows it is the XOR of.
    """

    def __init__(self) -> None:
        self._pivots: dict[int, int] = {}
        self._height = 0
        self._operations = 0

    def load(self, rows: Sequence[Sequence[int]], columns: Mapping[int, int]) -> list[int]:
        """Take up a new group. Give the low bits that are left of each row that adds nothing."""
        self._pivots, self._height, idle = {}, len(rows), []
        if len(rows) * (len(rows) + len(columns)) > MOST_ENTRIES:
            raise TooLargeError(
                f"decoding leaves {len(rows):,} XORs in {len(columns):,} unknown subfiles to be "
                f"solved together, and the limit is a matrix of {MOST_ENTRIES:,} entries"
            )
        for place, terms in enumerate(rows):
            bits = sum(1 << columns[term] for term in terms if term in columns)
            row = self._reduced(bits << self._height | 1 << place)
            if row.bit_length() > self._height:
                self._pivots[row.bit_length()] = row
            else:
                idle.append(row)
        return idle

    def sources(self, column: int) -> list[int]:
        """The rows whose XOR is this column alone, or none."""
        row = self._reduced(1 << column + self._height)
        if row.bit_length() > self._height:
            return []
        self._spend(row.bit_count())
        found = []
        while row:
            found.append(row.bit_length() - 1)
            row ^= 1 << found[-1]
        return found

    def _reduced(self, row: int) -> int:
        pivots, operations = self._pivots, 0
        while pivot := pivots.get(row.bit_length()):
            row ^= pivot
            operations += 1
        self._spend(operations)
        return row

    def _spend(self, operations: int) -> None:
        self._operations += operations
        if self._operations > MOST_OPERATIONS:
            raise TooLargeError(
                f"working out one user's decoder is past the limit of {MOST_OPERATIONS:,} row "
                "operations; use fewer subfiles"
            )
