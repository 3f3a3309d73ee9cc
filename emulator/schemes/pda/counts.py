"""The work of delivery by a placement delivery array."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import floor, perm
from typing import NamedTuple, Protocol, TypeVar

from ...common.work.index_work import IndexWork
from ...engine.counts import DeliveryCounts, JobCounts, JobSizes, LevelCounts
from ...engine.expected_passes import ExpectedPass, expected_passes, in_turn
from ...engine.tuning import row_bytes

# Cells are numbered in 32 bits.
MOST_CELLS = 2**31 - 1
# Index arrays are made this many entries at a time, which bounds their memory.
BATCH_TERMS = 2**18
# A pass keeps the labels that it sends, and the lengths of their messages.
_BYTES_A_LABEL = 20
# A published array is made whole, and its unused columns are then dropped.
_ENTRIES_AN_UNUSED_CELL, _BYTES_AN_UNUSED_CELL = 30, 24

# It stands for `DeliveryArray`, whose module imports this one and loads NumPy.
_Array = TypeVar("_Array", covariant=True)


class ArrayCounts(NamedTuple):
    """All that theory and the estimate need to know of an array."""

    rows_by_stars: Mapping[int, int]
    labels_by_gain: Mapping[int, int]
    """A label's gain is the number of users that it serves."""
    unused_cells: int = 0
    """Cells that are made along with the array, in columns that no user has."""

    @property
    def unused_work(self) -> IndexWork:
        cells = self.unused_cells
        return IndexWork(
            entries=_ENTRIES_AN_UNUSED_CELL * cells, memory_bytes=_BYTES_AN_UNUSED_CELL * cells
        )

    @property
    def rows(self) -> int:
        return sum(self.rows_by_stars.values())

    @property
    def labels(self) -> int:
        return sum(self.labels_by_gain.values())


class ArraySource(Protocol[_Array]):
    """Where an array comes from: a person, the standard family, or a published one."""

    @property
    def rows(self) -> int: ...

    @property
    def array_counts(self) -> ArrayCounts: ...

    @property
    def rough_counts(self) -> ArrayCounts:
        """Counts that are quick to give, and near enough for an estimate of the work."""

    @property
    def built(self) -> _Array:
        """The array itself, which may be slow to make."""

    def stars_in(self, column: int) -> int: ...

    def message_bits(self, row_bits: Sequence[int]) -> int:
        """The sum of each label's longest term, given the size of each user's subfiles."""


def array_job_counts(
    array_counts: ArrayCounts, users: int, share: Fraction, sizes: JobSizes
) -> JobCounts:
    """The work of a run, given the counts of its array."""
    rows, held, tables = array_counts.rows, floor(share * array_counts.rows), []
    for group in sizes.library:
        size_bits, rest_bits = divmod(8 * group.size_bytes, rows)
        tables += [
            LevelCounts(group.files, rows, held, size_bits),
            LevelCounts(group.files, 1, 0, rest_bits),
        ]
    files, kinds = sizes.files, sizes.kinds
    return JobCounts(
        users,
        sizes,
        [table for table in tables if table.size_bits],
        [*_coded(array_counts, users, held, sizes), _left_over(rows, users, sizes)],
        # The cells are built, and sorted by label.
        preparing=IndexWork(
            10 * users, 25 * rows * users, memory_bytes=32 * rows * users + 24 * array_counts.labels
        )
        + array_counts.unused_work,
        scheduling=IndexWork(calls=6 + users / 2 + 2 * sizes.distinct),
        alike=perm(files // kinds, min(files // kinds, users, 8)),
        files_are_alike=True,
    )


def _coded(
    array_counts: ArrayCounts, users: int, held: int, sizes: JobSizes
) -> list[DeliveryCounts]:
    rows = array_counts.rows
    present = [(bits, group) for group in sizes.requested if (bits := 8 * group.size_bytes // rows)]
    if not present:
        return []
    # The server XORs a label's terms once, and each user that it serves does so again.
    encoded = sum(labels * gain for gain, labels in array_counts.labels_by_gain.items())
    decoded = sum(labels * gain**2 for gain, labels in array_counts.labels_by_gain.items())

    def messages_for(files: int) -> int:
        """At worst, each of the shorter files has one user, and no two others share a label."""
        takers = max(users - (sizes.distinct - files), 1)
        return min(array_counts.labels, takers * (rows - held)) if held else array_counts.labels

    def work_of(one: ExpectedPass) -> DeliveryCounts:
        files, taking_share = min(one.files, users), one.files / sizes.distinct
        takers = taking_share * users
        terms, visits = encoded + taking_share * decoded, 1 + takers
        server_share = encoded / max(terms, 1)
        return DeliveryCounts(
            visits=visits,
            stacked_tables=visits * files,
            steps=2 * visits + terms / BATCH_TERMS,
            indexing=IndexWork(
                calls=40 * visits + users / 4,
                entries=5 * terms + 10 * rows * users + visits * users,
                memory_bytes=2**23 + 64 * rows,
            ),
            terms=terms + takers * held,
            moved_rows=files * rows + takers * 2 * rows,
            row_bytes=server_share * one.width_bytes + (1 - server_share) * one.mean_bytes,
            width_bytes=one.width_bytes,
            broadcast_bytes=one.messages * one.width_bytes,
            server_rows=files * rows,
            user_rows=files * held + rows,
            cut_bytes=0 if held else files * rows * one.mean_bytes,
            schedule_bytes=_BYTES_A_LABEL * array_counts.labels,
        )

    return [in_turn(expected_passes(present, messages_for), users, work_of)]


def _left_over(rows: int, users: int, sizes: JobSizes) -> DeliveryCounts:
    distinct = min(sizes.distinct, users)
    length = max(row_bytes(8 * group.size_bytes % rows) for group in sizes.requested)
    visits = distinct + users
    return DeliveryCounts(
        visits=visits,
        stacked_tables=distinct,
        steps=visits,
        indexing=IndexWork(),
        terms=visits,
        moved_rows=visits,
        row_bytes=length,
        width_bytes=length,
        broadcast_bytes=distinct * length,
        server_rows=1,
        user_rows=1,
        cut_bytes=distinct * length,
        layers=distinct,
    )
