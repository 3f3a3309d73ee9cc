"""What the engine needs from a scheme. Users, files and rows count from 0 here.

A scheme cuts each file into *levels*: runs of subfiles of one size, pictured as a table with a
subfile in each row. Delivery goes by *layers*: a range of bit columns in one level, in which all
the subfiles that take part are equally long. For each layer the scheme writes out the server's
and each user's work as *steps*, and the engine carries the steps out on real bits.

Where subfiles have no common size, a row can be smaller than a subfile, down to a single bit. A
subfile or a multicast then spans several rows.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple, Protocol

from ..common.arrays import Index


class Level(NamedTuple):
    """Where a level lies in its file. Bits past the file's end are zeros."""

    start_bit: int
    subfiles: int
    size_bits: int


class Source(Enum):
    """The rows that a step reads."""

    SUBFILES = auto()
    """The party's own rows of each of the layer's files, one file after another. The server has
    every row and a user has those it caches. A number past the last row stands for zeros."""
    MESSAGES = auto()
    """The layer's messages, in the order sent."""
    RESULT = auto()
    """What the earlier steps have written."""


class Step(NamedTuple):
    """For all i at once, XOR every source's rows `terms[source][:, i]` into `result[rows[i]]`.

    No row is written twice in a step, or both read and written.
    """

    rows: Index | slice
    terms: Mapping[Source, Index]
    replace: bool = False
    """Whether to drop what those rows held. The first step to write a row must do so."""


class Layer(Hashable, Protocol):
    """Equal layers have equal steps, so demands that share their layers can run as one batch."""

    @property
    def level(self) -> int: ...

    @property
    def start_bit(self) -> int: ...

    @property
    def stop_bit(self) -> int: ...

    @property
    def slots(self) -> tuple[int, ...]:
        """The layer's files, as positions in `Schedule.files`."""

    @property
    def messages(self) -> int:
        """How many rows are sent."""

    @property
    def multicasts(self) -> int:
        """How many multicasts begin in this layer. One may go on in later layers of its level."""

    def encoding(self, first: int, stop: int) -> Iterable[Step]:
        """The server's steps for the messages from `first` to `stop`."""

    def decoding(self, user: int) -> Iterable[Step]:
        """Steps whose result is the rows of the user's file that it does not cache, in order."""

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        """For each multicast in the layer, the users that it serves and its rows."""

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        """The rows, in rising order, that this layer sends for exactly these users."""


class Schedule(NamedTuple):
    """One delivery. Every party derives it from the placement and the demand alone."""

    files: tuple[int, ...]
    """The distinct requested files."""
    layers: tuple[Layer, ...]
    """In the order sent. They cover every level of every requested file."""


class Scheme(Protocol):
    """A placement and its delivery. Two are equal if they cut, cache and send alike."""

    @property
    def name(self) -> str: ...

    @property
    def symmetric(self) -> bool:
        """Whether level l has one row for each set of l users. Otherwise numbers are mere keys."""

    def levels(self, file: int) -> Mapping[int, Level]:
        """The file's non-empty levels, by number."""

    def held(self, user: int, file: int, level: int) -> Index:
        """The rows that the user caches, in rising order."""

    def holders(self, file: int, level: int, rows: Index) -> Iterator[tuple[int, ...]]:
        """The users who cache each of these rows."""

    def locate(self, file: int, users: tuple[int, ...]) -> Mapping[int, Index]:
        """The rows, by level, that exactly these users cache. A level with none is left out."""

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        """The delivery for this demand."""

    def predicted_bits(self, demand: tuple[int, ...]) -> int:
        """The payload by formula, for comparison with what is sent."""

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        """How many non-empty messages are left out because users can rebuild them."""
