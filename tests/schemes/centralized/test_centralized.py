"""CCS and uncoded delivery on real bits. MCCS itself is in tests/engine."""

import random
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator import Library, Server, User, place, plan, run, verify
from tests.reference import Reference


@st.composite
def cases(draw):
    sizes = draw(st.lists(st.integers(0, 60), min_size=1, max_size=4))
    users = draw(st.integers(1, 6))
    demand = draw(st.lists(st.integers(1, len(sizes)), min_size=users, max_size=users))
    files = [random.Random(n).randbytes(size) for n, size in enumerate(sizes)]
    return files, Fraction(draw(st.integers(0, 12)), 12), demand


@given(cases())
def test_ccs_sends_what_the_plain_emulator_sends(case):
    files, share, demand = case
    library = Library.from_bytes(files)
    placement = place(library, len(demand), share * len(files), scheme="ccs")
    sizes = [placement.subfile_bits(n) for n in range(1, len(files) + 1)]
    server = Server(library, placement)
    broadcast = server.deliver(demand)
    assert dict(broadcast.messages()) == Reference(files, sizes, sends_all=True).deliver(demand)
    for user, file in enumerate(demand, start=1):
        cache = server.fill_cache(user)
        assert cache.size_bits <= share * 8 * sum(map(len, files))
        assert User(cache).decode(broadcast) == files[file - 1]


@given(cases())
def test_uncoded_sends_the_rest_of_each_requested_file_once(case):
    files, share, demand = case
    library = Library.from_bytes(files)
    report = run(library, len(demand), share * len(files), demand=demand, scheme="uncoded")
    cached = [floor(share * 8 * len(data)) for data in files]
    assert report.verified
    assert set(report.cache_bits) == {sum(cached)}
    assert report.payload_bits == sum(8 * len(files[n - 1]) - cached[n - 1] for n in set(demand))


@given(cases(), st.sampled_from(["ccs", "uncoded"]))
def test_the_payload_is_as_predicted(case, scheme):
    files, share, demand = case
    library = Library.from_bytes(files)
    report = run(library, len(demand), share * len(files), demand=demand, scheme=scheme)
    assert report.payload_bits == report.predicted_bits


@pytest.mark.parametrize("scheme", ["ccs", "uncoded"])
@pytest.mark.parametrize("sizes", [(9, 9, 9), (5, 70, 31)])
def test_the_plan_is_the_mean_over_all_demands(scheme, sizes):
    library = Library.from_bytes([bytes(size) for size in sizes])
    measured = verify(library, 4, 1.25, demands="all", scheme=scheme).mean_load
    assert plan(library, 4, 1.25, scheme=scheme).expected_load_whole_bits == pytest.approx(measured)


def test_ccs_saves_nothing_on_repeated_requests():
    report = run(Library.random(3, 30), 3, 1, demand=[1, 1, 1], scheme="ccs")
    assert (report.messages, report.messages_saved, report.load, report.ideal_load) == (3, 0, 1, 1)
