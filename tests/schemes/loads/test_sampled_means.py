"""A sampled mean must not miss a rare, huge file, and its interval must hold the true mean."""

import json
import random
import re
from fractions import Fraction
from itertools import product
from math import prod

import pytest

from emulator import Library, plan, run, sweep, verify
from emulator.library.demand_law import DemandLaw
from emulator.library.popularity import Popularity
from emulator.schemes.loads.sampler import DemandSampler
from emulator.theory.load import Basis

TWO_GROUPS = {"users": 4, "cache": "50%", "groups": 2}


def sparse_library(folder, sizes):
    """Files that take no room on the disk. A plan reads only their sizes."""
    for number, size in enumerate(sizes):
        with open(folder / f"{number:04}", "wb") as file:
            file.truncate(size)
    return Library.from_paths(folder)


def two_group_bytes(sizes):
    """The exact mean for TWO_GROUPS, by the kinds of the four requests and not by any sample.

    Users 1 and 3 share a cache, as do 2 and 4. Each round sends half of the longer of its two
    files, and files go into rounds by their numbers. Repeated requests are too rare to count.
    """
    runs = [[sizes[0], 0]]
    for size in sizes:
        runs += [[size, 0]] * (size != runs[-1][0])
        runs[-1][1] += 1 / len(sizes)
    mean = 0
    for a, b, c, d in product(range(len(runs)), repeat=4):
        rounds = zip(sorted([a, c]), sorted([b, d]), strict=True)
        sent = sum(max(runs[one][0], runs[other][0]) / 2 for one, other in rounds)
        mean += sent * prod(runs[kind][1] for kind in (a, b, c, d))
    return mean


@pytest.mark.parametrize("place", [0, 1500, 2999])
def test_one_film_among_small_files_is_not_missed(place, tmp_path, ccemu):
    sizes = [200_000] * 2999
    sizes.insert(place, 4_000_000_000)
    result = plan(sparse_library(tmp_path, sizes), **TWO_GROUPS).to_dict()
    coded, interval = result["expected_bytes"]["coded"], result["expected_bytes_ci95"]
    assert two_group_bytes(sizes) == pytest.approx(2_865_200, rel=1e-3)
    assert abs(coded - 2_865_200) <= interval <= 0.07 * coded
    report = " ".join(ccemu(f"plan {tmp_path} -K 4 -M 50% --groups 2").out.split())
    saved, doubt = map(float, re.search(r"saves ([\d.]+)% ± ([\d.]+)%", report).groups())
    assert abs(saved - 6.5) <= doubt


@pytest.mark.parametrize("places", [range(5), range(2000, 2005), range(200, 2005, 400)])
def test_the_saving_does_not_depend_on_where_the_videos_sort(places, tmp_path):
    sizes = [900_000_000 if number in places else 3_000_000 for number in range(2005)]
    result = plan(sparse_library(tmp_path, sizes), **TWO_GROUPS)
    coded = result.expected_bytes["coded"]
    assert abs(coded - two_group_bytes(sizes)) <= result.expected_bytes_ci95 <= 0.07 * coded


def test_the_search_sees_the_film_too(tmp_path):
    library = sparse_library(tmp_path, [200_000] * 2999 + [4_000_000_000])
    means = plan(library, 4, "50%", max_subfiles=2).expected_bytes
    assert means["coded"] == pytest.approx(2_865_200, rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_a_measured_mean_holds_the_true_one_in_its_interval(seed):
    sizes = [20] * 599 + [100_000]
    library = Library.from_bytes([random.Random(n).randbytes(size) for n, size in enumerate(sizes)])
    truth = two_group_bytes(sizes) * len(sizes) / sum(sizes)
    checked = verify(library, **TWO_GROUPS, demands=20, seed=seed)
    (row,) = sweep(library, **TWO_GROUPS, trials=20, seed=seed).rows
    assert checked.verified
    assert row.verified
    for mean, interval in [
        (checked.mean_load, checked.ci95),
        (row.measured_load, row.ci95),
        (row.predicted_load, row.predicted_ci95),
    ]:
        assert abs(mean - truth) <= interval < 0.7 * truth


@pytest.mark.parametrize("seed", range(12))
def test_the_weighted_demands_give_the_mean_over_all_demands(seed):
    draw = random.Random(seed)
    sizes = [draw.randint(0, 9) for _ in range(4)] + [500]
    weights = [draw.uniform(1, 9) for _ in range(4)] + [0.3]
    popularity = Popularity(tuple(w / sum(weights) for w in weights)) if seed % 2 else None
    offered = ((1, 2, 3), (2, 2, 4), (4, 1, 1), (3, 3, 1), (5, 1, 2)) if seed % 4 == 2 else None
    law = DemandLaw(5, 3, popularity, draw.choice([None, 2]), offered)

    def longest(demand):
        return Fraction(max(sizes[file - 1] for file in demand if file))

    every = list(law.every())
    truth = sum(longest(demand) * weight for demand, weight in every) / sum(w for _, w in every)
    sampler = DemandSampler(law, sizes, count=4001)
    loads = [(longest(demand), weight) for demand, weight in sampler.drawn(seed)]
    mean = sampler.mean(loads, Basis.MEASURED)
    assert sampler.favours_large_files
    assert float(mean) == pytest.approx(float(truth), rel=0.03)


def test_a_sample_that_never_varies_claims_no_exact_mean():
    result = plan(10**6, 20, "10%", file_size=1000, groups=10, scheme="ccs")
    assert result.expected_load == 9
    assert 0 < result.to_dict()["expected_load_ci95"] < 0.01


def test_with_no_cache_decentralized_mccs_sends_the_distinct_files():
    (row,) = sweep(10, 7, 0, file_size=64, scheme="decentralized-mccs").rows
    assert row.measured_load == pytest.approx(10 * (1 - 0.9**7), rel=1e-12)
    assert (row.status, row.trials, row.ci95) == ("sampled", 20, 0)


def test_weighting_by_distinct_files_agrees_with_all_demands():
    library, setting = Library.random(3, 40), {"scheme": "decentralized-mccs"}
    means = [
        run(library, 4, 1, demand=demand, seed=seed, **setting).load
        for seed, demand in enumerate([*product((1, 2, 3), repeat=4)] * 2)
    ]
    (row,) = sweep(3, 4, 1, file_size=40, trials=60, **setting).rows
    assert abs(row.measured_load - sum(means) / len(means)) <= 2 * row.ci95 < 0.03


def test_a_sweep_prints_a_sampled_theory_with_its_interval(ccemu):
    words = "sweep -N 30 -K 20 -M 3 --groups 10 --theory-only"
    (row,) = json.loads(ccemu(f"{words} --json").out)["rows"]
    shown = re.search(r"(\d+\.\d+) ± (0\.\d+)", ccemu(words).out)
    assert float(shown[2]) == pytest.approx(row["theory_ci95"], rel=0.1)
    assert len(shown[2].lstrip("0.")) == 2
    assert float(shown[1]) == round(row["theory_load"], len(shown[2]) - 2)
