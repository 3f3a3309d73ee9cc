"""One demand from end to end: `place`, `check`, and `run` for the lot."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock
from time import perf_counter
from typing import Unpack

from ..common import progress as bars
from ..common.arguments import CacheSize
from ..common.limits import DEFAULT_LIMITS, Limits
from ..common.seeds import checked_seed
from ..common.stores import Contents
from ..common.threads import each, thread_count
from ..engine.broadcast import Broadcast
from ..engine.cache import Cache
from ..engine.receiver import User
from ..engine.sender import Server
from ..errors import InputError
from ..library import Library
from ..library.demand import Requests, read_demand
from ..schemes.choice import Choices
from .admission import admit, admit_spilled, for_demand, job_for, spills
from .compare import first_wrong_byte
from .decoded_files import Save, decoded_files
from .placement import Placement, placed
from .report import Failure, Report, report
from .spill import SpilledBroadcast, spilled_broadcast, spilled_cache, spilled_decode


def place(
    library: Library,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    **choices: Unpack[Choices],
) -> Placement:
    """Choose how every file is cut: by default as in Theorem 1, or the best in whole bits.

    The arguments are those of `run`.

    >>> place(Library.random(3, 1000), users=3, cache=1).subfile_bits(1)
    (2, 2666, 0, 0)
    """
    job = job_for(library, users, cache, **choices)
    admit(job, limits)
    return placed(library.files, job.design, checked_seed(seed))


def check(library: Library, caches: Iterable[Cache], broadcast: Broadcast) -> Report:
    """Have every user decode from its cache, and compare the results with the library.

    `caches` may be a generator, so that only one cache exists at a time.

    >>> library = Library.random(3, 30)
    >>> server = Server(library, place(library, users=3, cache=1))
    >>> caches = [server.fill_cache(user) for user in (1, 2, 3)]
    >>> check(library, caches, server.deliver([1, 2, 3]).flipped({1, 3})).failures[0]
    Failure(demand=(1, 2, 3), user=1, first_wrong_byte=20)
    """
    broadcast.placement._check_library(library)
    checker = _Checker(library, broadcast, _Stopwatch("decode", "verify"), lambda user, data: None)
    users = []
    for cache in caches:
        checker.check(cache)
        users.append(cache.user)
    if sorted(users) != list(range(1, broadcast.placement.users + 1)):
        raise InputError(
            f"the check needs one cache for each user from 1 to {broadcast.placement.users}, "
            f"and was given those of {users}"
        )
    return checker.report()


def run(
    library: Library,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    demand: Requests | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    threads: int | None = None,
    progress: bool = False,
    **choices: Unpack[Choices],
) -> Report:
    """Place, encode, have every user decode, and compare each result with the original.

    A job too large for memory keeps its caches and its broadcast in temporary files.

    Args:
        library: The server's files.
        users: K. An array or a placement vector sets K and M itself.
        cache: M: in files, as a share such as `"25%"`, or as a size such as `"64MiB"`.
        demand: One file number or name for each user. If None, it is drawn from `seed`.
        seed: For the demand, and for a decentralized placement.
        out: A folder in which to write each verified file, as `user-<k>/<name>`.
        force: Whether files already in `out` may be overwritten.
        limits: The largest job to accept.
        threads: The most threads to use. No result depends on it.
        progress: Whether long work shows bars on stderr.
        **choices: `scheme`, `placement_vector`, `pda`, `popularity` and `uniform_placement`,
            as the options of those names.

    >>> report = run(Library.random(3, 30), users=3, cache=1, demand=[1, 1, 1])
    >>> report.verified, report.messages, report.messages_saved, report.load
    (True, 2, 1, Fraction(2, 3))
    """
    job = job_for(library, users, cache, **choices)
    seed = checked_seed(seed)
    if demand is None:
        chosen = next(job.design.demands(seed))
    else:
        chosen = read_demand(demand, library.files, job.users)
    job = for_demand(job, library, chosen)
    spilling = spills(job, limits)
    threads = (admit_spilled if spilling else admit)(job, limits, thread_count(threads))

    names = [library.files[file - 1].name for file in chosen]
    watch = _Stopwatch("place", "encode", "decode", "verify")
    with bars.shown(progress), decoded_files(out, names, force) as save, ExitStack() as files:
        with watch.stage("place"):
            placement = placed(library.files, job.design, seed)
            server = (Server._streaming if spilling else Server)(library, placement)
            server._cut(chosen, threads)
        with watch.stage("encode"):
            broadcast = (
                files.enter_context(spilled_broadcast(server, chosen, threads))
                if spilling
                else server._deliver([chosen], threads)[0]
            )
        checker = _Checker(library, broadcast, watch, save)
        with bars.bar("filling caches and decoding", job.users, "user") as advance:

            def serve(user: int) -> None:
                # A cache does not depend on the demand, so it can wait until its user's turn.
                with ExitStack() as own_files:
                    with watch.stage("place"):
                        filled = (
                            own_files.enter_context(spilled_cache(server, user))
                            if spilling
                            else server.fill_cache(user)
                        )
                    checker.check(filled)
                advance(1)

            each(serve, range(1, job.users + 1), threads)
    return checker.report()


class _Stopwatch:
    def __init__(self, *stages: str) -> None:
        self.seconds = dict.fromkeys(stages, 0.0)
        self._lock = Lock()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = perf_counter()
        yield
        with self._lock:
            self.seconds[name] += perf_counter() - start


class _Checker:
    """Gathers the users' verdicts on one broadcast, in any order."""

    def __init__(
        self, library: Library, broadcast: Broadcast, watch: _Stopwatch, save: Save
    ) -> None:
        self._library = library
        self._broadcast = broadcast
        self._watch = watch
        self._save = save
        self._cache_bits: dict[int, int] = {}
        self._failures: list[Failure] = []

    def check(self, cache: Cache) -> None:
        broadcast, library = self._broadcast, self._library
        file = broadcast.demand[cache.user - 1] - 1
        with ExitStack() as files:
            with self._watch.stage("decode"):
                if isinstance(broadcast, SpilledBroadcast):
                    decoded: Contents = files.enter_context(spilled_decode(cache, broadcast))
                    original = library._store(file)
                else:
                    (decoded,), original = User(cache)._decode([broadcast]), library._contents(file)
            with self._watch.stage("verify"):
                wrong = first_wrong_byte(decoded, original)
            self._cache_bits[cache.user] = cache.size_bits
            if wrong is None:
                self._save(cache.user, decoded)
            else:
                self._failures.append(Failure(broadcast.demand, cache.user, wrong))

    def report(self) -> Report:
        cache_bits = [bits for _, bits in sorted(self._cache_bits.items())]
        failures = sorted(self._failures, key=lambda failure: failure.user)
        return report(self._broadcast, cache_bits, failures, self._watch.seconds)
