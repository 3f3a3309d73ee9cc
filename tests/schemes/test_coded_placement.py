from fractions import Fraction
from math import comb

import pytest
from scipy.optimize import linprog

from emulator import InputError, Library, LimitError, plan, verify

SCHEME = {"scheme": "coded-placement"}


@pytest.mark.parametrize(
    ("files", "users", "cache", "peak", "mean", "usual_peak"),
    [
        (2, 2, "1/2", "1", "1", "5/4"),
        (2, 4, "1/4", "3/2", "23/16", "13/8"),
        (3, 3, "1/3", "2", "17/9", "7/3"),
        (3, 3, "1/2", "5/3", "43/27", "2"),
        (4, 4, "1/2", "7/3", "275/128", "11/4"),
    ],
)
def test_reference_loads_in_theory_and_on_every_demand(files, users, cache, peak, mean, usual_peak):
    theory = plan(files, users, cache, **SCHEME)
    assert (theory.peak_load, theory.expected_load) == (Fraction(peak), Fraction(mean))
    assert plan(files, users, cache).peak_load == Fraction(usual_peak)
    result = verify(Library.random(files, 36), users, cache, demands="all", **SCHEME)
    assert result.verified
    assert (result.distribution[-1].load, result.mean_load) == (Fraction(peak), Fraction(mean))


@pytest.mark.parametrize(("files", "users"), [(1, 3), (2, 5), (3, 4), (4, 6), (3, 12)])
def test_the_peak_is_the_best_mixture_of_the_points(files, users):
    n, k = files, users
    points = [(n / (k * g), n - n * (n + 1) / (k * (g + 1))) for g in range(1, n + 1)]
    points += [
        (t * n / k, (comb(k, t + 1) - comb(k - n, t + 1)) / comb(k, t)) for t in range(k + 1)
    ]
    caches, loads = zip(*points, strict=True)
    for percent in (0, 2, 5, 9, 13, 20, 31, 70, 100):
        best = linprog(loads, A_eq=[caches, [1] * len(loads)], b_eq=[n * percent / 100, 1]).fun
        theory = plan(n, k, f"{percent}%", **SCHEME)
        assert float(theory.peak_load) == pytest.approx(best)
        assert theory.peak_lower_bound <= theory.peak_load <= plan(n, k, f"{percent}%").peak_load


@pytest.mark.parametrize("cache", ["0", "1/10", "3/10", "1/2", "1", "5/2", "3"])
def test_shared_memory_sends_what_the_formula_says(cache):
    result = verify(Library.random(3, 1800), 4, cache, **SCHEME)
    assert result.verified
    assert result.mean_load == plan(3, 4, cache, **SCHEME).expected_load


def test_files_of_different_sizes_decode(folder):
    library = Library.from_paths(folder({str(n): bytes(range(n)) for n in (0, 37, 101)}))
    assert verify(library, 3, "0.4", demands="all", **SCHEME).verified


def test_what_it_cannot_do_is_said():
    with pytest.raises(InputError, match="as many users as files, and K = 3 is less than N = 4"):
        plan(4, 3, 1, **SCHEME)
    with pytest.raises(InputError, match="give `cache`"):
        plan(3, 3, **SCHEME)
    with pytest.raises(LimitError, match="subfiles a file"):
        plan(40, 40, "1/20", **SCHEME)
