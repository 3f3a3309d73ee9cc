from collections import Counter
from itertools import islice

import pytest
from scipy.stats import chisquare

from emulator.library.popularity import read_popularity
from emulator.library.popularity.types import likely_of_each_type
from emulator.theory.demands import demands_by_distinct
from tests import listing


def popularity(weights):
    return read_popularity(weights, len(weights), None)


def repeats(demand):
    return tuple(sorted(Counter(demand).values(), reverse=True))


@pytest.mark.parametrize("weights", [[1], [5, 1], [1, 0, 7, 2], [1e-9, 1, 0, 0], [3, 3, 2, 1, 1]])
@pytest.mark.parametrize("users", [1, 2, 5])
def test_laws_against_listing(weights, users):
    given = popularity(weights)
    law, types = [0] * (min(len(weights), users) + 1), Counter()
    for demand, chance in listing.demands(given.weights, users):
        law[len(set(demand))] += chance
        types[repeats(demand)] += chance
    assert given.distinct_law(users) == pytest.approx(law, abs=1e-14)
    drawn = {repeats(demand): chance for demand, chance in likely_of_each_type(given, users, 0)}
    assert drawn == pytest.approx(dict(types), rel=1e-11, abs=0)


@pytest.mark.parametrize(("files", "users"), [(3, 2000), (200, 200), (20_000, 10)])
def test_the_law_holds_its_digits_at_scale(files, users):
    exact = [count / files**users for count in demands_by_distinct(files, users)]
    assert popularity([1] * files).distinct_law(users) == pytest.approx(exact, abs=1e-11)


def test_demands_follow_the_weights_and_the_seed():
    given = popularity([0, 6, 1, 0, 3, 0])
    counts = Counter(file for demand in islice(given.demands(10, 0), 2000) for file in demand)
    assert set(counts) == {2, 3, 5}
    assert chisquare([counts[2], counts[3], counts[5]], [12_000, 2000, 6000]).pvalue > 0.001
    assert next(given.demands(30, 1)) == next(given.demands(30, 1)) != next(given.demands(30, 2))


def test_a_demand_of_a_type_follows_the_law_given_that_type():
    given = popularity([5, 2, 3])
    counts = Counter(d for seed in range(600) for d, _ in likely_of_each_type(given, 3, seed))
    chances = {tuple(n + 1 for n in d): p for d, p in listing.demands(given.weights, 3)}
    for pattern in [(3,), (2, 1), (1, 1, 1)]:
        alike = {demand: p for demand, p in chances.items() if repeats(demand) == pattern}
        expected = [600 * p / sum(alike.values()) for p in alike.values()]
        assert chisquare([counts[demand] for demand in alike], expected).pvalue > 0.001
