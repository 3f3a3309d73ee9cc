"""A sweep on one worker and on two, both local and on Dask."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

SWEEP = "-N 10 -K 2..14 -M 2 --scheme mccs,decentralized-mccs --file-size 64KiB --trials 10"


def workers() -> Iterator[tuple[str, ...]]:
    """Whole sweep commands, start-up included. All must write the same file."""
    yield "workers", "one", "two", "speed-up"
    results = set()
    for name, timed in (("--jobs", _local), ("--scheduler", _on_dask)):
        (one, first), (two, second) = timed(1), timed(2)
        results |= {first, second}
        if len(results) > 1:
            raise RuntimeError("the rows depend on the workers")
        yield f"`{name}`", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f} x"


def _local(count: int) -> tuple[float, bytes]:
    return _sweep("--jobs", str(count))


def _on_dask(count: int) -> tuple[float, bytes]:
    from distributed import LocalCluster

    loopback = {"dashboard_address": "127.0.0.1:0", "host": "127.0.0.1"}
    with LocalCluster(n_workers=count, threads_per_worker=1, **loopback) as cluster:
        return _sweep("--scheduler", cluster.scheduler_address)


def _sweep(*words: str) -> tuple[float, bytes]:
    with TemporaryDirectory() as folder:
        results = Path(folder, "k.csv")
        command = [sys.executable, "-m", "emulator", "sweep", *SWEEP.split(), "--csv", results]
        start = perf_counter()
        subprocess.run([*command, *words], check=True, stdout=subprocess.DEVNULL)
        return perf_counter() - start, results.read_bytes()
