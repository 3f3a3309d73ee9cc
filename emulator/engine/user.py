"""A user, which decodes from its own cache and the broadcast alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from ..arrays import Bytes, Index, row_bytes
from ..errors import InputError
from ..schemes.scheme import Level, Source
from . import xor
from .bits import LONG_ROW_BYTES, paste, put_rows
from .broadcast import Broadcast
from .cache import Cache
from .tables import pieces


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
        scratch = _Scratch()
        for index, layer in enumerate(first._schedule.layers):
            if slot in layer.slots:
                self._decode_layer(broadcasts, index, slot, decoded, scratch)
        return decoded[:, : placement.files[file].size_bytes]

    def _decode_layer(
        self,
        broadcasts: Sequence[Broadcast],
        index: int,
        slot: int,
        decoded: Bytes,
        scratch: _Scratch,
    ) -> None:
        scheme, user = self.cache.placement._scheme, self.cache.user - 1
        files, layers = broadcasts[0]._schedule
        layer = layers[index]
        level = scheme.levels(files[slot])[layer.level]
        held = scheme.held(user, files[slot], layer.level)
        lacks = np.ones(level.subfiles, np.bool_)
        lacks[held] = False
        missing = np.flatnonzero(lacks)
        by_slot = {
            s: [broadcast._schedule.files[s] for broadcast in broadcasts]
            for s in layer.slots
            if (files[s], layer.level) in self.cache._tables
        }
        tables = {f: self.cache._tables[f, layer.level] for f in set().union(*by_slot.values())}

        stacked_rows = sum(len(tables[files[s]].rows) for s in by_slot)
        rows = len(broadcasts) * (stacked_rows + 2 * level.subfiles)
        for start, stop in pieces(layer.start_bit, layer.stop_bit, rows):
            result = scratch.rows(len(broadcasts), len(missing), row_bytes(stop - start))
            sent = [
                broadcast._tables[index].read(start - layer.start_bit, stop - layer.start_bit)
                for broadcast in broadcasts
            ]
            sources = {
                Source.RESULT: xor.operands(result),
                Source.MESSAGES: xor.operands(xor.batched(sent)),
            }
            parts: list[tuple[Index, Bytes]] = [(missing, result)]
            if tables:
                columns = {file: table.read(start, stop) for file, table in tables.items()}
                cached = {s: xor.batched([columns[f] for f in by_slot[s]]) for s in by_slot}
                sources[Source.SUBFILES] = xor.stacked(list(cached.values()))
                if len(held):
                    parts.append((held, cached[slot]))
            for step in layer.decoding(user):
                xor.apply(step, sources, result)
            _join(decoded, level, start, stop, parts)


def _join(
    decoded: Bytes, level: Level, start: int, stop: int, parts: list[tuple[Index, Bytes]]
) -> None:
    """Write columns of a level into the files. Between them, the parts have every row."""
    first = level.start_bit + start
    batch, _, length = parts[0][1].shape
    if length >= LONG_ROW_BYTES:
        for index, rows in parts:
            for place, row in enumerate(index.tolist()):
                one = rows[:, place : place + 1]
                paste(decoded, first + row * level.size_bits, level.size_bits, one, stop - start)
        return
    merged = np.empty((batch, level.subfiles, length), np.uint8)
    for index, rows in parts:
        put_rows(merged, index, rows)
    paste(decoded, first, level.size_bits, merged, stop - start)
