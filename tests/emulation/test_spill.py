"""Runs through temporary files, and the memory of everything that works in pieces."""

import random
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest

from emulator import (
    InputError,
    Library,
    decode_file,
    run,
    sweep,
    verify,
    write_broadcast,
    write_caches,
)
from emulator.common.work.limits import DEFAULT_LIMITS
from emulator.emulation.jobs import admission
from emulator.emulation.jobs.job import Job, files_used
from emulator.engine.cost import RunMode, estimate
from emulator.engine.sender import Sender
from emulator.schemes.building import build_scheme
from emulator.schemes.choice import read_setting
from tests.memory import tracing_memory

JOBS = ("emulation.jobs.admission", "emulation.jobs.verify", "sweeps.points")


def on_disk(counts, mode, limits):
    return mode._replace(on_disk=True, batch=1)


@pytest.fixture
def spilling(monkeypatch):
    """Every run spills, and every block is small."""

    def start(block_bytes):
        for name, value in {
            **{f"{job}.choose_storage": on_disk for job in JOBS},
            "engine.tuning.KEPT_BYTES_ON_DISK": 0,
            "engine.tuning.PIECE_BYTES": 2 * block_bytes,
            "engine.tuning.LONE_ROW_BYTES": block_bytes,
            "engine.tuning.WIDEST_PIECE_BYTES": block_bytes,
            "engine.tuning.SEGMENT_BYTES": 4 * block_bytes,
            "engine.tuning.LONG_GAP_BYTES": 20,
            "engine.tuning.BLOCK_BYTES": block_bytes,
            "emulation.checking.judge._BLOCK_BYTES": block_bytes,
            "common.files.stores.BLOCK_BYTES": block_bytes,
            "library.data._WHOLE_BYTES": block_bytes,
            **{f"storage.{name}.BLOCK_BYTES": block_bytes for name in ("container", "streams")},
        }.items():
            monkeypatch.setattr(f"emulator.{name}", value)

    return start


@pytest.mark.parametrize("scheme", ["mccs", "uncoded", "decentralized-mccs", "pda"])
def test_a_spilled_run_reports_the_same(scheme, spilling, folder, tmp_path):
    files = {str(n): random.Random(n).randbytes(size) for n, size in enumerate([2001, 777, 0, 5])}
    library = Library.from_paths(folder(files))
    setting = {"users": 6, "cache": 2, "demand": [1, 2, 1, 3, 4, 2], "scheme": scheme}
    plain = run(library, **setting)
    many = [partial(verify, library, 6, 2, demands=3), partial(sweep, library, 6, 2, trials=2)]
    in_memory = [job(scheme=scheme) for job in many]
    spilling(64)
    spilled = run(library, **setting, out=tmp_path / "out")
    assert spilled.verified
    assert replace(spilled, seconds={}) == replace(plain, seconds={})
    assert (tmp_path / "out/user-6/1").read_bytes() == files["1"]
    assert [job(scheme=scheme) for job in many] == in_memory


def test_a_spilled_run_still_finds_a_wrong_cache(spilling, monkeypatch):
    fill = Sender.fill
    monkeypatch.setattr(Sender, "fill", lambda sender, _, sink: fill(sender, 0, sink))
    spilling(64)
    assert [failure.user for failure in run(Library.random(3, 300), 3, 1).failures] == [2, 3]


def test_no_step_holds_a_whole_file(spilling, tmp_path):
    library, sent = Library.random(3, "3MiB"), tmp_path / "sent"
    spilling(2**17)
    with tracing_memory() as peak_so_far:
        assert run(library, 3, 1.3, demand=[1, 2, 3], threads=1).verified
        assert verify(library, 3, 1.3, demands=1, threads=1).verified
        assert sweep(3, 2, 1.3, file_size="3MiB", trials=1).rows[0].verified
        placed = write_caches(library, 3, 1.3, out=tmp_path)
        write_broadcast(library, placed.path, [1, 2, 3], out=sent)
        decode_file(placed.caches[1].path, sent, out=tmp_path / "file")
        assert peak_so_far() < 2.5 * 2**20
    assert (tmp_path / "file").read_bytes() == library.read(2)


@pytest.mark.parametrize(("users", "cache"), [(2, 3), (6, 2)])
def test_millions_of_packets_of_large_files_are_admitted_on_disk(users, cache, monkeypatch):
    choices = {"scheme": "decentralized-mccs", "packet_size": "1KiB"}
    setting = read_setting(files_used(Library.random(6, "1GiB")), users, cache, choices)
    job = Job(setting, build_scheme(setting))
    counts, disk = job.scheme.counts(job.sizes()), SimpleNamespace(total=2**40, free=2**40)
    monkeypatch.setattr("shutil.disk_usage", lambda _: disk)
    mode = admission.choose_storage(counts, RunMode(threads=64), DEFAULT_LIMITS)
    mode = admission.admit(counts, mode, DEFAULT_LIMITS)
    admission.check_scratch(counts, mode)
    assert mode.on_disk
    assert estimate(counts, mode).memory_bytes <= 2**30
    disk.free = 2**30
    with pytest.raises(InputError, match="TMPDIR"):
        admission.check_scratch(counts, mode)


def test_a_job_that_fits_in_memory_is_not_sent_to_a_far_slower_disk():
    choices = {"pda": "subsets:46,2,2", "groups": 1000}
    setting = read_setting(files_used(Library.random(300, "1MB")), 10_000, None, choices)
    job = Job(setting, build_scheme(setting))
    counts = job.scheme.counts(job.sizes())
    assert estimate(counts, RunMode()).memory_bytes > admission.SPILL_FROM_BYTES
    assert admission.admit_run(counts, DEFAULT_LIMITS) == RunMode()
