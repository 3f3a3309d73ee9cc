"""No wrong byte goes unseen, whoever decodes it and wherever it lies."""

from itertools import product

import pytest

from emulator import Failure, InputError, Library, Server, check, place, run, sweep, verify

MIB = 2**20


@pytest.mark.parametrize("victim", [1, 2, 3])
def test_every_user_is_checked(victim, faulty_cache):
    library = Library.random(3, 30)
    faulty_cache(victim, 2)
    # W[2,{k}] is a part of file 2 for user k, and is XORed out whenever another user wants file 2.
    hit = [demand for demand in product((1, 2, 3), repeat=3) if 2 in demand]
    failures = verify(library, 3, 1, demands="all", scheme="ccs").failures
    assert [(failure.demand, failure.user) for failure in failures] == [(d, victim) for d in hit]
    assert run(library, 3, 1, demand=[2, 2, 2]).failures[0].user == victim
    assert f"user {victim} " in sweep(library, 3, 1, trials=3).rows[0].reason


def test_failures_come_by_demand_and_then_by_user(faulty_cache):
    faulty_cache(1, 2)
    failures = verify(Library.random(3, 30), 3, 1, demands=40).failures
    assert len({failure.demand for failure in failures}) > 5
    assert list(failures) == sorted(failures, key=lambda failure: (failure.demand, failure.user))


@pytest.mark.parametrize("byte", [0, MIB - 1, MIB, 2 * MIB + 5, 4 * MIB - 1, 4 * MIB, 5 * MIB + 2])
def test_the_first_wrong_byte_of_a_large_file(byte):
    library = Library.from_bytes([bytes(5 * MIB + 3)])
    server = Server(library, place(library, 1, 0))
    damaged = server.deliver([1]).flipped({1}, 8 * byte + 3)
    for broadcast in (damaged, damaged.flipped({1}, damaged.payload_bits - 1)):
        report = check(library, [server.fill_cache(1)], broadcast)
        assert report.failures == (Failure((1,), 1, byte),)


def test_one_cache_cannot_stand_in_for_another():
    library = Library.random(3, 30)
    server = Server(library, place(library, 3, 1))
    with pytest.raises(InputError, match="one cache for each user"):
        check(library, map(server.fill_cache, (1, 2, 2)), server.deliver([1, 2, 3]))


def test_the_library_must_be_the_one_that_was_placed():
    library = Library.random(3, 30)
    server = Server(library, place(library, 3, 1))
    with pytest.raises(InputError, match="other names or sizes"):
        check(Library.random(4, 30), map(server.fill_cache, (1, 2, 3)), server.deliver([1, 2, 3]))


def test_caches_may_come_in_any_order():
    library = Library.from_bytes([bytes(12), bytes(12)])
    server = Server(library, place(library, pda=[["*", "*"], ["*", 1], [2, 3]]))
    report = check(library, map(server.fill_cache, (2, 1)), server.deliver([1, 2]))
    assert report.cache_bits == (128, 64)
