"""Against a real `dask scheduler` and `dask worker` processes, all on loopback."""

import json
import socket
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from emulator.sweeps import cluster

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
SMALL = "sweep -N 3 -K 3 -M 1 --file-size 30"


@pytest.fixture
def dask(start, until, tmp_path):
    distributed = pytest.importorskip("distributed")
    card = tmp_path / "scheduler.json"
    scheduler = start(
        "-m", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", card, **QUIET
    )
    until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    with distributed.Client(address, set_as_default=False, timeout=60) as client:

        def workers(count):
            words = "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path
            started = [
                start(
                    "-m", "dask", "worker", address, *LOOPBACK, *words, "--name", f"w{n}", **QUIET
                )
                for n in range(count)
            ]
            client.wait_for_workers(count, timeout=120)
            for process in (scheduler, *started):
                sockets = psutil.Process(process.pid).net_connections()
                assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
            return started

        yield SimpleNamespace(address=address, client=client, workers=workers, scheduler=scheduler)


def test_rows_equal_the_serial_ones_though_a_worker_is_killed(
    ccemu, dask, start, until, folder, tmp_path
):
    library = folder({f"{n}.bin": bytes([n]) * (900 + 200 * n) for n in range(5)})
    words = f"sweep {library} -K 3..6 -M 1..3 --scheme mccs,decentralized-mccs --trials 4 --csv"
    victim, _ = dask.workers(2)
    results = tmp_path / "dask.csv"
    client = start("-m", "emulator", *words.split(), results, "--scheduler", dask.address, **QUIET)
    until(lambda: results.exists() and results.read_text().count("\n") > 2)
    # A frozen worker holds on to its tasks, so the sweep cannot end before it is killed.
    psutil.Process(victim.pid).suspend()
    (name,) = dask.client.scheduler_info()["workers"].keys() & {
        f"tcp://127.0.0.1:{each.laddr.port}"
        for each in psutil.Process(victim.pid).net_connections()
    }
    until(lambda: dask.client.processing()[name])
    assert client.poll() is None
    victim.kill()
    assert client.wait() == 0
    assert ccemu(words, tmp_path / "serial.csv").status == 0
    assert results.read_bytes() == (tmp_path / "serial.csv").read_bytes()


def test_a_scheduler_without_workers_is_given_up(ccemu, dask, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0)
    result = ccemu(f"{SMALL} --scheduler {dask.address}")
    assert result.status == 2
    assert f"dask worker {dask.address}" in result.err


def test_a_worker_without_the_package_is_named_and_survives(ccemu, dask, tmp_path):
    (tmp_path / "emulator.py").write_text("raise ImportError('not installed')")
    (worker,) = dask.workers(1)
    result = ccemu(f"{SMALL} --scheduler {dask.address}")
    assert (result.status, worker.poll()) == (2, None)
    assert "cannot load this package (not installed)" in result.err


def test_a_lost_scheduler_is_an_error(dask, start):
    dask.client.close()
    words = f"-m emulator {SMALL} --scheduler {dask.address}".split()
    client = start(*words, stderr=subprocess.PIPE, text=True)
    assert "for a worker" in client.stderr.readline()
    dask.scheduler.kill()
    errors = client.communicate()[1]
    assert client.returncode == 2
    assert errors.startswith("Error: lost the scheduler")


@pytest.mark.parametrize("protocol", ["tcp", "pigeon"])
def test_an_unreachable_scheduler_leaves_nothing_behind(ccemu, tmp_path, monkeypatch, protocol):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"{protocol}://127.0.0.1:{reserved.getsockname()[1]}"
        result = ccemu(f"{SMALL} --scheduler {address} --csv", tmp_path / "k.csv")
    assert result.status == 2
    assert f"cannot reach a Dask scheduler at {address}" in result.err
    assert not list(tmp_path.iterdir())


def test_the_missing_extra_is_named(ccemu, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = ccemu(f"{SMALL} --scheduler tcp://127.0.0.1:0")
    assert result.status == 2
    assert "coded-caching-emulator[cluster]" in result.err
