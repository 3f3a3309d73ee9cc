from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from emulator import LimitError, plan
from tests.brute_force import dot, mean_messages_by_listing, problem_p2

# Table I of Deng and Dong (K = 7, N = 10) as printed: M -> {level: a[level]}.
PRINTED_TABLE = {
    0: {0: 1.0},
    1: {0: 0.3, 1: 0.1},
    2: {1: 0.086, 2: 0.019},
    3: {2: 0.043, 3: 0.003},
    4: {2: 0.01, 3: 0.023},
    5: {3: 0.014, 4: 0.014},
    6: {4: 0.01, 5: 0.023},
    7: {4: 0.003, 5: 0.043},
    8: {5: 0.019, 6: 0.086},
    9: {6: 0.1, 7: 0.3},
    10: {7: 1.0},
}


def table_row(cache):
    return {n: round(float(a), 3) for n, a in enumerate(plan(10, 7, cache).placement) if a}


def test_table_one_differs_from_the_theorem_only_at_its_slip():
    assert [cache for cache, row in PRINTED_TABLE.items() if row != table_row(cache)] == [6]


def test_the_slip_is_a_swap_that_leaves_the_file_uncovered():
    def covered(row):
        return sum(comb(7, level) * size for level, size in row.items())

    assert table_row(6) == {4: 0.023, 5: 0.010}
    assert covered(table_row(6)) == pytest.approx(1, abs=0.02)
    assert covered(PRINTED_TABLE[6]) < 0.85


@pytest.mark.parametrize(
    ("users", "load"), [(5, 1.955780), (10, 2.591340), (20, 3.081537), (40, 3.358110)]
)
def test_reference_loads(users, load):
    assert float(plan(10, users, 2).expected_load) == pytest.approx(load, abs=5e-7)


@given(st.integers(1, 15), st.integers(1, 14), st.fractions(0, 1, max_denominator=60))
def test_closed_form_solves_the_linear_programme(files, users, share):
    g, b, c = problem_p2(files, users)
    solved = linprog(np.array(g, float), [c], [float(share)], [b], [1], bounds=(0, 1))
    result = plan(files, users, share * files)
    assert float(result.expected_load) == pytest.approx(solved.fun, abs=1e-7)
    assert min(result.placement) >= 0
    assert [dot(v, result.placement) for v in (g, b, c)] == [result.expected_load, 1, share]
    assert result.subfiles_per_file == dot(b, map(bool, result.placement))


@pytest.mark.parametrize(("files", "users"), [(1, 4), (2, 5), (3, 4), (5, 3)])
def test_expected_load_against_listing_every_demand(files, users):
    for level in range(users + 1):
        listed = mean_messages_by_listing(files, users, level) / comb(users, level)
        assert plan(files, users, Fraction(level * files, users)).expected_load == listed


def test_peak_load():
    assert plan(10, 5, 2).peak_load == Fraction(5 - 1, 1 + 1)
    assert plan(2, 9, 0).peak_load == 2
    assert plan(1, 6, "1/3").peak_load == Fraction(2, 3)


def test_a_thousand_users_and_a_million_files():
    uncached = plan(10**6, 1000, 0)
    assert uncached.expected_load == 10**6 * (1 - Fraction(10**6 - 1, 10**6) ** 1000)
    result = plan(10**6, 1000, "333333.3", file_size="1GiB")
    assert 1.99 < result.expected_load <= result.peak_load < 2
    assert len(result.to_dict()["expected_load_exact"]) > 4300
    assert f"{result.expected_load_whole_bits:.6g} (predicted)" in repr(result)


def test_theory_that_would_take_too_long_is_refused():
    result = plan(10**6, 10_000, 1)
    with pytest.raises(LimitError, match="the exact expected load would take"):
        result.to_dict()
