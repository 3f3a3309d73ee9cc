"""Let a job in, or refuse it with what would fit."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

from ..common.arguments import CacheSize
from ..common.limits import Estimate, Limits, fits, largest, refusal
from ..common.output import check_room, scratch_folder
from ..common.text import bytes_text, count_text
from ..engine.cost import estimate, streaming, threads_pay
from ..engine.counts import Group, Job, grouped
from ..errors import InputError
from ..library.demand import Demand
from ..library.library import Library, checked_library
from ..schemes.choice import Choices, choose

# A run that would need more goes through temporary files. Threads are then added up to half of it.
SPILL_FROM_BYTES = 2 * 2**30


def job_for(
    library: Library, users: int | None, cache: CacheSize | None, **choices: Unpack[Choices]
) -> Job:
    """Choose the design, and describe one run in which the largest files are requested."""
    design = choose(checked_library(library), users, cache, **choices)
    sizes = sorted(library._sizes_bytes)
    return Job(design, grouped(sizes), library._generated, grouped(sizes[-design.users :]))


def for_demand(job: Job, library: Library, demand: Demand) -> Job:
    """The same job, once its demand is known."""
    return replace(job, requested=grouped([library._sizes_bytes[n - 1] for n in set(demand)]))


def admit(
    job: Job,
    limits: Limits,
    threads: int = 1,
    also_fits: Iterable[str] = (),
    needs: Callable[[Job], Estimate] = estimate,
) -> int:
    """Raise `LimitError`, or return how many of `threads` are worth using and fit in memory."""
    _admit_choosing(job, limits)
    if not fits(alone := needs(job), limits):
        raise refusal(alone, limits, [*also_fits, *_smaller(job, limits, needs)])
    if threads == 1 or not threads_pay(job):
        return 1
    return largest(lambda n: fits(needs(replace(job, threads=n)), limits), 1, threads + 1) or 1


def spills(job: Job, limits: Limits) -> bool:
    """Whether a run is short of memory, and temporary files would cure that."""
    _admit_choosing(job, limits)
    in_memory = estimate(job)._replace(seconds=Fraction(0))
    if in_memory.memory_bytes <= SPILL_FROM_BYTES and fits(in_memory, limits):
        return False
    return 3 * streaming(job).memory_bytes < 2 * in_memory.memory_bytes


def admit_spilled(job: Job, limits: Limits, threads: int) -> int:
    """`admit`, for a run that goes through temporary files."""

    def modest(count: int) -> bool:
        return 2 * streaming(replace(job, threads=count)).memory_bytes <= SPILL_FROM_BYTES

    threads = admit(job, limits, threads, needs=lambda job: streaming(job).whole)
    threads = largest(modest, 1, threads + 1) or 1
    try:
        check_room(scratch_folder(), streaming(replace(job, threads=threads)).disk_bytes)
    except InputError as error:
        raise InputError(f"{error}; set TMPDIR to another folder for temporary files") from None
    return threads


def _admit_choosing(job: Job, limits: Limits) -> None:
    """Some designs must work out their placement before the rest can be estimated."""
    if not fits(choosing := job.design.choosing(), limits):
        raise refusal(choosing, limits, [])


def _smaller(job: Job, limits: Limits, needs: Callable[[Job], Estimate]) -> Iterator[str]:
    """Smaller settings that fit, if even a single demand does not."""
    condition = " for one demand" if job.demands > 1 else ""
    job = replace(job, demands=1)

    def works(users: int, size_bytes: int) -> bool:
        def cap(groups: tuple[Group, ...]) -> tuple[Group, ...]:
            return tuple(g._replace(size_bytes=min(g.size_bytes, size_bytes)) for g in groups)

        if (design := job.design if users == job.users else job.design.with_users(users)) is None:
            return False
        smaller = replace(
            job, design=design, library=cap(job.library), requested=cap(job.requested)
        )
        return fits(needs(smaller), limits)

    def size_for(users: int) -> str | None:
        power = largest(lambda power: works(users, 2**power), 0, longest.bit_length())
        return None if power is None else f"files of up to {bytes_text(2**power)}{condition}"

    longest = max(group.size_bytes for group in job.library)
    if works(job.users, longest):
        return
    if users := largest(lambda users: works(users, longest), 1, job.users):
        yield count_text(users, "user") + condition
    if size := size_for(job.users):
        yield size
    elif not users:
        few = job.design.with_users(min(job.users, 4))
        if few and (size := size_for(few.users)):
            yield f"{count_text(few.users, 'user')} and {size}"
