"""The bits that a placement delivery array cuts and sends.

A file of F bits gives each row of the array floor(F / rows) bits, in order. Padding the file could
overflow a cache, so the bits left over form a second level, of one row that nobody caches.

The message for a label is the XOR, over the cells (j, k) that bear it, of row j of user k's file.
Messages go in the order of their labels, and each is as long as its longest term. Each requested
file's left-over bits then go once, uncoded.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...common.arrays import Index
from ...engine.counts import JobCounts
from ...engine.layout import Layer, Level, Schedule, TableKey, TableShape
from ...theory.activity import IDLE
from ..layout import Prediction, SchemeLayout
from ..left_over import LeftOverLayer
from ..users import askers_of
from .array import DeliveryArray
from .counts import ArraySource, array_job_counts
from .layer import ABSENT, LEFT_OVER, ROWS, ArrayDelivery


@dataclass(frozen=True)
class _ArrayPrediction(Prediction):
    """Each label's message is as long as its longest term, and the left-over bits go uncoded."""

    message_bits: Callable[[Sequence[int]], int]
    """Gives the total length of the messages, from the size of a row of each user's file."""
    cut: Callable[[int], tuple[int, int]]
    """Gives the bits in each row of a file, and the bits that are left over."""

    def payload_bits(self, demand: tuple[int, ...]) -> int:
        cuts = {file: self.cut(file) for file in set(demand)}
        coded_bits = self.message_bits([cuts[file][0] for file in demand])
        return coded_bits + sum(left_over_bits for _, left_over_bits in cuts.values())


@dataclass(frozen=True, repr=False, eq=False)
class ArrayLayout(SchemeLayout):
    source: ArraySource[DeliveryArray]
    """The array is valid. One from a family is built only when it is needed."""
    _tables_by_stars: dict[int, list[TableShape]] = field(default_factory=dict, init=False)

    @property
    def array(self) -> DeliveryArray:
        return self.source.built

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ArrayLayout):
            return NotImplemented
        return self.header == other.header and self.array == other.array

    @property
    def files_are_alike(self) -> bool:
        return True

    def levels(self, file: int) -> Mapping[int, Level]:
        rows, (size_bits, rest_bits) = self._rows, self._cut(file)
        both = {ROWS: Level(0, rows, size_bits), LEFT_OVER: Level(rows * size_bits, 1, rest_bits)}
        return {number: level for number, level in both.items() if level.size_bits}

    def cache_tables(self, cache: int) -> list[TableShape]:
        if (stars := self.source.stars_in(cache)) not in self._tables_by_stars:
            sizes = enumerate(8 * size // self._rows for size in self.sizes_bytes) if stars else ()
            tables = [TableShape((file, ROWS), stars, bits) for file, bits in sizes if bits]
            self._tables_by_stars.setdefault(stars, tables)
        return self._tables_by_stars[stars]

    def held(self, cache: int, key: TableKey) -> Index:
        return self.array.stars[cache] if key[1] == ROWS else np.empty(0, np.intp)

    def holders(self, key: TableKey, rows: Index) -> Iterator[tuple[int, ...]]:
        return self.array.holders(rows) if key[1] == ROWS else (() for _ in rows)

    def locate(self, file: int, caches: tuple[int, ...]) -> Mapping[int, Index]:
        found = {ROWS: self.array.rows_by_holders.get(caches), LEFT_OVER: [] if caches else [0]}
        return {level: np.array(found[level]) for level in self.levels(file) if found[level]}

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        askers = askers_of(demand)
        slots = {file: slot for slot, file in enumerate(askers)}
        requests = tuple(slots.get(file, ABSENT) for file in demand)
        delivery = ArrayDelivery(self.array, requests, tuple(self._cut(file)[0] for file in demand))
        coded = delivery.layers()
        layers: list[Layer] = [*coded]
        for file, users in askers.items():
            if rest_bits := self._cut(file)[1]:
                layers.append(LeftOverLayer(rest_bits, ((slots[file], LEFT_OVER),), tuple(users)))
        return Schedule.of(demand, list(askers), layers, list(delivery.bundles(coded)))

    def batches(self, demands: Index) -> Iterator[tuple[Index, Schedule]]:
        """Demands share their layers if the same users share a file, and the sizes are the same."""
        groups: dict[Hashable, dict[int, list[int]]] = {}
        for place, demand in enumerate(demands.tolist()):
            askers = askers_of(demand)
            form = tuple((self.sizes_bytes[file], *users) for file, users in askers.items())
            groups.setdefault(form, {})[place] = list(askers)
        for files_by_place in groups.values():
            places, files = np.array(list(files_by_place)), np.array(list(files_by_place.values()))
            first = self.schedule(tuple(demands[places[0]].tolist()))
            yield places, replace(first, demands=demands[places], files=files)

    @property
    def prediction(self) -> Prediction:
        return _ArrayPrediction(self.source.message_bits, self._cut)

    def counts(self, requested: Sequence[int]) -> JobCounts:
        share = Fraction(max(map(self.source.stars_in, range(self.users))), self._rows)
        sizes = self._sizes_of(requested)
        return array_job_counts(self.source.rough_counts, self.users, share, sizes)

    @cached_property
    def _rows(self) -> int:
        return self.source.rows

    def _cut(self, file: int) -> tuple[int, int]:
        """The bits in each row, and those left over. An idle user asks for an empty file."""
        return divmod(0 if file == IDLE else 8 * self.sizes_bytes[file], self._rows)
