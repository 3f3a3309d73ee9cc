"""The engine's subfiles, caches and messages are the plain emulator's, bit for bit."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from emulator import Library, Server, User, check, place, verify
from emulator.common.facade import inner
from emulator.engine.buffers import MemoryPool
from emulator.engine.link import Link
from tests.reference import Reference


def compare(sizes, users, share, demands):
    files = [random.Random(number).randbytes(size) for number, size in enumerate(sizes)]
    library = Library.from_bytes(files)
    placement = place(library, users, share * len(files))
    server = Server(library, placement)
    reference = Reference(files, [placement.subfile_bits(n + 1) for n in range(len(files))])

    for (file, holders), bits in list(reference.subfiles.items())[::7]:
        assert server.subfile(file, holders) == bits
    caches = [server.fill_cache(user) for user in range(1, users + 1)]
    plain_caches = [reference.cache(user) for user in range(1, users + 1)]
    for cache, plain in zip(caches, plain_caches, strict=True):
        assert {(file, holders): bits for file, holders, bits in cache.subfiles()} == plain
        assert all(cache.subfile(*key) == plain[key] for key in list(plain)[::7])
        assert cache.size_bits == sum(map(len, plain.values())) <= share * 8 * sum(sizes)

    for demand in demands:
        broadcast, messages = server.deliver(demand), reference.deliver(demand)
        assert dict(broadcast.messages()) == messages
        for user, file in enumerate(demand, start=1):
            assert (
                reference.decode(user, plain_caches[user - 1], demand, messages) == files[file - 1]
            )
            assert User(caches[user - 1]).decode(broadcast) == files[file - 1]
    report = check(library, caches, broadcast)
    assert report.verified
    assert report.payload_bits == report.predicted_bits == sum(map(len, messages.values()))
    assert report.messages == len(messages)
    useful = {
        tuple(sorted((*holders, user)))
        for file, holders in reference.subfiles
        for user in range(1, users + 1)
        if demand[user - 1] == file and user not in holders
    }
    assert report.messages_saved == len(useful - set(messages))


@pytest.mark.parametrize("sizes", [(15, 15, 15, 15), (23, 2, 40, 23)], ids=["equal", "different"])
@pytest.mark.parametrize("users", [1, 2, 3, 4])
@pytest.mark.parametrize("files", [1, 2, 3, 4])
def test_every_small_demand(files, users, sizes):
    for share in map(Fraction, ["0", "1/8", "1/4", "2/5", "1/2", "5/6", "1"]):
        compare(sizes[:files], users, share, product(range(1, files + 1), repeat=users))


@st.composite
def cases(draw, most_users=9):
    size = st.integers(0, 12) | st.integers(0, 700)
    sizes = draw(st.lists(size, min_size=1, max_size=5))
    if draw(st.booleans()):
        sizes = sizes[:1] * len(sizes)
    users = draw(st.integers(1, most_users))
    demand = draw(st.lists(st.integers(1, len(sizes)), min_size=users, max_size=users))
    return sizes, users, draw(st.fractions(0, 1, max_denominator=40)), [demand]


@settings(max_examples=300)
@given(cases())
def test_any_sizes_and_demand(case):
    compare(*case)


@pytest.fixture
def cramped(monkeypatch):
    """Shrink every block, so that small cases take the paths of huge ones."""
    for name, value in {
        "engine.tuning.KEPT_BYTES": 100,
        "engine.tuning.WIDEST_PIECE_BYTES": 24,
        "engine.tuning.WIDEST_SEGMENT_BYTES": 64,
        "engine.tuning.XOR_BLOCK_BYTES": 32,
        "engine.tuning.LONG_ROW_BYTES": 16,
        "engine.tuning.LONE_ROW_BYTES": 16,
        "engine.tuning.BLOCK_BYTES": 32,
        "engine.bits._TILE_BYTES": 16,
        "engine.bits._SMALL_TABLE_BITS": 64,
        "engine.bits._SHORT_ROW_BYTES": 4,
        "engine.steps._FLATTENED_TERMS": 10,
        "engine.tuning.BUNDLE_BYTES": 2000,
    }.items():
        monkeypatch.setattr(f"emulator.{name}", value)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(cases(most_users=6))
def test_in_pieces(cramped, case):
    compare(*case)


@pytest.fixture(params=[1, 8])
def tiled(monkeypatch, request):
    """Every level is worked on in tiles, and transposed from this many runs on."""
    monkeypatch.setattr("emulator.schemes.centralized.counts.TILED_FROM_TERMS", 0)
    monkeypatch.setattr("emulator.engine.tiles._FEW_RUNS", request.param)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(cases(most_users=8))
def test_in_tiles(tiled, case):
    compare(*case)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(cases(most_users=6))
def test_in_tiles_and_pieces(tiled, cramped, case):
    compare(*case)


@pytest.mark.parametrize("scheme", ["mccs", "ccs"])
@pytest.mark.parametrize("sizes", [[37] * 4, [37, 37, 90, 90], [2100] * 3])
def test_demands_side_by_side_send_what_each_would_alone(tiled, scheme, sizes):
    library = Library.from_bytes(random.Random(n).randbytes(size) for n, size in enumerate(sizes))
    placement = place(library, 5, "35%", scheme=scheme)
    server, demands = Server(library, placement), np.array([*product(range(len(sizes)), repeat=5)])
    link, batches = (
        Link(server._sender, MemoryPool()),
        list(inner(placement).layout.batches(demands)),
    )
    assert sorted(place for places, _ in batches for place in places) == list(range(len(demands)))
    places, schedule = max(batches, key=lambda batch: len(batch[0]))
    with link.broadcast(schedule) as sent:
        for lane in (0, len(places) // 2, len(places) - 1):
            alone = inner(server.deliver((demands[places[lane]] + 1).tolist()))
            for ours, theirs in zip(sent.tables.values(), alone.tables.values(), strict=True):
                assert np.array_equal(ours.rows[lane :: len(places)], theirs.rows)
    assert verify(library, 5, "35%", demands="all", scheme=scheme).verified


@pytest.mark.parametrize("size", [200, 3000, 1_500_000])
def test_rows_of_any_length_in_tiles(tiled, size):
    compare([size, size, size // 2], 6, Fraction(1, 3), [(1, 2, 1, 3, 2, 3), (3, 3, 3, 3, 1, 1)])


def test_long_subfiles():
    compare([1_500_001, 900_000, 3], 4, Fraction(3, 10), [(2, 1, 1, 2), (3, 2, 2, 2)])


def test_many_unsent_messages_in_many_layers():
    compare([3000, 2500, 900, 3001], 12, Fraction(3, 10), [(1, 2, 1, 3, 4, 2, 1, 3, 2, 1, 4, 3)])
