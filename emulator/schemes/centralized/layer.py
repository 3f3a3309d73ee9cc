"""One layer of CCS or MCCS delivery.

Row r of level l is W[n,S] for the set S of l users with rank r. The message for a set S of l+1
users is the XOR over k in S of W[d[k], S - k]. Those are sent whose S holds a leader.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Index, Mask
from ...common.memo import memoised
from ...engine.layout import Key, Needs
from ...engine.steps import NOWHERE, Instruction, Source, Step
from ...theory.loads import messages_sent
from . import subsets
from .counts import low_users
from .runs import Grid, Part, adding, picked, spreading, sums, tile

# In a layer, the request of a user whose subfiles are too short to reach it.
ABSENT = -1


class Team(NamedTuple):
    """Users who ask for a leader's file: in every demand of a batch, or in those marked."""

    leader: int
    followers: tuple[int, ...]
    demands: Mask | None = None


@dataclass(frozen=True, eq=False)
class CentralLayer:
    level: int
    start_bit: int
    stop_bit: int
    requests: tuple[int, ...]
    """Each user's slot, or `ABSENT`."""
    leaders: tuple[int, ...]
    teams: tuple[Team, ...]
    """In the order of their leaders."""

    @cached_property
    def subfiles(self) -> tuple[Key, ...]:
        return tuple((slot, self.level) for slot in sorted(set(self.requests) - {ABSENT}))

    @cached_property
    def messages(self) -> int:
        return messages_sent(len(self.requests), len(self.leaders), self.level)

    @property
    def multicasts(self) -> int:
        return 0 if self.start_bit else self.messages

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
        starts, led, columns = self._sent(len(highs))
        run, column = subsets.rank(highs), subsets.rank(users[: len(users) - len(highs)])
        return (int(starts[run] + (column if led[run] else columns.searchsorted(column))),)

    def encoding(self, part: int, parts: int) -> Iterator[Instruction]:
        grid, tables = self._grid.resized(1), self._tables(self._grid.sets)
        for j in grid.tiles:
            starts, led, columns = self._sent(j)
            for runs, chosen in ((led, None), (~led, columns)):
                if chosen is None or len(chosen):
                    share = np.array_split(np.flatnonzero(runs), parts)[part]
                    if len(share):
                        sets, rows = Part(j, share, chosen), starts.take(share)
                        yield from sums(grid, sets, rows, Source.SUBFILES, tables, replace=True)

    def needs(self, user: int) -> Needs | None:
        if self.requests[user] == ABSENT:
            return None
        if self.level == len(self.requests):
            return Needs([(self.requests[user], self.level)], [self.level])
        grid = self._grid
        spare_rows = max(
            grid.resized(-1).sets * (user in self._following),
            grid.without(user).sets * (user < grid.low),
        )
        return Needs(self.subfiles if self.level else (), [self.level], spare_rows)

    def decoding(self, user: int) -> Iterator[Instruction]:
        """Row T, for each set T without the user, is Y[T + user] less the cached terms.

        With the user left out of the numbering, the rank of T - j is also the row of
        W[d[j], T - j + user] in its cache. So one table of subsets serves every user.
        """
        if self.level == len(self.requests):
            yield Step(slice(0, 1), {Source.SUBFILES: np.zeros((1, 1), np.intp)}, replace=True)
            return
        heard = list(self._heard(user, replace=True))
        yield from heard
        if teams := self._following.get(user):
            # An unsent message is the XOR of all those got by swapping, for one or more files, one
            # of that file's users for its leader. First the user itself is swapped.
            for team in teams:
                yield from _only(self._heard(team.leader, replace=False), team)
            if self.level:
                yield from self._swapping
                yield from heard  # The swaps kept their partial sums in these rows.
        if self.level:
            yield from self._from_cache(user)

    def _heard(self, user: int, replace: bool) -> Iterator[Instruction]:
        """Put Y[T + user] into each row T, where that message was sent."""
        grid = self._grid
        for sets, messages in adding(grid, user):
            starts, led, sent = self._sent(messages.j)
            rows = picked(grid.starts(sets.j), sets.runs)
            starts, led = picked(starts, messages.runs), picked(led, messages.runs)
            if led.any():
                width = grid.resized(1).width(messages.j)
                picks = None if messages.columns is None else messages.columns[None]
                runs = rows.compress(led), Source.MESSAGES, starts.compress(led)[None]
                yield tile(*runs, width, picks, sets.columns, replace)
            if len(sent) and not led.all():
                picks, columns = None, sent
                if messages.columns is not None and sets.columns is not None:
                    _, picks, kept = np.intersect1d(sent, messages.columns, True, True)
                    picks, columns = picks[None], sets.columns.take(kept)
                if len(columns):
                    runs = rows.compress(~led), Source.MESSAGES, starts.compress(~led)[None]
                    yield tile(*runs, len(sent), picks, columns, replace)

    @cached_property
    def _swapping(self) -> list[Instruction]:
        """Swap the other users: row R + follower takes in row R + leader, by way of spare row R.

        The sum factors, so it takes one pass for each file, and it is the same for every user. A
        pass leaves out the sets that have the leader of an earlier one, or one without followers.
        """
        grid, smaller = self._grid, self._grid.resized(-1)
        dead = sorted(set(self.leaders) - {team.leader for team in self.teams})
        passes: list[Instruction] = []
        for team in self.teams:
            if team.leader not in dead:
                passes += self._setting_aside(team.leader, dead)
                dead.append(team.leader)
            passes += _only(spreading(grid, team.followers, dead, grid.sets), team)
        return passes if smaller.sets else []

    def _setting_aside(self, leader: int, dead: Sequence[int]) -> Iterator[Instruction]:
        """Copy row R + leader into spare row R, for the sets R that avoid `dead`."""
        grid, smaller = self._grid, self._grid.resized(-1)
        for rest, led in adding(smaller, leader):
            live_runs, live_columns = smaller.avoiding(rest.j, dead)
            runs = np.flatnonzero(picked(live_runs, rest.runs))
            rows = grid.sets + picked(smaller.starts(rest.j), rest.runs).take(runs)
            starts = picked(grid.starts(led.j), led.runs).take(runs)[None]
            picks = columns = None
            if rest.columns is not None and led.columns is not None:
                live = live_columns.take(rest.columns)
                picks, columns = led.columns.compress(live)[None], rest.columns.compress(live)
            if len(runs) and (columns is None or len(columns)):
                yield tile(rows, Source.RESULT, starts, grid.width(led.j), picks, columns, True)

    def _from_cache(self, user: int) -> Iterator[Instruction]:
        """XOR out the cached terms, and copy in the rows that the user has."""
        grid, others = self._grid, self._grid.without(user)
        cached = others.resized(-1)
        tables = self._tables(cached.sets)
        own, tables = tables[user], np.concatenate([tables[:user], tables[user + 1 :]])
        for (j, runs, columns), _ in adding(grid, user):
            rows = picked(grid.starts(j), runs)
            if columns is None:
                yield from sums(others, Part(j), rows, Source.SUBFILES, tables)
            else:  # These rows have gaps between them, so the sums go by way of the spare ones.
                spare = grid.sets + others.starts(j)
                yield from sums(others, Part(j), spare, Source.SUBFILES, tables, replace=True)
                yield tile(rows, Source.RESULT, spare[None], others.width(j), None, columns)
        for rest, (j, runs, columns) in adding(grid.resized(-1), user):
            rows, starts = picked(grid.starts(j), runs), own + cached.starts(rest.j)[None]
            yield tile(rows, Source.SUBFILES, starts, cached.width(rest.j), None, columns, True)

    @cached_property
    def _grid(self) -> Grid:
        users = len(self.requests)
        low = low_users(users, self.level)
        return Grid(low, users - low, self.level)

    @cached_property
    def _following(self) -> dict[int, list[Team]]:
        """The teams of each user who lacks some of its messages."""
        following: dict[int, list[Team]] = {}
        if self.messages < comb(len(self.requests), self.level + 1):
            for team in self.teams:
                for user in team.followers:
                    following.setdefault(user, []).append(team)
        return following

    @cached_property
    def _stacking(self) -> Index:
        """Where each user's file comes among the layer's files, or -1 if it is absent."""
        order = {slot: place for place, (slot, _) in enumerate(self.subfiles)}
        return np.array([order.get(slot, -1) for slot in self.requests], np.intp)

    def _tables(self, rows: int) -> Index:
        """The row at which each user's file begins, in a stack of tables of so many rows."""
        return np.where(self._stacking < 0, NOWHERE, self._stacking * rows)

    def _sent(self, j: int) -> tuple[Index, Mask, Index]:
        """For a tile of messages: the row at which each run begins in the broadcast, whether the
        whole run is sent, and the columns that are sent of the other runs."""
        grid = self._grid.resized(1)
        first = 3 * (j - grid.tiles.start)
        starts, led, columns = _sent_tiles(grid, self.leaders)[first : first + 3]
        return starts, led, columns


def _only(instructions: Iterable[Instruction], team: Team) -> Iterable[Instruction]:
    if team.demands is None:
        return instructions
    return (one._replace(demands=team.demands) for one in instructions)


@memoised
def _sent_tiles(grid: Grid, leaders: tuple[int, ...]) -> tuple[NDArray[Any], ...]:
    """What `CentralLayer._sent` gives, for one tile after another."""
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
