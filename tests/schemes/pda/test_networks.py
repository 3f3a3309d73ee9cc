"""Arrays for several antennas, and for no server."""

import random
from fractions import Fraction
from itertools import product

import pytest

from emulator import InputError, Library, plan, run, verify


def array(text):
    return [row.strip().split(",") for row in text.split("/")]


@pytest.mark.parametrize(
    ("text", "network", "load"),
    [
        ("*,1,1 / 1,*,2 / 2,2,*", {"antennas": 2}, Fraction(2, 3)),
        ("*,1,*,1 / 1,*,1,*", {"antennas": 2}, Fraction(1, 2)),
        ("*,*,1 / *,1,* / 2,*,*", {"no_server": True}, Fraction(2, 3)),
        ("*,1,1 / 2,*,* / 3,*,*", {"antennas": 2, "no_server": True}, Fraction(1)),
    ],
)
def test_an_array_has_its_load_on_every_demand(text, network, load):
    result = verify(Library.random(2, 30), pda=array(text), demands="all", **network)
    assert (result.verified, result.mean_load) == (True, load)
    planned = plan(2, pda=array(text), **network)
    assert (planned.peak_load, planned.lower_bound, planned.theorem_1_load) == (load, None, None)
    assert verify(Library.random(2, 30), pda=array(text), active=2, demands="all", **network)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("1,1,1,*", "--antennas 2", "label 1 at row 1, column 1 must be nulled at users 2 and 3"),
        (
            "a,* / a,*",
            "--antennas 2",
            "row 2, column 1, but a label may come only once in a column",
        ),
        ("*,a / a,*", "--no-server", "label 'a' is at row 2, column 1 and at row 1, column 2, but"),
        ("*,a / a,*", "--antennas 0", "the number of antennas"),
        ("*,a / a,*", "--antennas 2 --groups 2", "--groups does not go with --antennas"),
    ],
)
def test_an_invalid_array_is_told_the_label_the_cell_and_the_rule(
    ccemu, tmp_path, text, flags, words
):
    (path := tmp_path / "array.csv").write_text(text.replace(" / ", "\n"))
    done = ccemu(f"verify -N 2 --file-size 30 {flags} --pda", path)
    assert done.status == 2
    assert words in " ".join(done.err.split())


@pytest.mark.parametrize("scheme", [None, "pda"])
def test_the_options_need_an_array(scheme):
    with pytest.raises(InputError, match=r"`antennas` is for an array .*`pda`"):
        plan(4, 4, 2, scheme=scheme, antennas=2)


def is_valid(cells, antennas, no_server):
    rows, users = range(len(cells)), range(len(cells[0]))
    for label in {cell for row in cells for cell in row} - {"*"}:
        own = [(row, user) for row, user in product(rows, users) if cells[row][user] == label]
        if len({user for _, user in own}) < len(own):
            return False
        if any(sum(cells[row][user] != "*" for _, user in own) > antennas for row, _ in own):
            return False
        if no_server and not any(all(cells[row][k] == "*" for row, _ in own) for k in users):
            return False
    return True


def test_random_arrays_are_accepted_by_the_rules_and_then_decode():
    rng, accepted = random.Random(0), 0
    for _ in range(150):
        cells = [[rng.choice("****abcd") for _ in range(5)] for _ in range(3)]
        network = {"antennas": rng.randint(1, 3), "no_server": rng.random() < 0.4}
        if is_valid(cells, **network):
            accepted += 1
            assert run(Library.random(3, 25), pda=cells, **network)
        else:
            with pytest.raises(InputError, match="not valid"):
                plan(3, pda=cells, **network)
    assert 20 < accepted < 130
