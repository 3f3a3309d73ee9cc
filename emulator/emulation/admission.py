"""Let a job in, or refuse it with what would fit."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..arguments import CacheSize, cache_share, user_count
from ..demand import Demand
from ..library.library import Library, checked_library
from ..limits import Limits, fits, largest, refusal
from ..text import bytes_text, count_text
from .estimate import Group, Job, estimate, grouped, threads_pay


def job_for(library: Library, users: int, cache: CacheSize) -> Job:
    """Check K and M, and describe one run in which the largest files are requested."""
    sizes = sorted(file.size_bytes for file in checked_library(library).files)
    users = user_count(users)
    share = cache_share(cache, len(sizes), sum(sizes))
    return Job(grouped(sizes), library._generated, users, share, grouped(sizes[-users:]))


def for_demand(job: Job, library: Library, demand: Demand) -> Job:
    """The same job, once its demand is known."""
    return replace(job, requested=grouped([library.files[n - 1].size_bytes for n in set(demand)]))


def admit(job: Job, limits: Limits, threads: int = 1, also_fits: Iterable[str] = ()) -> int:
    """Raise `LimitError`, or return how many of `threads` are worth using and fit in memory."""
    needs = estimate(job)
    if not fits(needs, limits):
        raise refusal(needs, limits, [*also_fits, *_smaller(job, limits)])
    if threads == 1 or not threads_pay(job):
        return 1
    return largest(lambda n: fits(estimate(replace(job, threads=n)), limits), 1, threads + 1) or 1


def _smaller(job: Job, limits: Limits) -> Iterator[str]:
    def works(smaller: Job) -> bool:
        return fits(estimate(smaller), limits)

    def capped(size_bytes: int) -> Job:
        def cap(groups: tuple[Group, ...]) -> tuple[Group, ...]:
            return tuple(g._replace(size_bytes=min(g.size_bytes, size_bytes)) for g in groups)

        return replace(job, library=cap(job.library), requested=cap(job.requested))

    def most_users(job: Job) -> int | None:
        return largest(lambda users: works(replace(job, users=users)), 1, job.users)

    if not works(replace(job, demands=1)):
        users = most_users(job)
        if users:
            yield count_text(users, "user")
        longest = max(group.size_bytes for group in job.library)
        power = largest(lambda power: works(capped(2**power)), 0, longest.bit_length())
        if power is not None:
            yield f"files of up to {bytes_text(2**power)}"
        elif not users:
            yield (
                "fewer files" if sum(group.files for group in job.library) > 1 else "higher limits"
            )
