"""What the engine needs from a scheme. Users, files and rows count from 0 here.

A scheme cuts each file into *levels*: runs of subfiles of one size, pictured as a table with a
subfile in each row. Delivery goes by *layers*: a range of bit columns in one level, in which all
the subfiles that take part are equally long. For each layer the scheme writes out the server's
and each user's work as *steps*, and the engine carries the steps out on real bits.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple, Protocol

from ..arrays import Index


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
        """How many messages are sent."""

    def encoding(self, first: int, stop: int) -> Iterable[Step]:
        """The server's steps for the messages from `first` to `stop`."""

    def decoding(self, user: int) -> Iterable[Step]:
        """Steps whose result is the rows of the user's file that it does not cache, in order."""

    def audiences(self) -> Iterator[tuple[int, ...]]:
        """The users that each message serves."""

    def find(self, users: tuple[int, ...]) -> int | None:
        """The row of the message for these users, if it is sent in this layer."""


class Schedule(NamedTuple):
    """One delivery. Every party derives it from the placement and the demand alone."""

    files: tuple[int, ...]
    """The distinct requested files."""
    layers: tuple[Layer, ...]
    """In the order sent. They cover every level of every requested file."""


class Scheme(Protocol):
    """A placement and its delivery."""

    @property
    def name(self) -> str: ...

    def levels(self, file: int) -> Mapping[int, Level]:
        """The file's non-empty levels, by number."""

    def held(self, user: int, file: int, level: int) -> Index:
        """The rows that the user caches, in rising order."""

    def holders(self, level: int, rows: Index) -> Iterator[tuple[int, ...]]:
        """The users who cache each of these rows."""

    def locate(self, users: tuple[int, ...]) -> tuple[int, int]:
        """The level and row of the subfile that exactly these users cache."""

    def schedule(self, demand: tuple[int, ...]) -> Schedule:
        """The delivery for this demand."""

    def predicted_bits(self, demand: tuple[int, ...]) -> int:
        """The payload by formula, for comparison with what is sent."""

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        """How many non-empty messages are left out because users can rebuild them."""
