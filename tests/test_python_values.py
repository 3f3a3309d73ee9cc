"""Arguments as Python programs hold them, and objects on their way to a user's own workers."""

import io
import itertools
import json
import os
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import emulator
from emulator import InputError, Library, LimitError, Limits, Server, User, place, plan, run, sweep
from emulator.schemes.registry import KINDS

LIBRARY = Library.from_bytes({"a": b"ABC", "b": b"abc", "c": b"123"})
SERVER = Server(LIBRARY, place(LIBRARY, 3, 1))
NUMBERS = [np.int64, np.uint8, np.float32, np.array, float, Decimal, Fraction]


class Series(list):
    """Like pandas's, it has labels but is no mapping."""

    def __init__(self, values, labels):
        super().__init__(values)
        self.items = lambda: zip(labels, values, strict=True)


@pytest.mark.parametrize(
    "demand",
    [
        {1: 3, 2: 3, 3: 1},
        {3: "a", 1: "c", 2: 3},
        {"2": 3, "3": 1, "1": 3},
        {np.int64(3): np.int8(1), 2.0: Decimal(3), 1: Path("c")},
        np.array([3.0, 3.0, 1.0]),
        Series([3, 3, 1], range(3)),
        Series([1, 3, 3], [3, 1, 2]),
    ],
)
def test_a_demand_goes_by_user(demand, tmp_path):
    placed = emulator.write_caches(LIBRARY, 3, 1, out=tmp_path)
    results = [
        run(LIBRARY, 3, 1, demand=demand),
        SERVER.deliver(demand),
        emulator.explain(LIBRARY, demand=demand).report,
        emulator.write_broadcast(LIBRARY, placed.path, demand, out=io.BytesIO()),
    ]
    assert {json.dumps(result.demand) for result in results} == {"[3, 3, 1]"}


@pytest.mark.parametrize("demand", [{1, 2, 3}, frozenset("cab")])
def test_a_set_is_a_demand_and_its_order_is_told(demand, caplog):
    assert list(run(LIBRARY, 3, 1, demand=demand).demand) == [1, 2, 3]
    assert "a set has no order, so the demand was read as [1, 2, 3]" in caplog.text


@pytest.mark.parametrize(
    ("demand", "cause"),
    [
        ({0: 1, 1: 2, 2: 3}, r"each user from 1 to 3.*\[0, 1, 2\]"),
        ({1: 1, 2: 2}, "each user from 1 to 3"),
        ({1: 1, "1": 2, 2: 1, 3: 1}, "each user from 1 to 3"),
        (b"\1\2\3", "a demand is a list"),
        ([1, 2.5, 3], "'2.5'"),
        (itertools.cycle([1, 2]), "over 10,000 requests"),
    ],
)
def test_a_doubtful_demand_is_refused(demand, cause):
    with pytest.raises(InputError, match=cause):
        run(LIBRARY, 3, 1, demand=demand)


def test_a_float_is_the_fraction_that_was_meant():
    for users in range(1, 41):
        for level in range(users + 1):
            for cache in (10 * level / users, level / users * 10, np.float32(10 * level / users)):
                assert plan(10, 2, cache).cache == Fraction(10 * level, users)
    for typed in ("0.123456789", "5.714285714", "1e-20", "3.141592653589793"):
        assert plan(10, 2, float(typed)).cache == Fraction(typed)
    budgets = run(Library.random(3, 30), caches=[4 / 3, 2]).to_dict()["cache_budgets_bits"]
    assert budgets == [320, 480]
    rows = sweep(10, 7, np.linspace(0, 10, 8), theory_only=True).rows
    assert rows == sweep(10, 7, "0..10:10/7", theory_only=True).rows


def calls(n, folder):
    """Every public function, with all its numbers made by `n`."""
    library = Library.random(n(3), n(30), seed=n(1))
    common = {"seed": n(1), "limits": Limits(memory="1GiB", seconds=n(100))}
    setting = library, n(3), n(1)
    placed = emulator.write_caches(*setting, out=folder, **common)
    results = [
        placed,
        plan(n(3), n(3), n(1), file_size=n(30)),
        emulator.verify(*setting, demands=n(2), threads=n(1), **common),
        emulator.explain(n(3), n(3), n(1), file_size=n(3), **common),
        sweep(n(3), [n(2), n(3)], n(1), file_size=n(30), trials=n(3), jobs=n(1), **common),
        emulator.write_broadcast(library, folder, [n(1), n(3), n(3)], out=io.BytesIO(), **common),
    ]
    server = Server(library, place(*setting, **common))
    report = run(*setting, threads=n(1), **common)
    sent = server.deliver([1, 2, 3]).flipped([n(1), n(2)], n(5))
    return [
        json.dumps([result.to_dict() for result in results]).replace(folder.name, ""),
        (report.demand, report.load, library.read(n(2)), sent.message([n(1), n(2)])),
        server.fill_cache(n(2)).subfile(n(1), [n(2)]),
    ]


@pytest.mark.parametrize("kind", NUMBERS)
def test_a_whole_number_of_any_type_is_that_number(kind, tmp_path):
    assert calls(kind, tmp_path / "theirs") == calls(int, tmp_path / "plain")


@pytest.mark.parametrize("kind", NUMBERS)
def test_limits_of_any_type_hold(kind):
    with pytest.raises(LimitError, match="The limit is 2 s"):
        run(Library.random(3, "100GiB"), 3, 1, limits=Limits(memory="9TiB", seconds=kind(2)))


def test_no_limits_are_the_default_ones(tmp_path):
    assert plan(3, 3, 1, limits=None) == plan(3, 3, 1)
    for function in (place, run, emulator.verify, emulator.explain, sweep):
        function(LIBRARY, 3, 1, limits=None)
        with pytest.raises(InputError, match="must be like Limits"):
            function(LIBRARY, 3, 1, limits="4GiB")
    cache = emulator.write_caches(LIBRARY, 3, 1, out=tmp_path, limits=None).caches[0].path
    emulator.write_broadcast(LIBRARY, tmp_path, [2, 1, 1], out=tmp_path / "sent", limits=None)
    assert emulator.decode_file(cache, tmp_path / "sent", out=tmp_path, limits=None).name == "b"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: plan(Decimal("2.5"), 3, 1), "N must be a whole number"),
        (lambda: plan(3, float("nan"), 1), "K must be a whole number"),
        (lambda: plan(3, 3, float("inf")), "cannot read the cache size"),
        (lambda: Limits(seconds=Decimal("NaN")), "over 0 seconds"),
        (lambda: sweep(3, {2: 5}, 1, theory_only=True), "must be a whole number"),
        (lambda: sweep(3, b"3", 1, theory_only=True), "must be a whole number"),
        (lambda: sweep(3, 3, 1, theory_only=True, csv=True), "must be a path, not bool"),
        (lambda: run(LIBRARY, 3, 1, out=1), "must be a path, not int"),
        (lambda: emulator.paper(None), "must be a path"),
        (lambda: emulator.explain().write(html="a\0"), "null character"),
        (lambda: Library.from_paths("a\0"), "null character"),
        (lambda: Library.from_bytes({b"a", b"b"}), "a list or a dict, not set"),
        (lambda: Server(LIBRARY, plan(3, 3, 1)), "expected a Placement, not Plan"),
        (lambda: User(1).decode(SERVER.deliver([1, 2, 3])), "expected a Cache, not int"),
        (lambda: emulator.check(LIBRARY, [], [1, 2, 3]), "expected a Broadcast, not list"),
    ],
)
def test_a_value_of_the_wrong_kind_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


OWN = """
from emulator import LinearScheme, W
class Plain(LinearScheme):
    def subfiles(self): return [1]
    def place(self, user): yield W[1, 1]
"""
WORKER = """
import pickle, sys
from emulator import User
jobs, others = pickle.load(sys.stdin.buffer)
done = []
for server, user, sent in jobs:
    theirs, ours = server.deliver([3, 2, 1]), User(server.fill_cache(2))
    done.append((server.library.read(2), user.decode(theirs), ours.decode(sent)))
pickle.dump((done, others), sys.stdout.buffer)
"""


def test_what_a_user_holds_works_in_another_process(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder({"a": b"first", "b": bytes(range(256)), "c": b"third one"}))
    libraries = [Library.from_paths("."), Library.random(3, 40, seed=5), Library.sample(), LIBRARY]
    schemes = [name for name, kind in KINDS.items() if kind.in_paper]
    servers = [Server(each, place(each, 3, 1)) for each in libraries]
    servers += [Server(LIBRARY, place(LIBRARY, 3, 1, scheme=name)) for name in schemes]
    servers += [Server(libraries[1], place(libraries[1], 3, 1, popularity="zipf:1"))]
    servers += [Server(LIBRARY, place(LIBRARY, pda=[["*", 1, 2], [1, "*", 3], [2, 3, "*"]]))]
    jobs = [(each, User(each.fill_cache(1)), each.deliver([1, 3, 2])) for each in servers]
    (tmp_path / "own.py").write_text(OWN)
    placed = emulator.write_caches(LIBRARY, 3, 1, out=tmp_path / "caches")
    results = [
        placed,
        plan(LIBRARY, 3, 1),
        run(LIBRARY, 3, 1),
        emulator.verify(LIBRARY, 3, 1),
        emulator.explain(),
        emulator.explain(2, 2, scheme=f"{tmp_path}/own.py:Plain"),
        sweep(LIBRARY, "2..3", 1),
        emulator.write_broadcast(LIBRARY, placed.path, out=tmp_path / "sent"),
        emulator.decode_file(placed.caches[0].path, tmp_path / "sent", out=tmp_path),
    ]
    worker = subprocess.run(
        [sys.executable, "-c", WORKER],
        input=pickle.dumps((jobs, results)),
        stdout=subprocess.PIPE,
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "7"},
        check=True,
    )
    done, returned = pickle.loads(worker.stdout)
    assert done == [tuple(map(each.library.read, (2, 3, 3))) for each in servers]
    assert [each.to_dict() for each in returned] == [each.to_dict() for each in results]


@pytest.mark.parametrize(
    "choices", [{"scheme": "uncoded"}, {"scheme": "decentralized-ccs", "packet_size": 2}]
)
def test_a_pickled_trace_sets_the_same_exercises(choices, tmp_path):
    trace = emulator.explain(2, 2, 1, **choices)
    trace.write(exercises=tmp_path / "here")
    pickle.loads(pickle.dumps(trace)).write(exercises=tmp_path / "there")
    assert (tmp_path / "here").read_bytes() == (tmp_path / "there").read_bytes()
