"""The decentralized delivery of one table of each file, whose rows are bits or packets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...common.arrays import Index
from ...common.work.threads import each
from ...engine.layout import DecodingNeeds, TableKey, key_lines
from ...engine.steps import Instruction, RowSource, Step
from ..users import askers_of, mask_of, members
from . import masks
from .counts import BATCH_ROWS, LONG_RUN_ROWS
from .messages import MessageIndex
from .random_caches import RandomCaches, SortedSubfiles
from .runs import RunPairs


@dataclass(frozen=True)
class DecentralizedLayer:
    """Each subfile and each message is a run of rows, so the work is planned run by run."""

    caches: RandomCaches
    level: int
    stop_bit: int
    demand: tuple[int, ...]
    sends_all: bool
    _cuts: dict[int, SortedSubfiles] = field(default_factory=dict, compare=False, repr=False)

    start_bit = 0

    def prepare(self, threads: int) -> None:
        """Draw and sort the requested files side by side."""
        each(self._cut, list(self._askers), threads)

    @cached_property
    def subfiles(self) -> tuple[TableKey, ...]:
        files = askers_of(self.demand)
        return tuple((slot, self.level) for slot, file in enumerate(files) if file in self._askers)

    @cached_property
    def takers(self) -> frozenset[int]:
        return frozenset(user for users in self._askers.values() for user in users)

    @cached_property
    def messages(self) -> int:
        return int(self._messages.lengths.sum())

    @property
    def multicasts(self) -> int:
        return int(np.count_nonzero(self._messages.lengths))

    @property
    def unsent(self) -> int:
        """How many more multicasts CCS would send."""
        return len(self._messages.sets) - self.multicasts

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        index = self._messages
        sets, starts, lengths = index.sets.tolist(), index.starts.tolist(), index.lengths.tolist()
        for mask, start, length in zip(sets, starts, lengths, strict=True):
            if length:
                yield members(mask), range(start, start + length)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        messages = self._messages
        _, found = messages.find(np.array([mask_of(users)], messages.sets.dtype))
        start, length = messages.starts[found].sum(), messages.lengths[found].sum()
        return range(start, start + length)

    def encoding(self, tops: Index, part: int, parts: int) -> Iterator[Step]:
        messages = self._messages
        ends = [self.messages * end // parts for end in (part, part + 1)]
        first, stop = messages.starts.searchsorted(ends)
        for (file, users), offset in zip(self._askers.items(), tops.tolist(), strict=True):
            cut = self._cut(file)
            for user in users:
                bearing = messages.bearing[user]
                (subfiles,) = ((first <= bearing) & (bearing < stop)).nonzero()
                places, rows, lengths = self._beside(cut, subfiles, bearing.take(subfiles))
                long = lengths >= LONG_RUN_ROWS
                for run in np.flatnonzero(long):
                    terms, top = cut.rows[places[run] :][: lengths[run]], int(rows[run])
                    yield Step(slice(top, top + len(terms)), _past(offset, terms))
                for out_of, into in RunPairs(places, rows, lengths * ~long).listed():
                    yield Step(into, _past(offset, cut.rows.take(out_of)))

    def needs(self, user: int) -> DecodingNeeds:
        files = zip(self.subfiles, self._askers, strict=True)
        cached = [key for key, file in files if self.caches.count(file)]
        return DecodingNeeds(key_lines(cached), [self.level], spare_rows=self._most_rows)

    def decoding(self, user: int, tops: Index) -> Iterator[Instruction]:
        """The file comes together in sorted order, from `_most_rows` on, and is unsorted last.

        Until then, the rows before it hold what the user caches of one other file at a time.
        """
        own, bearing = self._cut(self.demand[user]), self._messages.bearing[user]
        (lacking,) = (bearing >= 0).nonzero()
        heard = bearing.take(lacking)
        yield from self._hearing(own, lacking, heard)
        if len(unsent := lacking[self._messages.lengths.take(heard) == 0]):
            yield from self._rebuilding(user, unsent)

        # The subfile that each message bears to this user, or -1. The last entry is for no message.
        borne = np.full(len(self._messages.sets) + 1, -1, bearing.dtype)
        borne[heard] = lacking
        cached_files = filter(self.caches.count, self._askers)
        for file, offset in zip(cached_files, tops.tolist(), strict=True):
            yield from self._cancelling(user, file, borne, offset)
        for rows in _blocks(len(own.places)):
            yield Step(
                rows, _past(self._most_rows, own.places[rows], RowSource.RESULT), replace=True
            )

    def _hearing(
        self, own: SortedSubfiles, subfiles: Index, messages: Index
    ) -> Iterator[Instruction]:
        """XOR into each of these subfiles what is sent of the message beside it."""
        places, rows, lengths = self._beside(own, subfiles, messages)
        return RunPairs(places + self._most_rows, rows, lengths).instructions(RowSource.MESSAGES)

    def _rebuilding(self, user: int, unsent: Index) -> Iterator[Instruction]:
        """For subfiles whose message is not sent, hear all those with leaders swapped in."""
        own = self._cut(self.demand[user])
        sets = own.sets.take(unsent) | 1 << user
        for owners, swapped in masks.swaps(sets, list(self._askers.values())):
            places, messages = self._messages.find(swapped)
            subfiles = unsent.take(owners.take(places))
            # A step may write a row only once, so each subfile's n-th term goes in the n-th step.
            for terms in masks.rounds(subfiles):
                yield from self._hearing(own, subfiles.take(terms), messages.take(terms))

    def _cancelling(self, user: int, file: int, borne: Index, offset: int) -> Iterator[Instruction]:
        """Sort what the user caches of a file, from `offset` on, and XOR out the others' terms."""
        own, cut = self._cut(self.demand[user]), self._cut(file)
        top = self._most_rows if file == self.demand[user] else 0
        cached = self.caches.cached(user, file)
        for rows in _blocks(len(cached)):
            places = np.add(cut.places[rows].take(cached[rows].nonzero()[0]), top, dtype=np.intp)
            terms = np.arange(offset, offset + len(places))
            offset += len(places)
            yield Step(places, {RowSource.SUBFILES: terms[None]}, replace=True)
        (known,) = (cut.sets & 1 << user != 0).nonzero()
        for other in self._askers[file]:
            if other != user:
                subfiles = borne.take(self._messages.bearing[other].take(known))
                (shared,) = (subfiles >= 0).nonzero()
                subfiles, terms = subfiles.take(shared), known.take(shared)
                yield from RunPairs(
                    own.starts.take(subfiles) + self._most_rows,
                    cut.starts.take(terms) + top,
                    np.minimum(own.lengths.take(subfiles), cut.lengths.take(terms)),
                ).instructions(RowSource.RESULT)

    def _beside(self, cut: SortedSubfiles, subfiles: Index, messages: Index) -> RunPairs:
        """Pair the sorted rows of each of these subfiles with what is sent of its message."""
        lengths = np.minimum(cut.lengths.take(subfiles), self._messages.lengths.take(messages))
        return RunPairs(cut.starts.take(subfiles), self._messages.starts.take(messages), lengths)

    def _cut(self, file: int) -> SortedSubfiles:
        # The memo may have no room for it.
        if file not in self._cuts:
            self._cuts[file] = self.caches.cut(file)
        return self._cuts[file]

    @cached_property
    def _askers(self) -> dict[int, list[int]]:
        """For each requested file that has rows here, its leader and then its other users."""
        askers = askers_of(self.demand)
        return {file: users for file, users in askers.items() if self.caches.rows[file]}

    @cached_property
    def _most_rows(self) -> int:
        return max(self.caches.rows[file] for file in self._askers)

    @cached_property
    def _messages(self) -> MessageIndex:
        wanted = {user: self._cut(file) for file, users in self._askers.items() for user in users}
        leaders = (users[0] for users in self._askers.values())
        return MessageIndex.of(wanted, mask_of(wanted if self.sends_all else leaders))


def _blocks(rows: int) -> Iterator[slice]:
    return (slice(top, min(top + BATCH_ROWS, rows)) for top in range(0, rows, BATCH_ROWS))


def _past(
    offset: int, rows: Index, source: RowSource = RowSource.SUBFILES
) -> dict[RowSource, Index]:
    """Make one line of terms from these rows of a table that begins at row `offset`."""
    return {source: np.add(rows, offset, dtype=np.intp)[None]}
