"""The decentralized placement: which random rows each user caches, and the subfiles that result."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import sqrt
from typing import NamedTuple

import numpy as np
from blake3 import blake3

from ...common.arrays import Bytes, Index, Mask
from ...common.work.memo import memoised
from . import masks, runs

# docs/reference/formats.md fixes the size of a key.
_KEY_BYTES = 4
_LARGEST_KEY = 2 ** (8 * _KEY_BYTES) - 1
# Keys are drawn in blocks that stay in the processor's cache.
_BLOCK_KEYS = 2**17
# The last key chosen is looked for within this many standard deviations of where it is expected.
_MARGIN = 6


class SortedSubfiles(NamedTuple):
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
        """Count the rows of the file that each user caches."""
        return self.rows[file] * self.share.numerator // self.share.denominator

    def cached(self, user: int, file: int) -> Mask:
        """Say for each row whether the user caches it."""
        return np.unpackbits(self._bit_map(user, file), count=self.rows[file]).view(np.bool_)

    def holders(self, file: int) -> Index:
        """Give for each row the mask of the users who cache it."""
        total = np.zeros(self.rows[file], masks.mask_type(self.users))
        for user in range(self.users if self.count(file) else 0):
            total |= self.cached(user, file).view(np.uint8) * total.dtype.type(1 << user)
        return total

    @memoised
    def cut(self, file: int) -> SortedSubfiles:
        """Sort the file's rows into subfiles, by the set of users who cache them."""
        ordered, rows = masks.stable_sort(self.holders(file))
        starts = runs.starts(ordered)
        lengths = np.diff(starts, append=len(rows))
        places = np.empty_like(rows)
        places[rows] = np.arange(len(rows), dtype=rows.dtype)
        return SortedSubfiles(ordered.take(starts), starts, lengths, rows, places)

    @memoised
    def _bit_map(self, user: int, file: int) -> Bytes:
        """Draw a key for each row, and mark as cached, in packed bits, those with the lowest keys.

        The keys are BLAKE3 output, which a decoder in any language can reproduce.
        """
        rows, count = self.rows[file], self.count(file)
        if count in (0, rows):
            return np.full(-(-rows // 8), 255 if count else 0, np.uint8)
        label = f"{self.label} {user + 1} {file + 1}".encode()
        if rows > _BLOCK_KEYS and (bit_map := _sifted(label, rows, count)) is not None:
            return bit_map
        return np.packbits(_lowest(_keys(label, 0, rows), count))


def _keys(label: bytes, start: int, stop: int) -> Index:
    """Draw the keys of the rows from `start` up to `stop`."""
    stream = blake3(label).digest(_KEY_BYTES * (stop - start), seek=_KEY_BYTES * start)
    return np.frombuffer(stream, f"<u{_KEY_BYTES}")


def _lowest(keys: Index, count: int) -> Mask:
    """Mark the `count` lowest keys. Ties go to the earlier one."""
    last = np.partition(keys, count - 1)[count - 1]
    chosen: Mask = keys < last
    chosen[(keys == last).nonzero()[0][: count - np.count_nonzero(chosen)]] = True
    return chosen


def _sifted(label: bytes, rows: int, count: int) -> Bytes | None:
    """Mark the lowest keys in packed bits, ranking only those near where the last is expected.

    The result is None in the rare case that the last of them lies further off.
    """
    reach = _MARGIN * (sqrt(count * (1 - count / rows)) + 2)
    low = int(max(count - reach, 0) / rows * _LARGEST_KEY)
    high = int(min(count + reach, rows) / rows * _LARGEST_KEY)
    bit_map, near_rows, near_keys = np.empty(-(-rows // 8), np.uint8), [], []
    for top in range(0, rows, _BLOCK_KEYS):
        keys = _keys(label, top, min(top + _BLOCK_KEYS, rows))
        below = keys < low
        bit_map[top // 8 : (top + _BLOCK_KEYS) // 8] = np.packbits(below)
        (near,) = ((keys <= high) ^ below).nonzero()
        near_rows.append(near + top)
        near_keys.append(keys.take(near))
    short = count - int(np.bitwise_count(bit_map).sum())
    if not 0 < short <= sum(map(len, near_keys)):
        return None
    rest = np.concatenate(near_rows)[_lowest(np.concatenate(near_keys), short)]
    np.bitwise_or.at(bit_map, rest >> 3, (0x80 >> (rest & 7)).astype(np.uint8))
    return bit_map
