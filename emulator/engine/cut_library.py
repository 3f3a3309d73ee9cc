"""The server's tables: the levels of the library's files, cut into rows."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from threading import Lock

import numpy as np

from ..common.arrays import Bytes
from ..common.files.stores import Contents
from ..common.work import progress
from ..common.work.threads import each
from ..library.data import LibraryData
from .layout import MIXED, Layout, TableKey, TableShape, key_lines
from .library_stripe import LibraryStripe
from .shelf import LongTable, Shelf, Shelving
from .stripe_widths import ALL_COLUMNS
from .tables import AnyTable, PackedTable, Table
from .tuning import row_bytes


class CutLibrary:
    """It keeps what it has cut, up to `kept_bytes`. Of a `stripe` it keeps everything."""

    def __init__(
        self,
        library_data: LibraryData,
        layout: Layout,
        kept_bytes: int,
        stripe: LibraryStripe | None = None,
    ) -> None:
        self.columns = ALL_COLUMNS if stripe is None else stripe.columns
        self.shelf: Shelf | None = None
        """The levels that were cut ahead."""
        self._library_data, self._layout, self._stripe = library_data, layout, stripe
        self._kept: dict[TableKey, Table] = {}
        self._room_bytes = kept_bytes
        self._lock = Lock()

    def cut_ahead(self, requested: Iterable[int] = (), threads: int = 1) -> None:
        """Cut onto one shelf the levels of these files, and those that caches are filled from."""
        layout = self._layout
        wanted = [(file, level) for file in requested for level in layout.levels(file)]
        wanted += (key for key, _, _ in layout.cache_tables(0) if key[0] != MIXED)
        shelving = Shelving([*filter(self._takes_room, map(self._shape, dict.fromkeys(wanted)))])
        buffer = self._allocated(shelving.size_bytes)
        buffer[-shelving.zeros_bytes :] = 0
        shelf, places = Shelf(shelving, Table(buffer[None], 8 * len(buffer))), defaultdict(list)
        for place, ((file, _), _, _) in enumerate(shelving.shapes):
            places[file].append(place)
        with progress.bar("cutting files", len(places), "file") as advance:

            def cut_file(file: int) -> None:
                self._cut(
                    file, {shelving.shapes[n].key: shelf.at(n).loaded() for n in places[file]}
                )
                advance(1)

            each(cut_file, sorted(places), threads)
        self.shelf = shelf

    def table(self, key: TableKey) -> AnyTable:
        """A level of a file. If there is no room to keep it, it is cut each time it is read."""
        if self.shelf is not None and key in self.shelf.shelving.place_of:
            return self.shelf[key]
        if key not in self._kept:
            _, rows, size_bits = shape = self._shape(key)
            if not self._takes_room(shape):
                return self._packed(key, self._library_data.open(key[0]))
            length = row_bytes(size_bits)
            table = Table(self._allocated(rows * length).reshape(rows, length), size_bits)
            self._cut(key[0], {key: table})
            self._kept[key] = table
        return self._kept[key]

    def long_tables(self, shapes: Sequence[TableShape]) -> list[LongTable]:
        """Take as one each run of these levels that has rows of one length.

        There are none unless all the levels have been cut ahead.
        """
        files, levels = key_lines([shape.key for shape in shapes]).T
        if self.shelf is None or (places := self.shelf.shelving.places(files, levels)) is None:
            return []
        borders = np.flatnonzero(np.diff(self.shelf.shelving.lengths[places])) + 1
        return [self.shelf.long_table(run) for run in np.split(places, borders)]

    def _shape(self, key: TableKey) -> TableShape:
        _, subfiles, size_bits = self._layout.levels(key[0])[key[1]]
        return TableShape(key, subfiles, size_bits).within(self.columns)

    def _takes_room(self, shape: TableShape) -> bool:
        """Set room aside for a table, and say whether there was enough."""
        size_bytes = 0 if self._stripe else shape.rows * row_bytes(shape.size_bits)
        with self._lock:
            if fits := size_bytes <= self._room_bytes:
                self._room_bytes -= size_bytes
        return fits

    def _allocated(self, size_bytes: int) -> Bytes:
        stripe = self._stripe
        return stripe.memory.take(size_bytes) if stripe else np.empty(size_bytes, np.uint8)

    def _cut(self, file: int, tables: Mapping[TableKey, Table]) -> None:
        """Write these levels of one file into their tables."""
        if self._stripe:
            for key, table in tables.items():
                if table.size_bits:
                    self._stripe.cut(key, table)
        else:
            contents = self._library_data.open(file)
            for key, table in tables.items():
                self._packed(key, contents).read(0, table.size_bits, table.rows)

    def _packed(self, key: TableKey, contents: Contents) -> PackedTable:
        start_bit, subfiles, size_bits = self._layout.levels(key[0])[key[1]]
        return PackedTable(contents, start_bit, size_bits, subfiles, size_bits)
