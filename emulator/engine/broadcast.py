"""What the server sends for one demand."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from bitarray import bitarray

from ..common.text import count_text
from ..emulation.placement import Placement
from ..errors import InputError
from ..library.demand import Demand, leaders
from .layout import Schedule
from .tables import Rows, Table, total_bits, with_flip


@dataclass(frozen=True, eq=False, repr=False)
class Broadcast:
    """The demand and the XOR multicasts that answer it. Make one with `Server.deliver`.

    Attributes:
        placement: The placement that it is meant for.
        demand: The file number that each user asks for.
    """

    placement: Placement
    demand: Demand
    _schedule: Schedule
    _tables: tuple[Table, ...]  # One for each layer of the schedule.

    @property
    def leaders(self) -> tuple[int, ...]:
        """The lowest-numbered user who asks for each requested file."""
        return leaders(self.demand)

    @property
    def payload_bits(self) -> int:
        """The bits sent, counted on the messages themselves."""
        return total_bits(self._tables)

    @property
    def load(self) -> Fraction:
        """The measured load: `payload_bits` over the mean file size."""
        return self.placement._in_files(self.payload_bits)

    @property
    def messages_sent(self) -> int:
        """How many multicasts there are."""
        return sum(layer.multicasts for layer in self._schedule.layers)

    def message(self, users: Iterable[int]) -> bitarray:
        """The multicast for this set of users, which is empty if it is not sent.

        If a placement delivery array has several for the same users, they are joined.
        """
        return self._message(self._parts(self.placement._user_indices(users)))

    def messages(self) -> Iterator[tuple[tuple[int, ...], bitarray]]:
        """Every `message` that is sent, as (users, bits)."""
        for index, layer in enumerate(self._schedule.layers):
            for users, rows in layer.audiences() if layer.multicasts else ():
                parts = self._parts(users)
                if min(parts) == index and parts[index][0] == rows[0]:
                    yield tuple(user + 1 for user in users), self._message(parts)

    def flipped(self, users: Iterable[int], bit: int = 0) -> Self:
        """A damaged copy: one bit of the message for `users`, counted from 0, is inverted."""
        if not (parts := self._parts(self.placement._user_indices(users))):
            raise InputError("that message is not sent, so it has no bit to flip")
        tables = dict(enumerate(self._tables))
        return replace(self, _tables=tuple((tables | with_flip(tables, parts, bit)).values()))

    def __repr__(self) -> str:
        messages = count_text(self.messages_sent, "message")
        return f"<Broadcast of {messages}, {count_text(self.payload_bits, 'bit')}>"

    def _parts(self, users: tuple[int, ...]) -> dict[int, Rows]:
        """The rows of one message, by layer."""
        found = (layer.find(users) for layer in self._schedule.layers)
        return {index: rows for index, rows in enumerate(found) if len(rows)}

    def _message(self, parts: dict[int, Rows]) -> bitarray:
        bits = bitarray()
        for index, rows in parts.items():
            bits += self._tables[index].string(rows)
        return bits
