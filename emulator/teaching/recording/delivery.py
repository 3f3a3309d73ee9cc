"""Read the messages and each user's decoding off a real delivery and the scheme's own steps.

The terms of an XOR all start at their first bit, so it is enough to follow the first row of each
subfile and message. Files, users and rows count from 0 here.

`DeliveryReader` does the reading. Its two subclasses name what it finds: by sets of users, as the
papers do, or by number for a scheme whose author labels the subfiles.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from math import inf
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from bitarray import bitarray

from ...common.arrays import Index
from ...common.facade import inner
from ...emulation.parties.broadcast import Broadcast
from ...emulation.parties.server_and_user import Server
from ...engine.layout import MIXED, CachedXors, DecodingNeeds, Layer, TableKey
from ...engine.steps import RowSource
from ...engine.tables import Table
from ...engine.wire import segments
from ...schemes.groups.layer import RoundLayer
from . import size_limits
from .notation import message_name
from .parts import Decoding, Message, Subfile, xor
from .subfiles import SubfilesByRow, users_reading
from .symbolic_xors import operands

_Part = TypeVar("_Part", bound=Subfile | Message)
_Users: TypeAlias = tuple[int, ...]


class _Sum(NamedTuple):
    """From `start_bit` on, a subfile is the XOR of these."""

    start_bit: int
    heard: tuple[Message, ...]
    cached: tuple[Subfile | Message, ...]

    def goes_on_as(self, later: "_Sum") -> bool:
        """Whether the later sum lacks only the operands that have run out of bits."""
        heard = tuple(part for part in self.heard if len(part.bits) > later.start_bit)
        cached = {part for part in self.cached if len(part.bits) > later.start_bit}
        return (heard, cached) == (later.heard, set(later.cached))


@dataclass
class _UnnamedMessage:
    """A message that was sent, while later layers may still add bits to it."""

    users: _Users
    terms: tuple[Subfile, ...]
    bits: bitarray = field(default_factory=bitarray)
    first_rows: list[tuple[Layer, int]] = field(default_factory=list)


class DeliveryReader(ABC):
    """One broadcast, taken apart.

    Attributes:
        messages: Those sent, and then those that the users read so far have rebuilt.
        cached_xors: The XORs in the caches.
        rounds: The round, from 1, in which each user is served, if users are served in rounds.
    """

    def __init__(self, broadcast: Broadcast, subfiles: SubfilesByRow) -> None:
        schedule, tables = inner(broadcast).schedule, inner(broadcast).in_order_sent()
        self._demand = broadcast.demand
        self._layout = inner(broadcast.placement).layout
        self._files: list[int] = schedule.files[0].tolist()
        self._subfiles = subfiles
        self._layers: dict[Layer, list[Table]] = {}
        for segment, table in zip(segments(schedule), tables, strict=True):
            self._layers.setdefault(segment.layer, []).append(table.loaded())

        in_rounds = (layer.round for layer in self._layers if isinstance(layer, RoundLayer))
        self.rounds = {
            user + 1: number
            for number, each in enumerate(dict.fromkeys(in_rounds), start=1)
            for user in sorted(each.group_of)
        }
        self._xor_tables: dict[tuple[int, TableKey], list[Message]] = {}
        self._sent: list[Message] = []
        self._starting_at: dict[tuple[Layer, int], Message] = {}
        for unnamed, message in self._named(self._read_messages()):
            self._sent.append(message)
            self._starting_at |= dict.fromkeys(unnamed.first_rows, message)
        self._order = {message: place for place, message in enumerate(self._sent)}

    @property
    def messages(self) -> tuple[Message, ...]:
        return tuple(self._sent)

    @property
    def cached_xors(self) -> tuple[Message, ...]:
        return tuple(item for table in self._xor_tables.values() for item in table)

    @abstractmethod
    def decoding(self, user: int, decoded: bytes) -> Iterator[Decoding]:
        """The user's way to each subfile that it lacks. `decoded` is the file that it got."""

    @abstractmethod
    def _named(self, sent: list[_UnnamedMessage]) -> Iterator[tuple[_UnnamedMessage, Message]]:
        """Each with the message that it becomes, in the order in which a lesson tells them."""

    def _read_messages(self) -> list[_UnnamedMessage]:
        """A message goes on from one layer to the next, until a layer starts at column 0 again."""
        found: list[_UnnamedMessage] = []
        going_on: list[_UnnamedMessage] = []
        for layer, tables in self._layers.items():
            if not layer.start_bit:
                going_on = []
            if not layer.messages:
                continue
            # Several messages may have the same users. Those that go on keep their order.
            unended: dict[_Users, deque[_UnnamedMessage]] = defaultdict(deque)
            for message in going_on:
                if any(len(term.bits) > layer.start_bit for term in message.terms):
                    unended[message.users].append(message)
            for users, terms, rows in self._layer_messages(layer):
                if unended[users]:
                    message = unended[users].popleft()
                else:
                    message = _UnnamedMessage(users, terms)
                    found.append(message)
                    going_on.append(message)
                for run in [rows] if len(tables) == 1 else [[row] for row in rows]:
                    for table in tables:
                        message.bits += table.string(run)
                message.first_rows.append((layer, rows[0]))
        return found

    def _layer_messages(
        self, layer: Layer
    ) -> Iterator[tuple[_Users, tuple[Subfile, ...], Sequence[int]]]:
        """The users, who count from 1, the terms and the rows of each message in a layer."""
        audiences = list(layer.audiences())
        stack, tops = self._server_stack((self._files[n], level) for n, level in layer.subfiles)
        firsts = [rows[0] for _, rows in audiences]
        sums = operands(layer.encoding(tops, 0, 1), layer.messages, firsts)
        for users, rows in audiences:
            yield tuple(user + 1 for user in users), _picked(stack, sums[rows[0]]), rows

    def _sums(self, user: int, layers: Iterable[Layer]) -> Iterator[tuple[Subfile, _Sum]]:
        """What the user XORs in each of these layers, for each subfile that it lacks."""
        if (wanted := self._demand[user]) is None:
            return
        file = wanted - 1
        for layer in layers:
            if user not in layer.takers:
                continue
            needs = layer.needs(user)
            own, _ = self._server_stack((file, level) for level in needs.levels)
            lacking = sorted(row for row, part in own.items() if user + 1 not in part.users)
            rows = sum(self._layout.levels(file)[level].subfiles for level in needs.levels)
            stack, tops = self._cache_stack(needs, user)
            sums = operands(layer.decoding(user, tops), rows + needs.spare_rows, lacking)
            for row, found in sums.items():
                places = [(layer, n) for source, n in found if source is RowSource.MESSAGES]
                sent = (self._starting_at[place] for place in places if place in self._starting_at)
                heard = tuple(sorted(sent, key=self._order.__getitem__))
                yield own[row], _Sum(layer.start_bit, heard, _picked(stack, found))

    def _server_stack(self, tables: Iterable[TableKey]) -> tuple[dict[int, Subfile], Index]:
        """With these tables one on another: the subfile that starts at each row, and their tops."""
        stack: dict[int, Subfile] = {}
        tops = [0]
        for file, level in tables:
            stack |= {tops[-1] + row: part for row, part in self._subfiles[file, level].items()}
            tops.append(tops[-1] + self._layout.levels(file)[level].subfiles)
        return stack, np.array(tops)[:-1]

    def _cache_stack(
        self, needs: DecodingNeeds, user: int
    ) -> tuple[dict[int, Subfile | Message], Index]:
        """The same for the tables that a user needs of its caches, whose rows may be XORs."""
        stack: dict[int, Subfile | Message] = {}
        tops, caches = [0], self._layout.caches_read_by(user)
        for (slot, level), n in zip(needs.cached.tolist(), needs.caches or repeat(0), strict=False):
            if slot == MIXED:
                xors = self._xor_tables.get((caches[n], (slot, level)), [])
                stack.update(enumerate(xors, start=tops[-1]))
                tops.append(tops[-1] + len(xors))
            else:
                rows = self._layout.held(caches[n], key := (self._files[slot], level))
                stack.update(_numbered(self._subfiles[key], rows, tops[-1]))
                tops.append(tops[-1] + len(rows))
        return stack, np.array(tops)[:-1]


class UserSetReader(DeliveryReader):
    """Y_S is the message for the users S. Unsent ones come to light as the decoding is read."""

    def __init__(self, broadcast: Broadcast, subfiles: SubfilesByRow) -> None:
        super().__init__(broadcast, subfiles)
        self._levels = {part: n for (_, n), parts in subfiles.items() for part in parts.values()}
        self._unsent: dict[tuple[int | None, _Users, int], Message] = {}
        self._twins = Counter(message.users for message in self._sent)

    @property
    def messages(self) -> tuple[Message, ...]:
        return (*self._sent, *sorted(self._unsent.values(), key=self._told_order))

    def decoding(self, user: int, decoded: bytes) -> Iterator[Decoding]:
        sums: dict[Subfile, list[_Sum]] = {}
        for subfile, later in self._sums(user, self._layers):
            earlier = sums.setdefault(subfile, [])
            if not (earlier and earlier[-1].goes_on_as(later)):
                earlier.append(later)

        for subfile, parts in sums.items():
            bits = subfile.taken_from(decoded)
            message = self._bearing(user + 1, subfile, parts[0])
            stops = [part.start_bit for part in parts[1:]] + [len(bits)]
            for (start, heard, cached), stop in zip(parts, stops, strict=True):
                terms = _in_order(cached, message.users)
                result = bits if len(parts) == 1 else bits[start:stop]
                yield Decoding(user + 1, subfile, start, stop, message, heard, terms, result)

    def _named(self, sent: list[_UnnamedMessage]) -> Iterator[tuple[_UnnamedMessage, Message]]:
        twins, seen = Counter(each.users for each in sent), Counter[_Users]()
        for each in sorted(sent, key=self._told_order):
            seen[each.users] += 1
            name = message_name(each.users, seen[each.users] if twins[each.users] > 1 else None)
            terms = _in_order(each.terms, each.users)
            yield each, Message(name, each.users, True, each.bits, terms, self._round(each.users))

    def _bearing(self, user: int, subfile: Subfile, first: _Sum) -> Message:
        """The message that bears the subfile to the user. If none was sent, it is made here."""
        if len(first.heard) == 1 and user in first.heard[0].users:
            return first.heard[0]
        number, own = self.rounds.get(user), self._layout.caches_read_by(user - 1)
        caches = tuple(sorted({*own, *(cache - 1 for cache in subfile.caches)}))
        users = tuple(
            k for k in users_reading(self._layout, caches) if self.rounds.get(k) == number
        )
        if (key := (number, caches, self._levels[subfile])) not in self._unsent:
            terms = _in_order([subfile, *first.cached], users)
            bits = xor([term.bits for term in terms], 0, max(len(term.bits) for term in terms))
            self._twins[users] += 1
            name = message_name(users, self._twins[users] if self._twins[users] > 1 else None)
            self._unsent[key] = Message(name, users, False, bits, terms, number)
        return self._unsent[key]

    def _round(self, users: _Users) -> int | None:
        return self.rounds.get(users[0]) if users else None

    def _told_order(self, message: Message | _UnnamedMessage) -> tuple[float, int, _Users]:
        """Round by round, and then what is in no round."""
        return self._round(message.users) or inf, len(message.users), message.users


@dataclass(frozen=True, eq=False, repr=False)
class LabelledDecoding(Decoding):
    """A sum of any messages and cached items. `message` is the last heard, or else a cached XOR."""

    @property
    def rebuilds(self) -> bool:
        return False


class LabelledReader(DeliveryReader):
    """Y[m] is the m-th message, and Z[k,i] the i-th XOR in cache k."""

    def __init__(self, server: Server, broadcast: Broadcast, subfiles: SubfilesByRow) -> None:
        layout = inner(server.placement).layout
        tables = (
            table for cache in range(layout.cache_count) for table in layout.cache_tables(cache)
        )
        cached_xors = sum(table.rows for table in tables if table.key[0] == MIXED)
        size_limits.TRACE.check_xors(broadcast.messages_sent + cached_xors)
        super().__init__(broadcast, subfiles)
        for cache in range(layout.cache_count):
            self._read_cached_xors(server, cache)

    def decoding(self, user: int, decoded: bytes) -> Iterator[Decoding]:
        """A sum that holds at a subfile's first bit holds throughout. Where none does, no step."""
        first_layers = (layer for layer in self._layers if not layer.start_bit)
        for subfile, (_, heard, cached) in self._sums(user, first_layers):
            if xors := [part for part in (*cached, *heard) if isinstance(part, Message)]:
                bits, last = subfile.taken_from(decoded), xors[-1]
                yield LabelledDecoding(user + 1, subfile, 0, len(bits), last, heard, cached, bits)

    def _named(self, sent: list[_UnnamedMessage]) -> Iterator[tuple[_UnnamedMessage, Message]]:
        for number, each in enumerate(sent, start=1):
            yield each, Message(f"Y[{number}]", each.users, True, each.bits, each.terms)

    def _read_cached_xors(self, server: Server, cache: int) -> None:
        tables, count = inner(server.fill_cache(cache + 1)).tables, 0
        users = users_reading(self._layout, [cache])
        for key, _, _ in self._layout.cache_tables(cache):
            if not isinstance(filling := self._layout.filling(cache, key), CachedXors):
                continue
            stack, _ = self._server_stack(filling.tables)
            xors = self._xor_tables[cache, key] = []
            for row, term_rows in enumerate(filling.terms.T.tolist()):
                count += 1
                terms = tuple(stack[n] for n in term_rows if n in stack)
                bits = tables[key].loaded().string([row])
                xors.append(
                    Message(
                        f"Z[{cache + 1},{count}]", users, False, bits, terms, caches=(cache + 1,)
                    )
                )


def _numbered(subfiles: dict[int, Subfile], rows: Index, offset: int) -> dict[int, Subfile]:
    """The subfiles that start among these rows, by their place there."""
    places = np.flatnonzero(np.isin(rows, list(subfiles))).tolist()
    return {offset + place: subfiles[int(rows[place])] for place in places}


def _picked(stack: Mapping[int, _Part], found: set[tuple[RowSource, int]]) -> tuple[_Part, ...]:
    # A row past the stack's end stands for zeros.
    rows = sorted(row for source, row in found if source is RowSource.SUBFILES and row in stack)
    return tuple(stack[row] for row in rows)


def _in_order(parts: Iterable[Subfile | Message], users: _Users) -> tuple[Subfile, ...]:
    """The subfiles, each once, in the order of the users whom they are for."""
    terms = dict.fromkeys(part for part in parts if isinstance(part, Subfile))
    return tuple(sorted(terms, key=lambda term: term.lacked_by(users)))
