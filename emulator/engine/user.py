"""A user, which decodes from its own cache and the broadcast alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bytes
from ..errors import InputError
from ..schemes.scheme import Source
from . import xor
from .bits import paste, put_rows, row_bytes
from .broadcast import Broadcast
from .cache import Cache
from .tables import pieces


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
        for index, layer in enumerate(first._schedule.layers):
            if slot in layer.slots:
                self._decode_layer(broadcasts, index, slot, decoded)
        return decoded[:, : placement.files[file].size_bytes]

    def _decode_layer(
        self, broadcasts: Sequence[Broadcast], index: int, slot: int, decoded: Bytes
    ) -> None:
        scheme, user = self.cache.placement._scheme, self.cache.user - 1
        files, layers = broadcasts[0]._schedule
        layer = layers[index]
        level = scheme.levels(files[slot])[layer.level]
        held = scheme.held(user, files[slot], layer.level)
        lacks = np.ones(level.subfiles, np.bool_)
        lacks[held] = False
        missing = np.flatnonzero(lacks)
        by_slot = {s: [b._schedule.files[s] for b in broadcasts] for s in layer.slots}
        tables = {
            file: self.cache._tables[file, layer.level]
            for file in (set().union(*by_slot.values()) if len(held) else ())
        }

        rows = len(broadcasts) * (len(layer.slots) * len(held) + 2 * level.subfiles)
        for start, stop in pieces(layer.start_bit, layer.stop_bit, rows):
            length = row_bytes(stop - start)
            subfiles = np.empty((len(broadcasts), level.subfiles, length), np.uint8)
            result = np.zeros((len(broadcasts), len(missing), length), np.uint8)
            sent = [
                broadcast._tables[index].read(start - layer.start_bit, stop - layer.start_bit)
                for broadcast in broadcasts
            ]
            sources = {Source.RESULT: result, Source.MESSAGES: xor.operands(xor.batched(sent))}
            if tables:
                columns = {file: table.read(start, stop) for file, table in tables.items()}
                cached = {s: xor.batched([columns[f] for f in by_slot[s]]) for s in by_slot}
                sources[Source.SUBFILES] = xor.stacked(list(cached.values()))
                put_rows(subfiles, held, cached[slot])
            for step in layer.decoding(user):
                xor.apply(step, sources[step.source], result)
            put_rows(subfiles, missing, result)
            paste(decoded, level.start_bit + start, level.size_bits, subfiles, stop - start)
