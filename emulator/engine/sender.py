"""The server, which alone can read the library."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from threading import Lock
from typing import Self

import numpy as np
from bitarray import bitarray

from ..common import progress
from ..common.arrays import Index, row_bytes
from ..common.stores import Contents
from ..common.threads import each
from ..emulation.placement import Placement
from ..library import Library
from ..library.demand import Demand, Requests, read_demand
from . import wire, xor
from .broadcast import Broadcast
from .cache import Cache
from .layout import Layer, Schedule, Source
from .tables import AnyTable, PackedTable, Table, pieces

# Levels are cut once and kept up to this much. The rest are cut again each time they are needed.
KEPT_BYTES = 512 * 2**20
KEPT_BYTES_STREAMING = 64 * 2**20


class Server:
    """Cuts the library as the placement says, fills the caches and answers demands.

    >>> from emulator import place
    >>> library = Library.from_bytes([b"ABC", b"abc", b"123"])
    >>> server = Server(library, place(library, users=3, cache=1))
    >>> server.subfile(1, {2}).tobytes()
    b'B'
    >>> server.deliver([1, 2, 3]).message({1, 2}) == server.subfile(1, {2}) ^ server.subfile(2, {1})
    True
    """

    def __init__(self, library: Library, placement: Placement) -> None:
        placement._check_library(library)
        self.library = library
        self.placement = placement
        self._scheme = placement._scheme
        self._kept: dict[tuple[int, int], Table] = {}
        self._room_bytes = KEPT_BYTES
        self._contents: Callable[[int], Contents] = library._contents
        self._lock = Lock()

    @classmethod
    def _streaming(cls, library: Library, placement: Placement) -> Self:
        """A server that keeps little, and never has a whole large file in memory."""
        server = cls(library, placement)
        server._room_bytes, server._contents = KEPT_BYTES_STREAMING, library._store
        return server

    def subfile(self, file: int, users: Iterable[int]) -> bitarray:
        """W[file, users]: the part of the file that exactly these users cache."""
        index = self.placement._file_index(file)
        bits = bitarray()
        for number, rows in self._scheme.locate(index, self.placement._user_indices(users)).items():
            size_bits = self._scheme.levels(index)[number].size_bits
            copy = np.zeros((len(rows), row_bytes(size_bits)), np.uint8)
            self._table(index, number).copy_rows(rows, copy)
            bits += Table(copy, size_bits).string(range(len(rows)))
        return bits

    def fill_cache(self, user: int) -> Cache:
        """Copy out all that this user caches."""
        index = self.placement._user_index(user)
        parts = [
            (file, number, rows, size_bits, len(rows) * row_bytes(size_bits))
            for file, number, rows, size_bits in self._held(index)
        ]
        # One block for the whole cache gets large pages, and so far fewer page faults.
        free = np.empty(sum(part[-1] for part in parts), np.uint8)
        tables = {}
        for file, number, rows, size_bits, size_bytes in parts:
            copy, free = free[:size_bytes].reshape(len(rows), -1), free[size_bytes:]
            self._table(file, number).copy_rows(rows, copy)
            tables[file, number] = Table(copy, size_bits)
        return Cache(self.placement, index + 1, tables)

    def deliver(self, demand: Requests) -> Broadcast:
        """Encode the multicasts for a demand: one file number or name for each user."""
        return self._deliver([read_demand(demand, self.placement.files, self.placement.users)])[0]

    def _held(self, user: int) -> Iterator[tuple[int, int, Index, int]]:
        """The file, level, rows and row size of each table in a cache, in the order stored."""
        for file in range(len(self.library)):
            for number, level in self._scheme.levels(file).items():
                if len(rows := self._scheme.held(user, file, number)):
                    yield file, number, rows, level.size_bits

    def _stream_cache(self, user: int) -> Iterator[Table]:
        """What `fill_cache` copies, in small parts. The user is an index."""
        for file, number, rows, _ in self._held(user):
            yield from self._table(file, number).parts(rows)

    def _stream(self, schedule: Schedule, threads: int = 1) -> Iterator[Table]:
        """What `deliver` encodes, a stripe at a time."""
        with progress.bar("encoding", wire.scheduled_bits(schedule), "bit") as advance:
            for layer, start, stop in wire.stripes(schedule):
                yield from self._encode(layer, start, stop, [schedule], threads, advance)

    def _cut(self, demand: Demand, threads: int) -> None:
        """Cut ahead, side by side, the levels that the caches and this demand will need."""
        requested = {file - 1 for file in demand}
        with progress.bar("cutting files", len(self.library), "file") as advance:

            def cut_file(file: int) -> None:
                for level in self._scheme.levels(file):
                    if file in requested or len(self._scheme.held(0, file, level)):
                        self._table(file, level)
                advance(1)

            each(cut_file, range(len(self.library)), threads)

    def _deliver(self, demands: Sequence[Demand], threads: int = 1) -> list[Broadcast]:
        """Encode a batch of demands that have the same layers."""
        schedules = [self.placement._schedule(demand) for demand in demands]
        sent: list[list[Table]] = [[] for _ in demands]
        with progress.bar("encoding", wire.scheduled_bits(schedules[0]), "bit") as advance:
            for layer in schedules[0].layers:
                columns = layer.start_bit, layer.stop_bit
                encoded = self._encode(layer, *columns, schedules, threads, advance)
                for tables, table in zip(sent, encoded, strict=True):
                    tables.append(table)
        return [
            Broadcast(self.placement, demand, schedule, tuple(tables))
            for demand, schedule, tables in zip(demands, schedules, sent, strict=True)
        ]

    def _encode(
        self,
        layer: Layer,
        start_bit: int,
        stop_bit: int,
        schedules: Sequence[Schedule],
        threads: int,
        advance: progress.Advance,
    ) -> list[Table]:
        """These columns of the layer's messages, for each schedule."""
        shape = len(schedules), layer.messages, row_bytes(stop_bit - start_bit)
        messages = np.zeros(shape, np.uint8)
        encoded = [Table(rows, stop_bit - start_bit) for rows in messages]
        if not layer.messages:
            return encoded
        files = {schedule.files[slot] for schedule in schedules for slot in layer.slots}
        tables = {file: self._table(file, layer.level) for file in files}
        by_slot = [[tables[one.files[slot]] for one in schedules] for slot in layer.slots]
        shares = list(pairwise(layer.messages * part // threads for part in range(threads + 1)))

        def encode_piece(start: int, stop: int) -> None:
            source, _ = xor.stacked(by_slot, start, stop)
            first = (start - start_bit) // 8
            result = messages[:, :, first : first + row_bytes(stop - start)]

            def encode_share(share: tuple[int, int]) -> None:
                for step in layer.encoding(*share):
                    xor.apply(step, {Source.SUBFILES: source}, result)
                    if step.replace:  # Each message has one such step.
                        advance(len(xor.written(step, result)) * (stop - start))

            each(encode_share, shares, threads)

        for piece in pieces(start_bit, stop_bit, sum(len(s[0]) * len(s) for s in by_slot)):
            encode_piece(*piece)
        return encoded

    def _table(self, file: int, number: int) -> AnyTable:
        if (table := self._kept.get((file, number))) is not None:
            return table
        level = self._scheme.levels(file)[number]
        packed = PackedTable(self._contents(file), level)
        size_bytes = level.subfiles * row_bytes(level.size_bits)
        with self._lock:
            if size_bytes > self._room_bytes:
                return packed
            self._room_bytes -= size_bytes
        table = self._kept[file, number] = packed.loaded()
        return table
