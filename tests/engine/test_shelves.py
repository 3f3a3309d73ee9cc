"""Caches are filled a whole table at a time, and read where they lie."""

import random
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from emulator import Library, Server, check, place, run
from emulator.common.facade import inner
from emulator.engine import filling, operands, tuning
from emulator.engine.buffers import MemoryPool
from emulator.engine.link import Link

EQUAL, UNEVEN = [900] * 16, [3, 0, *range(200, 3000, 200)]
DEMAND = [16, 3, 9, 1, 12, 3]
SETTINGS = [
    {"users": 6, "cache": 5},
    {"users": 6, "cache": 8, "scheme": "ccs"},
    {"users": 6, "cache": 5, "scheme": "uncoded"},
    {"users": 6, "cache": 5, "groups": 4},
    {"users": 6, "cache": 5, "scheme": "decentralized-mccs", "packet_size": 16},
    {"users": 6, "pda": "subsets:5,2,2"},
    {"caches": "10%,20%,30%,50%,50%,90%"},
    {"users": 6, "cache": 8, "scheme": str(Path(__file__).parents[2] / "examples" / "mccs.py")},
]


def library_of(sizes):
    return Library.from_bytes(random.Random(n).randbytes(size) for n, size in enumerate(sizes))


@pytest.fixture
def stacked(monkeypatch):
    """Even a few small tables are read where they lie. It lists the heights of all stacks made."""
    stack, heights = operands._stack, []

    def noting(slots, tops, *columns):
        heights.append(tops[-1])
        return stack(slots, tops, *columns)

    monkeypatch.setattr(operands, "_FEW_TABLES", 0)
    monkeypatch.setattr(operands, "_ROWS_A_TABLE", 10**9)
    monkeypatch.setattr(operands, "_stack", noting)
    return heights


@pytest.mark.parametrize("piece_bytes", [400, tuning.PIECE_BYTES])
@pytest.mark.parametrize("bundle_bytes", [1, 3000, tuning.BUNDLE_BYTES])
@pytest.mark.parametrize("sizes", [EQUAL, UNEVEN])
@pytest.mark.parametrize("setting", SETTINGS)
def test_no_cache_is_copied_for_its_user(
    setting, sizes, bundle_bytes, piece_bytes, stacked, monkeypatch
):
    monkeypatch.setattr(tuning, "BUNDLE_BYTES", bundle_bytes)
    monkeypatch.setattr(tuning, "PIECE_BYTES", piece_bytes)
    assert run(library_of(sizes), demand=DEMAND, **setting).verified
    assert not any(stacked)


@pytest.mark.parametrize("sizes", [EQUAL, UNEVEN])
def test_a_user_decodes_from_the_bits_on_its_own_shelf(sizes, stacked):
    library = library_of(sizes)
    server = Server(library, place(library, 6, "1/3", scheme="ccs"))
    caches, broadcast = [*map(server.fill_cache, range(1, 7))], server.deliver(DEMAND)
    assert check(library, caches, broadcast)
    inner(caches[4]).tables[15, 1].rows[0, 0] ^= 0x80  # User 5 needs it to cancel user 1's term.
    assert [failure.user for failure in check(library, caches, broadcast).failures] == [5]


@pytest.mark.parametrize("setting", SETTINGS)
def test_a_shelf_holds_its_subfiles_and_zeros_and_nothing_else(setting):
    library, pool = library_of(UNEVEN), MemoryPool()
    server = Server(library, place(library, **setting))
    with pool.lent(10**6) as used:
        used[:] = 0xFF
    fresh = inner(server.fill_cache(2))
    with Link(server._sender, pool).caches([1]) as (cache,):
        ones = sum(int(np.bitwise_count(table.rows).sum()) for table in fresh.tables.values())
        assert np.bitwise_count(cache.tables.whole.rows).sum() == ones


@pytest.mark.parametrize(
    ("sizes", "lengths"), [([800] * 200, 1), ([790, 800] * 100, 1), (range(700, 900), 4)]
)
def test_one_call_fills_all_rows_of_one_length(sizes, lengths):
    library = library_of(sizes)
    server = Server(library, place(library, pda="subsets:5,2,2"))
    with mock.patch.object(filling, "_copy_together", wraps=filling._copy_together) as copying:
        cache = server.fill_cache(1)
    ((long_tables, _, _),) = (call.args for call in copying.call_args_list)
    assert len(long_tables) == lengths
    assert sum(len(table.tops) for table in long_tables) == len(sizes)
    assert all(bits == server.subfile(file, users) for file, users, bits in cache.subfiles())


def test_a_user_is_shown_only_the_layers_that_serve_it():
    library = Library.random(40, 101)
    server = Server(library, place(library, pda="subsets:5,2,2", users=40, groups=10))
    sent = inner(server.deliver(range(1, 41)))
    assert len(sent.tables) == 4 + 40
    for user in range(40):
        # Those are the five messages of its round, and the left-over bits of its file.
        assert [segment.shape for segment, _ in sent.heard_by(user)] == [(5, 80), (1, 8)]


def test_a_layer_held_whole_is_still_sent_in_its_segments(monkeypatch):
    monkeypatch.setattr(tuning, "SEGMENT_BYTES", 3 * 128)
    library = library_of([3 * 300] * 3)
    server = Server(library, place(library, 3, 1))
    broadcast = server.deliver([1, 2, 3])
    assert len(inner(broadcast).tables) == 1
    assert [part.size_bits for part in inner(broadcast).in_order_sent()] == [1024, 1024, 352]
    assert broadcast.message({1, 2}) == server.subfile(1, {2}) ^ server.subfile(2, {1})
    report = check(library, map(server.fill_cache, (1, 2, 3)), broadcast.flipped({1, 2}, 2000))
    assert [(it.user, it.first_wrong_byte) for it in report.failures] == [(1, 550), (2, 250)]
