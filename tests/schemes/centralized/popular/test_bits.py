import pickle
import random
import shlex

import pytest
from hypothesis import given, settings

from emulator import Library, LimitError, Limits, place, plan, run, verify

from .test_plan import cases

ROOMY = Limits(memory="64GiB")


def library(sizes):
    rng = random.Random(0)
    return Library.from_bytes([rng.randbytes(size) for size in sizes])


@settings(max_examples=40)
@given(cases())
def test_every_user_decodes_within_the_budget(case):
    weights, sizes, users, cache = case
    report = run(library(sizes), users + 2, cache, popularity=weights, seed=sum(sizes))
    assert report.verified
    assert max(report.cache_bits) <= 8 * sum(sizes) * cache / len(sizes)
    assert all(weights[file - 1] for file in report.demand)


@pytest.mark.parametrize("sizes", [[1] * 4, [333] * 4, [900, 0, 41, 2500]])
@pytest.mark.parametrize("choices", [{}, {"uniform_placement": True}, {"scheme": "ccs"}])
def test_the_mean_over_all_demands_is_the_planned_one(sizes, choices):
    setting = {"users": 3, "cache": 1.3, "popularity": [2, 9, 0, 5], **choices}
    result = verify(library(sizes), demands="all", **setting)
    assert (result.demands, result.failures, result.mean_load_is_estimate) == (64, (), False)
    assert result.mean_load == pytest.approx(
        plan(library(sizes), **setting).expected_load_whole_bits
    )
    assert "mean_load_exact" not in result.to_dict()


def test_the_mean_over_types_is_right_where_a_type_has_one_load():
    setting = {"users": 6, "cache": 2, "popularity": [9, 1, 0, 4, 2], "uniform_placement": True}
    result = verify(Library.random(5, 300), **setting)
    assert (result.verified, result.mean_load_is_estimate) == (True, False)
    assert result.mean_load == pytest.approx(plan(5, **setting).expected_load)


def test_a_sample_agrees_with_the_plan_and_tells_the_placements_apart():
    setting = {"users": 4, "cache": 2, "popularity": "zipf:1.5"}
    planned = plan(7, file_size=600, **setting)
    result = verify(Library.random(7, 600), demands=600, seed=1, **setting)
    assert result.verified
    assert abs(result.mean_load - planned.expected_load) < result.ci95
    assert abs(result.mean_load - planned.theorem_1_load) > result.ci95


def test_intervals_hold_the_planned_mean_19_times_in_20():
    files, setting = library([90, 20, 55]), {"users": 2, "cache": 1, "popularity": "zipf:1"}
    planned = plan(files, **setting).expected_load_whole_bits
    results = [verify(files, demands=60, seed=seed, **setting) for seed in range(100)]
    assert 88 <= sum(abs(result.mean_load - planned) <= result.ci95 for result in results) < 100


def test_a_run_sets_both_theories_on_the_real_sizes():
    files, demand = library([60_000, 9000, 30_000]), [1, 2, 1, 3]
    report = run(files, 4, 1, demand=demand, popularity="zipf:2")
    kept = run(files, 4, 1, demand=demand, popularity="zipf:2", uniform_placement=True)
    assert report.ideal_load == pytest.approx(report.load, rel=1e-3)
    assert report.theorem_1_load == pytest.approx(kept.load, rel=1e-3)
    assert report.load != pytest.approx(kept.load, rel=1e-2)


def test_a_placement_travels_to_other_processes():
    placement = place(Library.random(10, 100), 7, 2, popularity="zipf:1.2")
    assert pickle.loads(pickle.dumps(placement)) == placement


def test_the_estimate_sees_the_levels_really_used():
    """Theorem 1 would use level 3 here, and the popular files use one with far more subfiles."""
    files = Library.random(100, "100MiB")
    place(files, 32, "9.375%", popularity="zipf:1.6", uniform_placement=True, limits=ROOMY)
    with pytest.raises(LimitError, match="It would fit with"):
        place(files, 32, "9.375%", popularity="zipf:1.6", limits=ROOMY)


def test_stored_files_keep_the_placement(ccemu, folder, tmp_path):
    contents = {"a": bytes(range(90)), "b": b"rare" * 70, "c": bytes(range(200))}
    files, out, weights = folder(contents), tmp_path / "out", tmp_path / "views.csv"
    weights.write_text("name;share\nc;70,5%\na;25%\nb;4,5%\n")
    setting = [files, "-K", 4, "-M", 1, "--popularity", weights]
    ccemu("place", *setting, "--out", out)
    sending = ["--placement", out / "placement.json", "--out", out / "sent"]
    sent = ccemu("deliver --json --demand 3,1,2,3", files, *sending).json["payload_bits"]
    ccemu("decode", out / "user-4.cache", out / "sent", "--out", out / "c")
    assert (out / "c").read_bytes() == contents["c"]
    words = "run --json --demand 3,1,2,3"
    assert sent == ccemu(words, *setting).json["payload_bits"]
    assert sent != ccemu(words, *setting, "--uniform-placement").json["payload_bits"]


def test_plan_shows_groups_and_comparisons(ccemu):
    words = "plan -N 50 -K 10 -M 5 --popularity zipf:1"
    lines = [" ".join(line.split()) for line in ccemu(words).out.splitlines()]
    assert "1-16 (16 files) 75.1% 30% 100% at 3" in lines
    assert "mean of mccs on Theorem 1 (theory, large equal files) 4.238761" in lines
    data = ccemu(f"{words} --json --file-size 360").json
    assert data["groups"][1] == [17]
    assert data["placement_per_file"][16] == ["1/3", "0", "0", "1/180", *"0000000"]
    assert data["subfile_bits_per_file"][16] == [960, 0, 0, 16, *[0] * 7]
    assert data["expected_load"] < data["theorem_1_load"] < data["most_popular_whole_load"]
    assert "expected_load_exact" not in data


@pytest.mark.parametrize("command", ["plan", "run", "verify"])
def test_a_scheme_that_only_draws_says_so(ccemu, command):
    words = f"{command} -N 4 --file-size 99 -K 3 -M 1 --popularity zipf:1"
    assert "only draws the demands" in ccemu(f"{words} --scheme decentralized-mccs").out
    assert "only draws the demands" in ccemu(f"{words} --uniform-placement --json").json["remark"]
    assert "only draws" not in ccemu(words).out


def test_verify_says_what_its_mean_is(ccemu):
    words = "verify -N 4 --file-size 99 -K 3 -M 1 --popularity zipf:2"
    assert not {"mean_load", "distribution"} & ccemu(f"{words} --json").json.keys()
    assert "files (measured)." in ccemu(f"{words} --demands all").out
    assert "(measured; 95% interval from 5 demands)" in ccemu(f"{words} --demands 5").out
    assert "mean_load" not in ccemu(f"{words} --demands 1 --json").json


def test_the_command_that_repeats_a_failure_has_all_the_choices(ccemu, faulty_link):
    choices = "--scheme ccs --popularity zipf:1 --uniform-placement"
    result = ccemu(f"verify -N 3 --file-size 30 -K 3 -M 1 --seed 4 --demands all --json {choices}")
    failure = result.json["failures"][0]
    _, *words = shlex.split(failure.pop("command"))
    again = ccemu(" ".join([*words, "--json"])).json
    assert (again["scheme"], again["failures"][0]) == ("ccs", failure)
    assert {*choices.split(), "--seed"} <= set(words)
