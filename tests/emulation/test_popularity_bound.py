"""The lower bound for uncoded placement under a popularity."""

import random
from collections import defaultdict
from fractions import Fraction
from itertools import permutations, product
from math import comb, prod

import numpy as np
import pytest
from scipy.optimize import linprog

from emulator import Library, plan, sweep


def with_a_row_for_each_order(chances, users, cache):
    """The programme as it is stated, with the sets' chances counted on every demand."""
    files, levels = len(chances), users + 1
    sets = defaultdict(float)
    for demand in product(range(files), repeat=users):
        sets[frozenset(demand)] += prod(chances[file] for file in demand)
    width = files * levels + len(sets)
    rows = [[level / users for level in range(levels)] * files + [0] * len(sets)]
    for column, chosen in enumerate(sets, start=files * levels):
        for order in permutations(chosen):
            rows.append(row := np.zeros(width))
            row[column] = -1
            for (place, file), level in product(enumerate(order, start=1), range(levels)):
                row[file * levels + level] = comb(users - place, level) / comb(users, level)
    whole = [[at // levels == file for at in range(width)] for file in range(files)]
    costs = [0] * files * levels + list(sets.values())
    return linprog(costs, rows, [cache] + [0] * (len(rows) - 1), whole, [1] * files).fun


@pytest.mark.parametrize("seed", range(12))
def test_it_is_the_optimum_over_all_orders(seed):
    draw = random.Random(seed)
    files, users = draw.randint(2, 5), draw.randint(1, 5)
    weights = [draw.choice([0, 1, 3, 20]) for _ in range(files - 1)] + [2]
    result = plan(files, users, Fraction(draw.randint(0, 3 * files), 3), popularity=weights)
    expected = with_a_row_for_each_order(result.popularity, users, float(result.cache))
    assert result.uncoded_placement_lower_bound == pytest.approx(expected, abs=1e-7)
    assert result.uncoded_placement_lower_bound <= result.expected_load


@pytest.mark.parametrize(
    ("users", "files", "cache", "exponent", "bound"),
    [
        (2, 6, 2, 1.2, 0.636555),
        (4, 7, 1, 1, 1.964037),
        (4, 7, 2, 0.56, 1.332080),
        (4, 7, 2, 1.5, 0.969051),
    ],
)
def test_reference_values(ccemu, users, files, cache, exponent, bound):
    words = f"plan -N {files} -K {users} -M {cache} --popularity zipf:{exponent}"
    found = ccemu(f"{words} --json").json["uncoded_placement_lower_bound"]
    assert found == pytest.approx(bound, abs=5e-7)
    report = ccemu(words).out
    assert f"{bound:.6f}" in next(it for it in report.splitlines() if "uncoded placement (" in it)
    assert "does not bind coded placements" in report


def test_with_equal_weights_it_is_theorem_1s_load():
    found = plan(10, 4, 3, popularity="zipf:0").uncoded_placement_lower_bound
    assert found == pytest.approx(plan(10, 4, 3).expected_load, abs=1e-8)


def test_a_coded_placement_lies_below_it():
    result = plan(2, 4, "1/4", scheme="coded-placement", popularity="zipf:0.1")
    assert result.expected_load < result.uncoded_placement_lower_bound


@pytest.mark.parametrize(
    "keywords",
    [
        {"popularity": None},
        {"active": 2},
        {"files": Library.from_bytes([b"a", b"bc", b"def"])},
        {"caches": "10%,20%,30%", "cache": None},
        {"files": 50, "users": 10},
        {"users": 500},
    ],
)
def test_it_is_left_out_where_it_does_not_hold_or_would_be_slow(keywords):
    result = plan(**{"files": 3, "users": 3, "cache": 1, "popularity": "zipf:1"} | keywords)
    assert "uncoded_placement_lower_bound" not in result.to_dict()
    assert "uncoded placement" not in result.report(details=True)


def test_a_sweeps_rows_have_the_bounds_of_the_plans():
    for row in sweep(5, 3, "1,2", popularity="zipf:0,zipf:1", theory_only=True):
        planned = plan(5, 3, row.cache, popularity=row.popularity).to_dict()
        for key in ("lower_bound", "peak_lower_bound", "uncoded_placement_lower_bound"):
            assert getattr(row, key) == planned.get(key)
