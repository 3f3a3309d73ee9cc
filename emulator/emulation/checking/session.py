"""Deliveries on one placement, with every user's file checked: the core of every job.

A small job is done on whole subfiles. A large one is done a stripe of columns at a time, from
reading the library to the comparison, in memory that is used again for the next stripe.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby, islice
from typing import NamedTuple, TypeVar

import numpy as np

from ...common.facade import inner
from ...common.work import progress
from ...common.work.threads import each
from ...engine.buffers import MemoryPool, TemporaryFilePool
from ...engine.cost import RunMode
from ...engine.layout import MIXED, Layout, Schedule, TableShape
from ...engine.library_stripe import LibraryStripe, StripeMemory
from ...engine.link import Link, SentTables
from ...engine.receiver import FilledCache, Receiver
from ...engine.sender import Sender
from ...engine.stripe_widths import EqualStripes, RowSpan, plan_stripes
from ...engine.windows import retain_freed_memory
from ...library.library import Library
from ...schemes.layout import SchemeLayout
from ..parties.placement import Placement
from .failure import Failure
from .judge import Judge, Stopwatch, StripedFileCheck
from .output_folder import OutputFolder

_Tag = TypeVar("_Tag")


class DeliveryResult(NamedTuple):
    """What was measured of a demand, or of each of a batch."""

    schedule: Schedule
    payload_bits: int
    cache_bits: Sequence[int]
    """What each cache held."""
    failures: Sequence[Failure]
    """By user."""
    sent_bits: Sequence[int] | None = None
    """What each user sent, where there is no server."""


@dataclass(frozen=True)
class _ServerAndUsers:
    """Both ends of the link, for all the columns or for one stripe."""

    link: Link
    watch: Stopwatch
    threads: int
    kept: Sequence[FilledCache] | None
    """The caches by their numbers, if they are filled once for all users and demands."""
    kept_bits: Sequence[int] | None

    def deliver(
        self, schedule: Schedule, check: Callable[[Receiver, SentTables], Iterable[Failure] | None]
    ) -> DeliveryResult:
        """Encode, and have `check` look at what each active user decodes."""
        layout, first_column = self.link.sender.layout, self.link.sender.columns.start
        active = set(schedule.active_users)
        cache_bits = list(self.kept_bits or [0] * layout.cache_count)
        failures: list[Failure] = []
        with ExitStack() as loan:
            with self.watch.stage("encode"):
                sent = loan.enter_context(self.link.broadcast(schedule, self.threads, self.kept))
            advance = loan.enter_context(progress.bar("decoding", len(active), "user"))

            def turn(numbers: tuple[int, ...]) -> None:
                with self._caches(numbers) as caches:
                    if not self.kept:
                        for cache in caches:
                            cache_bits[cache.number] = cache.size_bits
                    for user in filter(active.__contains__, layout.readers[numbers]):
                        failures.extend(
                            check(Receiver(layout, user, caches, first_column), sent) or ()
                        )
                        advance(1)

            each(turn, list(layout.readers), self.threads)
        failures.sort(key=lambda failure: failure.user)
        return DeliveryResult(schedule, sent.payload_bits, cache_bits, failures, sent.sent_bits)

    @contextmanager
    def _caches(self, numbers: Sequence[int]) -> Iterator[Sequence[FilledCache]]:
        if self.kept:
            yield [self.kept[number] for number in numbers]
            return
        # A cache does not depend on the demand, so it can wait until its readers' turn.
        with ExitStack() as loan:
            with self.watch.stage("place"):
                caches = loan.enter_context(self.link.caches(numbers))
            yield caches


@contextmanager
def _placed(
    link: Link, watch: Stopwatch, mode: RunMode, requested: Iterable[int]
) -> Iterator[_ServerAndUsers]:
    """Cut the files, the `requested` ones among them, and fill the caches if they are kept.

    Where all caches are alike, one is filled and every user reads it.
    """
    layout = link.sender.layout
    count = layout.cache_count
    kept: Sequence[FilledCache] | None = None
    kept_bits = None
    with ExitStack() as loan:
        with watch.stage("place"):
            link.sender.library.cut_ahead(requested, mode.threads)
            if layout.caches_are_alike:
                (cache,) = loan.enter_context(link.caches([0]))
                kept = [cache._replace(number=number) for number in range(count)]
                kept_bits = [cache.size_bits] * count
            elif mode.keeps_caches:
                with progress.bar("filling caches", count, "cache") as advance:
                    kept = loan.enter_context(link.caches(range(count), advance))
                kept_bits = [cache.size_bits for cache in kept]
        yield _ServerAndUsers(link, watch, mode.threads, kept, kept_bits)


@dataclass(frozen=True)
class Session:
    """Delivers demands, as `mode` says. Make one with `session`."""

    layout: SchemeLayout
    judge: Judge
    mode: RunMode
    whole: _ServerAndUsers | None
    """None if the run goes in stripes, each of which is placed anew."""

    def serve(self, schedule: Schedule) -> DeliveryResult:
        """Encode, have every user decode, and compare."""
        if self.whole is None:
            return self._serve_in_stripes([schedule])[0]
        return self.whole.deliver(schedule, self.judge.check_whole)

    def serve_each(
        self, schedules: Iterable[tuple[_Tag, Schedule]]
    ) -> Iterator[tuple[_Tag, DeliveryResult]]:
        """The same for many, each of which keeps the tag that it comes with.

        In stripes, several of them share one pass over the library.
        """
        if self.whole is not None:
            yield from ((tag, self.serve(schedule)) for tag, schedule in schedules)
            return
        coming = iter(schedules)
        while together := list(islice(coming, self.mode.demands_a_pass)):
            results = self._serve_in_stripes([schedule for _, schedule in together])
            yield from zip((tag for tag, _ in together), results, strict=True)

    def _serve_in_stripes(self, schedules: Sequence[Schedule]) -> list[DeliveryResult]:
        layout, judge = self.layout, self.judge
        requested = {file for schedule in schedules for file in schedule.files[0].tolist()}
        held = _held_rows(layout, schedules, requested, self.mode)
        planned = plan_stripes(held, self.mode.largest_stripe_bytes)
        checks = [
            {user: StripedFileCheck(layout, schedule, user) for user in schedule.active_users}
            for schedule in schedules
        ]
        payload_bits, cache_bits = [0] * len(schedules), np.zeros(layout.cache_count, np.int64)
        sent_bits = np.zeros((len(schedules), layout.users), np.int64)

        def check(stripe: LibraryStripe, place: int, receiver: Receiver, sent: SentTables) -> None:
            judge.check_stripe(receiver, sent, stripe.originals, checks[place][receiver.user])

        with closing(self._each_stripe(planned, requested)) as stripes:
            for stripe, ends in stripes:
                for place, schedule in enumerate(schedules):
                    measured = ends.deliver(schedule, partial(check, stripe, place))
                    payload_bits[place] += measured.payload_bits
                    sent_bits[place] += measured.sent_bits or 0
                cache_bits += measured.cache_bits
                del ends  # Or its buffers would live on while those of a wider stripe are made.
        return [
            DeliveryResult(
                schedule,
                payload_bits[place],
                cache_bits.tolist(),
                [*chain.from_iterable(map(judge.conclude, checks[place].values()))],
                None if schedule.senders is None else sent_bits[place].tolist(),
            )
            for place, schedule in enumerate(schedules)
        ]

    def _each_stripe(
        self, planned: Sequence[EqualStripes], requested: set[int]
    ) -> Generator[tuple[LibraryStripe, _ServerAndUsers], None, None]:
        """Read and place one stripe after another, each in the memory of the one before."""
        library_data, layout = self.judge.library_data, self.layout
        count = sum(stripes.number for stripes in planned)
        memory = StripeMemory(int(max((stripes.size_bytes for stripes in planned), default=0)))
        with progress.bar("running", count, "stripe") as advance, progress.shown(False):
            for _, alike in groupby(planned, lambda stripes: stripes.width_bits):
                link_pool = MemoryPool()
                for columns in chain.from_iterable(stripes.columns() for stripes in alike):
                    stripe = LibraryStripe(library_data, layout, columns, requested, memory)
                    link = Link(Sender(library_data, layout, stripe=stripe), link_pool)
                    with _placed(link, self.judge.watch, self.mode, requested) as ends:
                        yield stripe, ends
                    del link, ends
                    advance(1)


@contextmanager
def session(
    library: Library,
    placement: Placement,
    mode: RunMode,
    requested: Iterable[int] = (),
    out: OutputFolder | None = None,
) -> Iterator[Session]:
    """Get ready to deliver. Files that are known to be `requested` are cut side by side."""
    library_data, layout = inner(placement).servers_data(library), inner(placement).layout
    retain_freed_memory()
    pool = TemporaryFilePool if mode.on_disk else MemoryPool
    judge = Judge(library_data, pool(), out, Stopwatch("place", "encode", "decode", "verify"))
    if mode.in_stripes:
        yield Session(layout, judge, mode, None)
        return
    link = Link(Sender(library_data, layout, mode.kept_bytes), pool())
    with _placed(link, judge.watch, mode, requested) as whole:
        yield Session(layout, judge, mode, whole)


def _held_rows(
    layout: Layout, schedules: Sequence[Schedule], requested: set[int], mode: RunMode
) -> Iterator[RowSpan]:
    """The rows of the library, the caches, the broadcast and a result that a stripe holds at once.

    They reach as far as any cache or any requested file does.
    """
    filled = 1 if layout.caches_are_alike else layout.cache_count
    by_cache = [layout.cache_tables(cache) for cache in range(filled)]
    # Caches of the same shapes have one list, which is gone through only once.
    cached, lists = Counter[TableShape](), {id(shapes): shapes for shapes in by_cache}
    for shapes_id, caches in Counter(map(id, by_cache)).items():
        cached.update(dict.fromkeys(lists[shapes_id], caches))
    share = 1 if mode.keeps_caches else max(map(len, layout.readers)) / filled
    for (_, rows, size_bits), caches in cached.items():
        yield RowSpan(share * caches * rows, size_bits)
    for file in requested | {key[0] for key, _, _ in cached if key[0] != MIXED}:
        # A requested file is held as it was read too, and one of them also as it is decoded.
        copies = 2 + 2 / len(requested) if file in requested else 1
        for _, subfiles, size_bits in layout.levels(file).values():
            yield RowSpan(copies * subfiles, size_bits)
    for layer in max(schedules, key=lambda schedule: schedule.multicasts).worked_layers:
        yield RowSpan(layer.messages, layer.stop_bit, layer.start_bit)
