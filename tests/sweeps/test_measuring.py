from dataclasses import replace
from fractions import Fraction
from statistics import mean
from types import SimpleNamespace

import pytest
from scipy import stats

from emulator import Library, Limits, sweep, verify
from emulator.emulation.checking.session import Session
from emulator.engine.cost import RunMode
from emulator.schemes.loads.scheme_loads import SchemeLoads
from emulator.schemes.loads.student import t_quantile
from emulator.sweeps import points

UNEVEN = Library.from_bytes([b"a" * 90, bytes(range(40)), b"xyz"])


@pytest.fixture
def reports(monkeypatch):
    """The demand and the load of every trial."""
    seen, serve = [], Session.serve

    def noting(session, schedule):
        outcome, layout = serve(session, schedule), session.layout
        load = Fraction(outcome.payload_bits * len(layout.sizes_bytes), 8 * sum(layout.sizes_bytes))
        demand = tuple((schedule.demands[0] + 1).tolist())
        seen.append(SimpleNamespace(demand=demand, load=load, layout=layout))
        return outcome

    monkeypatch.setattr(Session, "serve", noting)
    return seen


@pytest.mark.parametrize("scheme", ["mccs", "ccs", "uncoded", "pda"])
def test_a_few_trials_give_the_mean_over_all_demands(scheme, reports):
    (row,) = sweep(3, 4, 1.5, file_size=101, scheme=scheme, trials=1).rows
    reports = reports.copy()
    every = verify(Library.random(3, 101), 4, 1.5, demands="all", scheme=scheme)
    assert (row.measured_load, row.ci95, row.status) == (float(every.mean_load), 0, "exact")
    assert row.predicted_load == pytest.approx(row.measured_load)
    assert sorted(len(set(report.demand)) for report in reports) == [1, 2, 3]
    assert row.trials == 3
    assert row.measured_peak == float(max(report.load for report in reports))


def test_the_measurement_is_not_the_theory():
    (row,) = sweep(10, 20, 2, file_size=1000, trials=1).rows
    assert (round(row.theory_load, 6), round(row.measured_load, 6)) == (3.081537, 3.392687)


def test_unequal_files_are_sampled_with_students_interval(reports):
    library = Library.from_bytes([bytes(90), bytes(40), bytes(60)])
    (row,) = sweep(library, 3, 1, trials=30).rows
    loads = [float(report.load) for report in reports]
    assert (row.status, row.trials, len(loads), row.measured_peak) == ("sampled", 30, 30, None)
    low, high = stats.t.interval(0.95, 29, mean(loads), stats.sem(loads))
    # It is never narrower than three times the largest file, over the number of trials.
    assert row.measured_load == pytest.approx(mean(loads))
    assert row.ci95 == pytest.approx(max((high - low) / 2, 3 * (90 * 3 / 190) / 30))
    assert low < verify(library, 3, 1, demands="all").mean_load < high


@pytest.mark.parametrize("freedom", [*range(1, 12), 30, 101, 999, 1000, 10**6])
def test_students_quantile(freedom):
    assert t_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), abs=6e-7)


def test_one_trial_has_no_interval():
    (row,) = sweep(UNEVEN, 3, 1, trials=1).rows
    assert (row.trials, row.ci95, row.verified) == (1, None, True)


def test_each_decentralized_trial_has_a_placement_of_its_own(reports):
    (row,) = sweep(1, 3, 0.5, file_size=200, scheme="decentralized-ccs", trials=6).rows
    assert len({report.layout.seed for report in reports}) == 6
    assert row.ci95 > 0


def test_a_point_does_not_depend_on_the_grid_or_on_how_it_is_run(monkeypatch):
    settings = {"scheme": "mccs,decentralized-mccs", "trials": 4}
    among = [
        row
        for row in sweep(UNEVEN, "2..3", "1,2", **settings).rows
        if (row.users, row.cache) == (3, 2)
    ]
    other_seed = sweep(UNEVEN, 3, 2, seed=1, **settings).rows
    monkeypatch.setattr(
        points.Measuring,
        "tasks",
        lambda self: [
            replace(self.whole, numbers=range(n, n + 1), mode=RunMode()) for n in (3, 1, 0, 2)
        ],
    )
    assert list(sweep(UNEVEN, 3, 2, **settings).rows) == among
    assert [row.measured_load for row in other_seed] != [row.measured_load for row in among]


def test_theory_reaches_sizes_that_cannot_be_emulated():
    schemes = "mccs,ccs,decentralized-mccs,decentralized-ccs,uncoded"
    rows = sweep(10, 40, 2, scheme=schemes, theory_only=True).rows
    published = [3.358110, 3.555556, 3.554471, 3.999468, 7.881753]
    assert [round(row.theory_load, 6) for row in rows] == published
    assert {(row.trials, row.measured_load, row.verified) for row in rows} == {(0, None, None)}


def test_points_that_are_not_measured_say_why(ccemu):
    words = "sweep -N 10 -K 4,70 -M 5 --file-size 64 --scheme decentralized-mccs,pda --trials 2"
    result = ccemu(f"{words.replace('4,70', '4,5,70')} --json")
    assert result.status == 0
    statuses = [row["status"] for row in result.json["rows"]]
    assert statuses == ["sampled", "sampled", "over-limit", "exact", "no-fit", "over-limit"]
    for row in result.json["rows"]:
        if row["reason"]:
            assert (row["trials"], row["measured_load"], row["verified"]) == (0, None, None)
            assert (row["theory_load"] is None) == (row["status"] == "no-fit")
    assert "at most 64 users" in ccemu(words).out


def test_the_time_limit_counts_all_of_a_points_trials():
    (row,) = sweep(UNEVEN, 3, 1, trials=10**9, limits=Limits(seconds=60)).rows
    assert row.status == "over-limit"
    assert "It would fit with trials=" in row.reason


def test_a_wrong_decode_fails_the_point_and_the_command(ccemu, faulty_link):
    words = "sweep -N 3 -K 2..3 -M 1 --file-size 30 --trials 90"
    result = ccemu(f"{words} --json")
    sound, failed = result.json["rows"]
    assert (result.status, sound["verified"], failed["verified"]) == (1, True, False)
    assert failed["measured_load"] is None
    assert "--demand 1,2,3" in failed["reason"]
    assert "FAILED: 1 of 2 points" in ccemu(words).out


def test_a_load_that_varies_is_never_called_exact(monkeypatch):
    monkeypatch.setattr(SchemeLoads, "follows_distinct_count", True)
    (row,) = sweep(2, 2, 1, file_size=500, scheme="decentralized-ccs", trials=8).rows
    assert (row.status, row.measured_load) == ("failed", None)


def test_an_array_sets_k_and_m_for_the_other_schemes_too():
    array = [["*", 1, 2], [1, "*", 3], [2, 3, "*"]]
    rows = sweep("3,6", file_size=30, scheme="pda,ccs", pda=array, trials=1).rows
    assert [(row.users, row.cache, row.measured_load) for row in rows] == [(3, 1, 1), (3, 2, 1)] * 2
    assert [row.placement[:6] for row in rows] == ["array:"] * 2 + ["defaul"] * 2


def test_a_vector_runs_wherever_it_fits():
    vector = iter([Fraction(1, 2), 0, Fraction(1, 2)])
    rows = sweep(4, cache="1..3", file_size=8, scheme="ccs", placement_vector=vector).rows
    assert [row.measured_load for row in rows] == [None, 1, 1]
    assert "overflows the cache" in rows[0].reason


def test_popularity_with_both_placements():
    settings = {"file_size": 4200, "popularity": "zipf:1.5", "trials": 60}
    (uniform,) = sweep(7, 4, 2, uniform_placement=True, **settings).rows
    (popular,) = sweep(7, 4, 2, **settings).rows
    assert (uniform.status, round(uniform.measured_load, 6)) == ("exact", 1.240093)
    assert (popular.status, round(popular.theory_load, 6)) == ("sampled", 1.014435)
    assert abs(popular.measured_load - popular.theory_load) < 2 * popular.ci95
