"""A run in stripes reports what a run on whole subfiles does, and checks as much."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from emulator import Library, Limits, run, sweep, verify
from emulator.emulation.checking import session
from emulator.emulation.jobs import admission
from emulator.emulation.jobs.job import Job, files_used
from emulator.engine.cost import RunMode, estimate
from emulator.engine.receiver import DecodedColumns, Receiver
from emulator.engine.sender import Sender
from emulator.schemes.building import build_scheme
from emulator.schemes.choice import read_setting
from tests.memory import tracing_memory
from tests.reference import Reference

JOBS = ("emulation.jobs.admission", "emulation.jobs.verify", "sweeps.points")
CROSSED = Path(__file__).parents[2] / "examples" / "crossed.py"
ZEROS = Library.from_bytes([bytes(300)] * 3)


def in_stripes(counts, mode, limits):
    return mode._replace(in_stripes=True, batch=1, demands_a_pass=2)


@pytest.fixture
def striped(monkeypatch):
    """From the call on, every job goes in stripes of at most this width."""

    def start(width_bytes):
        for job in JOBS:
            monkeypatch.setattr(f"emulator.{job}.choose_storage", in_stripes)
        monkeypatch.setattr("emulator.engine.tuning.WIDEST_PIECE_BYTES", width_bytes)
        monkeypatch.setattr("emulator.engine.tuning.LONG_ROW_BYTES", 24)
        monkeypatch.setattr("emulator.emulation.jobs.admission.threads_pay", lambda *_: True)

    return start


def contents(sizes):
    return {str(n): random.Random(n).randbytes(size) for n, size in enumerate(sizes)}


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(st.data())
def test_stripes_send_and_cache_as_many_bits_as_the_plain_emulator(striped, data):
    sizes = data.draw(st.lists(st.integers(0, 900), min_size=1, max_size=4))
    demand = data.draw(st.lists(st.integers(1, len(sizes)), min_size=1, max_size=6))
    share, files = data.draw(st.fractions(0, 1, max_denominator=20)), contents(sizes)
    striped(data.draw(st.sampled_from([8, 16, 40])))
    library = Library.from_bytes(files)
    report = run(library, len(demand), share * len(sizes), demand=demand, threads=1)
    cuts = [report.placement.subfile_bits(n + 1) for n in range(len(sizes))]
    plain = Reference(list(files.values()), cuts)
    assert report.verified
    assert report.payload_bits == sum(map(len, plain.deliver(demand).values()))
    caches = (plain.cache(user).values() for user in range(1, len(demand) + 1))
    assert report.cache_bits == tuple(sum(map(len, cache)) for cache in caches)


@pytest.mark.parametrize(
    "setting",
    [
        {"users": 6, "cache": 1.3},
        {"users": 6, "cache": 1.3, "scheme": "ccs"},
        {"users": 6, "cache": 0},
        {"users": 6, "cache": 2, "scheme": "uncoded"},
        {"users": 6, "cache": 2, "scheme": "pda"},
        {"users": 6, "cache": 1, "popularity": "zipf:1"},
        {"users": 6, "cache": 2, "scheme": "decentralized-mccs", "packet_size": 40},
        {"users": 6, "cache": Fraction(1, 4), "scheme": "coded-placement"},
        {"caches": "10%,20%,30%,50%,50%,90%"},
    ],
    ids=str,
)
def test_every_scheme_reports_the_same_and_writes_whole_files(setting, striped, folder, tmp_path):
    files, demand = contents([1301, 577, 0, 5]), [1, 2, 1, 3, 4, 2]
    library = Library.from_paths(folder(files))
    many = [partial(verify, library, demands=3), partial(sweep, library, trials=2)]
    whole, whole_many = run(library, demand=demand, **setting), [job(**setting) for job in many]
    striped(16)
    report = run(library, demand=demand, out=tmp_path / "out", threads=2, **setting)
    assert report.verified
    assert replace(report, seconds={}) == replace(whole, seconds={})
    assert report.seconds.keys() == whole.seconds.keys()
    for user, name in enumerate((str(file - 1) for file in demand), start=1):
        assert (tmp_path / f"out/user-{user}" / name).read_bytes() == files[name]
    assert [job(**setting) for job in many] == whole_many


def test_a_flipped_bit_is_found_at_the_same_byte_and_its_file_is_not_written(
    striped, faulty_link, tmp_path
):
    library = Library.random(3, 301)
    whole = run(library, 3, 1, demand=[1, 2, 3])
    striped(16)
    assert run(library, 3, 1, demand=[1, 2, 3], out=tmp_path).failures == whole.failures != ()
    assert [path.name for path in tmp_path.iterdir()] == ["user-3"]


@pytest.mark.parametrize("bit", [0, 7, 127, 128, 801])
def test_every_column_is_compared(bit, striped, monkeypatch):
    """Files of 301 bytes have subfiles of 802 bits, after 2 bits that nobody caches."""
    decoded_columns = Receiver.decoded_columns

    def flipping(receiver, *arguments):
        for part in decoded_columns(receiver, *arguments):
            if part.level_number == 1 and 0 <= (at := bit - part.start_bit) < part.size_bits:
                part.rows[0, receiver.user, at // 8] ^= 0x80 >> at % 8
            yield part

    monkeypatch.setattr(Receiver, "decoded_columns", flipping)
    striped(16)
    found = [failure.first_wrong_byte for failure in run(Library.random(3, 301), 3, 1).failures]
    assert found == [(2 + 802 * row + bit) // 8 for row in range(3)]


def follow_stripes(numbers, monkeypatch):
    """Have a run go through its planned stripes in this order, whatever that leaves out."""
    plan_stripes = session.plan_stripes

    def reordered(*arguments):
        each = [
            equal._replace(start_bit=columns.start, number=1)
            for equal in plan_stripes(*arguments)
            for columns in equal.columns()
        ]
        assert len(each) == 7
        return [each[number] for number in numbers]

    monkeypatch.setattr(session, "plan_stripes", reordered)


@pytest.mark.parametrize(
    ("numbers", "skipped"),
    [
        ([1, 2, 3, 4, 5, 6], 0),
        ([0, 1, 2, 4, 5, 6], 3),
        ([0, 1, 2, 3, 4, 5], 6),
        # A stripe that is done twice must not stand in for the one that is left out.
        ([0, 1, 2, 2, 4, 5, 6], 3),
        ([0, 1, 2, 3, 4, 5, 0], 6),
    ],
)
def test_a_skipped_stripe_is_noticed_though_the_files_are_zeros(
    numbers, skipped, striped, monkeypatch
):
    follow_stripes(numbers, monkeypatch)
    striped(16)
    found = [failure.first_wrong_byte for failure in run(ZEROS, 3, 1).failures]
    assert found == [16 * skipped] * 3


@pytest.mark.parametrize(
    ("spoil", "byte"),
    [
        (lambda part: [part._replace(rows=part.rows[:, :-1])], 200),
        (lambda part: [], 0),
        (lambda part: [part._replace(start_bit=0)] if part.start_bit == 0 else [], 16),
    ],
    ids=["the last subfile", "the whole level", "all but the first stripe"],
)
def test_a_skipped_subfile_is_noticed_though_the_files_are_zeros(spoil, byte, striped, monkeypatch):
    decoded_columns = Receiver.decoded_columns

    def skipping(receiver, *arguments):
        for part in decoded_columns(receiver, *arguments):
            yield from spoil(part) if receiver.user == 1 else [part]

    monkeypatch.setattr(Receiver, "decoded_columns", skipping)
    striped(16)
    failures = run(ZEROS, 3, 1).failures
    assert [(failure.user, failure.first_wrong_byte) for failure in failures] == [(2, byte)]


def test_a_user_with_another_users_cache_fails(striped, monkeypatch):
    fill = Sender.fill
    monkeypatch.setattr(Sender, "fill", lambda sender, _, sink: fill(sender, 0, sink))
    striped(16)
    assert [failure.user for failure in run(Library.random(3, 300), 3, 1).failures] == [2, 3]


def test_caches_are_filled_alike_whatever_the_demand(striped, monkeypatch):
    seen, decoded_columns = [], Receiver.decoded_columns

    def noting(receiver, *arguments):
        seen[-1].append(
            {key: table.rows.tobytes() for key, table in receiver.caches[0].tables.items()}
        )
        return decoded_columns(receiver, *arguments)

    monkeypatch.setattr(Receiver, "decoded_columns", noting)
    striped(16)
    for demand in ([1, 1, 1], [4, 2, 3]):
        seen.append([])
        assert run(Library.random(4, 300), 3, 1.5, demand=demand, threads=1).verified
    assert seen[0] == seen[1]
    assert {file for file, _ in seen[0][0]} == {0, 1, 2, 3}


def test_a_file_that_was_written_wrongly_takes_no_name(striped, monkeypatch, tmp_path):
    monkeypatch.setattr(DecodedColumns, "paste_into", lambda *_: None)
    striped(16)
    assert len(run(Library.random(2, 99), 2, scheme=CROSSED, out=tmp_path).failures) == 2
    assert not list(tmp_path.iterdir())


def test_large_files_take_little_memory_and_no_temporary_file(monkeypatch):
    monkeypatch.setattr(admission, "STRIPES_FROM_BYTES", 0)
    monkeypatch.setattr("emulator.engine.tuning.USUAL_RUN_STRIPE_BYTES", 2**20)
    monkeypatch.setattr("emulator.engine.tuning.RETAINED_BYTES", 0)
    monkeypatch.delattr("emulator.engine.buffers.scratch_file")
    library = Library.random(3, "6MiB")
    with tracing_memory() as peak_so_far:
        assert run(library, 3, 1.3, demand=[1, 2, 3], threads=1).verified
        assert verify(library, 3, 1.3, demands=2, threads=1).verified
        assert sweep(3, 2, 1.3, file_size="6MiB", trials=1).rows[0].verified
        assert peak_so_far() < 4 * 2**20


@pytest.mark.parametrize("memory", ["4GiB", "256MiB"])
@pytest.mark.parametrize(("users", "cache"), [(1, 0), (2, 6), (6, 2), (20, 1)])
def test_six_large_files_go_in_stripes_within_the_limit(users, cache, memory):
    catalogue = files_used(Library.random(6, "1GiB"))
    setting = read_setting(catalogue, users, cache, {}, limits=Limits(memory=memory))
    job = Job(setting, build_scheme(setting))
    counts = job.scheme.counts(job.sizes())
    mode = admission.choose_storage(counts, RunMode(threads=2), setting.limits)
    mode = admission.admit(counts, mode, setting.limits)
    assert (mode.in_stripes, mode.on_disk) == (True, False)
    assert estimate(counts, mode).memory_bytes < 700 * 2**20


def test_keys_are_read_in_stripes_too(striped):
    striped(16)
    result = verify(Library.random(3, 101), 4, scheme=CROSSED.with_name("secretive.py"))
    assert (result.verified, result.all_demands) == (True, True)
    assert result.mean_load == Fraction(6 * 270, 808)
