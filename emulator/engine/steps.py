"""The two instructions in which a layout writes out all XORs.

A party's work has a *result*: rows that start as zeros. Each instruction XORs rows of some
`RowSource` into some of them. Within one instruction no row is written twice, or both read and
written. `NOWHERE`, like any number past a source's last row, stands for zeros.
"""

from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum, auto
from typing import NamedTuple, TypeAlias

import numpy as np

from ..common.arrays import Index, Mask

# Past the last row of any source, and still so when rows are added to it.
NOWHERE = 2**60

_FLATTENED_TERMS = 2**18


class RowSource(IntEnum):
    """The rows that an instruction reads."""

    SUBFILES = auto()
    """The party's own tables: the server's from the library, and a user's from its cache."""
    MESSAGES = auto()
    """The layer's messages, in the order sent."""
    RESULT = auto()
    """What the earlier instructions have written."""


class Restriction(NamedTuple):
    """Limits an instruction, which then must not replace. None stands for all."""

    demands: Mask | None = None
    """Those of a batch."""
    stop_bit: int | None = None
    """The column before which it ends, counted as those of a layer are."""
    first_bits: Index | None = None
    """For each row of a `Step`, the first column that is written."""


class Step(NamedTuple):
    """For all i at once, XOR every source's rows `terms[source][:, i]` into `result[rows[i]]`."""

    rows: Index | slice
    terms: Mapping[RowSource, Index]
    replace: bool = False
    """Whether to drop what those rows held. It is the quicker way to write a row first."""
    only: Restriction | None = None


class Tile(NamedTuple):
    """A `Step` on whole runs of neighbouring rows, which needs no index for each row.

    For each i, take the runs of `width` rows that begin at `starts[:, i]`. XOR them together or,
    with `picks`, lay them end to end and make row c the XOR of the rows `picks[:, c]` there. Row c
    then goes into `result[rows[i] + c]`, or `result[rows[i] + columns[c]]`.
    """

    rows: Index
    source: RowSource
    starts: Index
    width: int
    picks: Index | None = None
    """A number past the last row laid stands for zeros."""
    columns: Index | None = None
    """In rising order. The rows between them belong to no other run of this tile."""
    replace: bool = False
    only: Restriction | None = None


Instruction: TypeAlias = Step | Tile


def flattened(instructions: Iterable[Instruction]) -> Iterator[Step]:
    """The same work in steps alone.

    >>> tile = Tile(np.array([0, 10]), RowSource.MESSAGES, np.array([[4, 6]]), width=2)
    >>> [(s.rows.tolist(), s.terms[RowSource.MESSAGES].tolist()) for s in flattened([tile])]
    [([0, 1, 10, 11], [[4, 5, 6, 7]])]
    """
    for one in instructions:
        if isinstance(one, Step):
            yield one
            continue
        lines, width = len(one.starts), one.width
        picks = np.arange(lines * width).reshape(lines, -1) if one.picks is None else one.picks
        columns = np.arange(picks.shape[1]) if one.columns is None else one.columns
        line, column = np.divmod(np.minimum(picks, lines * width, dtype=np.int64), width)
        starts = np.vstack([one.starts, np.full(len(one.rows), NOWHERE)])
        height = max(_FLATTENED_TERMS // picks.size, 1)
        for top in range(0, len(one.rows), height):
            block = slice(top, top + height)
            terms = starts[:, block][line].swapaxes(1, 2) + column[:, None]
            rows = (one.rows[block, None] + columns).ravel()
            yield Step(rows, {one.source: terms.reshape(len(picks), -1)}, one.replace, one.only)
