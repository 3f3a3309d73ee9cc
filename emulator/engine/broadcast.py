"""What the server sends for one demand."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from bitarray import bitarray

from ..arguments import whole_number
from ..demand import Demand, leaders
from ..errors import InputError
from ..placement import Placement
from ..schemes.scheme import Schedule
from ..text import count_text
from .tables import Table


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
        return sum(table.bits for table in self._tables)

    @property
    def load(self) -> Fraction:
        """The measured load: `payload_bits` over the mean file size."""
        return self.placement._in_files(self.payload_bits)

    @property
    def messages_sent(self) -> int:
        """How many multicasts there are."""
        layers = zip(self._schedule.layers, self._tables, strict=True)
        return sum(len(table.rows) for layer, table in layers if layer.start_bit == 0)

    def message(self, users: Iterable[int]) -> bitarray:
        """The multicast for this set of users, which is empty if it is not sent."""
        return self._message(self.placement._user_indices(users))

    def messages(self) -> Iterator[tuple[tuple[int, ...], bitarray]]:
        """Every multicast that is sent, as (users, bits)."""
        for layer in self._schedule.layers:
            if layer.start_bit == 0:
                for users in layer.audiences():
                    yield tuple(user + 1 for user in users), self._message(users)

    def flipped(self, users: Iterable[int], bit: int = 0) -> Self:
        """A damaged copy: one bit of the message for `users`, counted from 0, is inverted."""
        parts = list(self._parts(self.placement._user_indices(users)))
        if not parts:
            raise InputError("that message is not sent, so it has no bit to flip")
        layers, tables = self._schedule.layers, list(self._tables)
        bit = whole_number(bit, "the bit to flip", 0, layers[parts[-1][0]].stop_bit - 1)
        index, row = next(part for part in parts if bit < layers[part[0]].stop_bit)
        tables[index] = tables[index].flipped(row, bit - layers[index].start_bit)
        return replace(self, _tables=tuple(tables))

    def __repr__(self) -> str:
        messages = count_text(self.messages_sent, "message")
        return f"<Broadcast of {messages}, {count_text(self.payload_bits, 'bit')}>"

    def _parts(self, users: tuple[int, ...]) -> Iterator[tuple[int, int]]:
        """The layer and row of each stretch of one message."""
        for index, layer in enumerate(self._schedule.layers):
            if (row := layer.find(users)) is not None:
                yield index, row

    def _message(self, users: tuple[int, ...]) -> bitarray:
        bits = bitarray()
        for index, row in self._parts(users):
            bits += self._tables[index].string(row)
        return bits
