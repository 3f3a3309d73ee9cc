"""The slips that authors make: none may end in a figure or a verdict that misleads."""

import json
import pickle
import random
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

import emulator
from emulator import Library, LinearScheme, SchemeError, W, plan, run, sweep, verify
from emulator.emulation.jobs import demand_choice


class Ccs(LinearScheme):
    def subfiles(self):
        return range(1, self.users + 1)

    def place(self, user):
        return [W[file, user] for file in range(1, self.files + 1)]

    def deliver(self, demand):
        return [W[demand[a], b] ^ W[demand[b], a] for a, b in combinations(demand, 2)]


class WrongLeaders(Ccs):
    def deliver(self, demand):
        last = len(set(demand.values()))
        return [W[demand[a], b] ^ W[demand[b], a] for a, b in combinations(demand, 2) if a <= last]


class RightFormula(Ccs):
    def load(self, distinct):
        return Fraction(self.users - 1, 2)


class WrongFormula(Ccs):
    def load(self, distinct):
        return Fraction(self.users - 1, 3)


class Pairs(LinearScheme):
    def subfiles(self):
        return [0, 1]

    def place(self, user):
        return [W[file, user % 2] for file in range(1, self.files + 1)]

    def deliver(self, demand):
        return {W[demand[k], 0] ^ W[demand[k + 1], 1] for k in range(1, self.users, 2)}


class PeakFormula(Pairs):
    def load(self, distinct):
        return Fraction(min(self.users // 2, distinct**2), 2)


class Drawn(LinearScheme):
    def subfiles(self):
        return range(24)

    def place(self, user):
        return [W[file, n] for file in range(1, self.files + 1) for n in self.eight()]

    def eight(self):
        if self.options["from"] == "numpy":
            return np.random.permutation(24)[:8].tolist()
        return {"random": random, "rng": self.rng}[self.options["from"]].sample(range(24), 8)


def files(count):
    return Library.random(count, 240)


def wrong(result):
    return [(failure.demand, failure.user, failure.missing) for failure in result.failures]


@pytest.mark.parametrize("seed", range(5))
def test_by_default_all_demands_of_a_small_class_are_checked(seed):
    result = verify(files(2), 4, scheme=WrongLeaders, seed=seed)
    assert (result.verified, result.demands, result.to_dict()["all_demands"]) == (False, 16, True)


def test_types_still_mean_types_and_the_last_line_says_how_many(ccemu, desk):
    result = verify(files(2), 4, scheme=WrongLeaders, seed=3, demands="types")
    assert (result.verified, result.demands, result.all_demands) == (True, 3, False)
    assert "on 3 of 16 demands." in result._repr_html_()
    words = "verify -N 2 -K 2 --file-size 8"
    assert ccemu(f"{words} -M 1").out.endswith("on 2 of 4 demands.\n")
    assert ccemu(f"{words} --scheme examples/crossed.py").out.endswith("on all 4 demands.\n")
    assert ccemu(f"{words} -M 1 --demands 50").out.endswith("on all 4 demands.\n")


def test_the_rank_check_finds_what_real_bits_find(monkeypatch):
    on_bits = verify(files(3), 4, scheme=WrongLeaders, demands="all")
    choice = demand_choice.DemandChoice("types", "all")
    monkeypatch.setattr("emulator.emulation.jobs.verify.default_choice", lambda *_: choice)
    by_rank = verify(files(3), 4, scheme=WrongLeaders)
    assert (by_rank.demands, by_rank.demands_by_rank, by_rank.all_demands) == (81, 77, True)
    assert wrong(by_rank) == wrong(on_bits) != []


def test_a_large_class_gets_as_many_demands_as_fit():
    result = verify(files(10), 6, scheme=Ccs, limits=emulator.Limits(seconds=1))
    assert (result.verified, result.all_demands) == (True, False)
    assert result.demands > result.demands_by_rank > 50
    assert f"{result.demands} of 1,000,000 demands by rank" in result._repr_html_()


class ForgetsFileThree(Ccs):
    def place(self, user):
        return super().place(user)[: 2 if user == 1 else 3]


class SkipsOneDemand(Ccs):
    def deliver(self, demand):
        return super().deliver(demand)[1 if [*demand.values()] == [3, 1, 2] else 0 :]


@pytest.mark.parametrize("scheme", [Ccs, WrongLeaders, ForgetsFileThree, SkipsOneDemand])
def test_demands_side_by_side_fare_as_they_do_alone(scheme):
    library, demands = Library.random(3, 20), list(product((1, 2, 3), repeat=3))
    alone = [run(library, 3, 1, scheme=scheme, demand=demand) for demand in demands]
    together = verify(library, 3, 1, scheme=scheme, demands="all")
    assert together.failures == tuple(failure for report in alone for failure in report.failures)
    assert together.mean_load == sum(report.load for report in alone) / 27
    assert together.unneeded == {one.demand: one.unneeded for one in alone if one.unneeded}


def test_a_wrong_formula_gives_way_to_the_count():
    result = plan(3, 3, scheme=WrongFormula)
    assert (result.peak_load, result.expected_load) == (1, 1)
    report = run(files(3), 3, scheme=WrongFormula)
    for each in (result, report, verify(files(3), 3, scheme=WrongFormula)):
        assert each.to_dict()["formula_holds"] is False
        assert "formula does not hold" in each._repr_html_()


def test_a_formula_holds_only_where_there_is_one():
    for scheme, holds in ((RightFormula, True), (Ccs, None)):
        results = [job(files(3), 3, scheme=scheme) for job in (plan, run, verify)]
        assert [result.to_dict().get("formula_holds") for result in results] == [holds] * 3


def test_a_worst_case_formula_is_not_taken_for_the_mean():
    (row,) = sweep(2, 4, file_size=240, scheme=PeakFormula).rows
    assert (row.theory_load, row.measured_load, row.status) == (0.875, 0.875, "exact")
    assert "formula does not hold" in row.reason


def test_a_formula_that_was_only_sampled_is_not_called_exact():
    small, large = sweep("3,30", 4, file_size=8, scheme=RightFormula, trials=4).rows
    assert (small.status, large.status, large.theory_load) == ("exact", "sampled", 1.5)
    result = plan(30, 4, scheme=RightFormula)
    assert "expected_load_exact" not in result.to_dict()
    assert "assumed for the rest" in result._repr_html_()


def test_equal_xors_are_equal():
    assert len({W[1, 1], W[1, 1], W[1, 1] ^ W[2, "a"] ^ W[2, "a"], W[1, 2], W[2, 1]}) == 3
    assert W[1, 1] != "W[1,1]"
    assert verify(files(4), 4, scheme=Pairs, demands="all").mean_load == 0.96875


@pytest.mark.parametrize(("scheme", "passes"), [(Ccs, True), (WrongLeaders, False)])
def test_a_result_is_true_only_if_it_is_verified(scheme, passes):
    assert bool(verify(files(2), 4, scheme=scheme)) is passes
    assert bool(run(files(2), 4, scheme=scheme, demand=[1, 1, 1, 2])) is passes


@pytest.mark.parametrize("source", ["rng", "random", "numpy"])
def test_random_choices_follow_the_seed(source):
    setting = {"scheme": Drawn, "options": {"from": source}}
    outside = random.getstate(), np.random.get_state()[1].tolist()
    means = [verify(files(3), 3, seed=seed, **setting).mean_load for seed in (1, 1, 2)]
    assert means[0] == means[1] != means[2]
    assert plan(3, 3, seed=2, **setting).expected_load == means[2]
    assert (random.getstate(), np.random.get_state()[1].tolist()) == outside
    assert pickle.loads(pickle.dumps(run(files(3), 3, **setting))).verified


def test_a_sweep_draws_the_placement_anew():
    """With one file there is one demand, so only the placement can vary."""
    setting = {"file_size": 240, "scheme": Drawn, "options": {"from": "rng"}, "trials": 8}
    (row,) = sweep(1, 3, **setting).rows
    assert (row.status, row.ci95 > 0) == ("sampled", True)
    assert sweep(1, 3, **setting).rows == (row,)


@pytest.mark.parametrize("seed", [0, 5])
def test_a_drawn_placement_is_delivered_to_without_its_seed(tmp_path, seed):
    library, setting = files(3), {"scheme": Drawn, "options": {"from": "random"}}
    emulator.write_caches(library, 3, out=tmp_path / "caches", seed=seed, **setting)
    sent = emulator.write_broadcast(
        library, tmp_path / "caches", [1, 2, 3], out=tmp_path / "sent", seed=9, **setting
    )
    assert sent.load == run(library, 3, demand=[1, 2, 3], seed=seed, **setting).load
    emulator.decode_file(tmp_path / "caches/user-2.cache", tmp_path / "sent", out=tmp_path / "got")
    assert (tmp_path / "got").stat().st_size == 240


def test_a_file_that_seeds_itself_keeps_its_draw(ccemu, desk):
    scheme = desk(
        "seeded.py",
        *("from emulator", "import random\nrandom.seed(4)\nfrom emulator"),
        *("return [1, 2]", "return [1, 2, *random.sample(range(3, 999), 2)]"),
    )
    assert ccemu(f"place -N 2 -K 2 --file-size 8 {scheme} --out caches").status == 0
    expected = [str(label) for label in (1, 2, *random.Random(4).sample(range(3, 999), 2))]
    assert json.dumps(expected) in json.dumps(json.loads(Path("caches/placement.json").read_text()))


def test_a_class_keeps_its_own_rng():
    class Method(Ccs):
        def rng(self):
            return range(1, self.users + 1)

        def subfiles(self):
            return self.rng()

    assert verify(files(2), 3, scheme=Method)


def test_a_random_delivery_answers_a_demand_in_one_way():
    class Wasteful(Ccs):
        def deliver(self, demand):
            return super().deliver(demand) + [W[1, 1]] * self.rng.randrange(9)

    loads = [run(files(2), 2, scheme=Wasteful, demand=d).load for d in product((1, 2), repeat=2)]
    assert len(set(loads)) > 1
    assert verify(files(2), 2, scheme=Wasteful).mean_load == sum(loads) / 4


class NeverCleared(Ccs):
    def __init__(self):
        self.sent = []

    def deliver(self, demand):
        self.sent += super().deliver(demand)
        return self.sent


class NoRepeats(NeverCleared):
    def deliver(self, demand):
        return set(super().deliver(demand))


class FirstAnswerForever(NeverCleared):
    def deliver(self, demand):
        return self.sent or super().deliver(demand)


@pytest.mark.parametrize(
    ("job", "scheme"),
    [
        *((job, NeverCleared) for job in (plan, run, verify)),
        (verify, NoRepeats),
        (verify, FirstAnswerForever),
    ],
)
def test_a_delivery_that_remembers_is_named(job, scheme):
    with pytest.raises(SchemeError, match="other messages for the same demand"):
        job(files(3), 3, scheme=scheme)
