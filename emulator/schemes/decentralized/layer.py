"""The one layer of a decentralized delivery, in which every row is a bit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Index, Mask, index_type
from ...engine.layout import Key, Needs
from ...engine.steps import Source, Step
from . import masks
from .random_caches import Cut, RandomCaches


class _Messages(NamedTuple):
    """Non-empty messages: their sets, in rising order, and their lengths."""

    sets: Index
    lengths: Index


@dataclass(frozen=True)
class RandomLayer:
    """The whole delivery. Unsent messages are given rows too, numbered on from the sent ones."""

    caches: RandomCaches
    demand: tuple[int, ...]
    sends_all: bool

    start_bit = 0
    stop_bit = 1

    @cached_property
    def subfiles(self) -> tuple[Key, ...]:
        files = dict.fromkeys(self.demand)
        return tuple((slot, 0) for slot, file in enumerate(files) if file in self._cuts)

    @cached_property
    def messages(self) -> int:
        return int(self._sent.lengths.sum())

    @property
    def multicasts(self) -> int:
        return len(self._sent.sets)

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        columns = (self._sent.sets, self._sent_starts, self._sent.lengths)
        for mask, start, length in zip(*(column.tolist() for column in columns), strict=True):
            yield masks.members(mask), range(start, start + length)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        wanted = np.array([masks.of(users)], self._sent.sets.dtype)
        (start,), (length,) = self._look_up(wanted)
        return range(start, start + length)

    def encoding(self, part: int, parts: int) -> Iterator[Step]:
        first, stop = (self.messages * end // parts for end in (part, part + 1))
        offset = 0
        for file, cut in self._cuts.items():
            for user in self._askers[file]:
                rows = self._first_rows[user].take(cut.subfile) + cut.place
                bits = np.flatnonzero((first <= rows) & (rows < stop))
                yield Step(rows.take(bits), {Source.SUBFILES: (bits + offset)[None]})
            offset += len(cut.place)

    def needs(self, user: int) -> Needs | None:
        if self.demand[user] not in self._cuts:
            return None
        files = list(dict.fromkeys(self.demand))
        return Needs([key for key in self.subfiles if self.caches.count(files[key[0]])], [0])

    def decoding(self, user: int) -> Iterator[Step]:
        own = self._cuts[self.demand[user]]
        missing = np.flatnonzero(~self.caches.cached(user, self.demand[user]))
        rows = self._first_rows[user].take(own.subfile.take(missing)) + own.place.take(missing)
        sent = np.flatnonzero(rows < self.messages)
        yield Step(missing.take(sent), {Source.MESSAGES: rows.take(sent)[None]})
        if len(sent) < len(rows):
            yield from self._rebuilding(user, rows, missing)

        # The result that each row of a message goes to. The last entry catches negative rows.
        targets = np.full(self._all_rows + 1, -1, index_type(len(own.place)))
        targets[rows] = missing
        offset = 0
        for file, cut in self._cuts.items():
            held = np.flatnonzero(self.caches.cached(user, file))
            if file == self.demand[user] and len(held):
                yield Step(held, {Source.SUBFILES: offset + np.arange(len(held))[None]}, True)
            subfile, place = cut.subfile.take(held), cut.place.take(held)
            for other in self._askers[file]:
                if other != user:
                    into = targets.take(
                        np.maximum(self._first_rows[other].take(subfile) + place, -1)
                    )
                    terms = np.flatnonzero(into >= 0)
                    yield Step(into.take(terms), {Source.SUBFILES: (terms + offset)[None]})
            offset += len(held)

    def _rebuilding(self, user: int, rows: Index, missing: Index) -> Iterator[Step]:
        """XOR into each row of an unsent message that row of all the messages with leaders in."""
        first_rows = self._first_rows[user]
        unsent = np.flatnonzero(first_rows >= self.messages)
        own = self._cuts[self.demand[user]]
        sets, lengths = own.sets.take(unsent), own.lengths.take(unsent)
        # In this order, the results of one unsent message lie together.
        results: Index = np.flatnonzero(rows >= self.messages)
        results = missing.take(results.take(rows.take(results).argsort()))
        result_starts = lengths.cumsum() - lengths
        for owners, swapped in masks.swaps(sets | (1 << user), list(self._askers.values())):
            starts, reach = self._look_up(swapped)
            reach = np.minimum(reach, lengths.take(owners))
            # A step may write a row only once, so each owner's n-th term goes in the n-th step.
            for terms in masks.rounds(owners, reach > 0):
                counts = reach.take(terms)
                place = masks.places(counts)
                into = result_starts.take(owners.take(terms)).repeat(counts) + place
                source = starts.take(terms).repeat(counts) + place
                yield Step(results.take(into), {Source.MESSAGES: source[None]})

    def _look_up(self, sets: Index) -> tuple[Index, Index]:
        """The first row and the length of the sent message for each set; 0 if there is none."""
        if not self.multicasts:
            return np.zeros(len(sets), np.intp), np.zeros(len(sets), np.intp)
        found = np.minimum(self._sent.sets.searchsorted(sets), self.multicasts - 1)
        lengths = self._sent.lengths.take(found) * (self._sent.sets.take(found) == sets)
        return self._sent_starts.take(found), lengths

    @cached_property
    def _askers(self) -> dict[int, list[int]]:
        """For each requested file that is not empty, its leader and then its other users."""
        askers: dict[int, list[int]] = {}
        for user, file in enumerate(self.demand):
            if self.caches.sizes_bytes[file]:
                askers.setdefault(file, []).append(user)
        return askers

    @cached_property
    def _cuts(self) -> dict[int, Cut]:
        return {file: self.caches.cut(file) for file in self._askers}

    def _terms(self) -> Iterator[tuple[int, Mask, _Messages]]:
        """For each user, which subfiles of its file it lacks, and the messages that bear them."""
        for file, (sets, lengths, _, _) in self._cuts.items():
            for user in self._askers[file]:
                lacks = sets & (1 << user) == 0
                yield user, lacks, _Messages(sets[lacks] | (1 << user), lengths[lacks])

    @cached_property
    def every_message(self) -> _Messages:
        """What CCS would send."""
        terms = [term for _, _, term in self._terms()]
        none = np.empty(0, masks.mask_type(self.caches.users))
        sets = np.sort(np.concatenate([none, *(term.sets for term in terms)]))
        sets = sets.take(masks.run_starts(sets))
        lengths = np.zeros(len(sets), np.int64)
        for term in terms:
            found = sets.searchsorted(term.sets)
            lengths[found] = np.maximum(lengths.take(found), term.lengths)
        return _Messages(sets, lengths)

    @cached_property
    def _is_sent(self) -> Mask:
        leaders = [users[0] for users in self._askers.values()]
        senders = range(self.caches.users) if self.sends_all else leaders
        sent: Mask = self.every_message.sets & masks.of(senders) != 0
        return sent

    @cached_property
    def _sent(self) -> _Messages:
        return _Messages(*(part[self._is_sent] for part in self.every_message))

    @cached_property
    def _sent_starts(self) -> Index:
        return self._sent.lengths.cumsum() - self._sent.lengths

    @cached_property
    def _all_rows(self) -> int:
        return int(self.every_message.lengths.sum())

    @cached_property
    def _first_rows(self) -> dict[int, Index]:
        """For each user, the row at which each subfile of its file starts in its message.

        For a subfile that it caches, the entry is so low that all its rows are negative.
        """
        sets, lengths = self.every_message
        unsent = lengths[~self._is_sent]
        starts = np.empty(len(sets), np.int64)
        starts[self._is_sent] = self._sent_starts
        starts[~self._is_sent] = self.messages + unsent.cumsum() - unsent
        longest = max(len(cut.place) for cut in self._cuts.values())
        first_rows: dict[int, Index] = {}
        for user, lacks, term in self._terms():
            first_rows[user] = np.full(len(lacks), -longest, index_type(self._all_rows + longest))
            first_rows[user][lacks] = starts.take(sets.searchsorted(term.sets))
        return first_rows
