"""One layer of CCS or MCCS delivery.

Row r of level l is W[n,S] for the set S of l users with rank r. The message for a set S of l+1
users is the XOR over k in S of W[d[k], S - k]. Those are sent whose S holds a leader.

Where files differ in size, only the files that reach a layer have leaders in it. So each message
stops at the longest subfile of a leader in it, and no file is padded to the size of another.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Index, Mask
from ...common.work.memo import memoised
from ...engine.bundling import neighbours
from ...engine.layout import NO_TABLES, Bundle, DecodingNeeds, TableKey, key_lines
from ...engine.steps import NOWHERE, Instruction, Restriction, RowSource, Step
from ...theory.formulas import messages_sent
from ...theory.theorem import cached_subfiles
from . import subsets
from .counts import low_users
from .rebuilding import Rebuilding, SameFileUsers, limited
from .runs import GridPart, SubsetGrid, adding, picked, sums, tile

# In a layer, the request of a user who is idle, or whose subfiles are too short to reach it.
ABSENT = -1


class _SentTile(NamedTuple):
    """Which of one tile's messages are sent, and in which rows."""

    starts: Index
    """The row at which each run begins."""
    led: Mask
    """For each run, whether it has a high leader, and so is sent whole."""
    columns: Index
    """The columns that have a low leader. These are all that is sent of the other runs."""


@dataclass(frozen=True, eq=False)
class LevelDelivery:
    """A demand as one level sees it. All the layers of that level share this."""

    level: int
    requests: Sequence[int]
    """Each user's slot, or `ABSENT` if it is idle."""
    reach: Sequence[int]
    """For each user, the size in bits of its file's subfiles at this level, which may be 0."""
    teams: Sequence[SameFileUsers]
    """Under CCS there are none, and so every user counts as a leader."""

    def layers(self) -> list["CentralLayer"]:
        """Split the level at its distinct subfile sizes."""
        columns = pairwise(sorted({0, *self.reach}))
        return [CentralLayer(self, start, stop) for start, stop in columns]

    def bundles(self, layers: Sequence["CentralLayer"]) -> Iterator[Bundle]:
        """Join those of the level's layers that are worked on together."""
        for group in neighbours(layers):
            if len(group) > 1:
                whole = CentralLayer(self, group[0].start_bit, group[-1].stop_bit)
                yield Bundle(whole, group, whole.message_ends())

    def leaders_past(self, column: int) -> int:
        """Count the leaders whose subfiles reach past this column."""
        return len(self._sorted_reach) - bisect_right(self._sorted_reach, column)

    @cached_property
    def leaders(self) -> list[int]:
        """The users who follow nobody and whose files have this level."""
        followers = {user for team in self.teams for user in team.followers}
        return [user for user, bits in enumerate(self.reach) if bits and user not in followers]

    @cached_property
    def _sorted_reach(self) -> list[int]:
        return sorted(self.reach[leader] for leader in self.leaders)


@dataclass(frozen=True, eq=False)
class CentralLayer:
    """Some columns of a level. The users who take part are those whose subfiles reach into them.

    There may be as many layers as users, so nothing with an entry for each user is made until the
    layer is worked on.
    """

    delivery: LevelDelivery
    start_bit: int
    stop_bit: int

    @property
    def level(self) -> int:
        return self.delivery.level

    @cached_property
    def requests(self) -> tuple[int, ...]:
        """Each user's slot, or `ABSENT`."""
        pairs = zip(self.delivery.requests, self.delivery.reach, strict=True)
        return tuple(slot if bits > self.start_bit else ABSENT for slot, bits in pairs)

    @cached_property
    def takers(self) -> frozenset[int]:
        return frozenset(user for user, slot in enumerate(self.requests) if slot != ABSENT)

    @cached_property
    def leaders(self) -> tuple[int, ...]:
        reach = self.delivery.reach
        return tuple(user for user in self.delivery.leaders if reach[user] > self.start_bit)

    @cached_property
    def subfiles(self) -> tuple[TableKey, ...]:
        return tuple((slot, self.level) for slot in sorted(set(self.requests) - {ABSENT}))

    @cached_property
    def messages(self) -> int:
        leaders = self.delivery.leaders_past(self.start_bit)
        return messages_sent(len(self.delivery.requests), leaders, self.level)

    @property
    def multicasts(self) -> int:
        return 0 if self.start_bit else self.messages

    def message_ends(self) -> Index:
        """Give the length of each message, which is that of the longest leader's subfile in it."""
        grid, ends = self._grid.resized(1), np.empty(self.messages, np.int64)
        for j in grid.tiles:
            for sets, rows in self._sent_parts(j):
                of_runs, of_columns = grid.largest(sets, self._rebuilding.leader_ends)
                places = rows[:, None] + np.arange(len(of_columns))
                ends[places] = np.maximum(of_runs[:, None], of_columns)
        return ends

    def audiences(self) -> Iterator[tuple[tuple[int, ...], range]]:
        users, size = len(self.requests), self.level + 1
        ranks = np.flatnonzero(~subsets.avoiding(users, size, self.leaders))
        for row, members in enumerate(subsets.as_tuples(users, size, ranks)):
            yield members, range(row, row + 1)

    def find(self, users: tuple[int, ...]) -> Sequence[int]:
        if len(users) != self.level + 1 or set(users).isdisjoint(self.leaders):
            return ()
        low = self._grid.low
        highs = [user - low for user in users if user >= low]
        starts, led, columns = self._sent[len(highs)]
        run, column = subsets.rank(highs), subsets.rank(users[: len(users) - len(highs)])
        return (int(starts[run] + (column if led[run] else columns.searchsorted(column))),)

    def encoding(self, tops: Index, part: int, parts: int) -> Iterator[Instruction]:
        grid, tables = self._grid.resized(1), self._by_user(tops)
        for j in grid.tiles:
            for sets, rows in self._sent_parts(j):
                share = slice(len(rows) * part // parts, len(rows) * (part + 1) // parts)
                if sets.runs is not None and len(runs := sets.runs[share]):
                    own, source = sets._replace(runs=runs), RowSource.SUBFILES
                    yield from sums(grid, own, rows[share], source, tables, replace=True)

    def needs(self, user: int) -> DecodingNeeds:
        users, level, grid = len(self.requests), self.level, self._grid
        if level == users:
            return DecodingNeeds(key_lines([(self.requests[user], level)]), [level])
        spare_rows = grid.sets if user in self._following or user < grid.low else 0
        terms = cached_subfiles(users, level) * (users - level + 1)
        return DecodingNeeds(self._keys if level else NO_TABLES, [level], spare_rows, terms=terms)

    def decoding(self, user: int, tops: Index) -> Iterator[Instruction]:
        """Row T, for each set T without the user, is Y[T + user] less the cached terms.

        With the user left out of the numbering, the rank of T - j is also the row of
        W[d[j], T - j + user] in its cache. So one table of subsets serves every user.
        """
        if self.level == len(self.requests):
            yield Step(slice(0, 1), {RowSource.SUBFILES: tops[None]}, replace=True)
            return
        yield from self._heard(user, replace=True)
        if teams := self._following.get(user):
            yield from self._heard(user, self._rebuilding, replace=True)
            for team in teams:
                yield from limited(
                    self._heard(team.leader, self._rebuilding), Restriction(team.demands)
                )
            yield from self._rebuilding.instructions
        if self.level:
            yield from self._from_cache(user, self._by_user(tops))

    def _sent_parts(self, j: int) -> Iterator[tuple[GridPart, Index]]:
        """List the sets of tile j that are sent, with the row at which each of their runs begins.

        Runs with a high leader are sent whole, and of the others the columns with a low leader.
        """
        starts, led, columns = self._sent[j]
        if led.any():
            yield GridPart(j, np.flatnonzero(led)), starts.compress(led)
        if len(columns) and not led.all():
            yield GridPart(j, np.flatnonzero(~led), columns), starts.compress(~led)

    def _heard(
        self, user: int, copy: Rebuilding | None = None, replace: bool = False
    ) -> Iterator[Instruction]:
        """Put Y[T + user], where it was sent, into row T of the level or of its copy."""
        grid = self._grid
        for sets, messages in adding(grid, user):
            starts, led, sent = self._sent[messages.j]
            starts, led = picked(starts, messages.runs), picked(led, messages.runs)
            rows = picked(grid.starts(sets.j), sets.runs) + (grid.sets if copy else 0)
            width = grid.resized(1).width(messages.j)
            picks = copy.columns(sets.j) if copy else None
            if user < grid.low:
                picks = picked(subsets.lifted(grid.low, grid.size - sets.j, user), picks)
            if len(whole := led.nonzero()[0]):
                yield tile(
                    rows.take(whole),
                    RowSource.MESSAGES,
                    starts.take(whole)[None],
                    width,
                    picks=None if picks is None else picks[None],
                    replace=replace,
                )
            if len(sent) and len(whole) < len(led):
                places = np.full(width + 1, NOWHERE)
                places[sent] = np.arange(len(sent))
                picks = places[:-1] if picks is None else places.take(picks, mode="clip")
                yield tile(
                    rows.compress(~led),
                    RowSource.MESSAGES,
                    starts.compress(~led)[None],
                    len(sent),
                    picks=picks[None],
                    replace=replace,
                )

    def _from_cache(self, user: int, tops: Index) -> Iterator[Instruction]:
        """XOR out the cached terms, and copy in the rows that the user has. `tops` goes by user."""
        grid, others = self._grid, self._grid.without(user)
        cached = others.resized(-1)
        own, tables = tops[user], np.concatenate([tops[:user], tops[user + 1 :]])
        for (j, runs, columns), _ in adding(grid, user):
            rows = picked(grid.starts(j), runs)
            if columns is None:
                yield from sums(others, GridPart(j), rows, RowSource.SUBFILES, tables)
            else:  # These rows have gaps between them, so the sums go by way of the spare ones.
                spare = grid.sets + others.starts(j)
                yield from sums(
                    others, GridPart(j), spare, RowSource.SUBFILES, tables, replace=True
                )
                picks = np.full((1, grid.width(j)), NOWHERE)
                picks[0, columns] = np.arange(len(columns))
                yield tile(rows, RowSource.RESULT, spare[None], others.width(j), picks)
        for rest, (j, runs, columns) in adding(grid.resized(-1), user):
            rows, starts = picked(grid.starts(j), runs), own + cached.starts(rest.j)[None]
            width = cached.width(rest.j)
            yield tile(rows, RowSource.SUBFILES, starts, width, columns=columns, replace=True)

    @cached_property
    def _grid(self) -> SubsetGrid:
        users = len(self.requests)
        low = low_users(users, self.level)
        return SubsetGrid(low, users - low, self.level)

    @cached_property
    def _rebuilding(self) -> Rebuilding:
        reach = {user: min(self.delivery.reach[user], self.stop_bit) for user in self.leaders}
        teams = [team for team in self.delivery.teams if team.leader in reach]
        return Rebuilding(self._grid, reach, teams)

    @cached_property
    def _following(self) -> dict[int, list[SameFileUsers]]:
        """The teams of each user who lacks some of its messages."""
        following: dict[int, list[SameFileUsers]] = {}
        reach = list(self._rebuilding.reach.values())
        if len(self.requests) - reach.count(max(reach)) > self.level:
            for team in self._rebuilding.teams:
                for user in team.followers:
                    following.setdefault(user, []).append(team)
        return following

    @cached_property
    def _stacking(self) -> Index:
        """Where each user's file comes among the layer's files, or -1 if it is absent."""
        order = {slot: place for place, (slot, _) in enumerate(self.subfiles)}
        return np.array([order.get(slot, -1) for slot in self.requests], np.intp)

    def _by_user(self, tops: Index) -> Index:
        """Give the row at which each user's file begins, or `NOWHERE` if it is absent."""
        return np.concatenate([tops, [NOWHERE]]).take(self._stacking)

    @cached_property
    def _keys(self) -> Index:
        return key_lines(self.subfiles)

    @cached_property
    def _sent(self) -> dict[int, _SentTile]:
        """The tiles of messages, by their number of high members."""
        grid = self._grid.resized(1)
        arrays, fields = _sent_tiles(grid, self.leaders), len(_SentTile._fields)
        return {
            j: _SentTile(*arrays[place * fields : (place + 1) * fields])
            for place, j in enumerate(grid.tiles)
        }


@memoised
def _sent_tiles(grid: SubsetGrid, leaders: tuple[int, ...]) -> tuple[NDArray[Any], ...]:
    """List the fields of each `_SentTile` in turn. The memo keeps only plain tuples of arrays."""
    unled = [grid.avoiding(j, leaders) for j in grid.tiles]
    lengths = [np.where(runs, np.count_nonzero(~columns), len(columns)) for runs, columns in unled]
    order = np.concatenate([grid.starts(j) for j in grid.tiles]).argsort(kind="stable")
    in_order = np.concatenate(lengths).take(order)
    starts = np.empty_like(order)
    starts[order] = in_order.cumsum() - in_order
    by_tile = np.split(starts, np.cumsum(list(map(len, lengths)))[:-1])
    return tuple(
        array
        for first, (runs, columns) in zip(by_tile, unled, strict=True)
        for array in (first, ~runs, np.flatnonzero(~columns))
    )
