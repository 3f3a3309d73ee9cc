"""Where a job's bytes lie: in memory, or in temporary files. No other part need know which."""

from abc import ABC, abstractmethod
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Lock
from typing import TypeAlias

import numpy as np

from ..common.arrays import Bytes
from ..common.files.output import scratch_file
from ..common.files.stores import Buffer, FileStore
from .tables import AnyTable, PackedTable, Table
from .tuning import row_bytes

# How many rows a table has, and their size in bits.
Shape: TypeAlias = tuple[int, int]
Fill: TypeAlias = Callable[[Bytes], object]


class BufferPool(ABC):
    """Lends buffers to any thread."""

    @abstractmethod
    def lent(self, size_bytes: int, zeros: bool = False) -> AbstractContextManager[Buffer]:
        """A buffer for the length of a block."""


class MemoryPool(BufferPool):
    """It lends the same pages again, since fresh ones cost more than the XOR does."""

    def __init__(self) -> None:
        self._free: list[Bytes] = []
        self._lock = Lock()

    @contextmanager
    def lent(self, size_bytes: int, zeros: bool = False) -> Iterator[Bytes]:
        with self._lock:
            # The smallest that will do, or else the largest, which gives way to a new one.
            place = min(bisect_left(self._free, size_bytes, key=len), len(self._free) - 1)
            block = self._free.pop(place) if self._free else np.empty(0, np.uint8)
        if len(block) < size_bytes:
            del block
            block = np.zeros(size_bytes, np.uint8)
        elif zeros:
            block[:size_bytes] = 0
        yield block[:size_bytes]
        with self._lock:
            insort(self._free, block, key=len)


class TemporaryFilePool(BufferPool):
    """Files without a name, in the folder that TMPDIR sets."""

    @contextmanager
    def lent(self, size_bytes: int, zeros: bool = False) -> Iterator[FileStore]:
        with scratch_file() as stream:
            yield FileStore.zeros(stream, "a temporary file", size_bytes)


class TableSink(ABC):
    """Takes tables in the order of their bits, a block at a time."""

    @abstractmethod
    def put(self, count: int, size_bits: int, fill: Fill) -> None:
        """Have `fill` write the next rows, every byte of them."""


class TableBuffer(TableSink):
    """Keeps tables in a buffer, end to end, with each row as it would lie in memory."""

    def __init__(self, buffer: Buffer) -> None:
        self._buffer = buffer
        self._whole: AnyTable = (
            PackedTable(buffer, 0, 8 * len(buffer), 1, 8 * len(buffer))
            if isinstance(buffer, FileStore)
            else Table(buffer[None], 8 * len(buffer))
        )
        self._written = 0
        self._taken = 0

    @staticmethod
    def size_bytes(shapes: Iterable[Shape]) -> int:
        """The room that these tables need."""
        return sum(count * row_bytes(size_bits) for count, size_bits in shapes)

    def put(self, count: int, size_bits: int, fill: Fill) -> None:
        start = self._written
        self._written += count * row_bytes(size_bits)
        if isinstance(self._buffer, FileStore):
            block = np.empty(self._written - start, np.uint8)
            fill(block.reshape(count, -1))
            self._buffer.write([(start, block.data)])
        else:
            fill(self._buffer[start : self._written].reshape(count, -1))

    def take(self, count: int, size_bits: int) -> AnyTable:
        """The next table of those that were put."""
        start = self._taken
        self._taken += count * row_bytes(size_bits)
        if self._taken > self._written:
            raise RuntimeError("a table was taken from the buffer before it was put there")
        return self._whole.part(start, count, size_bits)
