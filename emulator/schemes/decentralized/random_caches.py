"""The decentralized placement: which random bits each user caches, and the subfiles that result."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import floor
from typing import NamedTuple

import numpy as np
from blake3 import blake3

from ...common.arrays import Bytes, Index, Mask, index_type
from ...common.memo import memoised
from . import masks


class Cut(NamedTuple):
    """A file's non-empty subfiles, in the order of their masks."""

    sets: Index
    lengths: Index
    subfile: Index
    """For each bit of the file, the subfile that it is in."""
    place: Index
    """For each bit of the file, where in its subfile it comes."""


@dataclass(frozen=True, repr=False)
class RandomCaches:
    """Every user's choice of floor(mu F) bits of each file. Any party can derive them all."""

    users: int
    share: Fraction
    seed: int
    sizes_bytes: tuple[int, ...] = field(hash=False)

    def count(self, file: int) -> int:
        """How many of the file's bits each user caches."""
        return floor(self.share * 8 * self.sizes_bytes[file])

    def cached(self, user: int, file: int) -> Mask:
        """For each bit of the file, whether the user caches it."""
        return np.unpackbits(self._bit_map(user, file)).view(np.bool_)

    @memoised
    def holders(self, file: int) -> Index:
        """For each bit of the file, the mask of the users who cache it."""
        total = np.zeros(8 * self.sizes_bytes[file], masks.mask_type(self.users))
        for user in range(self.users):
            total |= self.cached(user, file) * total.dtype.type(1 << user)
        return total

    @memoised
    def cut(self, file: int) -> Cut:
        holders = self.holders(file)
        order = masks.stable_order(holders)
        ordered = holders.take(order)
        starts = masks.run_starts(ordered)
        lengths = np.diff(starts, append=len(order))
        subfile, place = np.empty((2, len(order)), index_type(len(order)))
        subfile[order] = np.arange(len(starts), dtype=subfile.dtype).repeat(lengths)
        place[order] = masks.places(lengths)
        return Cut(ordered.take(starts), lengths.astype(place.dtype), subfile, place)

    @memoised
    def _bit_map(self, user: int, file: int) -> Bytes:
        """The places with the lowest random keys. Ties go to the earlier place.

        The keys are BLAKE3 output, which a decoder in any language can reproduce.
        """
        file_bits, count = 8 * self.sizes_bytes[file], self.count(file)
        if count in (0, file_bits):
            return np.full(file_bits // 8, 255 if count else 0, np.uint8)
        label = f"ccemu decentralized {self.seed} {user + 1} {file + 1}".encode()
        keys = np.frombuffer(blake3(label).digest(4 * file_bits), "<u4")
        last = np.partition(keys, count - 1)[count - 1]
        chosen = keys < last
        chosen[np.flatnonzero(keys == last)[: count - np.count_nonzero(chosen)]] = True
        return np.packbits(chosen)
