"""A scheme on files of real sizes: its bits, and the prediction of how many it will send.

Users and files count from 0 here. How a layout is stored is a matter for its `StoredForm`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import floor
from typing import NamedTuple, Self

from ..common.files.fields import Fields
from ..engine.counts import JobCounts, JobSizes, grouped
from ..engine.layout import Layout, TableKey
from ..theory.activity import IDLE, Demand


class LayoutHeader(NamedTuple):
    """What every layout starts from: the scheme's name, K, mu and the size of every file."""

    name: str
    users: int
    share: Fraction
    sizes_bytes: tuple[int, ...]


class Prediction(ABC):
    """What a layout will send for a demand, worked out from the sizes of its subfiles alone.

    A run counts the bits that it really sends, and fails if they are not these.
    """

    @abstractmethod
    def payload_bits(self, demand: tuple[int, ...]) -> int:
        """The total length of the messages."""

    def messages_saved(self, demand: tuple[int, ...]) -> int:
        """How many non-empty messages are left out because users can rebuild them."""
        return 0


@dataclass(frozen=True, repr=False)
class SchemeLayout(Layout):
    """The engine's `Layout`, with the limits that its caches keep and the cost of using it.

    Making one must be cheap, as that comes before a stored file's job is admitted.
    """

    header: LayoutHeader
    users: int = field(init=False, compare=False)
    sizes_bytes: Sequence[int] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "users", self.header.users)
        object.__setattr__(self, "sizes_bytes", self.header.sizes_bytes)

    @property
    @abstractmethod
    def prediction(self) -> Prediction: ...

    @cached_property
    def budgets_bits(self) -> tuple[int, ...]:
        """The most that each cache may hold."""
        return (floor(8 * sum(self.sizes_bytes) * self.header.share),) * self.cache_count

    @abstractmethod
    def counts(self, requested: Sequence[int]) -> JobCounts:
        """Count the work of one delivery, given the file that each user asks for, or `IDLE`."""

    def _sizes_of(self, requested: Sequence[int]) -> JobSizes:
        """Give the sizes of the requested files, as if the library had no others."""
        groups = grouped([self.sizes_bytes[file] for file in set(requested) - {IDLE}])
        return JobSizes(groups, groups)


class AuthoredLayout(SchemeLayout):
    """The layout of a scheme whose author names the subfiles and writes out the messages.

    A decoder cannot derive such messages from the demand, so each broadcast announces them.
    """

    listed: tuple[Demand, ...] | None
    """The only demands that it has a delivery for, if the author lists them."""

    @property
    @abstractmethod
    def required_active(self) -> int | None:
        """How many users ask in every demand, if the scheme's network fixes that."""

    @abstractmethod
    def subfile_name(self, key: TableKey, row: int) -> str:
        """What the author calls the subfile in this row of a level."""

    @abstractmethod
    def announcement(self, demand: tuple[int, ...]) -> bytes:
        """The list of the demand's messages, as a broadcast's header holds it."""

    @abstractmethod
    def with_announcement(self, fields: Fields) -> Self:
        """Parse and check an `announcement`, and return the layout that sends those messages."""
