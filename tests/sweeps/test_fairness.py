"""A row does not depend on which trial came last, or on luck that one scheme had alone."""

import pytest

from emulator import Library, sweep


@pytest.mark.parametrize("trials", [3, 4, 5])
def test_the_peak_is_the_largest_load_of_any_trial(trials):
    (row,) = sweep(3, 3, 0, file_size=8, trials=trials).rows
    assert row.measured_peak == 3  # With no caches, three different requests take three files.


def test_schemes_are_compared_on_the_same_demands():
    """A lone user without a cache is sent its file whole, so only the demands can differ."""
    library = Library.from_bytes(bytes(3**n) for n in range(6))
    schemes = "mccs,ccs,uncoded,decentralized-mccs,decentralized-ccs"
    rows = sweep(library, 1, 0, scheme=schemes, trials=8).rows
    assert [row.status for row in rows] == ["sampled"] * 5
    assert len({(row.measured_load, row.ci95) for row in rows}) == 1
