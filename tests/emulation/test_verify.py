from fractions import Fraction
from itertools import product
from math import lcm

import pytest

from emulator import Failure, Library, Server, place, plan, verify


@pytest.mark.parametrize("users", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("files", [1, 2, 3, 4])
def test_mean_measured_load_is_the_theorem_as_a_fraction(files, users):
    for sixths in range(7):
        theory = plan(files, users, Fraction(sixths * files, 6))
        library = Library.random(files, lcm(*(size.denominator for size in theory.placement)))
        every = verify(library, users, theory.cache, demands="all")
        types = verify(library, users, theory.cache, demands="types")
        assert (every.demands, every.failures, types.failures) == (files**users, (), ())
        assert every.mean_load == types.mean_load == theory.expected_load


def test_batches_send_what_single_demands_send():
    library = Library.from_bytes([b"a" * 50, b"bc" * 25, b"d" * 9, b"efg" * 3, b""])
    server = Server(library, place(library, 4, 1.7))
    loads = [server.deliver(demand).load for demand in product(range(1, 6), repeat=4)]
    result = verify(library, 4, 1.7, demands="all")
    assert result.verified
    assert result.mean_load == sum(loads) / len(loads)


def test_batches_of_long_subfiles():
    assert verify(Library.random(3, 100_001), 3, 1, demands="all").verified


def test_a_sample_follows_its_seed():
    library = Library.random(6, 100)
    results = [verify(library, 6, 1, demands=25, seed=seed) for seed in (1, 1, 2)]
    assert [result.demands for result in results] == [25] * 3
    assert results[0].mean_load == results[1].mean_load != results[2].mean_load


def test_one_bad_demand_among_many_is_found(faulty_link):
    result = verify(Library.random(3, 30), 3, 1, demands="all")
    assert not result.verified
    assert result.failures == (Failure((1, 2, 3), 1, 11), Failure((1, 2, 3), 2, 1))
