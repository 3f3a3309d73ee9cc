"""The published families, against their definitions, the rules of an array, and real bits."""

import io
import json
import random
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest

from emulator import (
    InputError,
    Library,
    LimitError,
    decode_file,
    plan,
    run,
    sweep,
    verify,
    write_broadcast,
    write_caches,
)
from emulator.schemes.pda.published import member_named
from emulator.schemes.pda.published_array import PublishedArray
from tests.schemes.pda.plain_families import cells_of, small_members
from tests.storage import plain_decoder

MEMBERS = list(small_members())


def name_of(family, parameters):
    return f"{family}:{','.join(map(str, parameters))}"


def by_label(cells):
    found = defaultdict(list)
    for row, line in enumerate(cells):
        for column, label in enumerate(line):
            if label:
                found[label].append((row, column))
    return found


@pytest.mark.parametrize("family", ["subsets", "vectors"])
def test_every_small_member_is_a_valid_array_with_its_formulas_figures(family):
    members = [parameters for name, parameters in MEMBERS if name == family]
    assert len(members) > 30
    for parameters in members:
        member, cells = member_named(name_of(family, parameters)), cells_of(family, parameters)
        assert (PublishedArray(member, member.columns).built.labels + 1).tolist() == cells
        assert (len(cells[0]), len(cells)) == (member.columns, member.rows)
        assert {column.count(0) for column in zip(*cells, strict=True)} == {member.stars}
        labels = by_label(cells)
        assert (len(labels), {*map(len, labels.values())}) == (member.labels, {member.gain})
        for places in labels.values():
            for (row, column), (other_row, other_column) in combinations(places, 2):
                assert cells[row][other_column] == cells[other_row][column] == 0


def test_fewer_users_are_the_first_columns_and_all_counts_are_theirs():
    draw = random.Random(0)
    for family, parameters in MEMBERS:
        member = member_named(name_of(family, parameters))
        for users in {draw.randint(1, member.columns), member.columns}:
            array, cells = PublishedArray(member, users), cells_of(family, parameters, users)
            labels = by_label(cells).values()
            assert (array.built.labels + 1).tolist() == cells
            assert array.array_counts.rows_by_stars == Counter(row.count(0) for row in cells)
            assert array.array_counts.labels_by_gain == Counter(map(len, labels))
            bits = [draw.choice([0, 0, 3, 2**70]) for _ in range(users)]
            longest = (max(bits[column] for _, column in places) for places in labels)
            assert array.message_bits(bits) == sum(longest)


def test_a_large_array_counts_its_messages_in_steps_as_the_built_one_does():
    array, draw = PublishedArray(member_named("subsets:26,3,2"), 300), random.Random(1)
    for sizes in ([0, 5], [0] * 30 + [5], range(50)):
        bits = [draw.choice(sizes) for _ in range(300)]
        assert array.message_bits(bits) == array.built.message_bits(bits)


@pytest.mark.parametrize("seed", range(24))
def test_real_bits_with_any_sizes_idle_users_and_groups(seed, tmp_path):
    draw = random.Random(seed)
    name = name_of(*draw.choice(MEMBERS))
    member = member_named(name)
    caches = draw.choice([member.columns, draw.randint(1, member.columns)])
    users = draw.choice([caches, caches + draw.randint(0, 9)])
    setting = {"pda": name, "users": users, "groups": caches if users > caches else None}
    library = Library.from_bytes([draw.randbytes(draw.randint(0, 90)) for _ in range(4)])
    demand = [draw.choice([None, 1, 2, 3, 4]) for _ in range(users - 1)] + [2]
    report = run(library, demand=demand, **setting)
    assert report.verified

    stored, link = write_caches(library, out=tmp_path, **setting), io.BytesIO()
    sent = write_broadcast(library, tmp_path, demand, out=link)
    assert (sent.payload_bits, stored.version) == (report.payload_bits, 4)
    assert json.loads((tmp_path / "placement.json").read_text())["array"] == member.name
    number = (users - 1) % caches + 1
    cache = tmp_path / f"{'cache' if users > caches else 'user'}-{number}.cache"
    decode_file(cache, io.BytesIO(link.getvalue()), out=(out := io.BytesIO()), user=users)
    assert out.getvalue() == library.read(2)
    assert plain_decoder.decode(cache.read_bytes(), link.getvalue(), users)[1] == library.read(2)


@pytest.mark.parametrize("setting", [{"users": 8}, {"active": 3}, {"users": 7, "groups": 5}])
def test_the_plan_is_what_is_measured(setting):
    library, setting = (
        Library.from_bytes([bytes(25), bytes(41)]),
        {"pda": "subsets:5,2,2", **setting},
    )
    measured = verify(library, demands="all", **setting)
    predicted = plan(library, **setting).expected_load_whole_bits
    assert measured.verified
    assert predicted == pytest.approx(float(measured.mean_load))


def test_the_published_loads():
    assert plan(300, 200, pda="subsets:21,3,2").peak_load == Fraction(153, 10)
    assert plan(300, pda="vectors:10,4").peak_load == 9
    assert plan(300, pda="Subsets: 14, 6, 4, 1").peak_load == 6
    (row,) = sweep(3, pda="vectors:5,1,3", file_size=50, trials=1).rows
    assert (row.measured_load, row.subfiles, row.placement) == (1, 10, "vectors:5,1,3")


def test_a_cache_may_be_larger_than_the_array_needs():
    result = plan(10, pda="subsets:5,1,2", cache=5)
    assert result.cache == 5
    assert "leaves 20% of each cache unused" in result.to_dict()["remark"]


def test_a_file_of_that_name_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    try:
        Path("subsets:5,2,2").write_text("*,1\n1,*\n")
    except OSError:
        pytest.skip("this system has no colons in its file names")
    assert plan(2, pda="subsets:5,2,2").users == 2


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"pda": "subsets:5,9,2"}, "a and b must be from 1 to n"),
        ({"pda": "subsets:5,2,2,3"}, "c must be at most a and at most b"),
        ({"pda": "subsets:5,3,3"}, r"a \+ b - c must be at most n"),
        ({"pda": "subsets:5,2,2,2"}, "must be above 0"),
        ({"pda": "subsets:5,2"}, r"write subsets:n,a,b\[,c\] in whole numbers"),
        ({"pda": "vectors:3,-2"}, "in whole numbers"),
        ({"pda": "vectors:3,2,3"}, "z must be from 1 to q - 1"),
        ({"pda": "vectors:3,0"}, "m must be at least 1"),
        ({"pda": "subsets:5,2,2", "users": 11}, "add groups=10"),
        ({"pda": "subsets:5,2,2", "users": 20, "groups": 11}, "give groups=10"),
        ({"pda": "subsets:5,2,2", "cache": 1}, "needs M = 2.1"),
        ({"pda": "subsets:5,2,2", "antennas": 2}, "one server with one antenna"),
        ({"pda": "subsets:200,1,2"}, "at most 10,000 users; give `users`"),
        ({"pda": "subsets:99999999999,5000,5000"}, "limit of 100,000 columns"),
        ({"pda": "subsets:90000,40000,40000"}, "limit of 100,000 columns"),
        ({"pda": "vectors:2,40000"}, "has over 2"),
    ],
)
def test_a_bad_name_gets_the_rule_that_it_breaks(setting, message):
    with pytest.raises(InputError, match=message):
        plan(3, **setting)


def test_a_huge_array_has_a_theory_but_is_never_built():
    assert plan(3, pda="subsets:60,12,2").subfiles_per_file > 10**12
    for job in (
        lambda: run(Library.random(3, 9), pda="subsets:60,12,2"),
        lambda: plan(3, 1000, pda="subsets:60,12,2"),
    ):
        with pytest.raises(LimitError, match="limit for building one"):
            job()
