"""The way from the server to a decoded file, through any `BufferPool`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..common.arrays import Bytes
from ..common.files.stores import FileStore
from ..common.work.progress import Advance
from . import xor
from .buffers import BufferPool, MemoryPool, TableBuffer
from .layout import Schedule, SendingUsers
from .receiver import FilledCache, Receiver
from .sender import Sender
from .shelf import Shelf
from .steps import RowSource
from .tables import AnyTable, Table
from .tuning import row_bytes
from .wire import Segment, as_sent, gathered, message_lengths, worked_segments


@dataclass(frozen=True, eq=False)
class SentTables:
    """A broadcast, or those of a batch: a table for each worked segment of the schedule.

    In a bundle's table, the sender has erased all that lies past the end of each message.
    """

    schedule: Schedule
    tables: Mapping[Segment, AnyTable]
    sent_bits: Sequence[int] | None = None
    """Where there is no server, how much of the payload each user formed."""

    @property
    def payload_bits(self) -> int:
        """The bits for each demand, counted on the messages. Streams sent at once count as one."""
        bits = 0
        for segment, table in self.tables.items():
            lengths = message_lengths(self.schedule, segment)
            sent_bits = len(table) * table.size_bits if lengths is None else int(lengths.sum())
            bits += sent_bits // self.schedule.streams(segment.layer)
        return bits // len(self.schedule.demands)

    def in_order_sent(self) -> list[AnyTable]:
        """Make a table for each of the `wire.segments` of one demand."""
        return [
            part
            for segment, table in self.tables.items()
            for part in as_sent(self.schedule, segment, table)
        ]

    def replaced(self, in_order_sent: Iterable[AnyTable]) -> Self:
        """Make the broadcast that has these tables, one for each of the `wire.segments`."""
        return replace(self, tables=dict(gathered(self.schedule, in_order_sent)))

    def heard_by(self, user: int) -> Iterator[tuple[Segment, AnyTable]]:
        """What reaches a user: all that is sent or, with several antennas, its one sum of them.

        The layers that are of no use to it are left out.
        """
        antennas = self.schedule.antennas
        for segment, table in self._by_taker.get(user, ()):
            if antennas is None or (streams := antennas.streams(segment.layer)) == 1:
                yield segment, table
                continue
            sent = table.loaded().rows
            heard = np.zeros((len(sent) // streams, sent.shape[1]), np.uint8)
            steps = antennas.hearing(segment.layer, user)
            xor.carry_out(steps, {RowSource.MESSAGES: sent}, heard, segment.columns)
            yield segment, Table(heard, table.size_bits)

    @cached_property
    def _by_taker(self) -> dict[int, list[tuple[Segment, AnyTable]]]:
        by_taker: dict[int, list[tuple[Segment, AnyTable]]] = {}
        for sent in self.tables.items():
            for user in sent[0].layer.takers:
                by_taker.setdefault(user, []).append(sent)
        return by_taker


@dataclass(frozen=True)
class Link:
    """Keeps what the server writes in buffers from a pool, for the length of a block."""

    sender: Sender
    pool: BufferPool

    @contextmanager
    def caches(
        self, numbers: Iterable[int], advance: Advance = lambda _: None
    ) -> Iterator[list[FilledCache]]:
        """These caches, filled."""
        shelvings = {number: self.sender.shelving(number) for number in numbers}
        with self.pool.lent(sum(shelving.size_bytes for shelving in shelvings.values())) as buffer:
            sink, caches = TableBuffer(buffer), []
            for number, shelving in shelvings.items():
                self.sender.fill(number, sink)
                shelf = Shelf(shelving, sink.take(1, 8 * shelving.size_bytes))
                caches.append(FilledCache(number, shelf))
                advance(1)
            yield caches

    @contextmanager
    def broadcast(
        self, schedule: Schedule, threads: int = 1, kept: Sequence[FilledCache] | None = None
    ) -> Iterator[SentTables]:
        """The messages for a schedule. Users who send take their caches from `kept`, if given."""
        if schedule.senders is not None:
            yield self._formed_by_users(schedule, schedule.senders, kept)
            return
        self.sender.layout.prepare(schedule, threads)
        # With antennas, each user hears a table of its own, which should stay small.
        all_held = isinstance(self.pool, MemoryPool) and not schedule.antennas
        worked = list(worked_segments(schedule, self.sender.columns, all_held))
        with self.pool.lent(TableBuffer.size_bytes(segment.shape for segment in worked)) as buffer:
            sink = TableBuffer(buffer)
            self.sender.encode(schedule, worked, sink, threads)
            yield SentTables(schedule, {segment: sink.take(*segment.shape) for segment in worked})

    def _formed_by_users(
        self, schedule: Schedule, senders: SendingUsers, kept: Sequence[FilledCache] | None
    ) -> SentTables:
        """The server only fills the caches. One user after another then adds its messages."""
        layout, columns = self.sender.layout, self.sender.columns
        tables, sent_bits = {}, [0] * layout.users
        for segment in worked_segments(schedule, columns):
            rows, size_bits = segment.shape
            tables[segment] = Table(np.zeros((rows, row_bytes(size_bits)), np.uint8), size_bits)
        for user in senders.users:
            numbers = layout.caches_read_by(user)
            loan = nullcontext([kept[n] for n in numbers]) if kept else self.caches(numbers)
            with loan as caches:
                device = Receiver(layout, user, caches, columns.start)
                for segment, table in tables.items():
                    forming = senders.forming(segment.layer, user)
                    rows = device.form(schedule, segment, forming, table.rows)
                    sent_bits[user] += rows * table.size_bits // schedule.streams(segment.layer)
        return SentTables(schedule, tables, sent_bits)


@contextmanager
def decoded_files(
    receiver: Receiver, sent: SentTables, pool: BufferPool, scratch: MemoryPool
) -> Iterator[Bytes | list[FileStore]]:
    """The user's file for each demand of the batch. Only memory takes a batch of several."""
    schedule = sent.schedule
    demands, room_bytes = len(schedule.demands), receiver.room_bytes(schedule)
    size_bytes = receiver.layout.sizes_bytes[schedule.demands[0, receiver.user]]
    with pool.lent(demands * room_bytes, zeros=True) as buffer:
        receiver.decode(schedule, sent.heard_by(receiver.user), buffer, scratch)
        if isinstance(buffer, FileStore):
            buffer.size_bytes = size_bytes
            yield [buffer]
        else:
            yield buffer.reshape(demands, room_bytes)[:, :size_bytes]
