"""The saving, the bounds and the distribution, each against a list of all demands."""

import re
from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod

import pytest

from emulator import Library, plan, run, verify

SIZES = (90, 36, 60)
BASELINES = ("unicast", "multicast", "cached_unicast", "cached_multicast")


@pytest.fixture
def uneven(folder):
    return folder({f"{n}.bin": bytes(range(n, n + size)) for n, size in enumerate(SIZES)})


def every_run(library, users, cache, **choices):
    demands = product(range(1, len(library.files) + 1), repeat=users)
    return [run(library, users, cache, demand=demand, **choices) for demand in demands]


def test_the_baselines_of_one_demand(uneven):
    library = Library.from_paths(uneven)
    report = run(library, 3, 1, demand=[1, 2, 1])
    assert report.to_dict()["baseline_bits"] == {
        "unicast": 8 * 216,
        "multicast": 8 * 126,
        "cached_unicast": 8 * 144,
        "cached_multicast": 8 * 84,
    }


@pytest.mark.parametrize("cache", [0, "37%", 3])
def test_cached_multicast_is_what_uncoded_delivery_really_sends(uneven, cache):
    for report in every_run(Library.from_paths(uneven), 2, cache, scheme="uncoded"):
        assert report.baseline_bits["cached_multicast"] == report.payload_bits


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"scheme": "ccs"},
        {"scheme": "uncoded"},
        {"pda": [["*", 1, 2], [1, "*", 3], [2, 3, "*"]]},
        {"popularity": [5, 0, 2]},
        {"pda": [["*", 1, 2], [1, "*", 3], [2, 3, "*"]], "popularity": [1, 5, 2]},
        {"caches": [0.3, 1, 0.6]},
        {"caches": [0.3, 1, 0.6], "popularity": [1, 5, 2]},
        {"scheme": "coded-placement"},
        {"popularity": [1, 5, 2], "uniform_placement": True},
    ],
    ids=str,
)
def test_expected_bytes_are_the_means_over_all_demands(uneven, choices):
    library, weights = Library.from_paths(uneven), choices.get("popularity", [1, 1, 1])
    means = Counter()
    for report in every_run(library, 3, 1, **choices):
        chance = prod(weights[file - 1] / sum(weights) for file in report.demand)
        for name, bits in {"coded": report.payload_bits, **report.baseline_bits}.items():
            means[name] += chance * bits / 8
    assert plan(library, 3, 1, **choices).expected_bytes == pytest.approx(dict(means))


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"scheme": "ccs"},
        {"scheme": "uncoded"},
        {"pda": [["*", 1, 2], [1, "*", 3], [2, 3, "*"]]},
    ],
    ids=str,
)
def test_the_peak_for_real_sizes_is_that_of_the_worst_demand(uneven, choices):
    library = Library.from_paths(uneven)
    worst = max(report.load for report in every_run(library, 3, 1, **choices))
    assert plan(library, 3, 1, **choices).peak_load_real_sizes == worst


@pytest.mark.parametrize("scheme", ["decentralized-mccs", "decentralized-ccs"])
@pytest.mark.parametrize("cache", [0, 1, 3])
def test_the_mean_of_random_caches_is_near_what_large_files_send(folder, scheme, cache):
    library = Library.from_paths(folder({str(n): bytes(200 * n) for n in SIZES}))
    choices = {"scheme": scheme, "popularity": [1, 5, 2]}
    sent = verify(library, 3, cache, demands="all", **choices).mean_load * 200 * 62
    assert plan(library, 3, cache, **choices).expected_bytes["coded"] == pytest.approx(sent, 0.005)


def test_expected_bytes_need_sizes_and_take_any_number_of_files():
    assert plan(3, 3, 1).expected_bytes is None
    expected = plan(10**12, 4, "25%", file_size=100).expected_bytes
    assert [expected[name] for name in BASELINES] == pytest.approx([400, 400, 300, 300], rel=1e-9)


def test_reports_have_a_table_of_the_saving(ccemu, uneven, folder):
    lines = ccemu(f"run {uneven} -K 3 -M 1 --demand 1,2,1").out.splitlines()
    assert lines[-1].startswith("Verified")
    assert re.search(r"(?s)took 72 .* a copy for each user +216 .* 66\.7%", "\n".join(lines))
    out = ccemu(f"plan {uneven} -K 3 -M 1").out
    assert out.index("mean (predicted)") < out.index("peak (predicted)") < out.index("equal")
    assert re.search(r"a copy for each user +186 ", out)
    empty = folder({"a": b"", "b": b""}, "empty")
    assert ccemu(f"run {empty} -K 2 -M 1").status == ccemu(f"plan {empty} -K 2 -M 1").status == 0


def test_the_bounds_stand_only_where_their_assumptions_hold(ccemu, uneven):
    def bounds(words):
        data = ccemu(f"plan {words} --json").json
        assert ccemu(f"plan {words}").out.count("lower bound") == sum("bound" in k for k in data)
        return data.get("lower_bound"), data.get("peak_lower_bound")

    assert bounds("-N 10 -K 7 -M 2") == pytest.approx((1.995324, 2), abs=1e-6)
    assert bounds("-N 3 -K 3 -M 1 --popularity zipf:0") == (26 / 27, 1)
    assert bounds("-N 3 -K 3 -M 1 --popularity zipf:1") == (None, 1)
    assert bounds(f"{uneven} -K 3 -M 1") == (None, None)
    assert plan(3, 3, 1).lower_bound == Fraction(26, 27)


def test_the_distribution_is_that_of_all_demands(ccemu, uneven):
    for library, demands in [(Library.from_paths(uneven), "all"), (Library.random(3, 30), "types")]:
        loads = Counter(report.load for report in every_run(library, 3, 1))
        expected = [(load, Fraction(count, 27)) for load, count in sorted(loads.items())]
        assert list(verify(library, 3, 1, demands=demands).distribution) == expected
    words = "verify -N 2 --file-size 8 -K 2 -M 0 --popularity zipf:1 --uniform-placement"
    assert ccemu(f"{words} --json").json["distribution"] == [
        {"load": 1, "probability": pytest.approx(5 / 9)},
        {"load": 2, "probability": pytest.approx(4 / 9)},
    ]
    assert re.search(r"2\.000000 +44\.4% +100%", ccemu(words).out)


def test_many_loads_are_shown_as_percentiles(ccemu, folder):
    library = folder({str(n): bytes(n) for n in range(1, 22)})
    out = ccemu(f"verify {library} -K 1 -M 0 --demands all").out
    assert " ".join(f"{n / 11:.6f}" for n in (1, 2, 6, 11, 16, 20, 21)) in " ".join(out.split())


def test_whole_files_caches_the_most_popular_and_a_part_of_the_next(uneven):
    """A cache of 62 bytes holds file 2, and 26 of the 60 bytes of file 3."""
    library = Library.from_paths(uneven)
    report = run(library, 4, 1, demand=[1, 2, 3, 1], popularity=[1, 5, 2])
    assert report.baseline_bits["whole_files"] == 8 * (90 + 0 + 34)
    assert "whole_files" not in run(library, 4, 1).baseline_bits


def words_of(ccemu, command):
    return " ".join(ccemu(command).out.split())


SEATS = "plan -N 300 --file-size 1GB -M 10%"


def test_a_plan_shows_and_compares_what_the_real_sizes_allow(ccemu):
    out = words_of(ccemu, f"{SEATS} -K 200 --popularity zipf:1.5 --details")
    assert out.index("(predicted) 17.99") < out.index("equal files) 7.50")
    assert "at most 132,016,802 subfiles" in out
    assert "--max-subfiles" in out
    assert "18.2 GB, so this scheme saves 1.2%." in out
    out = words_of(ccemu, f"{SEATS} -K 200 --details")
    assert "5 2,535,650,040 95.1% 3 " in out
    assert "--max-subfiles" not in words_of(ccemu, f"{SEATS} -K 10")


def test_the_answer_admits_no_saving_and_a_loss(ccemu):
    out = words_of(ccemu, f"{SEATS} -K 50 --popularity zipf:2")
    assert "would need 891.9 MB, so this scheme saves nothing." in out
    # CCS sends 3/2 files, and the one requested file lacks 3/4.
    out = words_of(ccemu, "run -N 4 --file-size 8 -K 4 -M 1 --scheme ccs --demand 1,1,1,1")
    assert "this scheme sends 100% more." in out


def test_random_caches_get_no_bytes_where_padding_counts(ccemu):
    words = "plan -N 4 -K 4 -M 2 --scheme decentralized-mccs --packet-size 4KiB --file-size"
    assert ccemu(f"{words} 64KiB --json").json["expected_bytes"]["coded"] is None
    assert "saves" not in ccemu(f"{words} 64KiB").out
    assert ccemu(f"{words} 8GiB --json").json["expected_bytes"]["coded"] == 427 / 512 * 2**33


def test_unequal_caches_are_predicted_in_whole_bits():
    library, caches = Library.random(3, 7), ["40%", "50%", "60%"]
    result = plan(library, caches=caches)
    measured = verify(library, caches=caches, demands="all").mean_load
    assert result.expected_load_whole_bits == float(measured) > result.expected_load
