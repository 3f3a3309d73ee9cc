"""Carry out instructions on real bits.

In a batch, a row here is the rows of all its demands side by side. So a batch is only wider, and
spreads NumPy's cost per call over its demands.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import cast

import numpy as np

from ..common.arrays import Bytes, Index
from . import tiles, tuning
from .bits import clear_from, leading_ones, put_rows
from .operands import Operands, UnevenRows
from .steps import Instruction, Restriction, RowSource, Step, Tile, flattened
from .tuning import row_bytes


def operands(rows: Bytes) -> Bytes:
    """Get rows ready to be worked on. Short ones must lie close, or a gather copies them all."""
    return rows if rows.shape[1] >= tuning.LONG_ROW_BYTES else np.ascontiguousarray(rows)


def messages_as_operands(rows: Bytes) -> Bytes:
    """Get messages ready to be read. A user takes few of them, so only tiles need them copied."""
    return np.ascontiguousarray(rows) if tiles.suits(rows) else rows


def carry_out(
    instructions: Iterable[Instruction],
    sources: Mapping[RowSource, Operands],
    result: Bytes,
    columns: range,
) -> None:
    """Write `result`, which has these columns. If it is a source too, its last row stays zeros."""
    long_rows = result.shape[1] >= tuning.LONG_ROW_BYTES
    takes_tiles = not long_rows and tiles.suits(result)
    for one in instructions:
        gate = None if one.only is None else _Gate(one.only, columns, result.shape[1])
        if gate and not gate.row.any():
            continue
        source = sources[one.source] if isinstance(one, Tile) else None
        if isinstance(one, Tile) and isinstance(source, np.ndarray) and takes_tiles:
            tiles.carry_out(one, source, result, len(columns), gate.row if gate else None)
            continue
        for step in [one] if isinstance(one, Step) else flattened([one]):
            if long_rows:
                _by_row(step, sources, result, gate)
            else:
                _by_block(step, sources, result, gate)


class _Gate:
    """Lets through only those bits of an instruction's sums that its `Restriction` allows."""

    def __init__(self, only: Restriction, columns: range, batch_length: int) -> None:
        self._first_bits, self._start_bit = only.first_bits, columns.start
        self._length = row_bytes(len(columns))
        row = np.full(self._length, 0xFF, np.uint8)
        if only.stop_bit is not None and only.stop_bit < columns.stop:
            clear_from(row, max(only.stop_bit - columns.start, 0))
        demands = only.demands
        if demands is None:
            demands = np.ones(batch_length // self._length, np.bool_)
        self.row: Bytes = (demands[:, None] * row).ravel()
        """It has ones in the columns and demands that are open for all rows."""
        self._is_open = bool(self.row.min() == 0xFF)

    def apply(self, sums: Bytes, places: slice) -> None:
        """Clear the bits that are shut, in the sums for these of a step's rows."""
        if not self._is_open:
            # NumPy is slow along a short last axis, so the gate is repeated to the full length.
            sums.reshape(-1)[:] &= np.tile(self.row, len(sums))
        if self._first_bits is not None:
            shut = leading_ones(self._first_bits[places] - self._start_bit, self._length)
            sums.reshape(len(sums), -1, self._length)[...] &= ~shut[:, None]


def _by_row(
    step: Step, sources: Mapping[RowSource, Operands], result: Bytes, gate: _Gate | None
) -> None:
    listed = cast(Mapping[RowSource, Sequence[Bytes]], sources)
    columns = [(listed[source], terms.T.tolist()) for source, terms in step.terms.items()]
    rows = range(len(result))[step.rows] if isinstance(step.rows, slice) else step.rows.tolist()
    for place, row in enumerate(rows):
        total = result[row]
        parts = [source[n] for source, terms in columns for n in terms[place] if n < len(source)]
        if step.replace and len(parts) > 1:
            np.bitwise_xor(parts.pop(), parts.pop(), out=total)
        elif step.replace:
            total[...] = parts.pop() if parts else 0
        for part in parts:
            if gate:
                part = part.copy()
                gate.apply(part[None], slice(place, place + 1))
            np.bitwise_xor(total, part, out=total)


def _by_block(
    step: Step, sources: Mapping[RowSource, Operands], result: Bytes, gate: _Gate | None
) -> None:
    depth, count = max(terms.shape for terms in step.terms.values())
    height = max(tuning.XOR_BLOCK_BYTES // (depth * max(result.shape[1], 4)), 1)
    for top in range(0, count, height):
        block = slice(top, top + height)
        total, *more = [
            _sums(sources[key], terms[:, block], key is not RowSource.MESSAGES)
            for key, terms in step.terms.items()
        ]
        for part in more:
            total ^= part
        if gate:
            gate.apply(total, block)
        if not isinstance(step.rows, slice):
            if not step.replace:
                total ^= result.take(step.rows[block], axis=0)
            put_rows(result, step.rows[block], total)
        elif step.replace:
            result[step.rows][block] = total
        else:
            result[step.rows][block] ^= total


def _sums(source: Operands, terms: Index, ends_in_zeros: bool) -> Bytes:
    if isinstance(source, UnevenRows):
        return source.sums(terms)
    assert isinstance(source, np.ndarray), "only long rows are listed"
    # Every number past the end is sent to the last row.
    if source.flags.c_contiguous:
        gathered = source.take(terms, axis=0, mode="clip")
    else:  # `take` would first copy all the rows.
        gathered = source[np.minimum(terms, len(source) - 1, dtype=np.int64)]
    if not ends_in_zeros and terms.max() >= len(source):
        gathered[terms >= len(source)] = 0
    total: Bytes = gathered[0] if len(terms) == 1 else np.bitwise_xor.reduce(gathered, axis=0)
    return total
