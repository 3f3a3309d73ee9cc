from fractions import Fraction
from math import comb

import pytest

from emulator import InputError, plan

NAMES = ["mccs", "ccs", "decentralized-mccs", "decentralized-ccs", "uncoded"]

# The setting of the paper's Fig. 2: N = 10, M = 2.
EXPECTED_LOADS = {
    5: [1.955780, 2.000000, 2.374365, 2.689280, 3.276080],
    10: [2.591340, 2.666667, 3.041425, 3.570503, 5.210572],
    20: [3.081537, 3.200000, 3.425379, 3.953883, 7.027387],
    40: [3.358110, 3.555556, 3.554471, 3.999468, 7.881753],
}


@pytest.mark.parametrize("users", EXPECTED_LOADS)
def test_reference_loads(users):
    loads = [float(plan(10, users, 2, scheme=name).expected_load) for name in NAMES]
    assert loads == pytest.approx(EXPECTED_LOADS[users], abs=1e-6)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("cache", [0, Fraction(4, 3), 4])
def test_the_placement_covers_a_file_fills_the_cache_and_gives_the_load(name, cache):
    result = plan(4, 5, cache, scheme=name)
    sizes = list(enumerate(result.placement))
    unled = 0 if name.split("-")[-1] == "ccs" else 5 - 4
    assert sum(comb(5, level) * size for level, size in sizes) == 1
    assert sum(comb(4, level - 1) * size for level, size in sizes[1:]) == Fraction(cache, 4)
    assert result.peak_load == sum((comb(5, n + 1) - comb(unled, n + 1)) * a for n, a in sizes)


def test_names_are_read_kindly():
    assert plan(3, 3, 1, scheme=" Decentralised_CCS").scheme == "decentralized-ccs"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"users": 3}, "give `cache`"),
        ({"cache": 1}, "give `users`"),
        ({"users": 3, "cache": 1, "scheme": ""}, "no scheme ''"),
        ({"users": 3, "cache": 1, "uniform_placement": True}, "only beside `popularity`"),
        ({"pda": [["*"]], "scheme": "ccs"}, "a scheme of its own"),
        ({"pda": [["*"]], "placement_vector": "0,1"}, "not both"),
        ({"placement_vector": "0,1", "scheme": "uncoded"}, "under mccs or ccs"),
    ],
)
def test_choices_that_do_not_go_together(arguments, cause):
    with pytest.raises(InputError, match=cause):
        plan(3, **arguments)


@pytest.mark.parametrize("name", NAMES)
def test_every_command_takes_every_scheme(ccemu, name):
    setting = f"-N 3 --file-size 100 -K 4 -M 1 --scheme {name}"
    for command in ("plan", "run", "verify"):
        assert ccemu(f"{command} {setting} --json").json["scheme"] == name
        assert ccemu(f"{command} {setting}").status == 0
