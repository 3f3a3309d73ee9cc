"""What a worker does: trials on real bits. A trial depends on its point and its number alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from blake3 import blake3

import emulator

from ..common import progress
from ..common.seeds import Purpose, Stream
from ..emulation.placement import placed
from ..emulation.report import Failure
from ..emulation.running import check
from ..engine.sender import Server
from ..errors import InputError
from ..library.demand import Demand
from ..schemes.decentralized.scheme import Random
from ..schemes.scheme import Design
from .sources import Source


class Trial(NamedTuple):
    number: int
    distinct: int
    load: Fraction
    """Counted on the bits sent."""
    failure: Failure | None
    seed: int
    """That of the placement."""


@dataclass(frozen=True)
class Task:
    """Some of a point's trials."""

    point: int
    design: Design
    seed: int
    """The point's own."""
    numbers: range
    by_count: bool
    """Whether trials take the counts of distinct requests in turn, or draw demands freely."""
    keeps_caches: bool
    version: str


def derived_seed(*settings: object) -> int:
    """A seed that follows from the settings. Changing this changes every sampled result."""
    return int.from_bytes(blake3(" ".join(map(str, settings)).encode()).digest(6), "little")


def places_at_random(design: Design) -> bool:
    """Whether each trial needs a placement of its own to be independent of the others."""
    return isinstance(design, Random)


def run_task(source: Source, task: Task) -> list[Trial]:
    """Deliver each demand, have every user decode, and compare."""
    if task.version != emulator.__version__:
        raise InputError(
            f"a worker has version {emulator.__version__} of coded-caching-emulator, and this "
            f"sweep has {task.version}; install the same one everywhere"
        )
    with progress.shown(False):
        return list(_trials(source, task))


def _trials(source: Source, task: Task) -> Iterator[Trial]:
    library, design = source.open(), task.design
    users = range(1, design.users + 1)

    def placement_seed(number: int) -> int:
        return derived_seed(task.seed, "placement", number) if places_at_random(design) else 0

    for seed, numbers in groupby(task.numbers, placement_seed):
        server = Server(library, placed(library.files, design, seed))
        kept = list(map(server.fill_cache, users)) if task.keeps_caches else None
        for number in numbers:
            demand = _demand(task, number)
            report = check(library, kept or map(server.fill_cache, users), server.deliver(demand))
            failure = report.failures[0] if report.failures else None
            yield Trial(number, len(set(demand)), report.load, failure, seed)


def _demand(task: Task, number: int) -> Demand:
    design, seed = task.design, derived_seed(task.seed, "demand", number)
    if not task.by_count:
        return next(design.demands(seed))
    distinct = number % min(design.files, design.users) + 1
    stream = Stream(seed, Purpose.DEMAND)
    files = stream.distinct_below(design.files, distinct)
    requests = files + [files[place] for place in stream.below(distinct, design.users - distinct)]
    return tuple(requests[user] + 1 for user in stream.distinct_below(design.users, design.users))
