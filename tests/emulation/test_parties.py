"""What the server, a cache and a user can and cannot do."""

import gc
from types import FunctionType, ModuleType

import numpy as np
import pytest

from emulator import Cache, Failure, InputError, Library, Server, User, check, place
from emulator.common.facade import inner
from emulator.engine.sender import Sender
from emulator.library.data import LibraryData


@pytest.fixture
def server():
    library = Library.from_bytes(map(Library.random(3, 60).read, (1, 2, 3)))
    return Server(library, place(library, 4, 1.125))


def caches(server):
    return [server.fill_cache(user) for user in range(1, server.placement.users + 1)]


def reachable(*roots):
    seen, pending = {}, list(roots)
    while pending:
        item = pending.pop()
        if id(item) not in seen and not isinstance(item, type | ModuleType):
            seen[id(item)] = item
            pending += [item.base] if isinstance(item, np.ndarray) else gc.get_referents(item)
    return list(seen.values())


def test_nothing_leads_from_a_user_to_the_library(server):
    user, broadcast = User(server.fill_cache(2)), server.deliver([1, 2, 1, 1])
    user.decode(broadcast)
    found = reachable(user, broadcast)
    assert not [
        item
        for item in found
        if isinstance(item, Library | LibraryData | Server | Sender | FunctionType)
    ]
    assert [item for item in found if isinstance(item, Cache)] == [user.cache]

    ours = [item for item in found if isinstance(item, np.ndarray)]
    theirs = [server._sender.library.shelf.in_memory]
    theirs += [inner(server.library).source(index) for index in range(3)]
    assert ours
    assert not any(np.may_share_memory(a, b) for a in ours for b in theirs)


@pytest.mark.parametrize("demand", [(1, 2, 3, 1), (1, 1, 1, 1), (2, 2, 3, 3)])
def test_every_message_matters_to_all_its_users(server, demand):
    broadcast, filled = server.deliver(demand), caches(server)
    assert broadcast.messages_sent >= 6
    for users, bits in broadcast.messages():
        for bit in (0, len(bits) - 1):
            report = check(server.library, filled, broadcast.flipped(users, bit))
            assert not report.verified
            assert {failure.user for failure in report.failures} >= set(users)
    assert check(server.library, filled, broadcast).verified


def test_a_damaged_cache_fails_its_own_user_at_the_right_byte(server):
    broadcast, filled = server.deliver([1, 2, 3, 1]), caches(server)
    assert server.placement.subfile_bits(1) == (0, 60, 40, 0, 0)
    # W[2,{2}] starts at bit 60 of file 2. W[3,{2}] is XORed out of Y[{2,3}] to get W[2,{3}].
    for file, byte in [(2, (60 + 17) // 8), (3, (120 + 17) // 8)]:
        damaged = [filled[0], filled[1].flipped(file, {2}, 17), *filled[2:]]
        assert check(server.library, damaged, broadcast).failures == (
            Failure((1, 2, 3, 1), 2, byte),
        )


def test_flipping_reaches_every_layer_of_a_message():
    library = Library.from_bytes([bytes(4), bytes(20)])
    broadcast = Server(library, place(library, 2, 1)).deliver([1, 2])
    assert [broadcast.flipped({1, 2}, bit).message({1, 2}).find(1) for bit in range(80)] == [
        *range(80)
    ]


def test_what_is_not_there_is_empty(server):
    broadcast = server.deliver([1, 1, 1, 1])
    assert len(broadcast.message({1, 2})) == 60
    assert len(broadcast.message({2, 3})) == len(broadcast.message({1})) == 0
    assert len(server.subfile(1, [])) == len(server.fill_cache(1).subfile(1, {1, 2, 3})) == 0


def test_bitarrays_are_copies(server):
    cache = server.fill_cache(1)
    cache.subfile(1, {1}).invert()
    assert cache.subfile(1, {1}) == server.subfile(1, {1})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: s.fill_cache(0), "user number must be from 1 to 4"),
        (lambda s: s.subfile(4, {1}), "file number must be from 1 to 3"),
        (lambda s: s.subfile(1, 2), "expected a set of users"),
        (lambda s: s.fill_cache(1).subfile(1, {2}), "user 1 caches only"),
        (lambda s: s.fill_cache(1).flipped(1, {1, 2, 3}), "is empty"),
        (lambda s: s.fill_cache(1).flipped(1, {1}, 60), "from 0 to 59"),
        (lambda s: s.deliver([1] * 4).flipped({2, 3}), "not sent"),
        (lambda s: Server(Library.random(3, 61), s.placement), "other names or sizes"),
        (lambda s: check(s.library, caches(s)[1:], s.deliver([1] * 4)), "one cache for each user"),
    ],
)
def test_misuse(server, call, cause):
    with pytest.raises(InputError, match=cause):
        call(server)


def test_a_broadcast_must_be_for_an_equal_placement(server):
    library, user = server.library, User(server.fill_cache(1))
    again, other = (Server(library, place(library, 4, cache)) for cache in (1.125, 2))
    assert user.decode(again.deliver([3, 1, 1, 1])) == library.read(3)
    with pytest.raises(InputError, match="another placement"):
        user.decode(other.deliver([3, 1, 1, 1]))
