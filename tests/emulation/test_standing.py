"""How good a scheme is: against every order of users, and against every built-in candidate."""

import random
from fractions import Fraction
from itertools import combinations, permutations
from math import comb
from pathlib import Path

import pytest

from emulator import Library, LinearScheme, W, plan, run
from tests.schemes.pda.plain_families import cells_of, small_members

EXAMPLES = Path(__file__).parents[2] / "examples"


def ccs_array(users, t):
    labels = list(combinations(range(users), t + 1))
    return [
        ["*" if k in row else labels.index(tuple(sorted({*row, k}))) + 1 for k in range(users)]
        for row in combinations(range(users), t)
    ]


@pytest.mark.parametrize(
    ("name", "rows", "labels", "bound"),
    [
        ("subsets:6,2,1", 15, 20, 20),
        ("subsets:6,2,2", 15, 15, 15),
        ("subsets:5,2,2,1", 10, 20, 16),
        ("vectors:3,2", 9, 18, 17),
        ("vectors:5,1,3", 10, 10, 8),
    ],
)
def test_the_known_bounds(name, rows, labels, bound, ccemu):
    result = plan(15, pda=name)
    assert (result.peak_load, result.delivery_lower_bound) == (
        Fraction(labels, rows),
        Fraction(bound, rows),
    )
    report = run(Library.random(15, rows), pda=name, demand=range(1, result.users + 1))
    assert report.to_dict()["delivery_lower_bound"] == bound / rows
    demand = ",".join(map(str, report.demand))
    for words in ("plan -N 15", f"run -N 15 --file-size {rows} --demand {demand}"):
        assert ("meets the bound" in ccemu(f"{words} --pda {name}").out) == (bound == labels)


@pytest.mark.parametrize("seed", range(15))
def test_the_bound_is_that_of_the_best_order(seed):
    draw = random.Random(seed)
    users, subfiles = draw.randint(2, 5), draw.randint(1, 5)
    sizes = [subfiles * draw.randint(1, 4) for _ in range(4)]
    every = [(file, part) for file in range(1, 5) for part in range(subfiles)]
    caches = [set(draw.sample(every, draw.randint(0, len(every) // 2))) for _ in range(users)]

    class Drawn(LinearScheme):
        def subfiles(self):
            return range(subfiles)

        def place(self, user):
            return [W[item] for item in caches[user - 1]]

    def best_order(demand, size_bits):
        def bits(order):
            return sum(
                size_bits[demand[user] - 1]
                for place, user in enumerate(order)
                for part in range(subfiles)
                if not any((demand[user], part) in caches[other] for other in order[: place + 1])
            )

        active = [user for user in range(users) if demand[user]]
        orders = (one for count in range(1, 5) for one in permutations(active, count))
        return max(bits(one) for one in orders if len({demand[user] for user in one}) == len(one))

    demand = [draw.choice([None, 1, 2, 3, 4]) for _ in range(users - 1)] + [1]
    report = run(
        Library.from_bytes(map(draw.randbytes, sizes)), users, 4, demand=demand, scheme=Drawn
    )
    bound = best_order(demand, [8 * size // subfiles for size in sizes])
    assert report.delivery_lower_bound == Fraction(4 * bound, 8 * sum(sizes))
    assert (report.verified, report.load >= report.delivery_lower_bound) == (True, True)
    planned = plan(4, users, 4, scheme=Drawn)
    in_turn = best_order([user % 4 + 1 for user in range(users)], [Fraction(1, subfiles)] * 4)
    assert in_turn <= planned.delivery_lower_bound <= planned.peak_load


def every_choice(users, share):
    """The subfiles and the load of distinct requests, for MCCS and small arrays on any groups."""
    for groups in range(1, users + 1):
        for t in range(int(groups * share) + 1):
            rounds = [groups] * (users // groups) + [users % groups]
            sent = sum(comb(groups, t + 1) - comb(groups - n, t + 1) for n in rounds)
            yield comb(groups, t), Fraction(sent, comb(groups, t))
    for member in small_members():
        cells = cells_of(*member)
        if sum(row[0] == 0 for row in cells) <= share * len(cells) and len(cells[0]) <= 4 * users:
            groups = min(len(cells[0]), users)
            rounds = [groups] * (users // groups) + [users % groups]
            sent = sum(len({label for row in cells for label in row[:n]} - {0}) for n in rounds)
            yield len(cells), Fraction(sent, len(cells))


@pytest.mark.parametrize(("users", "groups", "t"), [(6, 6, 2), (12, 6, 3), (10, 5, 3), (14, 7, 2)])
def test_no_built_in_choice_is_missed(users, groups, t):
    result = plan(20, users, pda=ccs_array(groups, t), groups=groups)
    choices = list(every_choice(users, Fraction(t, groups)))
    best, fewest = result.best_known, result.fewest_subfiles_known
    assert best.subfiles <= result.subfiles_per_file
    assert best.peak_load <= min(load for rows, load in choices if rows <= result.subfiles_per_file)
    assert fewest.peak_load <= result.peak_load
    assert fewest.subfiles <= min(rows for rows, load in choices if load <= result.peak_load)
    # What is named can be run, and sends what was said.
    for choice in (best, fewest):
        named = {"pda": choice.name} if ":" in choice.name else {"scheme": choice.name}
        caches = choice.groups or users
        cache = Fraction(20 * (t * caches // groups), caches) if "scheme" in named else None
        demand, library = range(1, users + 1), Library.random(20, choice.subfiles)
        report = run(library, users, cache, demand=demand, groups=choice.groups, **named)
        assert (report.verified, report.load) == (True, choice.peak_load)


@pytest.mark.parametrize(
    "words",
    [
        "-N 30 -K 4 -M 8 --pda subsets:6,1,1",
        "-N 300 -K 200 --pda subsets:21,3,2",
        f"-N 2 -K 2 --scheme {EXAMPLES / 'crossed.py'}",
    ],
)
def test_each_row_has_a_command_that_repeats_it(ccemu, words):
    data, out = ccemu(f"plan {words} --json").json, ccemu(f"plan {words}").out
    commands = [line.split()[1:] for line in out.splitlines() if line.startswith("  ccemu plan")]
    for row in (data["best_known"], data["fewest_subfiles_known"]):
        (command,) = [it for it in commands if it[7:] == row["options"]]
        again = ccemu(f"{' '.join(command)} --json").json
        assert (again["subfiles_per_file"], again["peak_load"]) == (
            row["subfiles"],
            row["peak_load"],
        )


def test_a_scheme_that_beats_all_that_is_built_in():
    """A cyclic array with 7 rows, 7 columns and a gain of 3."""
    # User k lacks the rows k + d for d in {1, 2, 4}, and the cell's label is the row plus k.
    array = [
        [(k + row) % 7 + 1 if (row - k) % 7 in (1, 2, 4) else "*" for k in range(7)]
        for row in range(7)
    ]
    result = plan(7, pda=array)
    assert result.peak_load == 1 < result.best_known.peak_load
    assert result.fewest_subfiles_known.subfiles > 7


@pytest.mark.parametrize(
    ("setting", "keys"),
    [
        ({"users": 4, "cache": 1}, set()),
        ({"users": 20, "cache": 1, "max_subfiles": 10, "scheme": "pda"}, set()),
        ({"pda": [["*", 1, 1], [1, "*", 2], [2, 2, "*"]], "antennas": 2}, set()),
        ({"users": 2, "scheme": EXAMPLES / "crossed.py"}, {"best_known"}),
        ({"pda": "vectors:2,2", "active": 2}, {"delivery_lower_bound"}),
        ({"pda": "subsets:60,12,2"}, {"best_known"}),
    ],
)
def test_each_is_left_out_where_it_does_not_apply(setting, keys):
    assert plan(2, **setting).to_dict().keys() & {"best_known", "delivery_lower_bound"} == keys
