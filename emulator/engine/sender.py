"""The server's side, which alone can read the library."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import repeat
from math import prod

import numpy as np

from ..common.arrays import Bytes, Index
from ..common.work import progress
from ..common.work.threads import each
from ..library.data import LibraryData
from . import xor
from .bits import copy, trim
from .buffers import TableSink
from .cut_library import CutLibrary
from .filling import Copying, Filling
from .layout import Layout, Schedule, key_lines
from .library_stripe import LibraryStripe
from .operands import Operands, SegmentReads
from .shelf import Shelving
from .steps import RowSource
from .tables import Table
from .tuning import row_bytes
from .wire import Segment, as_sent, message_lengths, worked_segments


class Sender:
    """Cuts the library, and writes caches and broadcasts to any sink.

    Given a `stripe`, it does so for those columns alone, and all its tables begin at the first.
    """

    def __init__(
        self,
        library_data: LibraryData,
        layout: Layout,
        kept_bytes: int = 0,
        stripe: LibraryStripe | None = None,
    ) -> None:
        self.layout = layout
        self.library = CutLibrary(library_data, layout, kept_bytes, stripe)
        self.columns = self.library.columns
        self._filling = Filling(layout, self.library)

    def shelving(self, cache: int) -> Shelving:
        """How `fill` lays out this cache, in the sender's columns."""
        return self._filling.plan(cache).shelving

    def fill(self, cache: int, sink: TableSink) -> None:
        """Write all that this cache holds, as it lies on a shelf."""
        plan = self._filling.plan(cache)
        self._filling.write(cache, plan.copyings, sink)
        sink.put(plan.shelving.zeros_bytes, 8, lambda rows: rows.fill(0))

    def store(self, cache: int, sink: TableSink) -> None:
        """Write all that this cache holds, in the order stored."""
        self._filling.write(cache, map(Copying, self.layout.cache_tables(cache)), sink)

    def encode(
        self, schedule: Schedule, worked: Iterable[Segment], sink: TableSink, threads: int
    ) -> None:
        """Write the messages, with a table for each of these worked segments."""
        for segment in _with_messages(worked):
            sink.put(*segment.shape, partial(self._encode, schedule, segment, threads))

    def transmit(self, schedule: Schedule, sink: TableSink) -> None:
        """Write the messages of one demand in the order sent, with bundles taken apart again."""
        for segment in _with_messages(worked_segments(schedule)):
            encode = partial(self._encode, schedule, segment, 1)
            if segment.layer not in schedule.bundle_of:
                sink.put(*segment.shape, encode)
                continue
            count, size_bits = segment.shape
            whole = Table(np.empty((count, row_bytes(size_bits)), np.uint8), size_bits)
            encode(whole.rows)
            for part in as_sent(schedule, segment, whole):
                if len(part):
                    sink.put(len(part), part.size_bits, partial(copy, rows=part.loaded().rows))
            del whole, part  # Or they would live on while the next bundle is made.

    def _encode(self, schedule: Schedule, segment: Segment, threads: int, out: Bytes) -> None:
        layer = segment.layer

        def encode_piece(columns: range, subfiles: Operands, tops: Index) -> None:
            first = (columns.start - segment.start_bit) // 8
            target = out[:, first : first + row_bytes(len(columns))]
            result = xor.operands(target).reshape(layer.messages, -1)
            sources = {RowSource.SUBFILES: subfiles}
            steps = partial(layer.encoding, tops, parts=threads)
            each(
                lambda n: xor.carry_out(steps(n), sources, result, columns), range(threads), threads
            )
            if not np.may_share_memory(result, target):
                target[...] = result.reshape(target.shape)

        out[...] = 0
        keys = key_lines(layer.subfiles)
        reads = SegmentReads(schedule, keys, segment.columns, self.columns.start, layer.messages)
        for piece in reads.pieces(self.library.shelf, repeat(self.library.table)):
            encode_piece(*piece)
            del piece  # Or a stack would live on while the next is made.
        if (lengths_bits := message_lengths(schedule, segment)) is not None:
            trim(out, lengths_bits)  # What is not sent must not reach any user.


def _with_messages(segments: Iterable[Segment]) -> Iterator[Segment]:
    """Go through those of the segments that have messages, and show the progress."""
    sizes_bits = {segment: prod(segment.shape) for segment in segments if segment.rows}
    with progress.bar("encoding", sum(sizes_bits.values()), "bit") as advance:
        for segment, size_bits in sizes_bits.items():
            yield segment
            advance(size_bits)
