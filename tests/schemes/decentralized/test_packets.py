"""The decentralized schemes with a packet size. tests/storage has a plain decoder for them."""

import json
import random
import re
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emulator
from emulator import InputError, Library, LimitError, Limits, Server, place, run
from emulator.engine import tuning
from emulator.schemes.decentralized import layer, runs

MCCS = {"scheme": "decentralized-mccs"}


def library_of(*sizes):
    return Library.from_bytes([random.Random(n).randbytes(size) for n, size in enumerate(sizes)])


@settings(max_examples=50)
@given(st.data())
def test_a_cache_has_its_share_of_the_packets_and_of_the_rest(data):
    sizes = data.draw(st.lists(st.integers(0, 300), min_size=1, max_size=4))
    demand = data.draw(st.lists(st.integers(1, len(sizes)), min_size=1, max_size=9))
    share, packet = Fraction(data.draw(st.integers(0, 7)), 7), data.draw(st.integers(1, 70))
    report = run(
        library_of(*sizes),
        len(demand),
        share * len(sizes),
        demand=demand,
        scheme=data.draw(st.sampled_from(["decentralized-mccs", "decentralized-ccs"])),
        packet_size=packet,
    )
    held = sum(
        8 * packet * floor(share * (size // packet)) + floor(share * 8 * (size % packet))
        for size in sizes
    )
    assert report.verified
    assert set(report.cache_bits) == {held}
    assert held <= report.placement.cache_budget_bits


@pytest.mark.parametrize(("cache", "sent_bytes"), [(0, 1000 + 5), (3, 0)])
def test_no_file_is_padded_to_a_whole_packet(cache, sent_bytes):
    report = run(library_of(1000, 5, 64), 3, cache, demand=[1, 2, 1], packet_size=64, **MCCS)
    assert (report.verified, report.payload_bits) == (True, 8 * sent_bytes)


def test_files_smaller_than_a_packet_go_as_without_packets():
    library = library_of(63, 20)
    bits, packets = (
        Server(library, place(library, 3, 1, packet_size=size, **MCCS)).deliver([1, 2, 1])
        for size in (None, 64)
    )
    assert dict(packets.messages()) == dict(bits.messages())


def test_subfiles_are_whole_packets():
    library = library_of(4000)
    server = Server(library, place(library, 2, "1/2", packet_size=10, **MCCS))
    subfiles = [server.subfile(1, users).tobytes() for users in [(), (1,), (2,), (1, 2)]]

    def packets(data):
        return sorted(data[start : start + 10] for start in range(0, len(data), 10))

    assert all(subfiles)
    assert packets(b"".join(subfiles)) == packets(library.read(1))


def test_the_load_is_near_the_formula():
    report = run(Library.random(10, "2MB"), 6, 2, packet_size=64, **MCCS)
    assert report.verified
    assert 1 < report.load / report.ideal_load < 1.02


@pytest.mark.parametrize("packet_size", [None, 3, 50])
def test_no_bit_depends_on_how_the_work_is_divided(monkeypatch, packet_size):
    library, demand = library_of(3001, 1207, 500), [1, 2, 1, 3, 2]
    setting = {"packet_size": packet_size, **MCCS}

    def messages():
        return dict(Server(library, place(library, 5, 1, **setting)).deliver(demand).messages())

    usual = messages()
    for module in (layer, runs):
        monkeypatch.setattr(module, "LONG_RUN_ROWS", 5)
        monkeypatch.setattr(module, "BATCH_ROWS", 100)
    monkeypatch.setattr(runs, "TILED_FROM_ROWS", 2)
    monkeypatch.setattr(tuning, "PIECE_BYTES", 1000)
    assert messages() == usual
    assert run(library, 5, 1, demand=demand, **setting).verified


@pytest.mark.parametrize("size", [None, 1])
def test_a_refusal_names_a_packet_size_that_fits(size):
    library, setting = Library.random(4, "4MB"), {"limits": Limits(memory="160MiB"), **MCCS}
    with pytest.raises(LimitError, match=r"would fit with packet_size=\d+") as refusal:
        run(library, 4, 1, packet_size=size, **setting)
    named = re.search(r"packet_size=(\d+)", str(refusal.value))[1]
    assert run(library, 4, 1, packet_size=named, **setting).verified


def test_every_demand_decodes():
    result = emulator.verify(library_of(0, 3, 200), 3, 1, demands="all", packet_size=7, **MCCS)
    assert (result.demands, result.verified) == (27, True)


def test_a_plan_keeps_its_formula():
    packets, bits = (emulator.plan(10, 6, 2, packet_size=size, **MCCS) for size in ("1KiB", None))
    assert packets.expected_load == bits.expected_load
    assert "packets of 1,024 bytes" in packets.to_dict()["remark"]


def test_a_sweep_labels_the_schemes_that_take_packets():
    schemes = "mccs,decentralized-ccs"
    rows = emulator.sweep(3, 3, 1, file_size=600, scheme=schemes, trials=3, packet_size="1KiB").rows
    assert [(row.placement, row.verified) for row in rows] == [
        ("default", True),
        ("packets:1024", True),
    ]


def test_a_lesson_makes_up_files_of_many_whole_packets():
    trace = emulator.explain(packet_size=64, **MCCS)
    assert {len(subfile.bits) % 512 for subfile in trace.subfiles} == {0}
    assert len(trace.messages) == 7


def test_a_lesson_keeps_the_packets_and_the_rest_apart():
    trace = emulator.explain(file_size=13, demand=[1, 1, 1], packet_size=2, **MCCS)
    names = [message.name for message in trace.messages]
    assert len(set(names)) == len(names)
    assert {"Y_{2}", "Y_{2}#2"} <= set(names)
    for step in trace.decoding:
        assert step.subfile in step.message.terms


def test_only_a_placement_with_packets_is_in_version_2(tmp_path):
    library = library_of(100, 30)
    for size, version in [(None, 1), (8, 2)]:
        out = tmp_path / str(version)
        emulator.write_caches(library, 2, 1, out=out, packet_size=size, **MCCS)
        cache = emulator.inspect_file(out / "user-1.cache")
        assert (cache.version, cache.remark) == (
            version,
            size and "Users cache packets of 8 bytes.",
        )
        assert json.loads((out / "placement.json").read_text()).get("packet_bytes") == size


@pytest.mark.parametrize(
    ("choices", "said"),
    [
        ({"packet_size": 0, **MCCS}, "at least 1 byte"),
        ({"packet_size": 1.5, **MCCS}, "not a whole number of bytes"),
        ({"packet_size": "big", **MCCS}, "cannot read the packet size 'big'"),
        ({"packet_size": 64}, "is for decentralized-mccs and decentralized-ccs, not for mccs"),
    ],
)
def test_bad_packet_sizes(choices, said):
    with pytest.raises(InputError, match=said):
        emulator.plan(3, 3, 1, **choices)
