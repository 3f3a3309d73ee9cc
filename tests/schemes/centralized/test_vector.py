import random
from fractions import Fraction
from math import comb, floor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import InputError, Library, Server, check, place, plan, run, verify
from tests.reference import Reference

THREE_LEVELS = "1/4,1/6,0,1/4"


@st.composite
def vectors(draw):
    weights = draw(st.lists(st.integers(0, 9), min_size=2, max_size=7).filter(any))
    users = len(weights) - 1
    return [Fraction(weight, sum(weights) * comb(users, n)) for n, weight in enumerate(weights)]


def sums(vector):
    """The shares of a file that are covered, and that one user caches."""
    users = len(vector) - 1
    parts = [comb(users, level) * size for level, size in enumerate(vector)]
    return sum(parts), sum(Fraction(level, users) * part for level, part in enumerate(parts))


def refusal(vector, cache=None, users=None):
    with pytest.raises(InputError) as error:
        plan(10, users, cache, placement_vector=vector)
    return str(error.value)


@given(
    vectors(),
    st.sampled_from(["mccs", "ccs"]),
    st.lists(st.integers(0, 200), min_size=1, max_size=3),
    st.data(),
)
def test_any_vector_keeps_its_levels_and_sends_what_the_reference_sends(vector, name, sizes, data):
    files = [random.Random(n).randbytes(size) for n, size in enumerate(sizes)]
    library, users = Library.from_bytes(files), len(vector) - 1
    placement = place(library, placement_vector=vector, scheme=name)
    cuts = [placement.subfile_bits(file + 1) for file in range(len(files))]
    for size, cut in zip(sizes, cuts, strict=True):
        assert all(bits >= floor(8 * size * a) for bits, a in zip(cut, vector, strict=True))
        assert sums(cut)[0] >= 8 * size
        assert sums(cut)[1] <= 8 * size * sums(vector)[1]

    demand = [data.draw(st.integers(1, len(files))) for _ in range(users)]
    server = Server(library, placement)
    broadcast = server.deliver(demand)
    assert dict(broadcast.messages()) == Reference(files, cuts, name == "ccs").deliver(demand)
    assert check(library, map(server.fill_cache, range(1, users + 1)), broadcast).verified


@given(vectors(), st.sampled_from(["mccs", "ccs"]))
def test_no_vector_beats_theorem_1(vector, name):
    result = plan(4, placement_vector=vector, scheme=name)
    assert result.cache == 4 * sums(vector)[1]
    assert result.theorem_1_load == plan(4, result.users, result.cache, scheme=name).expected_load
    assert result.expected_load >= result.theorem_1_load


@pytest.mark.parametrize("name", ["mccs", "ccs"])
def test_whole_sizes_measure_exactly_the_theory(name):
    choices = {"placement_vector": THREE_LEVELS, "scheme": name}
    result = verify(Library.random(3, 3), demands="all", **choices)
    assert result.placement.subfile_bits(1) == (6, 4, 0, 6)
    assert result.mean_load == plan(3, **choices).expected_load


def test_left_over_bits_cost_little():
    vector = plan(10, 24, 3.5).placement
    result = plan(10, placement_vector=vector, file_size="1MiB")
    assert 1.677976 <= result.expected_load_whole_bits < 1.05 * result.expected_load


def test_spare_room_stays_empty_and_is_reported():
    report = run(Library.random(4, 1), cache=4, placement_vector=THREE_LEVELS, demand=[1, 2, 3])
    assert max(report.cache_bits) <= 32 * Fraction(5, 12)
    assert "only M = 5/3" in report.to_dict()["remark"]


@pytest.mark.parametrize(
    "vector",
    [
        " 0.25, 1 / 6, 0, .25 ",
        "[1/4 1/6 0 2.5e-1]",
        "1/4;1/6;0.0;1/4",
        r"0.25 & $\frac{1}{6}$ & 0 & 0.25 &\\",
        [0.25, 1 / 6, 0, "1/4"],
        np.array([0.25, 1 / 6, 0, 0.25]),
    ],
)
def test_forms(vector):
    assert plan(3, placement_vector=vector) == plan(3, 3, "5/4", placement_vector=THREE_LEVELS)


def test_the_papers_printed_row_does_not_cover_the_file():
    message = refusal("0,0,0,0,0.01,0.023,0,0", cache=6)
    assert "does not cover the file" in message
    assert "is 0.833, short by 0.167" in message
    assert "look rounded" not in message


@pytest.mark.parametrize("given_m", [True, False])
@pytest.mark.parametrize(
    ("cache", "row"),
    [
        (2, "0,0.086,0.019,0,0,0,0,0"),
        (3, "0,0,0.043,0.003,0,0,0,0"),
        (4, "0,0,0.01,0.023,0,0,0,0"),
        (5, "0,0,0,0.014,0.014,0,0,0"),
        (6, "0,0,0,0,0.023,0.010,0,0"),
        (8, "0,0,0,0,0,0.019,0.086,0"),
    ],
)
def test_rounded_rows_of_the_papers_table_get_their_fractions(cache, row, given_m):
    exact = ",".join(map(str, plan(10, 7, cache).placement))
    assert refusal(row, cache if given_m else None).endswith(f"these fractions fit: {exact}")


@settings(max_examples=60)
@given(vectors(), st.sampled_from([".3g", ".4f"]), st.booleans())
def test_a_suggestion_fits_and_is_near(vector, style, given_m):
    cache = 10 * sums(vector)[1] if given_m else None
    printed = [format(float(size), style) for size in vector]
    try:
        fitting = plan(10, cache=cache, placement_vector=printed).placement
    except InputError as error:
        fitting = [Fraction(size) for size in str(error).split("fit: ")[1].split(",")]
    assert sums(fitting)[0] == 1
    assert not given_m or 10 * sums(fitting)[1] <= cache
    assert fitting == pytest.approx(vector, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("0,1/3,0,0", 3), "at most M = 3, and is 10/3, over by 1/3"),
        (("1,1/3,0,0",), "must be 1, and is 2, over by 1"),
        (("0,0",), "short by 1"),
        (("1.5,-0.5",), "a[1] = -0.5 is negative"),
        (("1e999,0",), "too large"),
        (("1,,0",), "cannot read a[1] = ''"),
        (("1/0,0",), "cannot read a[0]"),
        (([float("nan"), 1],), "cannot read a[0]"),
        (("1",), "has 1 value, and needs 2 to"),
        (("0,1/3,0", None, 3), "has 3 values, and needs 4 for K = 3"),
        (({1: 0.5},), "is a list"),
    ],
)
def test_refusals(arguments, words):
    assert words in refusal(*arguments)


def test_the_commands_give_the_gap(ccemu):
    words = f"-N 12 --file-size 3 --scheme ccs --placement-vector {THREE_LEVELS}"
    assert "50% above Theorem 1's" in ccemu(f"plan {words}").out
    assert "ccs on Theorem 1 (theory) 0.8333" in " ".join(ccemu(f"run {words}").out.split())
