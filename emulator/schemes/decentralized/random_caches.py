"""The decentralized placement: which random rows each user caches, and the subfiles that result."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import inf, sqrt
from typing import NamedTuple

import numpy as np
from blake3 import blake3

from ...common.arrays import Bytes, Index, Mask, index_type
from ...common.memo import memoised
from . import masks, runs

# Keys are drawn in blocks that stay in the processor's cache.
_BLOCK_KEYS = 2**16
# The last key chosen is looked for within this many standard deviations of where it is expected.
_MARGIN = 4


class Cut(NamedTuple):
    """A table's non-empty subfiles, in the order of their masks."""

    sets: Index
    starts: Index
    lengths: Index
    rows: Index
    """The rows of each subfile in turn. `starts` and `lengths` mark its run here."""
    places: Index
    """For each row, where it is in `rows`."""


@dataclass(frozen=True, repr=False)
class RandomCaches:
    """Every user's choice among the rows of one table of each file. Any party can derive them."""

    users: int
    share: Fraction
    label: str
    """With the user and the file, it seeds the keys."""
    rows: tuple[int, ...] = field(hash=False)

    def count(self, file: int) -> int:
        """How many of the file's rows each user caches."""
        return self.rows[file] * self.share.numerator // self.share.denominator

    def cached(self, user: int, file: int) -> Mask:
        """For each row, whether the user caches it."""
        return np.unpackbits(self._bit_map(user, file), count=self.rows[file]).view(np.bool_)

    def holders(self, file: int) -> Index:
        """For each row, the mask of the users who cache it."""
        total = np.zeros(self.rows[file], masks.mask_type(self.users))
        for user in range(self.users if self.count(file) else 0):
            total |= self.cached(user, file).view(np.uint8) * total.dtype.type(1 << user)
        return total

    @memoised
    def cut(self, file: int) -> Cut:
        ordered, rows = masks.stable_sort(self.holders(file))
        starts: Index = runs.starts(ordered).astype(index_type(len(rows)))
        lengths = np.diff(starts, append=starts.dtype.type(len(rows)))
        places = np.empty_like(rows)
        places[rows] = np.arange(len(rows), dtype=rows.dtype)
        return Cut(ordered.take(starts), starts, lengths, rows, places)

    @memoised
    def _bit_map(self, user: int, file: int) -> Bytes:
        rows, count = self.rows[file], self.count(file)
        if count in (0, rows):
            return np.full(-(-rows // 8), 255 if count else 0, np.uint8)
        return _lowest(f"{self.label} {user + 1} {file + 1}", rows, count, _MARGIN)


def _lowest(label: str, rows: int, count: int, margin: float) -> Bytes:
    """A bit for each row, set for the `count` with the lowest keys. Ties go to the earlier row.

    The keys are BLAKE3 output, which a decoder in any language can reproduce. They are uniform, so
    only the few near the expected threshold need be kept and ranked.
    """
    reach = margin * (sqrt(count * (1 - count / rows)) + 2)
    low = int(max(count - reach, 0) / rows * (2**32 - 1))
    high = int(min(count + reach, rows) / rows * (2**32 - 1))
    stream, bit_map = blake3(label.encode()), np.empty(-(-rows // 8), np.uint8)
    near_rows, near_keys = [], []
    for top in range(0, rows, _BLOCK_KEYS):
        keys = np.frombuffer(stream.digest(4 * min(_BLOCK_KEYS, rows - top), seek=4 * top), "<u4")
        below = keys < low
        bit_map[top // 8 : (top + _BLOCK_KEYS) // 8] = np.packbits(below)
        (near,) = ((keys <= high) ^ below).nonzero()
        near_rows.append(near + top)
        near_keys.append(keys.take(near))
    _, order = masks.stable_sort(np.concatenate(near_keys) - low)
    short = count - int(np.bitwise_count(bit_map).sum())
    if not 0 <= short <= len(order):
        return _lowest(label, rows, count, inf)
    rest = np.concatenate(near_rows).take(order[:short])
    np.bitwise_or.at(bit_map, rest >> 3, (0x80 >> (rest & 7)).astype(np.uint8))
    return bit_map
