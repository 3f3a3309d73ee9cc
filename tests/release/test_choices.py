"""The five keywords that choose a scheme, which no signature shows."""

from fractions import Fraction

import pytest

import emulator

LIBRARY = emulator.Library.random(2, 6)
SHARES = {"users": 2, "cache": 1}
NONE_CHOSEN = dict.fromkeys(["scheme", "placement_vector", "pda", "popularity"])

# The keywords, the scheme and M that they lead to, and the load of the demand 1,1.
CASES = {
    "none": (SHARES | NONE_CHOSEN | {"uniform_placement": False}, "mccs", 1, "1/2"),
    "scheme": (SHARES | {"scheme": "uncoded"}, "uncoded", 1, "1/2"),
    "placement_vector": ({"placement_vector": ["1/2", "1/4", 0]}, "mccs", "1/2", "3/4"),
    "pda": ({"pda": [["*", 1], [1, "*"]]}, "pda", 1, "1/2"),
    "popularity": (SHARES | {"popularity": [99, 1]}, "mccs", 1, 0),
    "uniform_placement": (
        SHARES | {"popularity": [99, 1], "uniform_placement": True},
        "mccs",
        1,
        "1/2",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_every_function_that_places_files_obeys_them(case, tmp_path):
    keywords, scheme, cache, load = CASES[case]
    placement = emulator.place(LIBRARY, **keywords)
    stored = emulator.write_caches(LIBRARY, out=tmp_path / "caches", **keywords)
    report = emulator.run(LIBRARY, demand=[1, 1], **keywords)
    traced = emulator.explain(LIBRARY, demand=[1, 1], **keywords).report
    plan = emulator.plan(LIBRARY, **keywords)
    checked = emulator.verify(LIBRARY, demands="all", **keywords)
    (row,) = emulator.sweep(LIBRARY, **keywords).rows
    for it in (placement, stored, report.placement, traced.placement, plan, checked.placement, row):
        assert (it.scheme, it.users, it.cache) == (scheme, 2, Fraction(cache))
    sent = emulator.write_broadcast(LIBRARY, stored.path, [1, 1], out=tmp_path / "sent")
    for it in (report, traced, sent, emulator.Server(LIBRARY, placement).deliver([1, 1])):
        assert it.load == Fraction(load)
    for mean in (checked.mean_load, row.theory_load):
        assert float(mean) == pytest.approx(float(plan.expected_load))
    assert (plan.expected_load < 0.1) == (case == "popularity")


@pytest.mark.parametrize("case", CASES)
def test_serve_takes_them(case):
    def ready(address):
        raise InterruptedError(address)

    with pytest.raises(InterruptedError, match="http://"):
        emulator.serve(LIBRARY, port=0, ready=ready, **CASES[case][0])
