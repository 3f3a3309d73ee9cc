import random
from fractions import Fraction
from itertools import product
from math import floor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from emulator import Library, Server, place, plan
from tests.brute_force import dot, problem_p2

shares = st.fractions(0, 1, max_denominator=100)


@pytest.mark.parametrize(
    ("users", "cache", "size", "theorem", "optimum"),
    [
        (7, 2, 1000, 2.368266, 2.369812),
        (10, 2.5, 1001, 2.165379, 2.170707),
        (20, 2, 1000, 3.081537, 3.392687),
        (24, 3.5, 2**20, 1.661411, 1.677976),
        (30, 2, 2**20, 3.268868, 3.278415),
    ],
)
def test_reference_optima(users, cache, size, theorem, optimum):
    result = plan(10, users, cache, file_size=size)
    assert float(result.expected_load) == pytest.approx(theorem, abs=5e-7)
    assert result.expected_load_whole_bits == pytest.approx(optimum, rel=2e-5)


@given(st.integers(1, 12), st.integers(1, 18), shares, st.integers(1, 20_000))
def test_within_half_a_percent_of_an_integer_solver(files, users, share, size):
    g, b, c = problem_p2(files, users)
    budget = floor(share * 8 * size)
    limits = LinearConstraint([b, c], [8 * size, 0], [np.inf, budget])
    solved = milp(np.array(g, float), constraints=limits, integrality=np.ones(users + 1))
    best = [round(bits) for bits in solved.x]
    assert dot(b, best) >= 8 * size
    assert dot(c, best) <= budget
    ours = plan(files, users, share * files, file_size=size).subfile_bits
    assert dot(g, ours) <= Fraction(1005, 1000) * dot(g, best)


@given(st.integers(1, 50), st.integers(1, 70), shares, st.integers(0, 2**45))
def test_sizes_cover_the_file_and_fit_the_cache(files, users, share, size):
    _, b, c = problem_p2(files, users)
    sizes = plan(files, users, share * files, file_size=size).subfile_bits
    assert min(sizes) >= 0
    assert dot(b, sizes) >= 8 * size
    assert dot(c, sizes) <= share * 8 * size


@given(st.integers(1, 9), st.integers(1, 12), shares, st.integers(1, 5))
def test_theorem_sizes_are_kept_when_they_are_whole(files, users, share, multiple):
    ideal = plan(files, users, share * files).placement
    size = multiple * int(np.lcm.reduce([a.denominator for a in ideal]))
    sizes = plan(files, users, share * files, file_size=size).subfile_bits
    assert sizes == tuple(8 * size * a for a in ideal)


@pytest.mark.parametrize(("users", "cache"), [(1, 1), (3, 0), (3, 1.7), (4, 2.9)])
def test_predicted_mean_for_different_sizes_is_the_measured_mean(users, cache):
    library = Library.from_bytes([bytes(size) for size in (40, 0, 7, 133)])
    server = Server(library, place(library, users, cache))
    loads = [server.deliver(demand).load for demand in product(range(1, 5), repeat=users)]
    predicted = plan(library, users, cache)
    assert predicted.expected_load_whole_bits == pytest.approx(float(sum(loads) / len(loads)))
    assert predicted.subfile_bits is None


def test_two_thousand_sizes():
    sizes = random.Random(1).sample(range(20_000), 2000)
    placement = place(Library.from_bytes(map(bytes, sizes)), 9, "30%")
    _, b, c = problem_p2(2000, 9)
    for number, size in enumerate(sizes, start=1):
        assert dot(b, placement.subfile_bits(number)) >= 8 * size
        assert 10 * dot(c, placement.subfile_bits(number)) <= 3 * 8 * size
