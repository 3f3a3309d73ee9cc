"""Users in groups, against the plain emulator run round by round, and against the formula."""

import random
from collections import defaultdict
from fractions import Fraction
from math import comb

import pytest
from bitarray import bitarray
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import InputError, Library, Server, User, check, place, plan, run, verify
from emulator.engine.sender import Sender
from emulator.schemes.pda.family import standard_array, standard_message_bits
from tests.reference import Reference, rounds_of

ARRAY = [["*", 1, 2], [1, "*", 3], [2, 3, "*"]]
UNEVEN = Library.from_bytes(random.Random(size).randbytes(size) for size in (90, 37, 0, 64))


@settings(max_examples=150)
@given(st.data())
def test_each_round_sends_what_the_plain_emulator_does(data):
    sizes = data.draw(st.lists(st.integers(0, 200), min_size=1, max_size=5))
    requests = st.none() | st.integers(1, len(sizes))
    demand = data.draw(st.lists(requests, min_size=2, max_size=12).filter(any))
    groups, ccs = data.draw(st.integers(1, min(len(demand) - 1, 5))), data.draw(st.booleans())
    files = [random.Random(n).randbytes(size) for n, size in enumerate(sizes)]
    library, cache = Library.from_bytes(files), data.draw(st.fractions(0, 1, max_denominator=12))
    placement = place(
        library, len(demand), cache * len(files), groups=groups, scheme="ccs" if ccs else "mccs"
    )
    plain = Reference(files, [placement.subfile_bits(n + 1) for n in range(len(files))], ccs)
    server, expected = Server(library, placement), defaultdict(list)
    for served in rounds_of(demand, groups):
        for its_groups, bits in plain.deliver(served).items():
            users = (
                user + 1
                for user, file in enumerate(demand)
                if file and user % groups + 1 in its_groups and served[user % groups] == file
            )
            expected[tuple(users)].append(bits)
    broadcast = server.deliver(demand)
    assert broadcast.payload_bits == sum(len(bits) for each in expected.values() for bits in each)
    for users, each in expected.items():
        if len(each) == 1:
            assert broadcast.message(users) == each[0]
        assert broadcast.message(users).count() == sum(each, bitarray()).count()
    caches = [server.fill_cache(group) for group in range(1, groups + 1)]
    for group, held in enumerate(caches, start=1):
        assert {(file, its): bits for file, its, bits in held.subfiles()} == plain.cache(group)
    for user, file in enumerate(demand):
        if file:
            assert User(caches[user % groups], user + 1).decode(broadcast) == files[file - 1]
    report = check(library, caches, broadcast)
    assert (report.verified, report.predicted_bits) == (True, broadcast.payload_bits)


@pytest.mark.parametrize("seed", range(25))
def test_the_load_is_the_formula_summed_over_rounds(seed):
    draw = random.Random(seed)
    groups, files = draw.randint(2, 6), draw.randint(1, 9)
    t, users = draw.randint(0, groups), draw.randint(groups, 20)
    demand = [1, *(draw.choice([None, *range(1, files + 1)]) for _ in range(users - 1))]
    distinct = [len(set(served) - {None}) for served in rounds_of(demand, groups)]
    sent = sum(comb(groups, t + 1) - comb(groups - n, t + 1) for n in distinct)
    library = Library.random(files, 60)
    report = run(library, users, Fraction(t * files, groups), groups=groups, demand=demand)
    assert report.verified
    assert report.load == report.ideal_load == Fraction(sent, comb(groups, t))


@pytest.mark.parametrize(("users", "cache", "load"), [(8, 4, "4/3"), (10, 2.5, "17/4")])
def test_the_published_values(users, cache, load):
    report = run(Library.random(users, 12), users, cache, groups=4, demand=range(1, users + 1))
    assert report.load == plan(users, users, cache, groups=4).peak_load == Fraction(load)


def test_requests_for_one_file_share_a_round():
    """Served in the order of the users, both rounds would have two files."""
    report = run(Library.random(3, 3), 6, 1, groups=3, demand=[1, 2, 1, 2, 1, 2])
    assert report.load == 2 * Fraction(2, 3)


@pytest.mark.parametrize(
    "setting",
    [
        {"cache": 1.3, "groups": 3},
        {"cache": 1.3, "groups": 1},
        {"cache": 1.3, "groups": 1, "popularity": [4, 1, 1, 2]},
        {"cache": 1.3, "groups": 2, "scheme": "ccs", "popularity": [4, 1, 1, 2]},
        {"cache": 2, "groups": 4, "scheme": "pda"},
        {"pda": ARRAY, "groups": 3},
        {"placement_vector": "1/8,1/8,1/8,1/8", "groups": 3},
    ],
    ids=str,
)
def test_a_plan_is_the_mean_of_all_demands_on_files_of_any_sizes(setting):
    result = verify(UNEVEN, 5, active=3, demands="all", **setting)
    assert result.verified
    expected = plan(UNEVEN, 5, active=3, **setting)
    assert expected.expected_load_whole_bits == pytest.approx(float(result.mean_load))
    assert expected.cache_count == result.to_dict()["cache_count"] == setting["groups"]
    assert not expected.load_is_estimate


@pytest.mark.parametrize("seed", range(12))
def test_a_sampled_plan_bounds_the_peak_from_above(seed, monkeypatch):
    draw = random.Random(seed)
    groups, active = draw.choice([2, 4]), draw.randint(2, 5)
    setting = {"groups": groups, "active": active, "scheme": ["mccs", "ccs", "pda"][seed % 3]}
    if setting["scheme"] == "pda":
        setting["groups"] = 4
    worst = plan(3, 6, 1.5, **setting)
    monkeypatch.setattr("emulator.schemes.loads.scheme_loads.COUNTED_TERMS", 0)
    sampled = plan(3, 6, 1.5, **setting)
    assert (worst.load_is_estimate, sampled.load_is_estimate) == (False, True)
    assert sampled.to_dict()["peak_is_upper_bound"]
    assert worst.peak_load <= sampled.peak_load <= 2 * worst.peak_load


@given(st.integers(2, 4), st.integers(1, 3), st.data())
def test_the_standard_arrays_bits_need_no_array(q, m, data):
    sizes = data.draw(st.lists(st.integers(0, 3), min_size=q * (m + 1), max_size=q * (m + 1)))
    assert standard_message_bits(q, sizes) == standard_array(q, m).message_bits(sizes)


def test_a_cache_is_filled_once_for_its_group(monkeypatch):
    fill, filled = Sender.fill, []
    monkeypatch.setattr(Sender, "fill", lambda *given: filled.append(given[1]) or fill(*given))
    report = run(UNEVEN, 9, 1, groups=3)
    assert (sorted(filled), len(report.cache_bits)) == ([0, 1, 2], 3)
    assert max(report.cache_bits) <= report.placement.cache_budget_bits


def test_each_user_of_a_damaged_cache_fails_for_itself():
    library = Library.random(3, 30)
    server = Server(library, place(library, 7, 1, groups=3))
    caches = [server.fill_cache(group) for group in (1, 2, 3)]
    caches[0] = caches[0].flipped(1, {1})
    report = check(library, caches, server.deliver([1, 2, 3, 2, 3, 3, 1]))
    assert {1, 7} <= {failure.user for failure in report.failures} <= {1, 4, 7}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"cache": 1, "groups": 6}, "more groups than users"),
        ({"cache": 1, "groups": 0}, "number of groups"),
        ({"pda": ARRAY, "groups": 2}, "give groups=3"),
        ({"pda": ARRAY}, "K = 3, not 5"),
        ({"cache": 2, "groups": 3, "scheme": "pda"}, "with groups=3.*standard array needs"),
        ({"cache": 1, "groups": 2, "scheme": "decentralized-ccs"}, "`groups` works with mccs"),
    ],
)
def test_bad_settings(setting, message):
    with pytest.raises(InputError, match=message):
        run(UNEVEN, 5, **setting)


def test_a_user_must_read_the_cache_that_it_is_given():
    server = Server(UNEVEN, place(UNEVEN, 5, 1, groups=2))
    cache, broadcast = server.fill_cache(1), server.deliver([1, 2, 3, 4, 1])
    with pytest.raises(InputError, match="user 2 reads cache 2, not cache 1"):
        User(cache, 2).decode(broadcast)
    with pytest.raises(InputError, match="users 1, 3 and 5 read cache 1; say which"):
        User(cache).decode(broadcast)
    with pytest.raises(InputError, match="the cache number"):
        server.fill_cache(3)
