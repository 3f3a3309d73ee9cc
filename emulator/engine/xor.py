"""Carry out a scheme's steps on real bits.

Arrays here have three axes: demand, row, byte. The first has several entries when demands with the
same steps run as one batch, which spreads NumPy's cost per call over them.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import TypeAlias, cast

import numpy as np

from ..common.arrays import Bytes, Index, row_bytes
from .bits import LONG_ROW_BYTES, put_rows
from .layout import Source, Step
from .tables import AnyTable

# Long rows are XORed where they lie. Shorter ones are gathered in blocks of this size.
_BLOCK_BYTES = 2**19

# Short rows are one array, and long rows are a list with an entry for each.
Operands: TypeAlias = Bytes | list[Bytes]


def batched(rows: Sequence[Bytes]) -> Bytes:
    """One array from each demand's rows."""
    return rows[0][None] if len(rows) == 1 else np.array(rows)


def operands(rows: Bytes) -> Operands:
    """Get rows ready to be read by steps."""
    if rows.shape[-1] >= LONG_ROW_BYTES:
        return list(rows.swapaxes(0, 1))
    return np.ascontiguousarray(rows)


def stacked(
    tables: Sequence[Sequence[AnyTable]], start_bit: int, stop_bit: int
) -> tuple[Operands, list[Bytes]]:
    """Read columns of `tables[slot][demand]`. Gives all the rows, and a block for each slot.

    The rows are numbered straight through the slots, with zeros past the last.
    """
    demands, length = len(tables[0]), row_bytes(stop_bit - start_bit)
    # The demands of a batch ask for the same few files over and over.
    shared = {t: t.read(start_bit, stop_bit) for t in set().union(*tables)} if demands > 1 else {}
    columns = (
        np.array([shared[t] for t in slot]) if shared else slot[0].read(start_bit, stop_bit)[None]
        for slot in tables
    )
    if length >= LONG_ROW_BYTES:
        blocks = list(columns)
        return [row for block in blocks for row in block.swapaxes(0, 1)], blocks
    tops = [0, *accumulate(len(slot[0]) for slot in tables)]
    stack = np.empty((demands, tops[-1] + 1, length), np.uint8)
    stack[:, -1] = 0
    blocks = [stack[:, top:bottom] for top, bottom in pairwise(tops)]
    for block in blocks:
        block[...] = next(columns)
    return stack, blocks


def apply(step: Step, sources: Mapping[Source, Operands], result: Bytes) -> None:
    """Carry out one step."""
    if result.shape[-1] >= LONG_ROW_BYTES:
        _apply_by_row(step, sources, result)
    else:
        _apply_by_block(step, cast(Mapping[Source, Bytes], sources), result)


def written(step: Step, result: Bytes) -> Sequence[int] | Index:
    """The rows that a step writes."""
    return range(result.shape[1])[step.rows] if isinstance(step.rows, slice) else step.rows


def _apply_by_row(step: Step, sources: Mapping[Source, Operands], result: Bytes) -> None:
    columns = [(sources[source], terms.T.tolist()) for source, terms in step.terms.items()]
    for place, row in enumerate(written(step, result)):
        total = result[:, row]
        parts = [source[n] for source, terms in columns for n in terms[place] if n < len(source)]
        if step.replace and len(parts) > 1:
            np.bitwise_xor(parts.pop(), parts.pop(), out=total)
        elif step.replace:
            total[...] = parts.pop() if parts else 0
        for part in parts:
            np.bitwise_xor(total, part, out=total)


def _apply_by_block(step: Step, sources: Mapping[Source, Bytes], result: Bytes) -> None:
    if not step.terms:
        if step.replace:
            result[:, step.rows] = 0
        return
    demands, _, length = result.shape
    depth, count = max(terms.shape for terms in step.terms.values())
    height = max(_BLOCK_BYTES // (demands * depth * length), 1)
    for top in range(0, count, height):
        block = slice(top, top + height)
        total, *more = [_sums(sources[key], terms[:, block]) for key, terms in step.terms.items()]
        for part in more:
            total ^= part
        if not isinstance(step.rows, slice):
            if not step.replace:
                total ^= result.take(step.rows[block], axis=1)
            put_rows(result, step.rows[block], total)
        elif step.replace:
            result[:, step.rows][:, block] = total
        else:
            result[:, step.rows][:, block] ^= total


def _sums(source: Bytes, terms: Index) -> Bytes:
    # Clipping sends every number past the end to the row of zeros.
    gathered = source.take(terms, axis=1, mode="clip")
    total: Bytes = gathered[:, 0] if len(terms) == 1 else np.bitwise_xor.reduce(gathered, axis=1)
    return total
