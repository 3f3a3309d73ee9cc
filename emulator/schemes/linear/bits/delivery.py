"""One demand's messages, and the layers that carry them.

A *layer* is a range of bit columns in which no subfile ends. A *slot* is a file's place among those
that take part. A message goes out as a *row* for each slice of each antenna's stream.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....common.arrays import Index, Mask
from ....engine.bundling import neighbours
from ....engine.layout import (
    MIXED,
    Bundle,
    DecodingNeeds,
    Forming,
    Layer,
    Schedule,
    TableKey,
    key_lines,
    rows_by_audience,
)
from ....engine.steps import RowSource, Step
from ....errors import TooLargeError
from ....theory.activity import IDLE
from ...users import members
from ..placement import CachedItems, LinearPlacement, Messages
from ..solver.decoder import ABSENT, Decoder, Links, derive_decoder, steps
from ..solver.senders import SendingPlan, derive_former
from ..solver.span import dependent
from ..solver.streams import MessageStreams
from ..terms import bare, unpacked
from .tables import PlacementTables


@dataclass(frozen=True, eq=False)
class LinearDelivery:
    """Which XORs are cached and sent for one demand, and each user's decoder. It holds no bits."""

    placement_tables: PlacementTables
    demand: tuple[int, ...]
    sending: SendingPlan
    _decoders: dict[int, Decoder] = field(default_factory=dict)
    _formers: dict[int, tuple[Index, Decoder]] = field(default_factory=dict)

    @property
    def placement(self) -> LinearPlacement:
        return self.placement_tables.placement

    @property
    def messages(self) -> Messages:
        """The messages that are sent, without any that nobody can form."""
        return self.sending.messages

    @cached_property
    def streams(self) -> MessageStreams:
        return MessageStreams(self.placement, self.messages)

    def decoder(self, user: int) -> Decoder:
        if user not in self._decoders:
            if (file := self.demand[user]) == IDLE:
                self._decoders[user] = derive_decoder(range(0), CachedItems((), ()), ())
            else:
                self._decoders[user] = self.streams.decoder(user, file)
        return self._decoders[user]

    def messages_used(self, user: int) -> Index:
        """The numbers of the messages that this user's decoder takes."""
        return np.unique(self.decoder(user).from_messages.sources // self.placement.network.slices)

    def former(self, user: int) -> tuple[Index, Decoder]:
        """The rows that a user sends, and how it works them out from its caches."""
        if user not in self._formers:
            is_own = np.array(self.sending.senders) == user
            rows = np.flatnonzero(is_own.repeat(self.streams.rows_a_message))
            xors = [self.streams.rows[row] for row in rows.tolist()]
            self._formers[user] = rows, derive_former(self.placement, user, xors)
        return self._formers[user]

    @cached_property
    def _subfile_links(self) -> Links:
        """A link from each term's subfile to its message."""
        if self.streams.rows_a_message == 1:
            return self.streams.links
        return Links.of([*map(bare, self.messages)])

    @cached_property
    def lengths(self) -> Index:
        """For each message, the length in bits of its rows, which is that of its longest term."""
        tables, lengths = self.placement_tables, np.zeros(len(self.messages), np.int64)
        messages, subfiles = self._subfile_links
        np.maximum.at(lengths, messages, tables.sizes[tables.located(subfiles)[0]])
        return lengths

    @cached_property
    def slots(self) -> dict[int, int]:
        """The files that take part, each with its slot."""
        placement = self.placement
        sent = np.unique(self._subfile_links.sources // len(placement.labels)).tolist()
        files = sorted({*self.demand, *sent, *placement.mixed_files} - {IDLE})
        return {file: slot for slot, file in enumerate(files)}

    def layers(self) -> list["LinearLayer"]:
        ends = {0}.union(*(self.placement_tables.bits[file] for file in self.slots))
        return [LinearLayer(self, start, stop) for start, stop in pairwise(sorted(ends))]

    def bundles(self, layers: Sequence["LinearLayer"]) -> list[Bundle]:
        """Bundle neighbouring layers. One by one, many levels would cost their square."""
        if not self.placement.network.has_common_broadcast:
            return []
        return [self._bundle(group) for group in neighbours(layers) if len(group) > 1]

    def _bundle(self, layers: Sequence["LinearLayer"]) -> Bundle:
        whole = LinearLayer(self, layers[0].start_bit, layers[-1].stop_bit)
        lengths = self.lengths[self.lengths > whole.start_bit].repeat(self.streams.rows_a_message)
        return Bundle(whole, layers, lengths)

    @cached_property
    def audiences(self) -> list[tuple[int, ...]]:
        """For each message, the users who want the one term that is new to them, or else any."""
        placement, askers, audiences = self.placement, dict.fromkeys(self.slots, 0), []
        for user, file in enumerate(self.demand):
            if file != IDLE:
                askers[file] |= 1 << user
        for terms in self.messages:
            wanting = once = twice = 0
            for term, _, nulls in map(unpacked, terms):
                lacking = ~(placement.readers.get(term, 0) | nulls)
                wanting |= askers[term // len(placement.labels)] & lacking
                once, twice = once | lacking, twice | once & lacking
            audiences.append(members(wanting & ~twice or wanting))
        return audiences

    @cached_property
    def unneeded(self) -> list[int]:
        """Messages that can all be dropped: no decoder uses them, or others add up to them."""
        if "private" in self.placement.network.claims:
            return []  # A message that nobody decodes from may be there to hide the demand.
        used = np.zeros(len(self.messages), np.bool_)
        for user in range(len(self.demand)):
            used[self.messages_used(user)] = True
        rest, network = np.flatnonzero(used).tolist(), self.placement.network
        if network.antennas == 1:
            rows, slices = self.streams.rows, network.slices
            with suppress(TooLargeError):  # A remark is no reason to refuse a run.
                for place in dependent([rows[n * slices + i] for n in rest for i in range(slices)]):
                    used[rest[place // slices]] = False
        return np.flatnonzero(~used).tolist()


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearSchedule(Schedule):
    delivery: LinearDelivery
    """The first demand's delivery. The others of a batch have other files in its slots."""

    def missing(self, user: int) -> list[str]:
        placement, missing = self.delivery.placement, self.delivery.decoder(user).missing
        firsts = dict.fromkeys(number - number % placement.network.slices for number in missing)
        return [placement.text([first]) for first in firsts]

    def unsendable(self) -> Sequence[str]:
        return self.delivery.sending.unsendable

    def unneeded(self, place: int = 0) -> list[str]:
        """The messages that nobody needs, for the demand at this place in the batch."""
        delivery, placement = self.delivery, self.delivery.placement
        renaming = dict(zip(delivery.slots, self.files[place].tolist(), strict=True))
        messages = (delivery.messages[number] for number in delivery.unneeded)
        return [placement.text(placement.renamed(terms, renaming)) for terms in messages]


@dataclass(frozen=True)
class LinearSenders:
    """The engine's `SendingUsers`, for a linear scheme with no server."""

    users: Sequence[int]

    def forming(self, layer: Layer, user: int) -> Forming:
        assert isinstance(layer, LinearLayer)
        return layer.forming(user)


@dataclass(frozen=True)
class LinearAntennas:
    """The engine's `Antennas`, for a linear scheme whose server has `count` of them."""

    count: int

    def streams(self, layer: Layer) -> int:
        """Left-over bits go out on one antenna, and all other layers on all of them."""
        return self.count if isinstance(layer, LinearLayer) else 1

    def hearing(self, layer: Layer, user: int) -> Iterator[Step]:
        assert isinstance(layer, LinearLayer)
        return layer.hearing(user)


class _RowsTaken(NamedTuple):
    """Some rows of a party's own tables."""

    keys: list[TableKey]
    tables: Index
    """For each row, the place of its table among the keys, or `ABSENT` if that has ended."""
    rows: Index
    """For each row, its place in that table."""
    caches: Sequence[int] = ()
    """For each of a user's tables, the place of its cache among the user's."""

    def numbers(self, tops: Index) -> Index:
        """The number of each row, if the tables begin at these."""
        return np.where(self.tables == ABSENT, ABSENT, np.append(tops, 0)[self.tables] + self.rows)

    def needs(self, levels: Sequence[int], spare_rows: int) -> DecodingNeeds:
        return DecodingNeeds(key_lines(self.keys), levels, spare_rows, self.caches, len(self.rows))


@dataclass(frozen=True, eq=False)
class LinearLayer:
    """The subfiles, cached XORs and messages that reach past `start_bit`.

    They all reach `stop_bit` too, unless this is the whole of a bundle.
    """

    delivery: LinearDelivery
    start_bit: int
    stop_bit: int

    @cached_property
    def subfiles(self) -> list[TableKey]:
        return self._terms()[0].keys

    @cached_property
    def messages(self) -> int:
        count = int(np.count_nonzero(self.delivery.lengths > self.start_bit))
        return count * self.delivery.streams.rows_a_message

    @property
    def multicasts(self) -> int:
        return 0 if self.start_bit else self.messages // self.delivery.streams.rows_a_message

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        sent = np.flatnonzero(self.delivery.lengths > self.start_bit).tolist()
        rows = self.delivery.streams.rows_a_message
        for place, number in enumerate(sent):
            yield self.delivery.audiences[number], range(place * rows, (place + 1) * rows)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        return self._rows_by_audience.get(users, ())

    @cached_property
    def takers(self) -> frozenset[int]:
        bits, demand = self.delivery.placement_tables.bits, self.delivery.demand
        reaching = {file for file in set(demand) - {IDLE} if max(bits[file]) > self.start_bit}
        return frozenset(user for user, file in enumerate(demand) if file in reaching)

    def encoding(self, tops: Index, part: int, parts: int) -> Iterator[Step]:
        terms, targets = self._terms()
        first, stop = targets.searchsorted([self.messages * n // parts for n in (part, part + 1)])
        return steps(RowSource.SUBFILES, targets[first:stop], terms.numbers(tops)[first:stop])

    def needs(self, user: int) -> DecodingNeeds:
        tables, decoder = self.delivery.placement_tables, self.delivery.decoder(user)
        bits = tables.bits[self.delivery.demand[user]]
        levels = [level for level, size in enumerate(bits) if size > self.start_bit]
        spare_rows = decoder.values - len(tables.placement.labels)
        return self._cached(user, decoder).needs(levels, spare_rows)

    def decoding(self, user: int, tops: Index) -> Iterator[Step]:
        tables, decoder = self.delivery.placement_tables, self.delivery.decoder(user)
        reaching = np.array(tables.bits[self.delivery.demand[user]]) > self.start_bit
        values = _values(decoder, reaching.repeat(tables.placement.level_subfiles))
        targets, sources = decoder.from_messages
        yield from steps(RowSource.MESSAGES, values[targets], self._heard_rows()[sources])
        yield from _steps_on_cache(decoder, values, self._cached(user, decoder), tops)

    def hearing(self, user: int) -> Iterator[Step]:
        """The steps that add up the streams as this user hears them.

        Messages that the user's decoder does not take are left as zeros.
        """
        heard, sent = self.delivery.streams.hearing(user, self.delivery.messages_used(user))
        return steps(RowSource.MESSAGES, self._heard_rows()[heard], self._sent_rows()[sent])

    def forming(self, user: int) -> Forming:
        own, former = self.delivery.former(user)
        rows, cached = self._sent_rows()[own], self._cached(user, former)
        return Forming(
            cached.needs((), former.values - len(own)),
            rows[rows != ABSENT],
            partial(_steps_on_cache, former, _values(former, rows != ABSENT), cached),
        )

    @cached_property
    def _rows_by_audience(self) -> dict[tuple[int, ...], list[int]]:
        return rows_by_audience(self)

    def _sent_rows(self) -> Index:
        """For each row that goes out in the delivery, which of this layer's it is."""
        reaching = self.delivery.lengths > self.start_bit
        return _numbered(reaching.repeat(self.delivery.streams.rows_a_message))

    def _heard_rows(self) -> Index:
        """For each row that a user hears in the delivery, which of this layer's it is."""
        reaching = self.delivery.lengths > self.start_bit
        return _numbered(reaching.repeat(self.delivery.placement.network.slices))

    def _terms(self) -> tuple[_RowsTaken, Index]:
        """The server's row for each term, and the row of the messages that it goes into."""
        tables, (targets, subfiles) = self.delivery.placement_tables, self.delivery.streams.links
        numbers, rows = tables.located(subfiles)
        present = tables.sizes[numbers] > self.start_bit
        keys, places = tables.distinct(numbers[present])
        terms = _RowsTaken(self._slotted(keys), places, rows[present])
        return terms, self._sent_rows()[targets[present]]

    def _cached(self, user: int, decoder: Decoder) -> _RowsTaken:
        """The row of each plain subfile, and then of each XOR, that the decoder takes."""
        tables, rows = self.delivery.placement_tables.rows_read(
            user, decoder.from_plain.sources, decoder.from_xors.sources
        )
        tops = np.cumsum([0, *(table.rows for _, table in tables)])
        owners = tops.searchsorted(rows, "right") - 1
        used = np.flatnonzero(np.bincount(owners)).tolist()
        read = [n for n in used if tables[n][1].size_bits > self.start_bit]
        places = np.full(len(tables), ABSENT)
        places[read] = np.arange(len(read))
        keys, caches = [tables[n][1].key for n in read], [tables[n][0] for n in read]
        return _RowsTaken(self._slotted(keys), places[owners], rows - tops[owners], caches)

    def _slotted(self, keys: Sequence[TableKey]) -> list[TableKey]:
        slots = self.delivery.slots
        return [(file if file == MIXED else slots[file], level) for file, level in keys]


def _values(decoder: Decoder, reaching: Mask) -> Index:
    """The row of each value in the result, given which of the wanted ones reach the layer."""
    return _numbered(np.concatenate([reaching, np.ones(decoder.values - len(reaching), np.bool_)]))


def _steps_on_cache(
    decoder: Decoder, values: Index, taken: _RowsTaken, tops: Index
) -> Iterator[Step]:
    """All of a decoder's work, but for taking in the messages."""
    split, cached = len(decoder.from_plain.targets), taken.numbers(tops)
    yield from steps(RowSource.SUBFILES, values[decoder.from_plain.targets], cached[:split])
    yield from steps(RowSource.SUBFILES, values[decoder.from_xors.targets], cached[split:])
    for targets, sources in decoder.rounds:
        yield from steps(RowSource.RESULT, values[targets], values[sources])


def _numbered(present: Mask) -> Index:
    """The row of each entry, if those present are numbered from 0."""
    return np.where(present, np.cumsum(present) - 1, ABSENT)
