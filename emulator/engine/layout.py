"""What the engine needs from a scheme.

A layout cuts each file into *levels*: runs of subfiles of one size, pictured as a table with a
subfile in each row. A cache is tables too, whose rows are copies or XORs of those. Delivery goes by
*layers*: a range of bit columns, in which all the subfiles that take part are equally long. For
each layer the layout writes out the server's and each user's work as instructions, and the engine
carries them out on real bits.

Where subfiles have no common size, a row can be smaller than a subfile, down to a single bit. A
subfile or a multicast then spans several rows.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from ..common.arrays import Index
from ..theory.activity import IDLE
from .steps import Instruction
from .stripe_widths import bits_within

# A table: its file and its level. In a layer, a slot of `Schedule.files` stands for the file.
TableKey: TypeAlias = tuple[int, int]

# In the key of a cache's table of XORs, this takes the place of the file or slot.
MIXED = -1


def key_lines(keys: Sequence[TableKey]) -> Index:
    """The keys as an array with a line for each, so that many are looked up in one call."""
    return np.array(keys, np.int64).reshape(-1, 2)


NO_TABLES = key_lines([])


class Level(NamedTuple):
    """Where a level lies in its file. Bits past the file's end are zeros."""

    start_bit: int
    subfiles: int
    size_bits: int


class TableShape(NamedTuple):
    """A table without its bits: some rows of a level, or XORs if its key starts with `MIXED`."""

    key: TableKey
    rows: int
    size_bits: int

    def within(self, columns: range) -> "TableShape":
        """The part in these columns, which may have no bits."""
        size_bits = bits_within(self.size_bits, columns)
        return self if size_bits == self.size_bits else TableShape(self.key, self.rows, size_bits)


class CachedXors(NamedTuple):
    """Cached XORs. Row i is that of the rows `terms[:, i]` of `tables`, numbered straight through.

    Shorter rows are zero-extended, and a number past the last row stands for zeros.
    """

    tables: Sequence[TableKey]
    terms: Index


class DecodingNeeds(NamedTuple):
    """What one user works with in a layer."""

    cached: Index
    """The tables of its cache that make up `RowSource.SUBFILES`, as `key_lines` gives them."""
    levels: Sequence[int]
    """The levels of its file that it decodes. All their rows are the first of its result."""
    spare_rows: int = 0
    """How many more rows the result has, for partial sums."""
    caches: Sequence[int] = ()
    """For each of `cached`, the place of its cache among the user's. Left out, it is the first."""
    terms: int | None = None
    """About how many cached rows it reads in all. Left out, it reads each once."""


class Forming(NamedTuple):
    """How a user makes its messages of a layer, where there is no server."""

    needs: DecodingNeeds
    rows: Index
    """Which of the layer's rows they are. They come first in the result."""
    instructions: Callable[[Index], Iterable[Instruction]]
    """Given the `tops`, as `Layer.decoding` is."""


class Layer(Hashable, Protocol):
    """The work on some columns. Equal layers have equal instructions.

    Every table that a layer names reaches its `stop_bit`, unless the layer is a `Bundle.whole`.
    Instructions number a party's rows as they lie, so the engine gives the layer their `tops`: for
    each table that the party reads, the number of its first row in `RowSource.SUBFILES`.
    """

    @property
    def start_bit(self) -> int: ...

    @property
    def stop_bit(self) -> int: ...

    @property
    def subfiles(self) -> Sequence[TableKey]:
        """The levels that make up the server's `RowSource.SUBFILES`."""

    @property
    def messages(self) -> int:
        """How many rows are sent."""

    @property
    def multicasts(self) -> int:
        """How many multicasts begin in this layer. One may go on in the layers that follow."""

    @property
    def takers(self) -> Collection[int]:
        """The users who get something from this layer. The others do not take it up."""

    def encoding(self, tops: Index, part: int, parts: int) -> Iterable[Instruction]:
        """The server's work, whose result is the messages, in `parts` that share no row."""

    def needs(self, user: int) -> DecodingNeeds:
        """What one of the takers works with."""

    def decoding(self, user: int, tops: Index) -> Iterable[Instruction]:
        """The user's work. It also copies in the rows of its file that it has cached."""

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        """For each multicast in the layer, the users that it serves and its rows."""

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        """The rows, in rising order, that this layer sends for exactly these users."""


def rows_by_audience(layer: Layer) -> dict[tuple[int, ...], list[int]]:
    """What `find` gives for each set of users, for a layer that has no quicker way."""
    found: dict[tuple[int, ...], list[int]] = {}
    for users, rows in layer.audiences():
        found.setdefault(users, []).extend(rows)
    return found


class Bundle(NamedTuple):
    """Neighbouring layers that are worked on in one pass. `bundling` says which those are.

    `whole` spans their columns, and has the messages of the first. Its subfiles may end early, and
    count as zeros from there on. Each message is sent only up to its own end, and a user has zeros
    for the rest.
    """

    whole: Layer
    layers: Sequence[Layer]
    ends: Index
    """The column at which each message ends. A layer sends those that reach past its start."""


class SendingUsers(Protocol):
    """The users who form the messages of a schedule, on a network that has no server."""

    @property
    def users(self) -> Sequence[int]: ...

    def forming(self, layer: Layer, user: int) -> Forming:
        """The work by which one of these users makes its messages of the layer."""


class Antennas(Protocol):
    """A channel on which several streams go out at once, and each user hears one sum of them."""

    def streams(self, layer: Layer) -> int:
        """How many of the layer's rows go out at once."""

    def hearing(self, layer: Layer, user: int) -> Iterable[Instruction]:
        """The XORs by which the channel turns those streams into the sum that a user hears."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """The delivery of a demand, or of a batch that differ only in which files they work on.

    Every party derives it from the placement and the demands alone.
    """

    demands: Index
    """For each demand, the file that each user asks for. Those that are `IDLE` are so in all."""
    files: Index
    """For each demand, the file in each slot. The files of one slot are cut alike."""
    layers: tuple[Layer, ...]
    """In the order sent. They cover every level of every requested file."""
    bundles: Sequence[Bundle] = ()
    senders: SendingUsers | None = None
    """None where a server forms the messages."""
    antennas: Antennas | None = None
    """None where all users hear one stream."""

    @classmethod
    def of(
        cls,
        demand: Sequence[int],
        files: Sequence[int],
        layers: Iterable[Layer],
        bundles: Sequence[Bundle] = (),
    ) -> Self:
        """For one demand."""
        return cls(np.array([demand]), np.array([files]), tuple(layers), bundles)

    @property
    def multicasts(self) -> int:
        return sum(layer.multicasts for layer in self.layers)

    @cached_property
    def active_users(self) -> list[int]:
        users: list[int] = np.flatnonzero(self.demands[0] != IDLE).tolist()
        return users

    def missing(self, user: int) -> Sequence[str]:
        """The subfiles that the user cannot work out, whatever the files hold."""
        return ()

    def unneeded(self, place: int = 0) -> Sequence[str]:
        """The messages that no user needs, for the demand at this place in the batch."""
        return ()

    def unsendable(self) -> Sequence[str]:
        """Messages of a scheme that are left out because the network cannot form them, and why."""
        return ()

    def streams(self, layer: Layer) -> int:
        """How many of the layer's rows go out at once, and so count as one in the load."""
        return self.antennas.streams(layer) if self.antennas else 1

    @cached_property
    def bundle_of(self) -> dict[Layer, Bundle]:
        """The bundles, each under its whole."""
        return {bundle.whole: bundle for bundle in self.bundles}

    @cached_property
    def worked_layers(self) -> list[Layer]:
        """The layers as the parties work on them, with each bundle's whole in place of its own."""
        whole_of = {layer: bundle.whole for bundle in self.bundles for layer in bundle.layers}
        return list(dict.fromkeys(whole_of.get(layer, layer) for layer in self.layers))

    @cached_property
    def files_or_mixed(self) -> Index:
        """`files` with one more slot, so that the slot `MIXED` gives `MIXED`."""
        return np.hstack([self.files, np.full((len(self.files), 1), MIXED)])

    @cached_property
    def slots(self) -> list[tuple[list[int], Index]]:
        """For each slot, its distinct files, and which of them it is in each demand."""
        if len(self.files) == 1:
            first = np.zeros(1, np.intp)
            return [([file], first) for file in self.files_or_mixed[0].tolist()]
        found = (np.unique(column, return_inverse=True) for column in self.files_or_mixed.T)
        return [(files.tolist(), places) for files, places in found]


class Layout(ABC):
    """Files cut in whole bits, with their delivery. Two are equal if they cut and send alike.

    A *user* asks for a file and decodes it. A *cache* holds bits. Each user has a cache of its own,
    unless the layout says otherwise.
    """

    users: int
    sizes_bytes: Sequence[int]

    @property
    def cache_count(self) -> int:
        return self.users

    def caches_read_by(self, user: int) -> tuple[int, ...]:
        return (user,)

    @property
    def caches_are_alike(self) -> bool:
        """Whether every cache holds the very same rows, so that a run need fill only one."""
        return False

    @property
    def files_are_alike(self) -> bool:
        """Whether a cache holds the same rows of a level in every file, so one index fills all."""
        return False

    @cached_property
    def readers(self) -> dict[tuple[int, ...], list[int]]:
        """The users, by the caches that they read. A cache that nobody reads stands alone."""
        readers: dict[tuple[int, ...], list[int]] = {}
        for user in range(self.users):
            readers.setdefault(self.caches_read_by(user), []).append(user)
        unread = set(range(self.cache_count)).difference(*readers)
        return readers | {(cache,): [] for cache in sorted(unread)}

    @cached_property
    def shares_caches(self) -> bool:
        """Whether caches are numbered on their own, and not as the users are."""
        return self.cache_count != self.users or any(
            self.caches_read_by(user) != (user,) for user in range(self.users)
        )

    @abstractmethod
    def levels(self, file: int) -> Mapping[int, Level]:
        """The file's non-empty levels, by number."""

    @abstractmethod
    def cache_tables(self, cache: int) -> Sequence[TableShape]:
        """The non-empty tables of a cache, in the order stored. It takes sizes alone to say.

        Caches whose tables have the same shapes give the very same object, every time.
        """

    @abstractmethod
    def held(self, cache: int, key: TableKey) -> Index:
        """The rows of a level that the cache holds as they are, in rising order."""

    def filling(self, cache: int, key: TableKey) -> Index | CachedXors:
        """What one of the `cache_tables` is made of: its `held` rows, or its XORs."""
        return self.held(cache, key)

    @abstractmethod
    def holders(self, key: TableKey, rows: Index) -> Iterator[tuple[int, ...]]:
        """The caches that hold each of these rows."""

    @abstractmethod
    def locate(self, file: int, caches: tuple[int, ...]) -> Mapping[int, Index]:
        """The rows, by level, that exactly these caches hold. A level with none is left out."""

    @abstractmethod
    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        """The delivery for this demand."""

    def prepare(self, schedule: Schedule, threads: int) -> None:  # noqa: B027
        """Work out ahead, on threads, any tables that the schedule would make when first used."""

    def batches(self, demands: Index) -> Iterator[tuple[Index, Schedule]]:
        """Group demands that can run side by side. Each group comes with its places in `demands`.

        In a group, all that one user asks for is of one size. Here each demand is on its own, which
        suits a layout whose demands share no layers.
        """
        for place, demand in enumerate(demands.tolist()):
            yield np.array([place]), self.schedule(tuple(demand))
