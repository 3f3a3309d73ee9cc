"""A user, which decodes from its own cache and the broadcast alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import prod

import numpy as np

from ..common.arrays import Bytes, Index, row_bytes
from ..common.stores import FileStore
from ..errors import InputError
from ..library.demand import Demand
from . import wire, xor
from .bits import LONG_ROW_BYTES, put_rows
from .broadcast import Broadcast
from .cache import Cache
from .layout import Layer, Level, Schedule, Source
from .tables import Table, pieces
from .windows import paste_into


class _Scratch:
    """Working memory that one decode reuses, since fresh pages cost more than the XOR does."""

    def __init__(self) -> None:
        self._block = np.empty(0, np.uint8)

    def rows(self, *shape: int) -> Bytes:
        if len(self._block) < prod(shape):
            self._block = np.empty(prod(shape), np.uint8)
        return self._block[: prod(shape)].reshape(shape)


@dataclass(frozen=True)
class User:
    """A receiver. Nothing that it holds or is handed leads to the library or to another cache.

    >>> from emulator import Library, Server, place
    >>> library = Library.from_bytes([b"ABC", b"abc", b"123"])
    >>> server = Server(library, place(library, users=3, cache=1))
    >>> User(server.fill_cache(2)).decode(server.deliver([1, 3, 1]))
    b'123'
    """

    cache: Cache

    def decode(self, broadcast: Broadcast) -> bytes:
        """Rebuild the file that this user asked for."""
        return self._decode([broadcast]).tobytes()

    def _decode(self, broadcasts: Sequence[Broadcast]) -> Bytes:
        """Decode a batch with the same layers and file sizes, into one row for each broadcast."""
        placement, first = self.cache.placement, broadcasts[0]
        if first.placement is not placement and first.placement != placement:
            raise InputError("the broadcast is for another placement than this cache")
        file = first.demand[self.cache.user - 1] - 1
        slot = first._schedule.files.index(file)
        levels = placement._scheme.levels(file).values()
        covered_bits = sum(level.subfiles * level.size_bits for level in levels)
        decoded = np.zeros((len(broadcasts), -(-covered_bits // 8)), np.uint8)
        schedules = [broadcast._schedule for broadcast in broadcasts]
        decoding = _Decoding(self.cache, schedules, slot, decoded)
        for index, layer in enumerate(first._schedule.layers):
            decoding.take(layer, layer.start_bit, [one._tables[index] for one in broadcasts])
        return decoded[:, : placement.files[file].size_bytes]

    def _decode_stream(
        self, demand: Demand, schedule: Schedule, read: Callable[[int], bytes], decoded: FileStore
    ) -> None:
        """Decode a packed broadcast as it arrives, into a store of zeros."""
        slot = schedule.files.index(demand[self.cache.user - 1] - 1)
        decoding, stream = _Decoding(self.cache, [schedule], slot, decoded), wire.Unpacker(read)
        for layer, start, stop in wire.stripes(schedule):
            decoding.take(layer, start, [stream.take(layer.messages, stop - start)])


@dataclass(frozen=True)
class _Decoding:
    """One user's work on a batch of schedules. Its file is in `slot` of each."""

    cache: Cache
    schedules: Sequence[Schedule]
    slot: int
    decoded: Bytes | FileStore
    scratch: _Scratch = field(default_factory=_Scratch)

    def take(self, layer: Layer, start_bit: int, messages: Sequence[Table]) -> None:
        """Decode the columns of a layer that `messages` hold, the first being `start_bit`."""
        if self.slot not in layer.slots:
            return
        scheme, user = self.cache.placement._scheme, self.cache.user - 1
        files, tables = self.schedules[0].files, self.cache._tables
        level = scheme.levels(files[self.slot])[layer.level]
        held = scheme.held(user, files[self.slot], layer.level)
        lacks = np.ones(level.subfiles, np.bool_)
        lacks[held] = False
        missing = np.flatnonzero(lacks)
        slots = [slot for slot in layer.slots if (files[slot], layer.level) in tables]
        by_slot = [[tables[one.files[s], layer.level] for one in self.schedules] for s in slots]

        def decode_piece(start: int, stop: int) -> None:
            result = self.scratch.rows(len(messages), len(missing), row_bytes(stop - start))
            sent = [table.read(start - start_bit, stop - start_bit) for table in messages]
            sources = {
                Source.RESULT: xor.operands(result),
                Source.MESSAGES: xor.operands(xor.batched(sent)),
            }
            parts: list[tuple[Index, Bytes]] = [(missing, result)]
            if slots:
                sources[Source.SUBFILES], cached = xor.stacked(by_slot, start, stop)
                if len(held):
                    parts.append((held, cached[slots.index(self.slot)]))
            for step in layer.decoding(user):
                xor.apply(step, sources, result)
            _join(self.decoded, level, start, stop, parts)

        rows = len(messages) * (sum(len(slot[0]) for slot in by_slot) + 2 * level.subfiles)
        for piece in pieces(start_bit, start_bit + messages[0].size_bits, rows):
            decode_piece(*piece)


def _join(
    decoded: Bytes | FileStore,
    level: Level,
    start: int,
    stop: int,
    parts: list[tuple[Index, Bytes]],
) -> None:
    """Write columns of a level into the files. Between them, the parts have every row."""
    first = level.start_bit + start
    batch, _, length = parts[0][1].shape
    if length >= LONG_ROW_BYTES:
        for index, rows in parts:
            for place, row in enumerate(index.tolist()):
                at, one = first + row * level.size_bits, rows[:, place : place + 1]
                paste_into(decoded, at, level.size_bits, one, stop - start)
        return
    merged = np.empty((batch, level.subfiles, length), np.uint8)
    for index, rows in parts:
        put_rows(merged, index, rows)
    paste_into(decoded, first, level.size_bits, merged, stop - start)
