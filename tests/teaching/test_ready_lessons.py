"""The ready lessons, their demands and their closing words."""

import re
from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pytest

import emulator
from emulator import InputError, Library, LimitError, Limits, explain
from emulator.common.facade import inner
from emulator.teaching.recording import record
from emulator.teaching.views.scenes import scenes
from tests.memory import tracing_memory


def told(trace):
    return " ".join(trace.text().split())


@pytest.mark.parametrize(
    ("lesson", "load"),
    [
        ("two-users", "1/2"),
        ("three-users", "1"),
        ("larger-caches", "1/3"),
        ("between-levels", "2/3"),
        ("repeated-request", "5/4"),
        ("coded-placement", "1"),
        ("fewer-subfiles", "1"),
    ],
)
@pytest.mark.parametrize("pictures", [False, True])
def test_a_lesson_has_its_textbook_load_and_a_gain(lesson, load, pictures):
    report = explain(lesson=lesson, pictures=pictures).report
    assert report.verified
    assert report.load == Fraction(load) < report.uncoded_load


def test_what_is_given_beside_a_lesson_replaces_its_own():
    assert explain(lesson="repeated-request", scheme="ccs").report.load == Fraction(3, 2)
    assert len(explain(users=5, lesson="two-users").report.demand) == 5
    with pytest.raises(InputError, match="choose from two-users, three-users"):
        explain(lesson="four-users")
    with pytest.raises(InputError, match="needs 3 files, and the library has 2"):
        explain(Library.random(2, 9), lesson="three-users")


def test_the_repeated_request_closes_on_what_ccs_really_sends_more():
    trace = explain(lesson="repeated-request")
    ccs = emulator.run(trace.library, 4, "1/2", demand=trace.report.demand, scheme="ccs")
    closing = f"MCCS saved {ccs.load - trace.report.load} of a file over CCS, or 16.7%."
    assert told(trace).endswith(closing)
    assert scenes(inner(trace))[-1]["text"].endswith(closing)


@pytest.mark.parametrize("case", [(2, 2, 1), (4, 3, 2), (2, 4, 1)])
def test_a_demand_without_gain_names_one_that_has_it(case):
    text = told(explain(*case, demand=[2] * case[1]))
    better = explain(*case, demand=re.search("The demand (.*?) would show the gain", text)[1])
    assert better.report.load < better.report.uncoded_load
    assert "would show" not in told(better)


@pytest.mark.parametrize("lesson", ["three-users", "between-levels", "fewer-subfiles"])
def test_the_stated_saving_is_that_over_a_real_uncoded_run(lesson):
    trace = explain(lesson=lesson)
    placement, demand = trace.report.placement, trace.report.demand
    plain = emulator.run(
        trace.library, placement.users, placement.cache, demand=demand, scheme="uncoded"
    )
    load, saving = re.search(r"send (\S+) files, so .* saves (.*?)%", told(trace)).groups()
    assert Fraction(load) == plain.load
    assert float(saving) == pytest.approx(100 - 100 * trace.report.load / plain.load, abs=0.05)


def test_no_demand_is_named_where_none_gains():
    assert "would show" not in told(explain(cache=0)) + told(explain(users=1))


@pytest.mark.parametrize(
    "demand", ["C A B", "c,a,b", "cat,ant,bee", "cat apple boat", "C,file-1,2"]
)
@pytest.mark.parametrize("pictures", [False, True])
def test_files_go_by_their_letters_and_by_the_names_of_every_view(demand, pictures):
    assert explain(demand=demand, pictures=pictures).report.demand == (3, 1, 2)


def test_a_files_own_name_comes_before_a_letter(ccemu):
    library = Library.from_bytes({"B": b"1", "A cat": b"2", "z": b"3"})
    assert explain(library, demand="B,A cat,C").report.demand == (1, 2, 3)
    assert ccemu("explain --json --demand B A A").json["demand"] == [2, 1, 1]
    assert "'D', and no file has that name" in ccemu("explain --demand A,B,D").err


@pytest.mark.parametrize("view", [str, emulator.Trace.to_dict])
@pytest.mark.parametrize(("scheme", "size"), [("mccs", "512KiB"), ("decentralized-mccs", "2KiB")])
def test_a_view_is_refused_under_a_limit_that_it_would_pass(view, scheme, size):
    """The limit allows 64 MiB for Python itself, which is not traced."""
    case = {"files": 1, "users": 8, "cache": "1/8", "file_size": size, "scheme": scheme}
    view(explain())
    with tracing_memory() as peak_so_far:
        view(explain(**case))
        peak_bytes = peak_so_far()
    with pytest.raises(LimitError):
        view(explain(**case, limits=Limits(memory=2**26 + peak_bytes)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "setting",
    [{}, {"pictures": True}, {"scheme": "ccs"}, {"scheme": "coded-placement"}, {"caches": "1,2"}],
)
def test_the_default_demand_shows_the_gain(setting, seed):
    trace = explain(3, seed=seed, **setting)
    assert trace.report.load < trace.report.uncoded_load
    assert "would show" not in told(trace)


def test_a_library_opens_on_a_gain_and_run_keeps_its_own_demand():
    library = Library.random(3, 30)
    assert emulator.run(library, 3, 1).demand == (2, 2, 2)
    assert explain(library).report.demand == (1, 2, 3)
    assert explain(library, scheme="uncoded").report.demand == (2, 2, 2)


def test_each_user_decodes_once(monkeypatch):
    decode, users = record.decoded_files, []

    def noted(receiver, *others):
        users.append(receiver.user + 1)
        wrong = nullcontext([np.frombuffer(b"BED", np.uint8)])
        return wrong if users[-1] == 2 else decode(receiver, *others)

    monkeypatch.setattr(record, "decoded_files", noted)
    (failure,) = explain().report.failures
    assert (users, failure.user, failure.first_wrong_byte) == ([1, 2, 3], 2, 2)
