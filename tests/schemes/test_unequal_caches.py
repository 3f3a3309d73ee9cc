import random
from fractions import Fraction
from itertools import count, product

import pytest
from scipy.optimize import linprog
from scipy.sparse import dok_array

from emulator import InputError, Library, plan, plot, run, sweep, verify


def least_load(shares):
    """The programme as Ibrahim, Zewail and Yener write it, with a variable for every part."""
    users, sets = range(len(shares)), range(2 ** len(shares))
    parts = [
        ("u", t, j, s)
        for t, j, s in product(sets, users, sets)
        if t >> j & 1 and not s >> j & 1 and (s | 1 << j) & t == t
    ]
    names = [*product("a", sets), *product("v", sets[1:]), *parts]
    equal, at_most = {"file": {("a", s): 1 for s in sets}}, {}
    for k in users:
        at_most["cache", k] = {("a", s): 1 for s in sets if s >> k & 1}
        at_most["whole", k] = {(x, s): -1 for x in "av" for s in sets if s >> k & 1}
    for part in parts:
        _, t, j, s = part
        equal.setdefault((t, j), {("v", t): -1})[part] = 1
        at_most.setdefault((j, s), {("a", s): -1})[part] = 1
    sides = {"file": 1} | {("cache", k): shares[k] for k in users}
    sides |= {("whole", k): -1 for k in users}
    column = {name: place for place, name in enumerate(names)}

    def system(rows):
        matrix = dok_array((len(rows), len(names)))
        for place, row in enumerate(rows.values()):
            for name, value in row.items():
                matrix[place, column[name]] = value
        return matrix, [sides.get(name, 0) for name in rows]

    costs = [name[0] == "v" for name in names]
    return linprog(costs, *system(at_most), *system(equal), method="highs-ipm").fun


@pytest.mark.parametrize(
    ("caches", "peak"),
    [
        ("40%,50%,60%", "11/15"),
        ("40%,50%,70%", "7/10"),
        ("20%,40%,60%,80%", "6/5"),
        ("25%,25%,25%,25%", "3/2"),
    ],
)
def test_reference_loads_in_theory_and_on_real_bits(caches, peak):
    assert plan(4, caches=caches).peak_load == Fraction(peak)
    result = verify(Library.random(4, 300), caches=caches, demands="all")
    assert result.verified
    assert result.distribution == ((Fraction(peak), 1),)


@pytest.mark.parametrize(("seed", "users"), list(enumerate([1, 2, 3, 4, 4, 5, 5, 6, 7, 8])))
def test_the_load_is_the_programmes_and_every_cache_keeps_its_budget(seed, users):
    draw = random.Random(seed)
    percents = [draw.choice([0, 100, *range(3, 90, 7)]) for _ in range(users)]
    caches = [f"{percent}%" for percent in percents]
    report = run(Library.random(users, 50_000), caches=caches, demand=range(1, users + 1))
    assert report.verified
    assert float(report.ideal_load) == pytest.approx(least_load([p / 100 for p in percents]))
    assert report.load == pytest.approx(report.ideal_load, rel=0.02)
    for bits, percent in zip(report.cache_bits, percents, strict=True):
        assert bits <= users * 4000 * percent


def test_caches_that_differ_by_less_than_the_solver_sees_are_kept_exactly():
    size = 10**12
    caches = [f"{size - 1}B", f"{size}B", f"{size + 1}B"]
    theory = plan(3, caches=caches, file_size=size)
    assert theory.cache_budgets_bits == (8 * size - 8, 8 * size, 8 * size + 8)
    assert float(theory.peak_load) == pytest.approx(1)


def test_the_baselines_and_bounds_know_that_the_caches_differ():
    library, caches = Library.random(2, 100), ["70%", "20%", "70%"]
    reports = [run(library, caches=caches, demand=d) for d in product((1, 2), repeat=3)]
    assert reports[1].demand == (1, 1, 2)
    assert [*reports[1].baseline_bits.values()] == [2400, 1600, 240 + 640 + 240, 640 + 240]
    theory = plan(library, caches=caches)
    for name in reports[0].baseline_bits:
        mean = sum(report.baseline_bits[name] for report in reports) / 64
        assert theory.expected_bytes[name] == pytest.approx(mean)
    assert theory.lower_bound is theory.peak_lower_bound is None
    assert plan(3, caches=[1, 1, 1]).peak_lower_bound == 1


def test_every_command_has_the_budgets(ccemu, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder({"a": bytes(range(90)), "b": bytes(range(30, 60)), "c": bytes(range(100, 160))})
    setting = "library --caches 1,50%,120B"
    for words in [
        *(f"{command} {setting}" for command in ("plan", "run", "verify", "explain")),
        f"place {setting} --out caches",
        *(f"inspect caches{name}" for name in ("", "/placement.json", "/user-1.cache")),
    ]:
        assert ccemu(f"{words} --json").json["cache_budgets_bits"] == [480, 720, 960], words
    assert ccemu("deliver library --placement caches --demand 3,1,2 --out sent").status == 0
    assert ccemu("decode caches/user-1.cache sent --out got").status == 0
    assert (tmp_path / "got").read_bytes() == bytes(range(100, 160))


def test_a_sweep_reads_the_caches_anew_for_each_library():
    result = sweep("3,4", caches="1,1.5,2", file_size=360, scheme="unequal-caches,mccs", trials=1)
    assert [(row.cache, row.status) for row in result.rows] == [(2, "exact")] * 4
    assert all(row.measured_load == row.theory_load for row in result.rows)
    legend = plot(result).legends[0].get_texts()
    assert legend[0].get_text() == "Unequal caches (caches: 1, 1.5, 2)"


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"caches": count()}, "at most 9 users"),
        ({"caches": "1,,2"}, "a cache for each user"),
        ({"caches": []}, "a cache for each user"),
        ({"caches": 2}, "must be a list"),
        ({"caches": "1,much"}, "cannot read"),
        ({"caches": "1,120%"}, "out of range"),
        ({"caches": "1,2", "users": 3}, "lists 2 users, but K = 3"),
        ({"caches": "1,2", "cache": 1}, "leave out `cache`"),
        ({"caches": "1,2", "scheme": "ccs"}, "ccs needs equal caches"),
        ({"scheme": "unequal-caches", "users": 2, "cache": 1}, "add caches="),
    ],
)
def test_bad_input(keywords, words):
    with pytest.raises(InputError, match=words):
        plan(3, **keywords)
