"""Seeded randomness that stays the same from one NumPy version to the next.

NumPy promises that only for a bit generator's raw output, so `Generator`'s methods are not used.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .arrays import Bytes, Index
from .words.arguments import checked_seed


class Purpose(IntEnum):
    """Keeps the streams of one seed apart. Changing a value changes every seeded result."""

    FILE = 0
    DEMAND = 1
    SEATS = 2
    LARGE_FILES = 3
    PROGRAM = 4


class Stream:
    """One reproducible stream of random bits."""

    def __init__(self, seed: int, purpose: Purpose, number: int = 0) -> None:
        sequence = np.random.SeedSequence(checked_seed(seed), spawn_key=(purpose.value, number))
        self._generator = np.random.PCG64(sequence)

    def bytes(self, count: int) -> Bytes:
        words = self._generator.random_raw(-(-count // 8))
        return words.astype("<u8", copy=False).view(np.uint8)[:count]

    def skip(self, words: int) -> None:
        """Move on by this many words of eight bytes, or back."""
        self._generator.advance(words % 2**128)

    def below(self, bound: int, count: int) -> list[int]:
        """Draw from 0 .. bound-1. The remainder's bias is under bound / 2^64."""
        return [word % bound for word in self._generator.random_raw(count).tolist()]

    def weighted(self, ends: NDArray[np.float64], count: int) -> Index:
        """Draw indices in proportion to weights, given the weights' running sums."""
        return np.asarray(np.searchsorted(ends, self.fractions(count) * ends[-1], side="right"))

    def fractions(self, count: int) -> NDArray[np.float64]:
        """Draw numbers from 0 up to, but not including, 1."""
        return (self._generator.random_raw(count) >> 11) * 2.0**-53

    def distinct_below(self, bound: int, count: int) -> list[int]:
        """Draw without replacement: the first steps of a Fisher-Yates shuffle."""
        moved: dict[int, int] = {}
        for place, word in enumerate(self._generator.random_raw(count).tolist()):
            other = place + word % (bound - place)
            moved[place], moved[other] = moved.get(other, other), moved.get(place, place)
        return [moved[place] for place in range(count)]
