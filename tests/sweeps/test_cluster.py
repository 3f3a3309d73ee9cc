"""Against a real `dask scheduler` and `dask worker` processes, all on loopback."""

import json
import logging
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import emulator
from benchmarks import namespaces
from emulator.sweeps import cluster

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
SMALL = "sweep -N 3 -K 3 -M 1 --file-size 30"

LONG = "sweep -N 3 -K 1..6 -M 0..3:0.1 --file-size 30"


def without_the_package(folder):
    (folder / "bare").mkdir(exist_ok=True)
    (folder / "bare/emulator.py").write_text("raise ImportError('not installed')")
    return os.environ | {"PYTHONPATH": str(folder / "bare")}


def with_a_copy(folder):
    shutil.copytree(Path(emulator.__file__).parent, folder / "copy/emulator")
    return os.environ | {"PYTHONPATH": str(folder / "copy")}


def with_other_code(folder):
    """The version number is the same."""
    environment = with_a_copy(folder)
    with open(folder / "copy/emulator/errors.py", "a") as source:
        source.write("MENDED = True\n")
    return environment


def with_an_early_release(folder):
    (folder / "early/emulator/sweeps").mkdir(parents=True)
    (folder / "early/emulator/__init__.py").touch()
    return os.environ | {"PYTHONPATH": str(folder / "early")}


@pytest.fixture
def dask(start, until, tmp_path):
    distributed = pytest.importorskip("distributed")
    card = tmp_path / "scheduler.json"
    words = "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", card
    scheduler = start("-m", "dask", *words, env=without_the_package(tmp_path), **QUIET)
    until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    with distributed.Client(address, set_as_default=False, timeout=60) as client:

        def workers(count, **options):
            words = address, *LOOPBACK, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path
            count_before = len(client.nthreads())
            started = [
                start("-m", "dask", "worker", *words, **QUIET, **options) for _ in range(count)
            ]
            client.wait_for_workers(count_before + count, timeout=120)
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


@pytest.fixture
def under_way(dask, start, until, tmp_path):
    """A sweep that has stored rows, and cannot end since its only worker is frozen."""
    (worker,) = dask.workers(1)
    results = tmp_path / "k.csv"
    words = *LONG.split(), "--csv", results, "--scheduler", dask.address
    sweep = start("-m", "emulator", *words, stderr=subprocess.PIPE, text=True)
    until(lambda: results.exists() and results.read_text().count("\n") > 2)
    psutil.Process(worker.pid).suspend()

    def last_words():
        stored = results.read_text().splitlines()[:-1]
        errors = sweep.communicate(timeout=60)[1]
        assert sweep.returncode == 2
        assert "Traceback" not in errors
        assert {*stored} <= {*results.read_text().splitlines()}
        return errors

    return SimpleNamespace(worker=worker, last_words=last_words)


def test_a_scheduler_that_stops_answering_is_given_up(
    ccemu, dask, under_way, tmp_path, monkeypatch
):
    dask.client.close()
    psutil.Process(dask.scheduler.pid).suspend()
    assert f"the scheduler at {dask.address} has not answered for 5 s" in under_way.last_words()
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.3)
    again = ccemu(LONG, "--csv", tmp_path / "k.csv", "--scheduler", dask.address)
    assert "nothing answers as one" in again.err


@pytest.mark.parametrize("name", ["asyncio", "distributed.core", "tornado.application"])
def test_only_the_threads_of_a_sweep_are_kept_from_logging(caplog, name):
    logger, turn = logging.getLogger(name), threading.Barrier(3)

    def talk(who):
        for when in ("during", "after"):
            turn.wait()
            logger.error("%s %s", who, when)
            turn.wait()

    logger.addHandler(caplog.handler)  # Dask's loggers do not pass records up.
    threads = [threading.Thread(target=talk, args=[who]) for who in ("user", "client")]
    threads[0].start()
    with cluster._quiet():
        threads[1].start()
        turn.wait()
        logger.error("caller during")
        turn.wait()
    turn.wait()
    logger.error("caller after")
    turn.wait()
    logger.removeHandler(caplog.handler)
    assert set(caplog.messages) == {"user during", "user after", "caller after"}


def test_a_worker_that_joins_without_the_package_is_named(dask, under_way, tmp_path):
    (late,) = dask.workers(1, env=without_the_package(tmp_path))
    under_way.worker.kill()
    assert "cannot load the sweep's code (not installed)" in under_way.last_words()
    assert late.poll() is None


@pytest.mark.parametrize(
    ("installed", "cause"),
    [
        (without_the_package, "cannot load the sweep's code (not installed)"),
        (with_other_code, "has another version of coded-caching-emulator"),
        (with_an_early_release, "has another version of coded-caching-emulator"),
    ],
)
def test_a_worker_with_other_code_is_named_and_survives(ccemu, dask, tmp_path, installed, cause):
    (worker,) = dask.workers(1, env=installed(tmp_path))
    (address,) = dask.client.nthreads()
    result = ccemu(f"{SMALL} --scheduler {dask.address}")
    assert (result.status, worker.poll()) == (2, None)
    assert f"the worker at {address} {cause}" in result.err


def test_line_endings_do_not_make_other_code(ccemu, dask, tmp_path):
    environment = with_a_copy(tmp_path)
    for path in (tmp_path / "copy").rglob("*.py"):
        path.write_text(path.read_text("utf-8"), "utf-8", newline="\r\n")
    dask.workers(1, env=environment)
    assert ccemu(f"{SMALL} --scheduler {dask.address}").status == 0


@pytest.mark.parametrize("misunderstood", ["identity", "update-graph", "compute-task"])
def test_another_dask_is_named_where_it_breaks_the_sweep(dask, start, misunderstood):
    """Mixed with Dask 2025.1, these are the three messages that really fail."""

    def age(dask_scheduler=None, dask_worker=None):
        server = dask_scheduler or dask_worker
        packages = {"distributed": "1999.1", "python": "3.11.0.final.0"}
        server.handlers["versions"] = lambda: {"packages": packages}
        handlers = server.handlers if misunderstood == "identity" else server.stream_handlers
        handlers[misunderstood] = lambda unknown: None

    dask.workers(1)
    on_worker = misunderstood == "compute-task"
    (dask.client.run if on_worker else dask.client.run_on_scheduler)(age)
    dask.client.close()
    words = f"-m emulator {SMALL} --scheduler {dask.address}".split()
    sweep = start(*words, stderr=subprocess.PIPE, text=True)
    (error,) = sweep.communicate(timeout=60)[1].splitlines()
    assert sweep.returncode == 2
    assert f"the {'worker' if on_worker else 'scheduler'} at tcp://127.0.0.1:" in error
    assert "has Dask 1999.1 on Python 3.11, and this sweep has Dask 20" in error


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
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.3)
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


def test_workers_need_not_see_a_scheme_of_ones_own(ccemu, dask, tmp_path):
    (tmp_path / "private").mkdir()
    example = Path(__file__).parents[2] / "examples/groups.py"
    words = f"{SMALL} --option groups=3 --option t=1 --json --scheme"
    copy = shutil.copy(example, tmp_path / "private")
    dask.workers(1)
    rows = ccemu(f"{words} {copy},mccs --scheduler {dask.address}").json["rows"]
    assert [row["verified"] for row in rows] == [True, True]
    assert rows == ccemu(f"{words} {example},mccs").json["rows"]


# Start the commands given, and print the addresses that they listen on and each worker's threads.
FOLLOW_RECIPE = """
import json, subprocess, sys, distributed, psutil
from dask.system import CPU_COUNT
started = [subprocess.Popen([sys.executable, "-m", *line.split()]) for line in sys.argv[1:]]
try:
    with distributed.Client("tcp://127.0.0.2:8786", timeout=90) as client:
        client.wait_for_workers(CPU_COUNT, timeout=90)
        processes = psutil.Process().children(recursive=True)
        sockets = [it for process in processes for it in process.net_connections()]
        listening = {it.laddr.ip for it in sockets if it.status == "LISTEN"}
        print(json.dumps([sorted(listening), list(client.nthreads().values())]))
finally:
    for process in reversed(started):
        process.terminate()
        process.wait()
"""


def test_the_manuals_recipe_opens_no_other_address_and_gives_each_worker_one_thread(tmp_path):
    pytest.importorskip("distributed")
    if not shutil.which("ip") or subprocess.run("unshare --net true", shell=True).returncode:
        pytest.skip("the recipe is tried only in a network namespace, and none can be made here")
    page = (Path(__file__).parents[2] / "docs/sweeps.md").read_text("utf-8")
    recipe = re.findall(r"(?m)^dask .*", re.sub("HOST|WORKER", "127.0.0.2", page))
    with ExitStack() as stack:
        host = namespaces.Host(stack)
        words = shlex.join([sys.executable, "-c", FOLLOW_RECIPE, *recipe])
        listening, threads = json.loads(host.run(f"ip link set lo up; {words}", tmp_path))
    assert (set(listening), set(threads)) == ({"127.0.0.1", "127.0.0.2"}, {1})
    assert "auto" not in recipe[1]  # With more than four cores, that would give more threads.
