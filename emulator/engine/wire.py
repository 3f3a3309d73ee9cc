"""Tables as one stream of bits, with nothing between them. formats.md fixes the order."""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from typing import NamedTuple, Self

import numpy as np

from ..common.arrays import Bytes, Index
from . import tuning
from .bits import cut, paste, put_rows
from .buffers import Fill, Shape, TableSink
from .layout import Bundle, Layer, Schedule
from .stripe_widths import ALL_COLUMNS
from .tables import AnyTable, Table, blocks
from .tuning import row_bytes

# Rows up to this long are quicker to copy whole than in part, and slow to read in part.
_NARROW_BYTES = 64


class Segment(NamedTuple):
    """A part of the broadcast: some bit columns of all the messages of one layer.

    A layer is sent one segment after another, so that neither end has to hold all of it. In a
    batch, each message has a row for each demand.
    """

    layer: Layer
    start_bit: int
    stop_bit: int
    rows: int

    @classmethod
    def of(cls, layer: Layer, columns: range = ALL_COLUMNS) -> Self:
        """All that a layer has in these columns, for one demand."""
        start, stop = max(layer.start_bit, columns.start), min(layer.stop_bit, columns.stop)
        return cls(layer, start, stop, layer.messages)

    @property
    def columns(self) -> range:
        return range(self.start_bit, self.stop_bit)

    @property
    def shape(self) -> Shape:
        return self.rows, self.stop_bit - self.start_bit


def segments(schedule: Schedule) -> Iterator[Segment]:
    """List the segments of the broadcast, in the order sent."""
    for layer in schedule.layers:
        yield from _split(Segment.of(layer), len(schedule.demands))


def worked_segments(
    schedule: Schedule, columns: range = ALL_COLUMNS, all_held: bool = False
) -> Iterator[Segment]:
    """List the segments in these columns as the parties work on them: one for each bundle.

    If the broadcast is `all_held` in memory anyway, a layer is not split into short rows either.
    """
    demands = len(schedule.demands)
    for layer in schedule.worked_layers:
        whole = Segment.of(layer, columns)
        stays_whole = all_held and _NARROW_BYTES < _width_bits(whole) // 8 < tuning.LONG_ROW_BYTES
        if not (stays_whole or layer in schedule.bundle_of):
            yield from _split(whole, demands)
        elif whole.start_bit < whole.stop_bit:
            yield whole._replace(rows=whole.rows * demands)


def _split(whole: Segment, demands: int = 1) -> Iterator[Segment]:
    width = _width_bits(whole)
    for start in range(whole.start_bit, whole.stop_bit, width):
        yield Segment(whole.layer, start, min(start + width, whole.stop_bit), whole.rows * demands)


def _width_bits(whole: Segment) -> int:
    """The width of the segments in which a layer is sent."""
    widest_bytes = min(tuning.SEGMENT_BYTES // max(whole.rows, 1), tuning.WIDEST_SEGMENT_BYTES)
    return 64 * max(widest_bytes // 8, 1)


def message_lengths(schedule: Schedule, segment: Segment) -> Index | None:
    """Say how many bits are sent of each row of a worked segment. None stands for all of them."""
    if (bundle := schedule.bundle_of.get(segment.layer)) is None:
        return None
    lengths: Index = bundle.ends.clip(segment.start_bit, segment.stop_bit) - segment.start_bit
    return lengths.repeat(len(schedule.demands))


def as_sent(schedule: Schedule, segment: Segment, table: AnyTable) -> Iterator[AnyTable]:
    """Turn the table of one demand's worked segment into those of the segments that are sent."""
    bundle = schedule.bundle_of.get(segment.layer)
    for part, rows in _parts(bundle) if bundle else zip(_split(segment), repeat(slice(None))):
        start_bit, size_bits = part.start_bit - segment.start_bit, part.stop_bit - part.start_bit
        columns = table.read(start_bit, start_bit + size_bits)
        yield Table(columns[rows], size_bits)


def received(schedule: Schedule, take: Callable[[int, int], AnyTable]) -> Iterable[AnyTable]:
    """Take a table for each segment that is sent, from an `Unpacker`, when it is reached."""
    return (take(*segment.shape) for segment in segments(schedule))


def gathered(schedule: Schedule, tables: Iterable[AnyTable]) -> Iterator[tuple[Segment, AnyTable]]:
    """Undo `as_sent`: give each worked segment with its table, as soon as all of it has come."""
    coming = iter(tables)
    for segment in worked_segments(schedule):
        bundle = schedule.bundle_of.get(segment.layer)
        yield segment, next(coming) if bundle is None else _joined(bundle, coming)


def _parts(bundle: Bundle) -> Iterator[tuple[Segment, Index]]:
    """List the segments that are sent of a bundle, each with its rows in the bundle's table."""
    rows = np.arange(len(bundle.ends))
    for layer in bundle.layers:
        rows = rows.compress(bundle.ends.take(rows) > layer.start_bit)
        for part in _split(Segment.of(layer)):
            yield part, rows


def _joined(bundle: Bundle, coming: Iterator[AnyTable]) -> Table:
    count, size_bits = Segment.of(bundle.whole).shape
    joined = np.zeros((count, row_bytes(size_bits)), np.uint8)
    for part, rows in _parts(bundle):
        table = next(coming).loaded()
        height = max(tuning.BLOCK_BYTES // table.rows.shape[1], 1)
        for top in range(0, len(rows), height):
            block = slice(top, top + height)
            some = Table(table.rows[block], table.size_bits)
            _join(joined, rows[block], part.start_bit - bundle.whole.start_bit, some)
    return Table(joined, size_bits)


def _join(joined: Bytes, rows: Index, start_bit: int, table: Table) -> None:
    """Write a layer's messages into these rows of its bundle's table, from this column on."""
    if joined.shape[1] > _NARROW_BYTES:
        joined = joined[:, start_bit // 8 : -(-(start_bit + table.size_bits) // 8)]
        start_bit, part = start_bit % 8, joined[rows]
    else:
        part = joined.take(rows, axis=0)
    paste(part.reshape(1, -1), start_bit, 8 * part.shape[1], table.rows[None], table.size_bits)
    put_rows(joined, rows, part)


def scheduled_bits(schedule: Schedule) -> int:
    """How long the stream for one of this schedule's demands will be."""
    return sum(layer.messages * (layer.stop_bit - layer.start_bit) for layer in schedule.layers)


class Packer(TableSink):
    """Writes every row end to end, and counts the `bits`.

    >>> data = bytearray()
    >>> packer = Packer(data.extend)
    >>> packer.put(4, 3, lambda rows: rows.fill(0b10100000))
    >>> packer.finish()
    >>> packer.bits, [f"{byte:08b}" for byte in data]
    (12, ['10110110', '11010000'])
    """

    def __init__(self, write: Callable[[memoryview], object]) -> None:
        self.bits = 0
        self._write = write
        self._last = 0

    def put(self, count: int, size_bits: int, fill: Fill) -> None:
        table = Table(np.empty((count, row_bytes(size_bits)), np.uint8), size_bits)
        fill(table.rows)
        for block, start, stop in blocks(count, size_bits):
            rows = Table(table.rows[block], size_bits).read(start, stop)
            shift, bits = self.bits % 8, len(rows) * (stop - start)
            whole = (shift + bits) // 8
            buffer = np.zeros(whole + 1, np.uint8)
            buffer[0] = self._last
            paste(buffer[None], shift, stop - start, rows[None], stop - start)
            self._write(buffer[:whole].data)
            self.bits, self._last = self.bits + bits, int(buffer[whole])

    def finish(self) -> None:
        """Fill the last byte with zeros."""
        if self.bits % 8:
            self._write(memoryview(bytes([self._last])))


class Unpacker:
    """Undoes a `Packer`. `read(n)` must give exactly the next n bytes."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self._shift = 0
        self._last = b""

    def take(self, count: int, size_bits: int) -> Table:
        """The next `count` rows."""
        rows = np.empty((count, row_bytes(size_bits)), np.uint8)
        for block, start, stop in blocks(count, size_bits):
            part = rows[block, start // 8 : -(-stop // 64) * 8]
            stop_bit = self._shift + len(part) * (stop - start)
            data = self._last + self._read(-(-stop_bit // 8) - len(self._last))
            cut(np.frombuffer(data, np.uint8), self._shift, stop - start, stop - start, part)
            self._shift, self._last = stop_bit % 8, data[stop_bit // 8 :]
        return Table(rows, size_bits)
