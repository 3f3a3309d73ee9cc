import pytest

from tests.storage import fuzz


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_a_short_seeded_run(target, tmp_path):
    outcomes = {fuzz.trial(target, seed, tmp_path) for seed in range(150)}
    assert "DamagedError" in outcomes
