"""A plan for many users rounds its mean, and works out the fraction only when that is read."""

import dataclasses
import pickle
from fractions import Fraction

import pytest

from emulator import plan
from emulator.common.facade import inner
from emulator.theory.formulas import mean_messages_sent


@pytest.mark.parametrize(
    "choices",
    [{}, {"active": 25}, {"scheme": "decentralized-mccs"}, {"file_size": 1000}, {"file_size": 1}],
)
def test_rounding_changes_no_figure(monkeypatch, choices):
    exact = plan(40, 30, 3, **choices)
    monkeypatch.setattr("emulator.theory.demands._MOST_QUICK_ENTRIES", 0)
    mean_messages_sent.cache_clear()
    rounded = plan(40, 30, 3, **choices)
    mean_messages_sent.cache_clear()
    mean = inner(rounded).loads.mean
    assert mean.is_rounded
    assert 0 < abs(mean.files - exact.expected_load) < Fraction(1, 10**20)
    assert rounded == exact
    assert pickle.loads(pickle.dumps(rounded)) == dataclasses.replace(rounded)


def test_the_report_counts_no_demands_and_shows_no_rounded_load_as_exact(ccemu, monkeypatch):
    monkeypatch.delattr("emulator.library.demand_law.demands_by_distinct")
    monkeypatch.delattr("emulator.theory.demands.demands_by_distinct")
    # Nearly every demand names all the files, so the rounded mean is a short fraction.
    shown = ccemu("plan -N 20 -K 10000 -M 0").out
    (line,) = [line for line in shown.splitlines() if line.startswith("  mean (")]
    assert line.split()[-1] == "20.000000"


def test_the_fraction_for_many_users_is_exact():
    files, users = 700, 600
    assert plan(files, users, 0).expected_load == files * (1 - Fraction(files - 1, files) ** users)
