"""One demand from end to end: `place`, `check`, and `run` for the lot."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from time import perf_counter
from typing import Unpack

from ...common.facade import inner
from ...common.files.guard import guarded
from ...common.words.arguments import MAX_USERS, CacheSize, FilePath, instance, is_collection
from ...common.work import progress as bars
from ...common.work.limits import DEFAULT_LIMITS, Limits
from ...common.work.threads import thread_count
from ...engine.cost import RunMode
from ...engine.counts import JobCounts
from ...engine.receiver import FilledCache, receivers
from ...errors import InputError
from ...library.catalogue import Files, library_at
from ...library.demand import Requests
from ...schemes.choice import files_and_choices, read_setting
from ...schemes.keywords import Choices
from ...schemes.kind import Setting
from ...schemes.scheme import Scheme
from ...schemes.signatures import public
from ...theory.activity import Demand, requests_in
from ..checking.judge import Judge
from ..checking.output_folder import output_folder
from ..checking.session import DeliveryResult, session
from ..parties.broadcast import Broadcast
from ..parties.cache import Cache
from ..parties.placement import Placement, check_library
from ..parties.server_and_user import check_suited
from ..reports.run_report import Report, report
from .admission import Leeway, admit, admit_run, check_scratch
from .entry import admitted
from .job import Job, files_used, placing_leeway


@public
def place(
    library: Files | None = None,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    **choices: Unpack[Choices],
) -> Placement:
    """Choose how every file is cut: by default as in Theorem 1, or the best in whole bits.

    The arguments are those of `run`.

    >>> import emulator
    >>> emulator.place(emulator.Library.random(3, 1000), users=3, cache=1).subfile_bits(1)
    (2, 2666, 0, 0)
    """
    library, choices = files_and_choices(library, choices, seed)
    setting = read_setting(files_used(library), users, cache, choices, seed, limits)
    return admitted(setting, _admit_placing, placing_leeway(library)).placement()


def _admit_placing(setting: Setting, scheme: Scheme) -> Job:
    job = Job(setting, scheme)
    admit(job.counts(), RunMode(), setting.limits)
    return job


@public
def check(library: Files, caches: Iterable[Cache], broadcast: Broadcast) -> Report:
    """Have every user decode from its caches, and compare the results with the library.

    `caches` may be a generator, as a cache is kept only until all who read it have decoded.

    >>> import emulator
    >>> library = emulator.Library.random(3, 30)
    >>> server = emulator.Server(library, emulator.place(library, users=3, cache=1))
    >>> caches = [server.fill_cache(user) for user in (1, 2, 3)]
    >>> emulator.check(library, caches, server.deliver([1, 2, 3]).flipped({1, 3})).failures[0]
    Failure(demand=(1, 2, 3), user=1, first_wrong_byte=20)
    """
    files = library_at(library)
    check_library(instance(broadcast, Broadcast, "Server.deliver").placement, files)
    if not is_collection(caches):
        raise InputError(f"the check needs a list of caches, not {type(caches).__name__}")
    placement, sent, judge = broadcast.placement, inner(broadcast), Judge(inner(files))
    numbers, cache_bits, failures = [], {}, []

    def filled() -> Iterator[FilledCache]:
        for cache in caches.values() if isinstance(caches, Mapping) else caches:
            check_suited(cache, broadcast)
            numbers.append(cache.user)
            cache_bits[cache.user] = cache.size_bits
            yield inner(cache)

    for receiver in receivers(inner(placement).layout, filled()):
        if broadcast.demand[receiver.user] is not None:
            failures += judge.check_whole(receiver, sent)
    if sorted(numbers) != list(range(1, placement.cache_count + 1)):
        owner = "group" if inner(placement).shares_caches else "user"
        owner = "number" if inner(placement).scheme.network.access else owner
        raise InputError(
            f"the check needs one cache for each {owner} from 1 to "
            f"{placement.cache_count}, and was given those of {numbers}"
        )
    failures.sort(key=lambda failure: failure.user)
    sizes_bits = [cache_bits[number] for number in sorted(numbers)]
    outcome = DeliveryResult(sent.schedule, sent.payload_bits, sizes_bits, failures, sent.sent_bits)
    return report(placement, outcome, judge.watch.seconds)


@public
@guarded()
def run(
    library: Files | None = None,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    demand: Requests | None = None,
    seed: int = 0,
    shrink: int | None = None,
    out: FilePath | None = None,
    force: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    threads: int | None = None,
    progress: bool = False,
    **choices: Unpack[Choices],
) -> Report:
    """Place, encode, have every user decode, and compare each result with the original.

    A large job goes through the files a stripe at a time, so the library may be larger than memory.

    Args:
        library: The server's files: a `Library`, or a path or a list of paths of files and folders.
        users: K. An array or a placement vector sets K and M itself.
        cache: M: in files, as a share such as `"25%"`, or as a size such as `"64MiB"`.
        demand: One file number or name for each user, or None for an idle one. Left out, it is
            drawn from `seed`.
        seed: For the demand, and for a decentralized placement.
        shrink: Use only the first 1/shrink of each file. A cache given as a size shrinks alike.
        out: A folder in which to write each verified file, as `user-<k>/<name>`.
        force: Whether files already in `out` may be overwritten.
        limits: The largest job to accept.
        threads: The most threads to use. No result depends on it.
        progress: Whether long work shows bars on stderr.

    >>> import emulator
    >>> report = emulator.run(emulator.Library.random(3, 30), users=3, cache=1, demand=[1, 1, 1])
    >>> report.verified, report.messages, report.messages_saved, report.load
    (True, 2, 1, Fraction(2, 3))
    """
    if shrink is not None and out is not None:
        raise InputError("--shrink does not go with --out, which would get only parts of files")
    library, choices = files_and_choices(library, choices, seed)
    setting = read_setting(files_used(library, shrink), users, cache, choices, seed, limits)

    def admission(tried: Setting, scheme: Scheme) -> tuple[Job, Demand, JobCounts, RunMode]:
        job = Job(tried, scheme)
        chosen = job.demand(demand if tried.users == setting.users else None)
        counts = job.counts(chosen)
        return job, chosen, counts, admit_run(counts, tried.limits, thread_count(threads))

    if isinstance(demand, Iterator):
        demand = list(islice(demand, MAX_USERS + 1))  # Advice reads it again.
    leeway = Leeway("shrink", has_demand=demand is not None, has_out=out is not None)
    job, chosen, counts, mode = admitted(setting, admission, leeway)
    check_scratch(counts, mode)

    files = {user: library.files[file - 1] for user, file in enumerate(chosen) if file}
    with bars.shown(progress), output_folder(out, library, files, force) as folder:
        start, placement = perf_counter(), job.placement()
        choosing_seconds = perf_counter() - start
        with session(
            job.library, placement, mode, {file - 1 for file in requests_in(chosen)}, folder
        ) as running:
            outcome = running.serve(inner(placement).schedule(chosen))
    seconds = running.judge.watch.seconds
    return report(placement, outcome, seconds | {"place": choosing_seconds + seconds["place"]})
