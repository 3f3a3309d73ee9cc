"""Runs through temporary files, and the memory of everything that works in pieces."""

import random
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import pytest

from emulator import InputError, Library, Server, decode_file, run, write_broadcast, write_caches
from emulator.common.limits import DEFAULT_LIMITS
from emulator.emulation import admission
from emulator.engine.cost import streaming


@pytest.fixture
def spilling(monkeypatch):
    """Every run spills, and every block is small."""

    def start(block_bytes):
        for name, value in {
            "emulation.running.spills": lambda job, limits: True,
            "engine.sender.KEPT_BYTES_STREAMING": 0,
            "engine.tables.PIECE_BYTES": 2 * block_bytes,
            "engine.tables._LONE_ROW_BYTES": block_bytes,
            "engine.tables.WIDEST_PIECE_BYTES": block_bytes,
            "engine.wire.STRIPE_BYTES": 4 * block_bytes,
            "engine.windows.LONG_GAP_BYTES": 20,
            "emulation.compare._BLOCK_BYTES": block_bytes,
            "common.stores.BLOCK_BYTES": block_bytes,
            **{f"engine.{name}.BLOCK_BYTES": block_bytes for name in ("tables", "windows", "wire")},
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
    spilling(64)
    spilled = run(library, **setting, out=tmp_path / "out")
    assert spilled.verified
    assert replace(spilled, seconds={}) == replace(plain, seconds={})
    assert (tmp_path / "out/user-6/1").read_bytes() == files["1"]


def test_a_spilled_run_still_finds_a_wrong_cache(spilling, monkeypatch):
    stream_cache = Server._stream_cache
    monkeypatch.setattr(Server, "_stream_cache", lambda server, _: stream_cache(server, 0))
    spilling(64)
    assert [failure.user for failure in run(Library.random(3, 300), 3, 1).failures] == [2, 3]


def test_no_step_holds_a_whole_file(spilling, tmp_path):
    library, sent = Library.random(3, "3MiB"), tmp_path / "sent"
    spilling(2**17)
    tracemalloc.start()
    try:
        assert run(library, 3, 1.3, demand=[1, 2, 3], threads=1).verified
        placed = write_caches(library, 3, 1.3, out=tmp_path)
        write_broadcast(library, placed.path, [1, 2, 3], out=sent)
        decode_file(placed.caches[1].path, sent, out=tmp_path / "file")
        assert tracemalloc.get_traced_memory()[1] < 2.5 * 2**20
    finally:
        tracemalloc.stop()
    assert (tmp_path / "file").read_bytes() == library.read(2)


@pytest.mark.parametrize(("users", "cache"), [(1, 0), (2, 6), (6, 2.5), (10, 3), (16, 2)])
def test_six_large_files_are_admitted_within_a_gibibyte(users, cache, monkeypatch):
    job, disk = admission.job_for(Library.random(6, "1GiB"), users, cache), SimpleNamespace()
    monkeypatch.setattr("shutil.disk_usage", lambda _: disk)
    disk.total = disk.free = 2**40
    assert admission.spills(job, DEFAULT_LIMITS)
    threads = admission.admit_spilled(job, DEFAULT_LIMITS, 64)
    assert streaming(replace(job, threads=threads)).memory_bytes <= 2**30
    disk.free = 2**30
    with pytest.raises(InputError, match="TMPDIR"):
        admission.admit_spilled(job, DEFAULT_LIMITS, 1)
