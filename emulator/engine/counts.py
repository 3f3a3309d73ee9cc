"""The terms in which a scheme counts its work, from sizes alone. `cost` puts a price on them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

from ..common.work.index_work import IndexWork

_MOST_GROUPS = 16


class SizeGroup(NamedTuple):
    """Files of about one size, of which `distinct` differ in size."""

    size_bytes: int
    files: int
    distinct: int


def grouped(sizes_bytes: Sequence[int]) -> tuple[SizeGroup, ...]:
    """Stand a few groups in for any number of sizes. The largest file is a group of its own."""
    *rest, top = sorted(sizes_bytes)
    if not rest or rest[0] == top:
        return (SizeGroup(top, len(sizes_bytes), 1),)
    ends = sorted({len(rest) * part // _MOST_GROUPS for part in range(_MOST_GROUPS + 1)})
    runs = [rest[start:stop] for start, stop in pairwise(ends)] + [[top]]
    return tuple(SizeGroup(sum(run) // len(run), len(run), len(set(run))) for run in runs)


class JobSizes(NamedTuple):
    """The files of a job."""

    library: tuple[SizeGroup, ...]
    requested: tuple[SizeGroup, ...]
    """The distinct files of one demand."""

    @classmethod
    def at_worst(cls, sizes_bytes: Sequence[int], users: int) -> Self:
        """For a demand that asks for the largest files."""
        ordered = sorted(sizes_bytes)
        return cls(grouped(ordered), grouped(ordered[-users:]))

    @property
    def files(self) -> int:
        return sum(group.files for group in self.library)

    @property
    def kinds(self) -> int:
        """About how many different sizes the library has."""
        return sum(group.distinct for group in self.library)

    @property
    def distinct(self) -> int:
        return sum(group.files for group in self.requested)


class LevelCounts(NamedTuple):
    """One level of `files` files: its rows, how many of them a user caches, and their size."""

    files: int
    subfiles: int
    held: int
    size_bits: int


class DeliveryCounts(NamedTuple):
    """Encoding some layers of one demand, and all users decoding them. Counts are over all."""

    visits: float
    """How many times a party takes up a layer or a bundle."""
    stacked_tables: float
    """The tables that they take up then, which cost time only where they are stacked."""
    steps: float
    """The instructions that they carry out."""
    indexing: IndexWork
    """Making those instructions. Its memory is what one party holds meanwhile."""
    terms: float
    """The rows that the instructions read."""
    moved_rows: float
    """The rows that the server takes up, and those that are decoded and joined into files."""
    row_bytes: float
    """The mean length of the rows in `terms` and `moved_rows`."""
    width_bytes: float
    """The length of a row across all these layers."""
    broadcast_bytes: float
    server_rows: float
    """The rows that the server works on at once."""
    user_rows: float
    tiled: bool = False
    """Whether the terms come in tiles."""
    index_bytes: float = 0
    """Index arrays that the parties share, in the memo while it has room."""
    cut_bytes: float = 0
    """Rows that no user caches, which the server cuts only for this demand."""
    rounds: int = 1
    """The rounds in which these layers are sent, one after another."""
    passes: float = 1
    """The bundles of one round, and its layers that are in none."""
    layers: float = 1
    """The layers as they are sent."""
    sent_rows: float = 0
    """The messages of all those layers."""
    schedule_bytes: float = 0
    """What the schedule holds for these layers for as long as it lives."""


class JobCounts(NamedTuple):
    """All that the cost of a job depends on."""

    users: int
    sizes: JobSizes
    tables: Sequence[LevelCounts]
    deliveries: Sequence[DeliveryCounts]
    preparing: IndexWork = IndexWork()
    """Working out the layout. Its memory is held to the end."""
    scheduling: IndexWork = IndexWork()
    """Working out one demand's schedule, even in a batch."""
    alike: float = 1
    """How many demands can share a batch, when all N^K are run."""
    shared_caches: int | None = None
    """How many caches there are, if users do not each have their own."""
    caches_a_user: int = 1
    """The most that one user reads."""
    caches_are_alike: bool = False
    """Whether all caches hold the same rows, so that a run fills only one."""
    files_are_alike: bool = False
    """Whether a cache holds the same rows of every file, so that many are copied at once."""

    @property
    def caches(self) -> int:
        return self.shared_caches or self.users

    @property
    def schedule_bytes(self) -> float:
        """The memory that one demand's schedule takes."""
        return self.scheduling.memory_bytes + sum(one.schedule_bytes for one in self.deliveries)
