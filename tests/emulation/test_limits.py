import pickle

import pytest

from emulator import Library, LimitError, Limits, LinearScheme, Network, W, place, plan, run, verify
from tests.memory import tracing_memory


@pytest.mark.parametrize("job", [place, run, verify])
def test_a_huge_job_is_refused_before_it_allocates(job):
    with tracing_memory() as peak_so_far:
        with pytest.raises(LimitError, match=r"about .*TiB of memory.* limit is 4 GiB.*would fit"):
            job(Library.random(10, "100GiB"), 60, 5)
        assert peak_so_far() < 2**22


def test_files_that_many_demands_ask_for_do_not_pile_up_past_the_memory_limit(tmp_path):
    for number in range(300):
        (tmp_path / str(number)).write_bytes(bytes([number % 256]) * (400_000 + number))
    library = Library.from_paths(tmp_path)
    with tracing_memory() as peak_so_far:
        assert verify(library, 2, 0, demands=300, limits=Limits(memory="140MiB")).verified
        # Python and NumPy themselves are allowed 64 MiB of the limit.
        assert peak_so_far() < (140 - 64) * 2**20


def ways(call):
    with pytest.raises(LimitError) as refusal:
        call()
    return [way.changes for way in refusal.value.ways]


def test_what_is_said_to_fit_does_fit():
    setting = {"users": 30, "cache": 1, "limits": Limits(memory="100MiB")}
    found = ways(lambda: run(Library.random(4, "1MiB"), **setting))
    assert [*found[0], *found[-1]] == ["max_subfiles", "users"]
    for changes in found[0], found[-1]:
        assert run(Library.random(4, "1MiB"), **setting | changes).verified


def test_a_python_caller_reads_keywords_also_from_another_process():
    with pytest.raises(LimitError, match=r"min\. It would fit with shrink=100+\b") as refusal:
        run(Library.random(3, "1TB"), 3, 1)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_advice_when_no_single_change_is_enough():
    library = Library.random(1000, "1TiB")
    assert list(ways(lambda: run(library, 10_000, 5))[0]) == ["max_subfiles", "shrink"]
    assert ways(lambda: run(library, 2, 1, limits=Limits(memory=1))) == []


def test_a_hopeless_job_does_not_wait_for_its_placement(monkeypatch):
    monkeypatch.delattr("emulator.schemes.centralized.popular.programme.prefix_laws")
    with pytest.raises(
        LimitError, match=r"going by a rough placement.* max_subfiles=10000 and shrink="
    ):
        run(Library.random(5000, "1GB"), 300, "5%", popularity="zipf:1")


def test_too_many_demands():
    library, limits = Library.random(7, 50), Limits(seconds=0.5)
    types, sample, *_ = ways(lambda: verify(library, 7, 2, demands="all", limits=limits))
    assert verify(library, 7, 2, limits=limits, **types).demands == 15
    assert verify(library, 7, 2, limits=limits, **sample).demands == sample["demands"]


@pytest.mark.parametrize("demands", ["all", "types", 10**50])
def test_counts_past_the_range_of_floats(demands):
    with pytest.raises(LimitError, match="years"):
        verify(Library.random(500, 10), 500, 1, demands=demands)


def test_a_large_file_that_nobody_needs_costs_nothing(folder):
    root = folder({"small": b"123"})
    with open(root / "vast", "wb") as sparse:
        sparse.truncate(2**34)
    library = Library.from_paths(root)
    assert run(library, 2, 0, demand=[1, 1]).verified
    with pytest.raises(LimitError):
        run(library, 2, 0, demand=[1, 2], limits=Limits(seconds=10))


class OneDemand(LinearScheme):
    def __init__(self):
        self.network = Network(demands=[tuple(range(1, self.users + 1))])

    def subfiles(self):
        return range(int(self.options.get("subfiles", 1)))

    def place(self, user):
        self.options.setdefault("asked", []).append(user)
        return [W[user, label] for label in self.subfiles()]


def test_a_listed_demand_is_not_spread_over_millions_of_sets_of_active_users():
    with pytest.raises(LimitError, match="155,117,520 demands"):
        plan(30, 30, scheme=OneDemand, active=15)


def test_a_class_is_not_asked_for_more_caches_than_the_memory_holds():
    options = {"subfiles": 20_000, "asked": []}
    with pytest.raises(LimitError, match="already takes more memory"):
        plan(30, 30, scheme=OneDemand, options=options, limits=Limits(memory="70MiB"))
    assert 0 < len(options["asked"]) < 15
