"""Carry out a scheme's steps on real bits.

Arrays here have three axes: demand, row, byte. The first has several entries when demands with the
same steps run as one batch, which spreads NumPy's cost per call over them.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ..arrays import Bytes
from ..schemes.scheme import Step
from .bits import put_rows

# Rows this long are XORed where they lie, one call a term. Shorter ones are gathered in blocks.
_LONG_ROW_BYTES = 2**14
_BLOCK_BYTES = 2**19

Operands: TypeAlias = Bytes | list[Bytes]


def batched(rows: Sequence[Bytes]) -> Bytes:
    """One array from each demand's rows."""
    return rows[0][None] if len(rows) == 1 else np.array(rows)


def operands(rows: Bytes) -> Operands:
    """Get rows ready to be read by steps."""
    return rows if rows.shape[-1] >= _LONG_ROW_BYTES else np.ascontiguousarray(rows)


def stacked(blocks: Sequence[Bytes]) -> Operands:
    """Number the rows of several blocks straight through, with zeros past the last."""
    demands, _, length = blocks[0].shape
    if length >= _LONG_ROW_BYTES:
        return [row for block in blocks for row in block.swapaxes(0, 1)]
    return np.concatenate([*blocks, np.zeros((demands, 1, length), np.uint8)], axis=1)


def apply(step: Step, source: Operands, result: Bytes) -> None:
    """Carry out one step."""
    if isinstance(source, list):
        _apply_by_row(step, source, result)
    elif result.shape[-1] >= _LONG_ROW_BYTES:
        _apply_by_row(step, source.swapaxes(0, 1), result)
    else:
        _apply_by_block(step, source, result)


def _apply_by_row(step: Step, source: Operands, result: Bytes) -> None:
    rows = range(result.shape[1])[step.rows] if isinstance(step.rows, slice) else step.rows.tolist()
    for row, terms in zip(rows, step.terms.T.tolist(), strict=True):
        total = result[:, row]
        parts = [source[term] for term in terms if term < len(source)]
        if step.replace and len(parts) > 1:
            np.bitwise_xor(parts.pop(), parts.pop(), out=total)
        elif step.replace:
            total[...] = parts.pop() if parts else 0
        for part in parts:
            np.bitwise_xor(total, part, out=total)


def _apply_by_block(step: Step, source: Bytes, result: Bytes) -> None:
    depth, count = step.terms.shape
    demands, _, length = result.shape
    height = max(_BLOCK_BYTES // (demands * depth * length), 1)
    for top in range(0, count, height):
        block = slice(top, top + height)
        # Clipping sends every number past the end to the row of zeros.
        gathered = source.take(step.terms[:, block], axis=1, mode="clip")
        total = gathered[:, 0] if depth == 1 else np.bitwise_xor.reduce(gathered, axis=1)
        if not isinstance(step.rows, slice):
            if not step.replace:
                total ^= result.take(step.rows[block], axis=1)
            put_rows(result, step.rows[block], total)
        elif step.replace:
            result[:, step.rows][:, block] = total
        else:
            result[:, step.rows][:, block] ^= total
