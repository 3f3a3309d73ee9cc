"""What must hold for every scheme is checked on all of them, and a planted fault is caught."""

from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from emulator import (
    Library,
    Server,
    check,
    place,
    run,
    sweep,
    verify,
    write_broadcast,
    write_caches,
)
from emulator.schemes import registry
from emulator.schemes.centralized.symmetric import Theorem1Scheme
from emulator.schemes.registry import KINDS

SETTINGS = {name: {"scheme": name, "users": 4, "cache": 2} for name in KINDS} | {
    "coded-placement": {"scheme": "coded-placement", "users": 4, "cache": "1/4"},
    "unequal-caches": {"caches": [1, 1, 2, 3]},
    "ccs in groups": {"scheme": "ccs", "users": 4, "cache": 2, "groups": 3},
    "ccs by the search": {"scheme": "ccs", "users": 4, "cache": 2, "max_subfiles": 3},
    "ccs by a vector": {"scheme": "ccs", "placement_vector": [0, "1/4", 0, 0, 0]},
    "by popularity": {"users": 4, "cache": 1, "popularity": "zipf:1"},
    "a published array": {"pda": "subsets:4,1,1"},
    "one's own": {
        "scheme": f"{Path(__file__).parents[2] / 'examples' / 'mccs.py'}",
        "users": 4,
        "cache": 1,
    },
}
SMALL = "-N 4 --file-size 60 -K 4 -M 1"


@pytest.mark.parametrize("sizes", [[60] * 4, [61, 7, 200, 33]])
@pytest.mark.parametrize("name", SETTINGS)
def test_run_and_deliver_send_the_same(name, sizes, tmp_path):
    library = Library.from_bytes([bytes(range(size)) for size in sizes])
    setting = SETTINGS[name]
    own = {"scheme": setting["scheme"]} if name == "one's own" else {}
    stored = write_caches(library, out=tmp_path, **setting)
    for demand in ([1, 1, 1, 1], [3, 1, 3, 2], [1, 2, 3, 4], [2, None, 2, 4]):
        report = run(library, demand=demand, **setting)
        sent = write_broadcast(library, tmp_path, demand, out=tmp_path / "sent", force=True, **own)
        assert report.verified
        assert (sent.messages, sent.payload_bits) == (report.messages, report.payload_bits)
        assert tuple(cache.cache_bits for cache in stored.caches) == report.cache_bits


@pytest.fixture
def plant(monkeypatch):
    """Make a class the built-in scheme `planted`."""

    def register(scheme_class, **facts):
        kind = replace(
            KINDS["mccs"],
            name="planted",
            build=lambda setting: scheme_class(**setting.basics()),
            **facts,
        )
        monkeypatch.setitem(registry.KINDS, "planted", kind)

    return register


@pytest.mark.parametrize(("sends_all", "messages"), [(False, 3), (True, 6)])
def test_the_kind_alone_says_whether_all_messages_are_sent(sends_all, messages, plant, tmp_path):
    plant(Theorem1Scheme, sends_all=sends_all)
    library, demand = Library.random(4, 60), [1, 1, 1, 1]
    report = run(library, 4, 1, demand=demand, scheme="planted")
    write_caches(library, 4, 1, out=tmp_path, scheme="planted")
    sent = write_broadcast(library, tmp_path, demand, out=tmp_path / "sent")
    assert report.messages == sent.messages == 4 * report.ideal_load == messages


@dataclass(frozen=True, kw_only=True)
class TwiceTheBudget(Theorem1Scheme):
    def cuts(self, sizes_bytes):
        return [{2: 8 * size // 6} for size in sizes_bytes]


def test_caches_over_their_budget_fail_every_command(plant, ccemu, tmp_path):
    plant(TwiceTheBudget)
    breach = "cache 1 holds 960 bits, over its budget of 480"
    for command in ("run", "verify", "run --groups 4"):
        result = ccemu(f"{command} {SMALL} --scheme planted --json")
        assert (result.status, result.json["verified"]) == (1, False)
        assert (result.json["breaches"], result.json["failures"]) == ([breach], [])
        assert f"FAILED: {breach}." in ccemu(f"{command} {SMALL} --scheme planted").out
    (row,) = sweep(Library.random(4, 60), 4, 1, scheme="planted").rows
    assert row.status == "failed"
    assert breach in row.reason
    result = ccemu(f"place {SMALL} --scheme planted --out", tmp_path / "placed")
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert breach in result.err


@pytest.fixture
def mispredicted(monkeypatch):
    """Predict one bit too many for the demand 3,4,3,1 alone, which is amid its batch."""
    prediction = type(place(Library.random(4, 60), 4, 1)._inner.layout.prediction)
    right = prediction.payload_bits
    monkeypatch.setattr(
        prediction, "payload_bits", lambda self, asked: right(self, asked) + (asked == (2, 3, 2, 0))
    )
    return "the demand 3,4,3,1 takes 720 bits, but the scheme predicts 721"


def test_a_wrong_prediction_fails_every_command(mispredicted, ccemu, tmp_path):
    library, demand = Library.random(4, 60), [3, 4, 3, 1]
    server = Server(library, place(library, 4, 1))
    for result in (
        run(library, 4, 1, demand=demand),
        verify(library, 4, 1, demands="all"),
        check(library, map(server.fill_cache, (1, 2, 3, 4)), server.deliver(demand)),
    ):
        assert (result.verified, result.breaches) == (False, (mispredicted,))
    assert run(library, 4, 1, demand=[3, 4, 3, 2]).verified
    assert ccemu(f"place {SMALL} --out", tmp_path).status == 0
    words = "deliver -N 4 --file-size 60 --demand 3,4,3,1 --placement"
    result = ccemu(words, tmp_path, "--out", tmp_path / "sent")
    assert (result.status, (tmp_path / "sent").exists()) == (2, False)
    assert mispredicted in result.err


def test_a_wrong_prediction_fails_a_sweep(monkeypatch):
    monkeypatch.setattr("emulator.schemes.pda.layout._ArrayPrediction.payload_bits", lambda *_: 7)
    (row,) = sweep(Library.random(4, 60), 4, 2, scheme="pda").rows
    assert row.status == "failed"
    assert "but the scheme predicts 7" in row.reason
