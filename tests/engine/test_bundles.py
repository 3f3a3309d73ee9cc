"""Files of many sizes make many layers, which are worked on in a few bundles."""

import random
from collections import Counter

import numpy as np
import pytest

from emulator import Library, Server, User, place, run
from emulator.common.facade import inner
from emulator.engine import tuning
from emulator.engine.receiver import Receiver
from emulator.engine.sender import Sender
from emulator.engine.wire import segments, worked_segments

SIZES = [1000 + 37 * n for n in range(24)]
DEMAND = [5, 24, 1, 5, 17, 9, 1, 12, 20, 3, 24, 5]
SETTINGS = [
    {"cache": "25%"},
    {"cache": "25%", "scheme": "ccs"},
    {"cache": "25%", "scheme": "uncoded"},
    {"cache": "25%", "scheme": "whole-files"},
    {"cache": 0},
    {"cache": "25%", "scheme": "pda"},
    {"cache": "25%", "groups": 4},
]


def library_of(sizes):
    return Library.from_bytes(random.Random(n).randbytes(size) for n, size in enumerate(sizes))


def server_for(sizes, users, setting):
    library = library_of(sizes)
    return Server(library, place(library, users, **setting))


@pytest.mark.parametrize("setting", SETTINGS)
def test_a_user_takes_up_each_level_of_its_file_once(setting, monkeypatch):
    decode, visits = Receiver._decode_segment, Counter()

    def counting(receiver, schedule, segment, *rest):
        visits[receiver.user, *segment.layer.needs(receiver.user).levels] += 1
        return decode(receiver, schedule, segment, *rest)

    monkeypatch.setattr(Receiver, "_decode_segment", counting)
    assert run(library_of(SIZES), len(DEMAND), demand=DEMAND, **setting).verified
    assert set(visits.values()) == {1}


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("bundle_bytes", [0, 1500, 20_000])
def test_bundles_of_any_size_send_the_same_bits(setting, bundle_bytes, monkeypatch):
    server = server_for(SIZES, len(DEMAND), setting)
    usual = server.deliver(DEMAND)
    monkeypatch.setattr(tuning, "BUNDLE_BYTES", bundle_bytes)
    smaller = server.deliver(DEMAND)
    assert list(smaller.messages()) == list(usual.messages())
    assert run(server.library, len(DEMAND), demand=DEMAND, **setting).verified


@pytest.mark.parametrize("setting", SETTINGS)
def test_users_are_handed_only_the_bits_that_are_counted(setting):
    sent = inner(server_for(SIZES, len(DEMAND), setting).deliver(DEMAND))
    parts = sent.in_order_sent()
    assert len(parts) > len(sent.tables)
    assert [(len(part), part.size_bits) for part in parts] == [
        segment.shape for segment in segments(sent.schedule)
    ]
    assert sent.payload_bits == sum(len(part) * part.size_bits for part in parts)
    for ours, rejoined in zip(
        sent.tables.values(), sent.replaced(parts).tables.values(), strict=True
    ):
        assert np.array_equal(ours.rows, rejoined.rows)


def test_the_last_bit_of_a_short_message_matters():
    server = server_for([300, 30, 60], 3, {"cache": 1})
    broadcast = server.deliver([1, 2, 3])
    assert len(broadcast.message({2, 3})) == 160
    decoded = User(server.fill_cache(3)).decode(broadcast.flipped({2, 3}, 159))
    wrong = int.from_bytes(decoded) ^ int.from_bytes(server.library.read(3))
    assert wrong.bit_count() == 1


def test_short_files_are_not_padded_to_one_that_is_far_longer():
    sizes = [*range(1, 200), 400_000]
    sent = inner(server_for(sizes, 200, {"cache": 0}).deliver(range(1, 201)))
    assert len(sent.tables) == 2
    assert sum(table.rows.nbytes for table in sent.tables.values()) < 2 * sum(sizes)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("bundle_bytes", [0, 20_000, 2**26])
def test_the_estimate_foresees_the_passes(setting, bundle_bytes, monkeypatch):
    monkeypatch.setattr(tuning, "BUNDLE_BYTES", bundle_bytes)
    layout = inner(place(library_of(SIZES), len(DEMAND), **setting)).layout
    demand = tuple(file - 1 for file in DEMAND)
    real = len(list(worked_segments(layout.schedule(demand))))
    deliveries = layout.counts(demand).deliveries
    foreseen = sum(one.rounds * one.passes for one in deliveries)
    assert real / 2 <= foreseen <= 2 * real


@pytest.mark.parametrize(("scheme", "fillings"), [("uncoded", 1), ("whole-files", 1), ("mccs", 4)])
def test_caches_that_are_alike_are_filled_once(scheme, fillings, monkeypatch):
    library, fill, filled = library_of(SIZES), Sender.fill, []
    server = Server(library, place(library, 4, "25%", scheme=scheme))
    one_by_one = [server.fill_cache(user).size_bits for user in range(1, 5)]
    monkeypatch.setattr(Sender, "fill", lambda *given: filled.append(given[1]) or fill(*given))
    report = run(library, 4, "25%", scheme=scheme)
    assert report.verified
    assert len(filled) == fillings
    assert list(report.cache_bits) == one_by_one
