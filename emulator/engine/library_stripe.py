"""One stripe of the library: the same columns of every subfile, read from the files once."""

from collections.abc import Container
from contextlib import ExitStack
from threading import Lock

import numpy as np

from ..common.arrays import Bytes
from ..library.data import LibraryData
from .bits import cut
from .buffers import MemoryPool
from .layout import Layout, TableKey
from .tables import Table
from .windows import Excerpt, excerpt

_ALIGNMENT_BYTES = 64


class StripeMemory:
    """One block, in which each stripe takes the place of the one before, whatever their widths.

    Many smaller blocks that are freed and made anew would stay with the process, and pile up.
    """

    def __init__(self, size_bytes: int) -> None:
        self.briefly = MemoryPool()
        """For bytes that are needed only until they have been cut."""
        self._block = np.empty(size_bytes, np.uint8)
        self._used = 0
        self._lock = Lock()

    def take(self, size_bytes: int) -> Bytes:
        with self._lock:
            start = self._used
            self._used += -(-size_bytes // _ALIGNMENT_BYTES) * _ALIGNMENT_BYTES
        part = self._block[start : start + size_bytes]
        return part if len(part) == size_bytes else np.empty(size_bytes, np.uint8)

    def start_over(self) -> None:
        self._used = 0


class LibraryStripe:
    """It overwrites the stripe that was in its memory before."""

    def __init__(
        self,
        library_data: LibraryData,
        layout: Layout,
        columns: range,
        requested: Container[int],
        memory: StripeMemory,
    ) -> None:
        self.columns = columns
        self.originals: dict[TableKey, Excerpt] = {}
        """The bytes that the requested files' levels were cut from, for the comparison."""
        self._library_data, self._layout = library_data, layout
        self._requested, self.memory = requested, memory
        memory.start_over()

    def cut(self, key: TableKey, into: Table) -> None:
        """Write a level's rows, from the stripe's first column on."""
        file, level = key
        start_bit, subfiles, stride_bits = self._layout.levels(file)[level]
        size_bits, rows = into.size_bits, into.rows
        with ExitStack() as loans:

            def borrow(size_bytes: int) -> Bytes:
                return loans.enter_context(self.memory.briefly.lent(size_bytes))

            original = excerpt(
                self._library_data.source(file),
                start_bit + self.columns.start,
                stride_bits,
                subfiles,
                size_bits,
                self.memory.take if file in self._requested else borrow,
            )
            cut(original.buffer, original.start_bit, original.stride_bits, size_bits, rows)
        if file in self._requested:
            self.originals[key] = original._replace(windows=())
