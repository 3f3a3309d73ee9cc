"""The schemes in examples/, and the theory and the found deliveries of schemes like them."""

import random
from fractions import Fraction
from itertools import combinations
from math import comb
from pathlib import Path

import pytest

from emulator import Library, LinearScheme, Server, W, place, plan, run, verify

MODIFIED = "examples/mccs.py:Modified"


@pytest.mark.parametrize("name", ["crossed", "mccs", "groups"])
def test_the_command_in_each_example_passes(ccemu, desk, name):
    lines = Path(f"examples/{name}.py").read_text().splitlines()
    (command,) = (line.strip() for line in lines if line.strip().startswith("ccemu "))
    result = ccemu(command.removeprefix("ccemu ") + " --json")
    assert (result.status, result.json["verified"]) == (0, True)
    assert result.json["users"] == {"crossed": 2, "mccs": 16, "groups": 100}[name]


@pytest.mark.parametrize(("files", "users", "t"), [(3, 3, 1), (2, 6, 2), (4, 5, 3), (3, 4, 0)])
def test_mccs_as_a_class_sends_the_built_in_messages(desk, files, users, t):
    library, cache = Library.random(files, 3 * comb(users, t)), Fraction(t * files, users)
    ours, theirs = (
        Server(library, place(library, users, cache, scheme=scheme)) for scheme in (None, MODIFIED)
    )
    for user in range(1, users + 1):
        assert list(theirs.fill_cache(user).subfiles()) == list(ours.fill_cache(user).subfiles())
    for seed in range(8):
        demand = random.Random(seed).choices(range(1, files + 1), k=users)
        expected, sent = (list(server.deliver(demand).messages()) for server in (ours, theirs))
        assert [bits for _, bits in sent] == [bits for _, bits in expected]
        assert sent == expected or not t  # With no caches, a message serves all who ask.
    mean = verify(library, users, cache, scheme=MODIFIED)
    assert (mean.verified, mean.mean_load_is_estimate, mean.unneeded) == (True, False, {})
    theory = plan(files, users, cache, scheme=MODIFIED)
    assert mean.mean_load == theory.expected_load == plan(files, users, cache).expected_load


def test_the_json_form_is_the_same_scheme(desk):
    library = Library.random(2, 10)
    one, other = (
        Server(library, place(library, 2, scheme=f"examples/crossed.{end}"))
        for end in ("py:Crossed", "json")
    )
    assert one.placement.cache == other.placement.cache == Fraction(1, 2)
    for demand in ([1, 1], [1, 2], [2, 1], [2, 2]):
        assert list(one.deliver(demand).messages()) == list(other.deliver(demand).messages())


class Symmetric(LinearScheme):
    """Theorem 1's placement, with no delivery."""

    def subfiles(self):
        t = self.users * self.cache / self.files
        weights = {int(t): int(t) + 1 - t, int(t) + 1: t - int(t)}
        return {
            users: weight / comb(self.users, level)
            for level, weight in weights.items()
            for users in combinations(range(1, self.users + 1), level)
        }

    def place(self, user):
        labels = [users for users in self.subfiles() if user in users]
        return [W[file, users] for file in range(1, self.files + 1) for users in labels]


@pytest.mark.parametrize("users", range(1, 7))
@pytest.mark.parametrize("cache", [0, 1, "3/2", 2, "4.2", 6])
def test_the_found_delivery_has_the_load_of_ccs(users, cache):
    library, demand = Library.random(6, 450), range(1, users + 1)
    report = run(library, users, cache, scheme=Symmetric, demand=demand)
    assert report.verified
    assert report.ideal_load == plan(6, users, cache, scheme="ccs").peak_load


def test_found_deliveries_decode_and_merge_groups():
    coded = 0
    for seed in range(60):
        draw = random.Random(seed)
        every = [(file, label) for file in (1, 2, 3) for label in range(5)]
        held = {user: draw.sample(every, draw.randint(0, 12)) for user in range(1, 6)}
        methods = {
            "subfiles": lambda _: range(5),
            "place": lambda _, k, h=held: [W[x] for x in h[k]],
        }
        report = run(Library.random(3, 5), 5, scheme=type("S", (LinearScheme,), methods), seed=seed)
        assert report.verified
        groups = {
            frozenset({user} | {k for k in held if (file, label) in held[k]})
            for user, file in enumerate(report.demand, start=1)
            for label in range(5)
            if (file, label) not in held[user]
        }
        coded += report.messages < len(groups)
    assert coded > 30  # Without merging, each group would take a message at least.


def test_a_plan_without_a_formula_says_what_it_counted(ccemu, desk):
    counted = plan(3, 3, "3/2", scheme=Symmetric, file_size=7)
    measured = verify(Library.random(3, 7), 3, "3/2", scheme=Symmetric, demands="all")
    assert (counted.demands_counted, counted.load_is_estimate) == (27, False)
    assert counted.expected_load_whole_bits == pytest.approx(float(measured.mean_load))
    whole = verify(Library.random(3, 6), 3, "3/2", scheme=Symmetric, demands="all")
    assert counted.expected_load == whole.mean_load
    assert "every demand (27 in all)" in counted._repr_html_()

    words = "plan -N 30 -K 10 --scheme examples/groups.py:Groups"
    assert "a sample of 1,000 demands" in ccemu(words).out
    sampled = ccemu(f"{words} --json").json
    assert (sampled["load_is_estimate"], "expected_load_exact" in sampled) == (True, False)
    assert "peak_load" not in sampled


def test_a_popularity_weighs_the_counted_demands():
    setting = {"users": 3, "cache": 0, "scheme": Symmetric, "popularity": [5, 2, 1]}
    distinct = sum(1 - (1 - weight / 8) ** 3 for weight in (5, 2, 1))
    assert float(plan(3, **setting).expected_load) == pytest.approx(distinct)


def test_budgets_and_a_formula_of_ones_own():
    class Uneven(LinearScheme):
        def subfiles(self):
            return {"a": 1 / 3, "b": "2/3", "unused": 0}

        def place(self, user):
            return [W[n, label] for n in (1, 2) for label in ["a", "b", "unused"][: 2 * user - 1]]

        def budget(self, user):
            return Fraction(2, 3) if user == 1 else 2

        def load(self, distinct):
            return 1

    report = run(Library.random(2, 30), 2, scheme=Uneven)
    assert (report.verified, report.cache_bits, report.placement.cache) == (True, (160, 480), 2)
    assert (report.load, report.ideal_load) == (Fraction(2, 3), 1)
    assert "formula" in report.note


def test_subfiles_shrink_to_keep_the_budget(desk):
    library = Library.from_bytes([bytes(range(30)), bytes(range(10))])
    report = run(library, 2, scheme="examples/crossed.py:Crossed", demand=[1, 2])
    # A cache has 80 bits, and the XOR would take 120: so the subfiles get 80 and 26 bits.
    assert (report.verified, report.cache_bits) == (True, (80, 80))
    assert report.payload_bits == (80 + 26) + (240 - 160) + (80 - 52)
    assert "shrunk by one factor" in report.to_dict()["remark"]
