import random
from fractions import Fraction

import pytest

from emulator import Library, plan, run


def sized(*sizes):
    return Library.from_bytes(random.Random(n).randbytes(size) for n, size in enumerate(sizes))


CASES = {
    "no cache": ([100] * 3, 4, 0, None),
    "everything cached": ([100] * 3, 4, 3, None),
    "t below 1": ([999] * 10, 3, 1, None),
    "one user": ([100] * 3, 1, 1.3, None),
    "one file": ([1001], 6, 0.45, None),
    "many more users than files": ([2000] * 2, 70, 0.05, None),
    "many users with large caches": ([3000] * 3, 80, 2.93, None),
    "one file for everyone": ([5000] * 4, 9, 1.5, [3] * 9),
    "two hundred users": ([1000] * 200, 200, 1, None),
    "empty and one-byte files": ([0, 1, 0, 500], 6, 1.5, [1, 2, 3, 4, 2, 1]),
    "only empty files": ([0, 0], 3, 1, None),
    "fewer bits than subfiles": ([10] * 4, 20, 2, None),
    "a large file among tiny ones": ([3, 50_000_000, 0, 70], 5, 1.5, [1, 2, 3, 4, 2]),
}


@pytest.mark.parametrize(("sizes", "users", "cache", "demand"), CASES.values(), ids=CASES)
def test_cases(sizes, users, cache, demand):
    report = run(sized(*sizes), users, cache, demand=demand)
    assert report.verified
    assert report.payload_bits == report.predicted_bits
    assert len(report.cache_bits) == users
    budget = Fraction(str(cache)) * 8 * sum(sizes) // len(sizes)
    assert max(report.cache_bits) <= report.placement.cache_budget_bits == budget


def test_the_textbook_figures():
    report = run(sized(30, 30, 30), 3, 1, demand=[2, 2, 1])
    assert (report.leaders, report.messages, report.payload_bits) == ((1, 3), 3, 240)
    assert (report.load, report.ideal_load, report.uncoded_load) == (1, 1, Fraction(4, 3))
    assert report.cache_bits == (240, 240, 240)


def test_files_are_not_padded_to_the_largest():
    report = run(sized(3, 300), 3, 0, demand=[1, 1, 1])
    assert (report.payload_bits, report.load) == (24, Fraction(6, 303))


def test_distinct_requests_reach_the_peak():
    report = run(Library.random(5, 100), 5, 2.5, demand=range(1, 6))
    assert report.load == plan(5, 5, 2.5).peak_load


@pytest.mark.parametrize(
    ("sizes", "users", "note"),
    [
        ((30, 30), 4, None),
        ((10_000, 10_000), 4, "subfiles are cut in whole bits"),
        ((30, 60), 4, "file sizes differ"),
        ((0, 0), 4, "the files are empty"),
    ],
)
def test_a_gap_to_theory_is_explained(sizes, users, note):
    assert run(sized(*sizes), users, 1, demand=[1, 2] * (users // 2)).note == note


def test_the_seed_fixes_the_demand():
    demands = [run(Library.random(9, 8), 6, 1, seed=seed).demand for seed in (1, 1, 2)]
    assert demands[0] == demands[1] != demands[2]


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr("emulator.emulation.jobs.admission.threads_pay", lambda counts, usage: True)
    library = sized(40_000, 9000, 2_000_000)
    results = [run(library, 9, 1.1, threads=n).to_dict() | {"seconds": None} for n in (1, 2, 5)]
    assert results[0]["verified"]
    assert results[0] == results[1] == results[2]
