"""A layer of one round, as the users see it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...common.arrays import Index
from ...engine.layout import DecodingNeeds, Layer, TableKey, rows_by_audience
from ...engine.steps import Instruction


@dataclass(frozen=True, eq=False)
class Round:
    """How the scheme's own numbers, in one round, map to those of the whole delivery."""

    group_of: Mapping[int, int]
    """For each user who is served in this round. The scheme sees the group as one user."""
    slots: Index
    """For each slot of the round's schedule, the slot of that file in the whole."""

    @cached_property
    def users_of(self) -> dict[int, list[int]]:
        users: dict[int, list[int]] = {}
        for user, group in self.group_of.items():
            users.setdefault(group, []).append(user)
        return users


@dataclass(frozen=True, eq=False)
class RoundLayer:
    """Each user who is served carries out its group's instructions for itself."""

    layer: Layer
    round: Round

    @property
    def start_bit(self) -> int:
        return self.layer.start_bit

    @property
    def stop_bit(self) -> int:
        return self.layer.stop_bit

    @property
    def subfiles(self) -> Sequence[TableKey]:
        return [(int(self.round.slots[slot]), level) for slot, level in self.layer.subfiles]

    @property
    def messages(self) -> int:
        return self.layer.messages

    @property
    def multicasts(self) -> int:
        return self.layer.multicasts

    @cached_property
    def takers(self) -> frozenset[int]:
        users_of = self.round.users_of
        return frozenset(user for group in self.layer.takers for user in users_of[group])

    def encoding(self, tops: Index, part: int, parts: int) -> Iterable[Instruction]:
        return self.layer.encoding(tops, part, parts)

    def needs(self, user: int) -> DecodingNeeds:
        needs = self.layer.needs(self.round.group_of[user])
        cached = needs.cached.copy()
        cached[:, 0] = self.round.slots[cached[:, 0]]
        return needs._replace(cached=cached)

    def decoding(self, user: int, tops: Index) -> Iterable[Instruction]:
        return self.layer.decoding(self.round.group_of[user], tops)

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        users_of = self.round.users_of
        for groups, rows in self.layer.audiences():
            yield tuple(sorted(user for group in groups for user in users_of.get(group, ()))), rows

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        return self._rows_by_audience.get(users, ())

    @cached_property
    def _rows_by_audience(self) -> dict[tuple[int, ...], list[int]]:
        return rows_by_audience(self)
