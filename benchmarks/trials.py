"""Single measurements. Each runs in a new process, so no table or page is warm from the last.

Making the library is never timed. Every decode is compared with its original.
"""

import resource
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter, process_time
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from emulator import Library, Limits, Server, User, place, run, verify
from emulator.common.arrays import Bytes
from emulator.engine import xor
from emulator.engine.layout import Source, Step
from emulator.library.popularity import read_popularity
from tests.reference import Reference

from .workloads import MIB, Workload


class Trial(NamedTuple):
    seconds: float
    peak_bytes: int


def apart(trial: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(trial, *arguments).result()


def engine(work: Workload, threads: int | None = None) -> Trial:
    library = work.library()
    start = perf_counter()
    if work.demand is None:
        _require(verify(library, work.users, work.cache, demands="all").verified)
    else:
        options = {"demand": work.demand, "threads": threads, "scheme": work.scheme}
        _require(run(library, work.users, work.cache, **options).verified)
    return _since(start)


def plain(work: Workload) -> Trial:
    """The tests' reference emulator. It is handed the subfile sizes for free."""
    library = work.library()
    placement = place(library, work.users, work.cache)
    numbers, users = range(1, work.files + 1), range(1, work.users + 1)
    files, sizes = list(map(library.read, numbers)), list(map(placement.subfile_bits, numbers))
    start = perf_counter()
    reference = Reference(files, sizes)
    # Like the engine, it keeps the caches for many demands, and holds one at a time for one.
    kept = {} if work.demand else {user: reference.cache(user) for user in users}
    for demand in [work.demand] if work.demand else product(numbers, repeat=work.users):
        messages = reference.deliver(demand)
        for user in users:
            cache = kept[user] if kept else reference.cache(user)
            _require(reference.decode(user, cache, demand, messages) == files[demand[user - 1] - 1])
    return _since(start)


def xor_stage(work: Workload) -> tuple[float, ...]:
    """On one thread, the seconds in all XOR steps, and NumPy's for as many operand bytes."""
    seconds, operand_bytes, apply = 0.0, 0, xor.apply

    def timed(step: Step, sources: Mapping[Source, xor.Operands], result: Bytes) -> None:
        nonlocal seconds, operand_bytes
        start = perf_counter()
        apply(step, sources, result)
        seconds += perf_counter() - start
        operand_bytes += sum(terms.size for terms in step.terms.values()) * result.shape[-1]

    with mock.patch.object(xor, "apply", timed):
        engine(work, threads=1)
    left, right, third = np.ones((3, operand_bytes // 2), np.uint8)
    limits = []
    for out in (third, left):
        start = perf_counter()
        np.bitwise_xor(left, right, out=out)
        limits.append(perf_counter() - start)
    return seconds, *limits


def placing(work: Workload) -> Trial:
    library = work.library()
    start = perf_counter()
    place(library, work.users, work.cache)
    return _since(start)


def one_of_forty(user: int) -> tuple[int, dict[str, Trial]]:
    """K = 40, N = 10, M = 2 with 10 MiB files: the messages, and each stage for one user."""
    library = Library.random(10, 10 * MIB)
    server = Server(library, place(library, 40, 2, limits=Limits(memory="1TiB", seconds=10**6)))
    start = perf_counter()
    cache = server.fill_cache(user)
    stages = {"fill one cache": _since(start)}
    start = perf_counter()
    broadcast = server.deliver([other % 10 + 1 for other in range(40)])
    stages["encode"] = _since(start)
    start = perf_counter()
    _require(User(cache).decode(broadcast) == library.read(broadcast.demand[user - 1]))
    stages["decode and verify"] = _since(start)
    return broadcast.messages_sent, stages


def counting(log: Path, names: list[str]) -> Trial:
    start, used = perf_counter(), process_time()
    read_popularity(None, len(names), names, requests=log)
    return _since(start)._replace(seconds=process_time() - used)


def _since(start: float) -> Trial:
    seconds = perf_counter() - start
    if sys.platform == "linux":  # Here `ru_maxrss` would start from the parent's peak.
        lines = Path("/proc/self/status").read_text().splitlines()
        status = dict(line.split(":", 1) for line in lines)
        return Trial(seconds, 1024 * int(status["VmHWM"].split()[0]))
    return Trial(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def _require(verified: bool) -> None:
    if not verified:
        raise RuntimeError("a user decoded a wrong file")
