"""Read the messages and each user's decoding off a real delivery and the scheme's own steps.

The terms of an XOR all start at their first bit, so it is enough to follow the first row of each
subfile and message. Files, users and rows count from 0 here.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from bitarray import bitarray

from ..common.arrays import Index
from ..engine.broadcast import Broadcast
from ..engine.layout import Layer, Source
from .follow import operands
from .notation import message_name
from .parts import Decoding, Message, Subfile, window, xor
from .subfiles import Catalogue


class _Sum(NamedTuple):
    """From `start_bit` on, a subfile is the XOR of these."""

    start_bit: int
    heard: tuple[Message, ...]
    cached: set[Subfile]

    def goes_on_as(self, later: "_Sum") -> bool:
        """Whether the later sum lacks only the operands that have run out of bits."""
        heard = tuple(part for part in self.heard if len(part.bits) > later.start_bit)
        cached = {part for part in self.cached if len(part.bits) > later.start_bit}
        return (heard, cached) == (later.heard, later.cached)


@dataclass
class _Draft:
    """A message, while later layers may still add to it."""

    users: tuple[int, ...]
    terms: tuple[Subfile, ...]
    bits: bitarray = field(default_factory=bitarray)
    first_rows: list[tuple[int, int]] = field(default_factory=list)


class Delivery:
    """One broadcast, taken apart. Unsent messages come to light as the users' decoding is read."""

    def __init__(self, broadcast: Broadcast, subfiles: Catalogue) -> None:
        self._broadcast = broadcast
        self._scheme = broadcast.placement._scheme
        self._files, self._layers = broadcast._schedule
        self._subfiles = subfiles
        self._unsent: dict[tuple[int, ...], Message] = {}
        self._sent: list[Message] = []
        self._starting_at: dict[tuple[int, int], Message] = {}

        drafts = sorted(self._drafts(), key=lambda draft: (len(draft.users), draft.users))
        twins, seen = Counter(draft.users for draft in drafts), Counter[tuple[int, ...]]()
        for draft in drafts:
            seen[draft.users] += 1
            name = message_name(draft.users, seen[draft.users] if twins[draft.users] > 1 else None)
            self._sent.append(Message(name, draft.users, True, draft.bits, draft.terms))
            self._starting_at |= dict.fromkeys(draft.first_rows, self._sent[-1])
        self._order = {message: place for place, message in enumerate(self._sent)}

    def messages(self) -> tuple[Message, ...]:
        """Those sent, and then those that the users so far have rebuilt."""
        unsent = sorted(self._unsent.values(), key=lambda m: (len(m.users), m.users))
        return (*self._sent, *unsent)

    def decoding(self, user: int, decoded: bytes) -> Iterator[Decoding]:
        """The user's way to each subfile that it lacks. `decoded` is the file that it got."""
        sums: dict[Subfile, list[_Sum]] = {}
        for subfile, later in self._sums(user):
            earlier = sums.setdefault(subfile, [])
            if not (earlier and earlier[-1].goes_on_as(later)):
                earlier.append(later)

        file_bits = bitarray(buffer=decoded, endian="big")
        for subfile, parts in sums.items():
            bits = bitarray()
            for span in subfile.spans:
                bits += window(file_bits, *span)
            message = self._bearing(user + 1, subfile, parts[0])
            stops = [part.start_bit for part in parts[1:]] + [len(bits)]
            for (start, heard, cached), stop in zip(parts, stops, strict=True):
                terms, result = _in_order(cached, message.users), bits[start:stop]
                yield Decoding(user + 1, subfile, start, stop, message, heard, terms, result)

    def _drafts(self) -> Iterable[_Draft]:
        drafts: dict[tuple[int, tuple[int, ...], int], _Draft] = {}
        for index, layer in enumerate(self._layers):
            if not layer.messages:
                continue
            audiences = list(layer.audiences())
            firsts = [rows[0] for _, rows in audiences]
            terms = operands(layer.encoding(0, layer.messages), layer.messages, firsts)
            stack, seen = self._stack(layer, None), Counter[tuple[int, ...]]()
            for users, rows in audiences:
                seen[users] += 1
                numbers = tuple(user + 1 for user in users)
                new = _Draft(numbers, _in_order(_picked(stack, terms[rows[0]]), numbers))
                draft = drafts.setdefault((layer.level, users, seen[users]), new)
                draft.bits += self._broadcast._tables[index].string(rows)
                draft.first_rows.append((index, rows[0]))
        return drafts.values()

    def _sums(self, user: int) -> Iterator[tuple[Subfile, _Sum]]:
        file = self._broadcast.demand[user] - 1
        for index, layer in enumerate(self._layers):
            if self._files.index(file) not in layer.slots:
                continue
            every = np.arange(self._scheme.levels(file)[layer.level].subfiles)
            missing = np.delete(every, self._scheme.held(user, file, layer.level))
            lacking = _numbered(self._subfiles[file, layer.level], missing)
            stack = self._stack(layer, user)
            for row, found in operands(layer.decoding(user), len(missing), lacking).items():
                rows = [row for source, row in found if source is Source.MESSAGES]
                heard = sorted(
                    (self._starting_at[index, r] for r in rows), key=self._order.__getitem__
                )
                yield lacking[row], _Sum(layer.start_bit, tuple(heard), _picked(stack, found))

    def _stack(self, layer: Layer, user: int | None) -> dict[int, Subfile]:
        """The subfiles that start at the rows of a user's `Source.SUBFILES`, or the server's."""
        stack: dict[int, Subfile] = {}
        offset = 0
        for slot in layer.slots:
            file = self._files[slot]
            if user is None:
                rows: Index = np.arange(self._scheme.levels(file)[layer.level].subfiles)
            else:
                rows = self._scheme.held(user, file, layer.level)
            stack |= _numbered(self._subfiles[file, layer.level], rows, offset)
            offset += len(rows)
        return stack

    def _bearing(self, user: int, subfile: Subfile, first: _Sum) -> Message:
        """The message that bears the subfile to the user. If none was sent, it is made here."""
        if len(first.heard) == 1 and user in first.heard[0].users:
            return first.heard[0]
        users = tuple(sorted((user, *subfile.users)))
        if users not in self._unsent:
            terms = _in_order({subfile, *first.cached}, users)
            bits = xor([term.bits for term in terms], 0, max(len(term.bits) for term in terms))
            self._unsent[users] = Message(message_name(users), users, False, bits, terms)
        return self._unsent[users]


def _numbered(subfiles: dict[int, Subfile], rows: Index, offset: int = 0) -> dict[int, Subfile]:
    """The subfiles that start among these rows, by their place there."""
    places = np.flatnonzero(np.isin(rows, list(subfiles))).tolist()
    return {offset + place: subfiles[int(rows[place])] for place in places}


def _picked(stack: dict[int, Subfile], found: set[tuple[Source, int]]) -> set[Subfile]:
    # A row past the stack's end stands for zeros.
    return {stack[row] for source, row in found if source is Source.SUBFILES and row in stack}


def _in_order(terms: set[Subfile], users: tuple[int, ...]) -> tuple[Subfile, ...]:
    return tuple(sorted(terms, key=lambda term: term.lacked_by(users)))
