"""The work of a decentralized run, in the mean over the random choices.

The bare factors count the calls, array passes and bytes of the code in this folder. The benchmark
section `estimates` checks them against measurement.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, comb, floor, sqrt
from typing import NamedTuple

from ...common.work.index_work import MEMO_BYTES, IndexWork
from ...engine import tuning
from ...engine.counts import DeliveryCounts, JobCounts, JobSizes, LevelCounts, SizeGroup

# On real bits a set of users is one machine word.
MOST_USERS_ON_BITS = 64
# From this length, a subfile or a message is worth an instruction of its own.
LONG_RUN_ROWS = 2**12
# Runs go in tiles from this mean length.
TILED_FROM_ROWS = 12
# Beside their entries, a sorted file and one user's choice of rows take this much in the memo.
_SORTED_FILE_BYTES = 1300
_BIT_MAP_BYTES = 700
# Rows are listed, and swapped sets made, about this many at a time, which bounds their memory.
BATCH_ROWS = 2**17
BATCH_SETS = 2**18
# A file of unknown size is taken to leave three quarters of a packet over, as single bits.
_LEFT_OVER_BITS_A_BYTE = 6


def random_counts(
    sends_all: bool, users: int, share: Fraction, packet_bytes: int | None, sizes: JobSizes
) -> JobCounts:
    """Count the work of a run: on the packets, if there are any, and on the single bits."""

    def rows(group: SizeGroup, size_bits: int) -> int:
        if size_bits > 1 or not packet_bytes:
            return 8 * group.size_bytes // size_bits
        # Of files that differ only the mean size is known, and not what their packets leave over.
        known = group.distinct == 1 or group.size_bytes < packet_bytes
        return (
            8 * (group.size_bytes % packet_bytes)
            if known
            else _LEFT_OVER_BITS_A_BYTE * packet_bytes
        )

    def tables(groups: Sequence[SizeGroup], size_bits: int) -> list[LevelCounts]:
        counts = ((group.files, rows(group, size_bits)) for group in groups)
        return [LevelCounts(files, n, floor(share * n), size_bits) for files, n in counts if n]

    placed: list[LevelCounts] = []
    deliveries, preparing, scheduling = [], IndexWork(), IndexWork()
    for size_bits in (8 * packet_bytes, 1) if packet_bytes else (1,):
        library, requested = (tables(groups, size_bits) for groups in sizes)
        placed += library
        preparing += _drawing(users, library)
        if requested:
            level = _LevelWork(users, sends_all, library, requested)
            deliveries.append(level.delivery())
            scheduling += level.scheduling()
            # A party that works alone has nobody to share this with.
            preparing += IndexWork(entries=level.scheduling().entries)
    return JobCounts(users, sizes, placed, deliveries, preparing, scheduling)


def _drawing(users: int, tables: Sequence[LevelCounts]) -> IndexWork:
    """Count the work of choosing every user's rows of these tables, and of listing them."""
    drawn = [table for table in tables if 0 < table.held < table.subfiles]
    return IndexWork(
        calls=sum(table.files * (12 + table.subfiles / 2**13) for table in drawn)
        + sum(6 * table.files for table in tables if table.held),
        entries=sum(2.5 * table.files * table.subfiles for table in drawn)
        + sum(table.files * table.subfiles / 2 for table in tables if table.held),
    ).times(users)


class _Swaps(NamedTuple):
    """What all followers do to rebuild: sets that they look up, and what they hear of those."""

    sets: float
    rows: float
    rounds: float


@dataclass(frozen=True)
class _LevelWork:
    """The delivery of packets, or of single bits."""

    users: int
    sends_all: bool
    library: Sequence[LevelCounts]
    requested: Sequence[LevelCounts]

    def scheduling(self) -> IndexWork:
        """Count the work of finding the messages. The sorted files are held as long as those."""
        sorted_bytes = sum(8 * rows + 24 * self._subfiles(rows) for rows in self._files)
        found_bytes = (40 + 2 * self._mask_bytes) * self._lacking + 4 * self._asked_subfiles
        entries = 25 * self._lacking + 3 * self._asked_subfiles
        return IndexWork(30 + 8 * self.users, entries, sorted_bytes + found_bytes)

    def delivery(self) -> DeliveryCounts:
        users, share, files, swaps = self.users, self._share, self._files, self._swaps
        cached, asked, longest = share * sum(files), sum(self._asked), files[0]
        server_rows, user_rows = sum(files), cached + 2 * longest
        # Rows are sorted and unsorted one by one. Terms are listed so only if their runs are short.
        sorting = users * cached + asked
        terms = asked * (1 - share) * (2 + share * (users - 1)) + swaps.rows
        run_count = self._lacking * (2 + share * (users - 1))
        listed = min(terms, LONG_RUN_ROWS * run_count / 2)
        steps = users * (4 + len(files) * bool(share) + users * bool(0 < share < 1)) + swaps.rounds
        steps += (terms - listed) / LONG_RUN_ROWS / 4 + (users * server_rows + terms) / BATCH_ROWS
        planning = IndexWork(
            calls=12 * steps + 5 * users * (users - len(files)) * (not self.sends_all),
            entries=users * server_rows * bool(share) / 3
            + sorting
            + 2 * listed
            + 8 * run_count
            + users * self._messages
            + (20 + users / 2) * swaps.sets,
        )
        # Each range of columns goes through all the instructions again.
        width = tuning.row_bytes(self.requested[0].size_bits)
        widest = min(tuning.SEGMENT_BYTES / max(self._sent_rows, 1), tuning.PIECE_BYTES / user_rows)
        passes = ceil(width / max(min(widest, tuning.WIDEST_PIECE_BYTES) // 8 * 8, 8))
        return DeliveryCounts(
            visits=passes * (users + 1),
            stacked_tables=passes * (users + 1) * len(files),
            steps=passes * steps,
            indexing=planning.times(passes) + self._sorting(),
            terms=passes * (sorting + listed + (terms - listed) / 4) / 2,
            moved_rows=passes * (server_rows + 2 * asked),
            row_bytes=width / passes,
            width_bytes=width,
            broadcast_bytes=width * self._sent_rows,
            server_rows=server_rows,
            user_rows=user_rows,
            index_bytes=self._memo_bytes - 8 * server_rows,
            cut_bytes=width * sum(t.files * t.subfiles for t in self.requested if not t.held),
        )

    def _sorting(self) -> IndexWork:
        """Count the work of sorting the requested files, and memory for a party's instructions."""
        rows, files = sum(self._files), len(self._files)
        # What the memo has no room for is drawn again.
        again = _drawing(self.users, self.requested).times(
            max(1 - MEMO_BYTES / self._memo_bytes, 0)
        )
        longest = self._files[0]
        party_bytes = longest + 100 * self._subfiles(longest) + 4 * self._messages
        party_bytes += 64 * min(longest, BATCH_ROWS) + 100 * min(self._swaps.sets, BATCH_SETS)
        filling_bytes = max(table.subfiles + 8 * table.held for table in self.library)
        return again + IndexWork(
            calls=files * (20 + 4 * self.users),
            entries=rows * (8 + self._mask_bytes * (1 + self.users * bool(self._share) / 8)),
            memory_bytes=max((20 + 2 * self._mask_bytes) * longest, party_bytes, filling_bytes),
        )

    @cached_property
    def _files(self) -> list[int]:
        """The rows of each requested file, the longest first."""
        rows = (table.subfiles for table in self.requested for _ in range(table.files))
        return sorted(rows, reverse=True)[: self.users]

    @cached_property
    def _asked(self) -> list[int]:
        """The rows that each user asks for, if all followers want the longest file."""
        return self._files[:1] * (self.users - len(self._files)) + self._files

    @cached_property
    def _share(self) -> float:
        """The share of a file that a user caches, after rounding to whole rows."""
        return max(table.held / table.subfiles for table in self.requested)

    @property
    def _mask_bytes(self) -> int:
        return tuning.row_bytes(self.users)

    @cached_property
    def _memo_bytes(self) -> float:
        """The memory for all the random choices and sorted files that demands could share."""
        return sum(
            table.files * (8 * table.subfiles + _SORTED_FILE_BYTES)
            + table.files * self.users * (table.subfiles / 8 + _BIT_MAP_BYTES)
            for table in self.library
        )

    def _mean_rows(self, rows: int, holders: int) -> float:
        """Give the mean length of a subfile that this many users cache."""
        return rows * self._share**holders * (1 - self._share) ** (self.users - holders)

    def _subfiles(self, rows: int, lacked: bool = False) -> float:
        """Count a file's non-empty subfiles: all of them, or those that one user lacks."""
        users = self.users - lacked
        return sum(comb(users, n) * min(self._mean_rows(rows, n), 1) for n in range(users + 1))

    @cached_property
    def _asked_subfiles(self) -> float:
        return sum(self._asked.count(rows) * self._subfiles(rows) for rows in set(self._asked))

    @cached_property
    def _lacking(self) -> float:
        """The number of subfiles that a user lacks, summed over all users."""
        asked = self._asked
        return sum(asked.count(rows) * self._subfiles(rows, lacked=True) for rows in set(asked))

    @property
    def _messages(self) -> float:
        return min(self._lacking, 2.0**self.users)

    @cached_property
    def _sent_rows(self) -> float:
        """The rows sent: the formula with its padding, but at most a message for each term."""
        served, missed = self._asked if self.sends_all else self._files, 1 - self._share
        ideal = sum(rows * missed**place for place, rows in enumerate(served, start=1))
        padding = self._messages + 2 * sqrt(self._messages * ideal)
        return min(ideal + padding, missed * sum(self._asked))

    @cached_property
    def _swaps(self) -> _Swaps:
        """The work of rebuilding at its worst, with the followers spread evenly over the files."""
        followers = 0 if self.sends_all else self.users - len(self._files)
        files = min(len(self._files), followers)
        unsent = sets = found = rows = 0.0
        for size in range(1, followers + 1):
            # Over all sets of so many followers, the ways to swap at most one for each file.
            ways = sum(
                comb(files, n) * (1 + followers / files) ** n * comb(followers - files, size - n)
                for n in range(min(files, size) + 1)
            )
            mean = self._mean_rows(self._files[0], size - 1)
            filled, sent = min(mean, 1), min(size * mean, 1)
            unsent += size * comb(followers, size) * filled
            sets += size * ways * filled
            found += size * ways * filled * sent
            rows += size * ways * mean * sent
        batches = min(followers, unsent) + sets / BATCH_SETS
        return _Swaps(sets, rows, batches * (1 + 2 * found / max(unsent, 1)))
