"""A user's side, which decodes from the caches that it reads and the broadcast alone."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bytes
from ..common.files.stores import Buffer
from . import xor
from .bits import clear_from
from .buffers import MemoryPool
from .layout import DecodingNeeds, Forming, Layout, Level, Schedule, TableKey
from .operands import Piece, SegmentReads
from .shelf import Shelf
from .steps import RowSource
from .stripe_widths import bits_within
from .tables import AnyTable
from .tuning import row_bytes
from .windows import paste_into
from .wire import Segment

# A user works on at least so many columns of a bundle. Narrower rows would have to be copied out.
_LEAST_WORKED_BITS = 8 * 64


class DecodedColumns(NamedTuple):
    """Some columns of one level of a user's file."""

    level_number: int
    level: Level
    start_bit: int
    size_bits: int
    rows: Bytes
    """For each demand of the batch, a row for each subfile."""

    def paste_into(self, files: Buffer) -> None:
        """Write them where they lie in the file, whose bits there must still be zeros."""
        start_bit, _, stride_bits = self.level
        paste_into(files, start_bit + self.start_bit, stride_bits, self.rows, self.size_bits)


class FilledCache(NamedTuple):
    """The bits that one cache holds."""

    number: int
    tables: Mapping[TableKey, AnyTable]

    @property
    def size_bits(self) -> int:
        """Counted on the tables as they were filled."""
        if isinstance(self.tables, Shelf):
            return int(self.tables.shelving.rows @ self.tables.shelving.sizes_bits)
        return sum(len(table) * table.size_bits for table in self.tables.values())


@dataclass(frozen=True, eq=False)
class Receiver:
    """Nothing that it holds or is handed leads to the library or to a cache not its own."""

    layout: Layout
    user: int
    caches: Sequence[FilledCache]
    """As `Layout.caches_read_by` lists them."""
    first_column: int = 0
    """In a run in stripes, the column at which the tables of its caches begin."""

    def room_bytes(self, schedule: Schedule) -> int:
        """The room that `decode` needs for each demand. Subfiles may run past the file's end."""
        levels = self._levels(schedule).values()
        return -(-sum(level.subfiles * level.size_bits for level in levels) // 8)

    def decode(
        self,
        schedule: Schedule,
        broadcast: Iterable[tuple[Segment, AnyTable]],
        decoded: Buffer,
        scratch: MemoryPool,
    ) -> None:
        """Write the user's file for each demand into `decoded`, which must be zeros."""
        for columns in self.decoded_columns(schedule, broadcast, scratch):
            columns.paste_into(decoded)

    def decoded_columns(
        self,
        schedule: Schedule,
        broadcast: Iterable[tuple[Segment, AnyTable]],
        scratch: MemoryPool,
    ) -> Iterator[DecodedColumns]:
        """The user's file, part by part. Each part is overwritten when the next is asked for.

        `broadcast` is as `wire.gathered` gives it, and is read once, as it arrives.
        """
        for segment, messages in broadcast:
            if self.user in segment.layer.takers:
                yield from self._decode_segment(schedule, segment, messages, scratch)
            del messages  # Or it would live on while the next one is read.

    def form(self, schedule: Schedule, segment: Segment, forming: Forming, messages: Bytes) -> int:
        """Write the user's own rows of `messages` from its caches, and say how many they are."""
        needs, rows, instructions = forming
        height = len(rows) + needs.spare_rows + 1
        for columns, cached, tops in self._pieces(schedule, needs, segment.columns, height):
            result = np.zeros((height, row_bytes(len(columns))), np.uint8)
            sources = {RowSource.SUBFILES: cached, RowSource.RESULT: result}
            xor.carry_out(instructions(tops), sources, result, columns)
            left = (columns.start - segment.start_bit) // 8
            messages[rows, left : left + result.shape[1]] = result[: len(rows)]
        return len(rows)

    def _decode_segment(
        self,
        schedule: Schedule,
        segment: Segment,
        messages: AnyTable,
        scratch: MemoryPool,
    ) -> Iterator[DecodedColumns]:
        layer, demands, every_level = segment.layer, len(schedule.demands), self._levels(schedule)
        needs = layer.needs(self.user)
        levels = {number: every_level[number] for number in needs.levels}
        own_bits = max(level.size_bits for level in levels.values()) - segment.start_bit
        if own_bits <= 0:
            return
        # In a bundle, the user's subfiles may end early. Whole words of the messages need no copy.
        worked = segment.columns[: max(8 * row_bytes(own_bits), _LEAST_WORKED_BITS)]
        rows = sum(level.subfiles for level in levels.values()) + needs.spare_rows + 1
        for columns, cached, tops in self._pieces(schedule, needs, worked, rows):
            length, skipped = row_bytes(len(columns)), columns.start - segment.start_bit
            sent = messages.read(skipped, skipped + len(columns)).reshape(-1, demands * length)
            with scratch.lent(rows * demands * length, zeros=True) as block:
                result = block.reshape(rows, -1)
                sources = {
                    RowSource.SUBFILES: cached,
                    RowSource.MESSAGES: xor.messages_as_operands(sent),
                    RowSource.RESULT: result,
                }
                xor.carry_out(layer.decoding(self.user, tops), sources, result, columns)
                del sources, cached  # Or a stack would live on while the next is made.
                left = result.reshape(rows, demands, length).swapaxes(0, 1)
                for number, level in levels.items():
                    part, left = left[:, : level.subfiles], left[:, level.subfiles :]
                    if bits := bits_within(level.size_bits, columns):
                        part = part[..., : row_bytes(bits)]
                        if bits < len(columns):
                            clear_from(part, bits)
                        yield DecodedColumns(number, level, columns.start, bits, part)

    def _levels(self, schedule: Schedule) -> Mapping[int, Level]:
        return self.layout.levels(int(schedule.demands[0, self.user]))

    def _pieces(
        self, schedule: Schedule, needs: DecodingNeeds, columns: range, result_rows: int
    ) -> Iterable[Piece]:
        """The cached tables that the user needs, a piece of these columns at a time."""
        reads = SegmentReads(
            schedule, needs.cached, columns, self.first_column, result_rows, needs.terms
        )
        only = self.caches[0].tables if len(self.caches) == 1 else None
        finders = (self.caches[place].tables.__getitem__ for place in needs.caches or repeat(0))
        return reads.pieces(only if isinstance(only, Shelf) else None, finders)


def receivers(layout: Layout, caches: Iterable[FilledCache]) -> Iterator[Receiver]:
    """Each user, as soon as all its caches have come. A cache is kept no longer than that."""
    waiting: dict[int, list[tuple[tuple[int, ...], dict[int, FilledCache]]]] = {}
    for read in layout.readers:
        come: dict[int, FilledCache] = {}
        for number in read:
            waiting.setdefault(number, []).append((read, come))
    yield from (Receiver(layout, user, []) for user in layout.readers.get((), []))
    for cache in caches:
        for read, come in waiting.pop(cache.number, []):
            come[cache.number] = cache
            if len(come) == len(read):
                own = [come.pop(number) for number in read]
                yield from (Receiver(layout, user, own) for user in layout.readers[read])
