"""The bits that a linear scheme cuts and sends. Files, users and caches count from 0.

A *level* is those subfiles of a file that have one size. The engine holds it as a table with a
subfile in each row, whose *key* is the file and the level. A file's subfiles lie end to end, level
by level. The bits left over form a last level, of one row that nobody caches, and go once for each
requested file, uncoded. Without a server, or with keys, there are none: the subfiles run past the
file's end instead, where they have zeros.

A *schedule* tells the engine how to serve a demand. It names each file that takes part by a *slot*,
which is its place among those files. So one schedule can serve a *batch* of demands that differ
only in which files fill the slots.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, groupby
from typing import NamedTuple, Self

import numpy as np

from ....common.arrays import Index
from ....common.files.fields import Fields
from ....engine.counts import JobCounts, grouped
from ....engine.layout import MIXED, CachedXors, Layer, Level, Schedule, TableKey, TableShape
from ....theory.activity import IDLE, Demand
from ...layout import AuthoredLayout, Prediction
from ...left_over import LeftOverLayer
from ...users import askers_of, mask_of, members
from ..placement import Deliver, LinearPlacement, Messages
from ..solver.senders import plan_sending
from ..terms import bare
from .counts import linear_counts
from .cutting import uncovered_bits
from .delivery import LinearAntennas, LinearDelivery, LinearSchedule, LinearSenders
from .tables import PlacementTables
from .xor_lists import messages_bytes, read_messages


class CacheBudgets(NamedTuple):
    """The sizes of the caches, in files. They are stored so that the scheme can be built again."""

    asked: Fraction | None
    """M, if it was given."""
    per_cache: tuple[Fraction, ...]


def _no_messages_yet(demand: tuple[int, ...]) -> Messages:
    raise RuntimeError(
        "a stored placement has no messages until a scheme or a broadcast gives them"
    )


class _Answer(NamedTuple):
    """The messages for one demand among many."""

    place: int
    """Where the demand stands among them."""
    demand: tuple[int, ...]
    messages: Messages
    files: list[int]
    """The files that are requested, sent or in a cached XOR, by their first appearance."""


@dataclass(frozen=True)
class _XorPrediction(Prediction):
    """The bits that will be sent: each message's longest term, and the left-over bits uncoded."""

    coded_bits: Callable[[tuple[int, ...]], int]
    left_over_bits: Callable[[int], int]

    def payload_bits(self, demand: tuple[int, ...]) -> int:
        return self.coded_bits(demand) + sum(map(self.left_over_bits, askers_of(demand)))


@dataclass(frozen=True, repr=False)
class LinearLayout(AuthoredLayout):
    """A linear scheme on files of real sizes: what the caches hold, and how demands are served."""

    placement_tables: PlacementTables
    cache_budgets: CacheBudgets
    deliver: Deliver = field(default=_no_messages_yet, compare=False)
    """Gives a demand's messages. A layout that was read from a file has none at first."""
    listed: tuple[Demand, ...] | None = field(default=None, compare=False)
    announced_terms: int = field(default=0, compare=False)
    """How many terms the messages have that a stored broadcast lists in its header."""
    _levels: dict[int, dict[int, Level]] = field(default_factory=dict, init=False, compare=False)
    _lengths: dict[tuple[int, ...], int] = field(default_factory=dict, init=False, compare=False)
    """`_coded_bits` for the demands of the last `batches`, so the author is not asked again."""

    @property
    def placement(self) -> LinearPlacement:
        return self.placement_tables.placement

    @property
    def cache_count(self) -> int:
        return len(self.placement.caches)

    def caches_read_by(self, user: int) -> tuple[int, ...]:
        return self.placement.network.caches_read_by(user)

    @property
    def required_active(self) -> int | None:
        return self.placement.network.active

    def levels(self, file: int) -> Mapping[int, Level]:
        """Where each level lies in the file. Levels with no bits are left out."""
        if file not in self._levels:
            levels, start = [], 0
            sizes_bits = self.placement_tables.bits[file]
            for count, size_bits in zip(self.placement.level_subfiles, sizes_bits, strict=True):
                levels.append(Level(start, count, size_bits))
                start += count * size_bits
            levels.append(Level(start, 1, self._left_over_bits(file)))
            self._levels[file] = {n: level for n, level in enumerate(levels) if level.size_bits}
        return self._levels[file]

    def cache_tables(self, cache: int) -> list[TableShape]:
        return self.placement_tables.cache_rows(cache).with_bits

    def held(self, cache: int, key: TableKey) -> Index:
        """The rows of a level that this cache holds as they are."""
        plain = self.placement_tables.cache_rows(cache).plain
        subfiles = self._subfiles(key)
        first, stop = plain.searchsorted([subfiles.start, subfiles.stop])
        return plain[first:stop] - subfiles.start

    def filling(self, cache: int, key: TableKey) -> Index | CachedXors:
        file, number = key
        return self.placement_tables.xors(cache, number) if file == MIXED else self.held(cache, key)

    def holders(self, key: TableKey, rows: Index) -> Iterator[tuple[int, ...]]:
        """For each of these rows of a level, the caches that hold it as it is."""
        masks = self._masks(key)
        return (members(masks[row]) for row in rows.tolist())

    def locate(self, file: int, caches: tuple[int, ...]) -> Mapping[int, Index]:
        """The rows of a file that exactly these caches hold as they are, by level."""
        mask = mask_of(caches)
        found = {
            level: [row for row, its in enumerate(self._masks((file, level))) if its == mask]
            for level in self.levels(file)
        }
        return {level: np.array(rows) for level, rows in found.items() if rows}

    def subfile_name(self, key: TableKey, row: int) -> str:
        """The author's name for a row, or `R[n]` for the left-over bits of file n."""
        file, _ = key
        subfiles = self._subfiles(key)
        return self.placement.text([subfiles[row]]) if subfiles else f"R[{file + 1}]"

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        return self._schedule(demand, self.deliver(demand))

    def batches(self, demands: Index) -> Iterator[tuple[Index, Schedule]]:
        """Give schedules for all these demands, each with the places of those that it serves.

        Neighbours share a schedule if their messages differ only by a renaming of files. Nothing is
        assumed of the scheme: it is asked for the messages of every demand.
        """
        self._lengths.clear()
        answers = (self._answer(n, tuple(demand)) for n, demand in enumerate(demands.tolist()))
        for _, group in groupby(answers, self._form):
            alike = iter(group)
            first = next(alike)
            schedule = self._schedule(first.demand, first.messages)
            # Only a schedule for one demand can name what is wrong with it.
            if schedule.unsendable() or any(map(schedule.missing, range(self.users))):
                yield np.array([first.place]), schedule
                for one in alike:
                    yield np.array([one.place]), self._schedule(one.demand, one.messages)
            else:
                yield from self._batched(schedule, demands, chain([first], alike))

    @cached_property
    def budgets_bits(self) -> tuple[int, ...]:
        library_bits, files = 8 * sum(self.sizes_bytes), len(self.sizes_bytes)
        budgets = (budget * library_bits // files for budget in self.cache_budgets.per_cache)
        if not self.placement.network.pads_files:
            return tuple(budgets)
        # The cut has kept the budgets but for the padding, which comes on top.
        padded = (
            sum(rows * size_bits for _, rows, size_bits in self.cache_tables(cache))
            for cache in range(self.cache_count)
        )
        return tuple(map(max, budgets, padded))

    @property
    def prediction(self) -> Prediction:
        return _XorPrediction(self._coded_bits, self._left_over_bits)

    def counts(self, requested: Sequence[int]) -> JobCounts:
        sizes = self._sizes_of(requested)._replace(library=grouped(self.sizes_bytes))
        longest_bits = 8 * max(self.sizes_bytes) or 1
        shares = [
            Fraction(max(bits), longest_bits)
            for bits in zip(*self.placement_tables.bits, strict=True)
        ]
        return linear_counts(self.placement, shares, sizes, self.announced_terms)

    def announcement(self, demand: tuple[int, ...]) -> bytes:
        return messages_bytes(self.placement, self.deliver(demand))

    def with_announcement(self, fields: Fields) -> Self:
        subfiles = len(self.sizes_bytes) * len(self.placement.labels)
        network = self.placement.network
        messages = read_messages(fields, subfiles, network)
        terms = network.slices * sum(map(len, messages))
        return replace(self, deliver=lambda _: messages, announced_terms=terms)

    def _schedule(self, demand: tuple[int, ...], messages: Messages) -> LinearSchedule:
        """Schedule the messages that can be sent, and then each requested file's left-over bits."""
        sending = plan_sending(self.placement, demand, messages)
        delivery = LinearDelivery(self.placement_tables, demand, sending)
        coded = delivery.layers()
        layers: list[Layer] = [*coded]
        for file, users in askers_of(demand).items():
            if left_over_bits := self._left_over_bits(file):
                key = delivery.slots[file], len(self.placement.level_subfiles)
                layers.append(LeftOverLayer(left_over_bits, (key,), tuple(users)))
        senders, antennas = sending.senders, self.placement.network.antennas
        return LinearSchedule(
            demands=np.array([demand]),
            files=np.array([list(delivery.slots)]),
            layers=tuple(layers),
            bundles=delivery.bundles(coded),
            senders=None if senders is None else LinearSenders(sorted(set(senders))),
            antennas=LinearAntennas(antennas) if antennas > 1 else None,
            delivery=delivery,
        )

    def _answer(self, place: int, demand: tuple[int, ...]) -> _Answer:
        messages, count = self.deliver(demand), len(self.placement.labels)
        self._lengths[demand] = self.placement.sent_length(messages, self.placement_tables.bits)
        sent = (term // count for terms in messages for term in bare(terms))
        files = dict.fromkeys(chain(askers_of(demand), sent, self.placement.mixed_files))
        return _Answer(place, demand, messages, list(files))

    def _form(self, answer: _Answer) -> Hashable:
        """What is left of a delivery when its files are numbered by their first appearance.

        Answers of one form can share a schedule.
        """
        numbers = {file: number for number, file in enumerate(answer.files)}
        return (
            tuple(numbers.get(file, IDLE) for file in answer.demand),
            tuple(map(self._treatment, answer.files)),
            tuple(sorted(self.placement.renamed(terms, numbers) for terms in answer.messages)),
        )

    def _batched(
        self, first: LinearSchedule, demands: Index, answers: Iterable[_Answer]
    ) -> Iterator[tuple[Index, Schedule]]:
        """Reuse the first answer's schedule for all these answers, which have one form."""
        files = {answer.place: answer.files for answer in answers}
        places, appearing = np.array([*files]), np.array([*files.values()])
        slots = appearing[:, appearing[0].argsort()]  # A delivery's slots are in rising order.
        # A batch has no bundles, so it pays only if it has more demands than they have layers.
        pays = len(places) > sum(len(bundle.layers) for bundle in first.bundles)
        if pays and self.placement.network.has_common_broadcast:
            yield places, replace(first, demands=demands[places], files=slots, bundles=())
            return
        for one in np.arange(len(places))[:, None]:
            yield places[one], replace(first, demands=demands[places[one]], files=slots[one])

    def _treatment(self, file: int) -> Hashable:
        """A value that is equal for files that are cut and cached alike, and in no cached XOR."""
        placement = self.placement
        if file in placement.mixed_files or file >= len(self.sizes_bytes):
            return file
        holders = tuple(map(placement.holders.get, placement.of_file(file)))
        return self.sizes_bytes[file], self.placement_tables.bits[file], holders

    def _coded_bits(self, demand: tuple[int, ...]) -> int:
        """The total length of the demand's messages."""
        if demand in self._lengths:
            return self._lengths[demand]
        return self.placement.sent_length(self.deliver(demand), self.placement_tables.bits)

    def _left_over_bits(self, file: int) -> int:
        """How many bits at the file's end are in no subfile."""
        if self.placement.network.pads_files:
            return 0
        subfile_bits = self.placement_tables.bits[file]
        return max(uncovered_bits(self.placement, subfile_bits, self.sizes_bytes[file]), 0)

    def _subfiles(self, key: TableKey) -> range:
        """The numbers of the subfiles in a level. The level of left-over bits has none."""
        file, level = key
        if level == len(self.placement.level_subfiles):
            return range(0)
        starts = self.placement.starts
        return self.placement.of_file(file)[starts[level] : starts[level + 1]]

    def _masks(self, key: TableKey) -> list[int]:
        """For each row of a level, a mask with bit k set if cache k holds that row as it is."""
        masks = [self.placement.holders.get(subfile, 0) for subfile in self._subfiles(key)]
        return masks or [0]  # The left-over bits are one row, which nobody caches.
