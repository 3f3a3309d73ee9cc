"""Tables as one stream of bits, with nothing between them. docs/formats.md fixes the order."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..common.arrays import row_bytes
from ..common.stores import BLOCK_BYTES
from .bits import cut, paste
from .layout import Layer, Schedule
from .tables import Table

# A layer is sent in stripes of columns, so that neither end need hold more than one stripe.
# Changing either number changes the broadcast format.
STRIPE_BYTES = 2**26
_WIDEST_STRIPE_BYTES = 2**19


def stripes(schedule: Schedule) -> Iterator[tuple[Layer, int, int]]:
    """Each layer's ranges of columns, in the order sent."""
    for layer in schedule.layers:
        widest_bytes = min(STRIPE_BYTES // max(layer.messages, 1), _WIDEST_STRIPE_BYTES)
        width = 64 * max(widest_bytes // 8, 1)
        for start in range(layer.start_bit, layer.stop_bit, width):
            yield layer, start, min(start + width, layer.stop_bit)


def scheduled_bits(schedule: Schedule) -> int:
    """How long the stream for this schedule will be."""
    return sum(layer.messages * (layer.stop_bit - layer.start_bit) for layer in schedule.layers)


def pack(tables: Iterable[Table], write: Callable[[memoryview], object]) -> int:
    """Write every row, end to end, with zeros to fill the last byte. Gives the bits written.

    >>> data = bytearray()
    >>> pack([Table(np.array([[0b10100000], [0b11000000]], np.uint8), 3)] * 2, data.extend)
    12
    >>> [f"{byte:08b}" for byte in data]
    ['10111010', '11100000']
    """
    bits = last = 0
    for table in tables:
        for block in _blocks(len(table), table.size_bits):
            shift, count = bits % 8, block.stop - block.start
            whole = (shift + count * table.size_bits) // 8
            buffer = np.zeros(whole + 1, np.uint8)
            buffer[0] = last
            paste(buffer[None], shift, table.size_bits, table.rows[None, block], table.size_bits)
            write(buffer[:whole].data)
            bits, last = bits + count * table.size_bits, int(buffer[whole])
        del table  # Or it would live on while the next one is made.
    if bits % 8:
        write(memoryview(bytes([last])))
    return bits


class Unpacker:
    """Undoes `pack`. `read(n)` must give exactly the next n bytes."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self._shift = 0
        self._last = b""

    def take(self, count: int, size_bits: int) -> Table:
        """The next `count` rows."""
        rows = np.empty((count, row_bytes(size_bits)), np.uint8)
        for block in _blocks(count, size_bits):
            stop_bit = self._shift + len(rows[block]) * size_bits
            data = self._last + self._read(-(-stop_bit // 8) - len(self._last))
            packed = np.frombuffer(data, np.uint8)
            rows[block] = cut(packed, self._shift, size_bits, len(rows[block]), size_bits)
            self._shift, self._last = stop_bit % 8, data[stop_bit // 8 :]
        return Table(rows, size_bits)


def _blocks(count: int, size_bits: int) -> Iterator[slice]:
    height = max(BLOCK_BYTES // row_bytes(size_bits), 1)
    return (slice(top, min(top + height, count)) for top in range(0, count, height))
