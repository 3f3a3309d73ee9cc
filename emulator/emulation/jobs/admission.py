"""Let a job in and say how to run it, or refuse it. `advice.py` finds what would fit."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from ...common.files.output import check_room, scratch_folder
from ...common.work.limits import Estimate, Limits, excess, fits, largest, refusal
from ...engine import tuning
from ...engine.cost import (
    RunMode,
    estimate,
    expected_stripes,
    held_bytes,
    priced,
    threads_pay,
)
from ...engine.counts import JobCounts, JobSizes, grouped
from ...errors import InputError
from ...schemes.kind import Setting
from ...schemes.loads.scheme_loads import SchemeLoads
from ...schemes.scheme import Scheme
from ...theory.activity import Demand, requests_in

Estimator: TypeAlias = Callable[[JobCounts, RunMode], Estimate]

# A job that would need more memory than this goes in stripes, if their rows are long.
STRIPES_FROM_BYTES = 192 * 2**20
# One that would need more than this goes in narrow stripes too, or else through temporary files.
SPILL_FROM_BYTES = 1600 * 2**20
# But one that fits in memory stays there, if temporary files would take so many times as long.
_MOST_SLOWER_ON_DISK = 5
# With shorter rows, reading the library row by row takes longer than the temporary files do.
NARROWEST_STRIPE_BYTES = 2**9
# A placement by popularity whose estimate is longer than this is not worked out for advice, nor for
# a job that a rough placement puts at so many times the limit.
_QUICK_PLACING_SECONDS = 1
_FAR_TOO_LARGE = 2
# Stripes are halved up to so many times, to keep within a low memory limit.
_MOST_HALVINGS = 5
# The schedules of the demands that share a pass over the library stay within these.
_MOST_DEMANDS_A_PASS = 64
_SCHEDULES_BYTES = 64 * 2**20
# Threads are then added up to this much.
_SPILLED_BYTES = 2**30


class Leeway(NamedTuple):
    """What advice may change in one call of a public function, if that is refused."""

    smaller_files: Literal["shrink", "file_size"] | None = None
    """The keyword that makes the files smaller, if there is one."""
    on_bits: bool = True
    """Whether the job works on real bits, and is more than a plan."""
    offers_plan: bool = True
    """Whether `plan` would read the same arguments as the same setting."""
    has_demand: bool = False
    """Whether a demand was given. It does not suit another number of users."""
    has_out: bool = False
    """Whether the decoded files are to be written, which `shrink` does not allow."""


# A plan reads no files, and is what other jobs are sent to.
PLANNING = Leeway(on_bits=False, offers_plan=False)


def demand_sizes(every_size: Sequence[int], demand: Demand) -> JobSizes:
    """The files of a job that delivers this demand."""
    requested = [every_size[file - 1] for file in set(requests_in(demand))]
    return JobSizes(grouped(every_size), grouped(requested))


def job_counts(
    scheme: Scheme, sizes: JobSizes, limits: Limits, needs: Estimator = estimate
) -> JobCounts:
    """The scheme's counts. Some must work out their placement first, which may be refused."""
    if placing := scheme.by_popularity:
        if not fits(needed := priced(placing.work()), limits):
            raise refusal(needed, limits)
        if is_slow_to_place(scheme) and any(group.size_bytes for group in sizes.library):
            rough = placing.rough_counts(sizes)
            needed = needs(rough, choose_storage(rough, RunMode(), limits))
            if excess(needed, limits) > _FAR_TOO_LARGE:
                raise refusal(needed, limits, what="going by a rough placement, this job")
    return scheme.counts(sizes)


def is_slow_to_place(scheme: Scheme) -> bool:
    """Whether it has a placement by popularity that a refusal should not wait for."""
    placing = scheme.by_popularity
    return placing is not None and priced(placing.work()).seconds > _QUICK_PLACING_SECONDS


def choose_storage(counts: JobCounts, mode: RunMode, limits: Limits) -> RunMode:
    """The same, but in stripes or on disk where that spares much memory.

    Temporary files are the last resort, for subfiles too many and too short to go in stripes.
    """

    def memory_bytes(way: RunMode) -> int:
        return estimate(counts, way._replace(threads=1)).memory_bytes

    def within_limit(way: RunMode) -> bool:
        return fits(Estimate(memory_bytes(way), Fraction(0)), limits)

    whole_bytes, on_disk = memory_bytes(mode), mode._replace(on_disk=True, batch=1)
    if not within_limit(mode):
        ways = [*_in_stripes(counts, mode, NARROWEST_STRIPE_BYTES), on_disk]
        return next(filter(within_limit, ways), None) or min([mode, *ways], key=memory_bytes)
    if whole_bytes <= STRIPES_FROM_BYTES:
        return mode
    is_large = whole_bytes > SPILL_FROM_BYTES
    narrowest_bytes = NARROWEST_STRIPE_BYTES if is_large else tuning.LONG_ROW_BYTES
    for way in _in_stripes(counts, mode, narrowest_bytes):
        if memory_bytes(way) < whole_bytes:
            return way
    if not is_large or 2 * memory_bytes(on_disk) >= whole_bytes:
        return mode
    spilled = estimate(counts, on_disk._replace(threads=1))
    is_bearable = spilled.seconds <= _MOST_SLOWER_ON_DISK * estimate(counts, mode).seconds
    return on_disk if is_bearable and fits(spilled, limits) else mode


def _in_stripes(counts: JobCounts, mode: RunMode, narrowest_bytes: int) -> Iterator[RunMode]:
    """The ways to go in stripes of at least this width, from the quickest to the leanest."""
    room = int(_SCHEDULES_BYTES // max(counts.schedule_bytes, 1))
    together = max(min(mode.demands, room, _MOST_DEMANDS_A_PASS), 1)
    striped = mode._replace(in_stripes=True, batch=1, demands_a_pass=together)
    for keeps_caches in dict.fromkeys([mode.keeps_caches, False]):
        for halvings in range(_MOST_HALVINGS + 1):
            largest_bytes = tuning.LARGEST_RUN_STRIPE_BYTES >> halvings
            way = striped._replace(keeps_caches=keeps_caches, largest_stripe_bytes=largest_bytes)
            widths = (stripes.width_bits for stripes in expected_stripes(counts, way))
            if min(widths, default=0) < 8 * narrowest_bytes:
                break
            yield way


def admit(counts: JobCounts, mode: RunMode, limits: Limits, needs: Estimator = estimate) -> RunMode:
    """Raise `LimitError`, or give `mode` with the threads that are worth using and fit."""
    alone = mode._replace(threads=1)
    if not fits(needed := needs(counts, alone), limits):
        raise refusal(needed, limits)

    def affordable(threads: int) -> bool:
        needed = needs(counts, mode._replace(threads=threads))
        modest = not mode.on_disk or needed.memory_bytes <= _SPILLED_BYTES
        return modest and fits(needed, limits)

    if mode.threads == 1 or not threads_pay(counts, mode):
        return alone
    return mode._replace(threads=largest(affordable, 1, mode.threads + 1) or 1)


def admit_run(counts: JobCounts, limits: Limits, threads: int = 1) -> RunMode:
    """Say how to deliver one demand, or raise `LimitError`."""
    return admit(counts, choose_storage(counts, RunMode(threads=threads), limits), limits)


def check_scratch(counts: JobCounts, mode: RunMode) -> None:
    """Refuse at once a job whose temporary files have no room."""
    if mode.on_disk:
        try:
            check_room(scratch_folder(), held_bytes(counts, mode))
        except InputError as error:
            raise InputError(f"{error}; set TMPDIR to another folder for temporary files") from None


def admitted_loads(setting: Setting, scheme: Scheme) -> SchemeLoads:
    """Return the scheme's loads, or raise `LimitError` if working them out would pass a limit."""
    needed = priced(scheme.planning_work(len(setting.catalogue.sizes_bytes)))
    if not fits(needed, setting.limits):
        raise refusal(needed, setting.limits)
    return SchemeLoads(scheme, setting.catalogue)
