"""`max_subfiles`: the choice keeps its limit, and no plain choice of groups beats it."""

import random
import re
from fractions import Fraction
from itertools import islice, pairwise
from math import comb

import pytest

from emulator import InputError, Library, LimitError, place, plan, run, verify
from emulator.common.facade import inner
from emulator.library.demand_law import DemandLaw
from emulator.schemes.pda.published import member_named
from tests.schemes.pda.plain_families import small_members

SEATS = {"files": 300, "cache": "10%", "file_size": "1GB"}


@pytest.mark.parametrize(
    ("users", "most", "load"),
    [(50, 1000, 15.34), (50, 10**4, 9), (200, 100, 63), (200, 10**6, 27), (1000, 10**6, 135)],
)
def test_the_loads_that_grouped_arrays_and_mccs_are_known_to_reach(users, most, load):
    result = plan(users=users, max_subfiles=most, **SEATS)
    assert result.subfiles_per_file <= most
    assert result.expected_load_whole_bits <= load
    assert result.coded_files == 300


@pytest.mark.parametrize(("users", "most"), [(7, 6), (12, 20), (14, 100)])
def test_no_number_of_groups_does_better(users, most):
    """N = 12 and M = 4, so three groups make t = 1."""
    rivals = [{"groups": g} for g in range(3, users + 1, 3) if comb(g, g // 3) <= most]
    rivals += [
        {"groups": g, "scheme": "pda"} for g in range(6, users + 1, 3) if 3 ** (g // 3 - 1) <= most
    ]
    best = min(plan(12, users, 4, **rival).expected_load for rival in rivals)
    assert plan(12, users, 4, max_subfiles=most).expected_load <= best * 1.01


@pytest.mark.parametrize("seed", range(16))
def test_the_choice_runs_on_real_bits_within_its_limits(seed):
    draw = random.Random(seed)
    files, users, most = draw.randint(1, 12), draw.randint(20, 40), draw.choice([1, 3, 30, 500])
    sizes = [draw.choice([0, 700, 2000, 2001]) for _ in range(files)] if seed % 2 else [900] * files
    library = Library.from_bytes(draw.randbytes(size) for size in sizes)
    setting = {"users": users, "cache": Fraction(draw.randint(0, 8), 8) * files}
    setting |= {"max_subfiles": most, "popularity": draw.choice([None, "zipf:1.5"])}
    setting |= {"active": draw.choice([None, "40%"])}
    report = run(library, **setting)
    assert report.verified
    assert report.to_dict()["subfiles_per_file"] <= most


def test_a_steep_popularity_codes_only_the_first_files_and_the_plan_holds():
    library = Library.random(60, 2048)
    setting = {"users": 40, "cache": 3, "max_subfiles": 200, "popularity": "zipf:1.3"}
    result, measured = plan(library, **setting), verify(library, demands=40, **setting)
    assert measured.verified
    assert 3 <= result.coded_files < 60
    assert abs(result.expected_load_whole_bits - measured.mean_load) < 2 * measured.ci95
    assert result.expected_bytes["coded"] < 1.02 * result.expected_bytes["whole_files"]


def test_it_says_what_it_chose_and_what_that_saves(ccemu):
    words = "plan -N 300 --file-size 1GB -M 10% -K 200 --max-subfiles 10000"
    said = ccemu(f"{words} --json").json
    assert (said["scheme"], said["cache_count"], said["subfiles_per_file"]) == ("pda", 50, 10_000)
    assert "the array vectors:10,4, with the users in 50 groups" in said["remark"]
    assert "this scheme saves 72.6%" in " ".join(ccemu(words).out.split())
    assert said["load_is_estimate"]


def test_it_says_where_whole_files_are_as_good():
    result = plan(users=50, max_subfiles=100, popularity="zipf:3", **SEATS)
    assert "cache the most popular files whole, with no coding" in result.to_dict()["remark"]
    assert result.expected_bytes["coded"] <= 1.02 * result.expected_bytes["whole_files"]


@pytest.mark.parametrize(
    ("users", "cache", "most", "load"),
    [
        (50, "15%", 10_000, 9),
        (50, "70%", 10_000, 1),
        (200, "30%", 100, 27.5),
        (200, "30%", 10_000, 15.3),
        (1000, "5%", 100, 324.9),
        (1000, "10%", 10_000, 157.7),
        (1000, "70%", 10_000, 6),
        (5000, "30%", 10_000, 203),
    ],
)
def test_the_loads_of_the_published_arrays_are_met_by_an_array_that_is_named(
    users, cache, most, load
):
    found = plan(10**5, users, cache, max_subfiles=most)
    assert (found.subfiles_per_file <= most, float(found.expected_load) <= load) == (True, True)
    again = plan(10**5, users, cache, pda=found.array, groups=found.cache_count)
    assert again.expected_load == found.expected_load


@pytest.mark.parametrize("seed", range(6))
def test_it_is_as_good_as_trying_every_candidate(seed):
    draw = random.Random(seed)
    users, files, most = draw.randint(8, 18), draw.choice([4, 40]), draw.choice([6, 20, 60])
    share, active = Fraction(draw.randint(2, 7), 10), draw.choice([None, "60%"])
    library = Library.random(files, 5040)
    law = DemandLaw(files, users, active=active and round(0.6 * users))
    demands = list(islice(law.drawn(5), 150))

    def mean(**setting):
        scheme = inner(place(library, users, active=active, **setting)).scheme
        return sum(map(scheme.demand_load, demands))

    rivals = [
        {"cache": Fraction(files * t, groups), "groups": groups}
        for groups in range(1, users + 1)
        for t in range(int(groups * share) + 1)
        if comb(groups, t) <= most
    ]
    for family, parameters in small_members():
        member = member_named(f"{family}:{','.join(map(str, parameters))}")
        if member.rows <= most and member.share <= share:
            rivals.append({"pda": member.name, "groups": min(member.columns, users)})
    assert mean(cache=share * files, max_subfiles=most) <= 1.01 * min(mean(**it) for it in rivals)


@pytest.mark.parametrize(
    "setting",
    [
        {"files": 10, "users": 20, "file_size": "1MB"},
        {"files": 2000, "users": 50},
        {"files": 40, "users": 30, "popularity": "zipf:1.2"},
    ],
)
def test_more_subfiles_or_more_cache_never_send_more(setting):
    def load(cache, most):
        result = plan(cache=f"{cache}%", max_subfiles=most, **setting)
        return result.expected_load_whole_bits or result.expected_load

    by_subfiles = [load(70, most) for most in (1, 10, 100, 1000, 10_000)]
    by_cache = [load(cache, 1000) for cache in (10, 12, 15, 20, 50)]
    for loads in (by_subfiles, by_cache):
        # The few bits that fill no subfile may fall one way or the other.
        assert all(after <= before * 1.00001 for before, after in pairwise(loads))


def test_one_giant_file_does_not_lead_it_above_no_coding():
    library = Library.from_bytes([bytes(12_000)] * 5 + [bytes(1_200_000)])
    means = plan(library, 16, "80%", max_subfiles=1000).expected_bytes
    assert means["coded"] <= means["cached_multicast"]


def test_it_tries_the_columns_of_an_array_from_both_ends():
    found = plan(30, 5, 12, max_subfiles=5, file_size=1000)
    assert (found.array, found.peak_load) == ("subsets:5,1,3,1", Fraction(8, 5))


def test_a_uniform_placement_codes_all_files():
    setting = {"popularity": "zipf:1.2", "max_subfiles": 100}
    assert plan(50, 10, 5, **setting).coded_files < 50
    assert plan(50, 10, 5, **setting, uniform_placement=True).coded_files == 50


def test_shrink_checks_the_choice_for_the_whole_files():
    library = Library.random(20, 100_000)
    whole = plan(library, 12, "50%", max_subfiles=1000)
    assert whole.subfiles_per_file > 800
    report = run(library, 12, "50%", max_subfiles=1000, shrink=1000)
    assert report.to_dict()["subfiles_per_file"] == whole.subfiles_per_file


def test_whole_files_are_a_candidate():
    result = plan(50, 10, "5.5", popularity="zipf:4", max_subfiles=2)
    assert (
        result.expected_load
        <= plan(50, 10, "5.5", popularity="zipf:4", scheme="whole-files").expected_load
    )


def test_it_says_how_much_of_the_cache_is_unused():
    remark = plan(300, 200, "33GB", file_size="1GB", max_subfiles=10_000).to_dict()["remark"]
    used, unused = map(float, re.search(r"M = ([\d.]+), which leaves ([\d.]+)%", remark).groups())
    assert unused == pytest.approx(100 * (1 - used / 33), abs=0.1)
    assert (
        "unused"
        not in plan(300, 200, "30GB", file_size="1GB", max_subfiles=10_000).to_dict()["remark"]
    )


def test_a_limit_that_theorem_1_keeps_changes_nothing():
    limited, plain = (plan(10, 7, 2, file_size=1000, max_subfiles=most) for most in (128, None))
    assert (limited.subfile_bits, limited.expected_load) == (
        plain.subfile_bits,
        plain.expected_load,
    )


def test_a_named_scheme_and_given_groups_stay():
    for scheme in ("mccs", "ccs", "pda"):
        assert plan(users=60, max_subfiles=1000, scheme=scheme, **SEATS).scheme == scheme
    assert plan(users=60, max_subfiles=1000, groups=20, **SEATS).cache_count == 20


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"max_subfiles": 0}, "`max_subfiles`"),
        ({"max_subfiles": 1, "scheme": "pda"}, "no published array fits"),
        ({"max_subfiles": 5, "scheme": "decentralized-mccs"}, "no form with fewer"),
        ({"max_subfiles": 5, "groups": 31}, "more groups than users"),
    ],
)
def test_bad_settings(setting, message):
    with pytest.raises(InputError, match=message):
        plan(users=30, **SEATS, **setting)


def test_a_job_that_is_too_large_is_pointed_here_before_fewer_users():
    with pytest.raises(LimitError, match=r"would fit with max_subfiles=\d+.*, or with users="):
        run(Library.random(300, "100MB"), 200, "10%")


def test_a_job_that_no_limit_makes_fit_is_pointed_to_one_with_smaller_files(ccemu):
    refused = ccemu("run -N 300 --file-size 1GB -M 10% -K 200")
    assert "-K 200 --max-subfiles 10000 --shrink 100\n" in refused.err
