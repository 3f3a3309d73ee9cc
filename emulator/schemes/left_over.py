"""The layer for the end of a file that is in no subfile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Index
from ..engine.layout import NO_TABLES, DecodingNeeds, TableKey
from ..engine.steps import RowSource, Step


@dataclass(frozen=True)
class LeftOverLayer:
    """One file's left-over bits, sent as they are to all who ask for it."""

    stop_bit: int
    subfiles: tuple[TableKey]
    askers: tuple[int, ...]

    start_bit = 0
    messages = 1
    multicasts = 1

    @cached_property
    def takers(self) -> frozenset[int]:
        return frozenset(self.askers)

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        yield self.askers, range(1)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        return (0,) if users == self.askers else ()

    def encoding(self, tops: Index, part: int, parts: int) -> Iterator[Step]:
        if not part:
            yield Step(slice(0, 1), {RowSource.SUBFILES: tops[None]}, replace=True)

    def needs(self, user: int) -> DecodingNeeds:
        return DecodingNeeds(NO_TABLES, [self.subfiles[0][1]])

    def decoding(self, user: int, tops: Index) -> Iterator[Step]:
        yield Step(slice(0, 1), {RowSource.MESSAGES: np.zeros((1, 1), np.intp)}, replace=True)
