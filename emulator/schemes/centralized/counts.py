"""The work of MCCS or CCS delivery on a symmetric placement."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import comb, floor
from typing import TypeAlias

from ...common.work.index_work import IndexWork
from ...engine.counts import DeliveryCounts, JobCounts, JobSizes, LevelCounts, SizeGroup, grouped
from ...engine.expected_passes import ExpectedPass, expected_passes, in_turn
from ...theory.formulas import messages_sent
from ...theory.theorem import cached_subfiles

# Groups of files, each with its subfile sizes by level.
Cuts: TypeAlias = Sequence[tuple[SizeGroup, Mapping[int, int]]]

# A level whose messages have more terms than this in all is worked on in tiles.
TILED_FROM_TERMS = 2**20
# The share of the users who are low in its tiles. A few more than half make for longer runs.
_LOW_SHARE = Fraction(11, 20)
# Demands that can share a batch are counted for at most so many users.
_MOST_USERS_COUNTED = 16
# In a bundle, rebuilding lists each set with its row, its row in the copy and its first bit.
_BYTES_A_REBUILT_SET = 24
# A pass keeps, for each run of messages, where it begins and whether it is sent whole.
_BYTES_A_RUN = 16


def low_users(users: int, level: int) -> int:
    """Say how many users are low in the tiles of a level. It is 0 if the level has no tiles."""
    terms = comb(users, level + 1) * (level + 1)
    return floor(_LOW_SHARE * users) if terms > TILED_FROM_TERMS else 0


def all_cache_the_same(users: int, cuts: Iterable[Mapping[int, int]]) -> bool:
    """Say whether every bit of files that are cut in these ways is cached by all users or none."""
    return all(level in (0, users) for cut in cuts for level in cut)


def symmetric_counts(
    sends_all: bool, users: int, sizes: JobSizes, library: Cuts, requested: Cuts
) -> JobCounts:
    """Count the work of a run, given how its library and its requested files are cut."""
    tables = [
        LevelCounts(group.files, comb(users, level), cached_subfiles(users, level), bits)
        for group, cut in library
        for level, bits in cut.items()
    ]
    levels = sorted(set().union(*(cut for _, cut in requested)))
    deliveries = [_level(sends_all, users, level, requested) for level in levels]
    files, kinds = sizes.files, sizes.kinds
    # The demands of a batch have the same leaders, and files of the same sizes for each user.
    alike = 2 * (files / kinds / 2) ** min(users, _MOST_USERS_COUNTED)
    return JobCounts(
        users,
        sizes,
        tables,
        deliveries,
        scheduling=IndexWork(2),
        alike=max(alike, 1),
        caches_are_alike=all_cache_the_same(users, (cut for _, cut in library)),
        files_are_alike=True,
    )


def counts_by_file(
    sends_all: bool, users: int, sizes: JobSizes, cuts: Sequence[Mapping[int, int]]
) -> JobCounts:
    """Count the work of a run in which files of one size may be cut in different ways.

    Each level is counted as if the files with its longest subfiles were the ones requested.
    """
    columns: dict[int, list[int]] = {}
    for cut in cuts:
        for level, bits in cut.items():
            columns.setdefault(level, []).append(bits)
    tables: list[LevelCounts] = []
    deliveries: list[DeliveryCounts] = []
    for level, column in columns.items():
        # The groups stand for subfile sizes here, and not for file sizes.
        library, requested = (
            [(group, {level: group.size_bytes}) for group in grouped(bits)]
            for bits in (column, sorted(column)[-sizes.distinct :])
        )
        if others := max(sizes.distinct - len(column), 0):
            requested.append((SizeGroup(0, others, 1), {}))
        part = symmetric_counts(sends_all, users, sizes, library, requested)
        tables += part.tables
        deliveries += part.deliveries
    alike = all_cache_the_same(users, cuts)
    return JobCounts(users, sizes, tables, deliveries, caches_are_alike=alike, files_are_alike=True)


def _level(sends_all: bool, users: int, level: int, requested: Cuts) -> DeliveryCounts:
    """Count the work on one level of the requested files."""
    subfile_bits = [(cut[level], group) for group, cut in requested if level in cut]
    users_a_file = users / sum(group.files for group, _ in requested)
    # Under CCS every user counts as a leader, and all may ask for the files that have this level.
    present = min(sum(group.files for _, group in subfile_bits), users)
    leaders_a_file = -(-users // present) if sends_all else 1

    def leaders_for(files: int) -> int:
        return min(leaders_a_file * files, users)

    def work_of(one: ExpectedPass) -> DeliveryCounts:
        return _one_pass(users, level, one, leaders_for(one.files), users_a_file * one.files)

    passes = expected_passes(subfile_bits, lambda n: messages_sent(users, leaders_for(n), level))
    return in_turn(passes, users, work_of)


def _one_pass(
    users: int, level: int, one: ExpectedPass, leaders: int, takers: float
) -> DeliveryCounts:
    """Count the work of the server, and of the `takers`, whose files reach into this pass."""
    files, messages = min(one.files, users), one.messages
    subfiles, held = comb(users, level), cached_subfiles(users, level)
    missing = subfiles - held
    is_all_sent = messages == comb(users, level + 1) and not one.is_bundle
    followers = 0 if is_all_sent or level == users else max(takers - leaders, 0)
    # Rebuilding sweeps once for each file with followers, over the sets without earlier leaders.
    sweeps = min(followers, files) if level else 0
    swapped = subfiles * min(sweeps * level / users, 1) * (1 + followers / max(sweeps, 1))
    rebuilt = (4 if one.is_bundle else 2) * missing + swapped
    decoded = takers * (missing * (level + 1) + held) + followers * rebuilt
    encoded = messages * (level + 1 + one.is_bundle)

    low = low_users(users, level)
    tiles = 2 * min(level, users - level, low) + 1
    entries = _entries(users - low, level + 1, low) * (1 + bool(low))
    sweep_entries = min(entries, 4 * _entries(users - low, level, low) * (1 + bool(low)))
    visits, stack = 1 + takers, files if 0 < level < users else 1
    server_rows, user_rows = files * subfiles, stack * held + 2 * subfiles
    server_share = (encoded + server_rows) / (
        encoded + server_rows + decoded + takers * 2 * subfiles
    )
    listed_sets = subfiles if followers and one.is_bundle else 0
    return DeliveryCounts(
        visits=visits,
        stacked_tables=files + takers * stack,
        steps=tiles * (3 * visits + followers * (3 + sweeps)),
        indexing=IndexWork(
            calls=20 * tiles * (visits + sweeps) + users / 4 + 4 * level + 80,
            entries=visits * (2 * entries + 4 * users) + 4 * entries + sweeps * sweep_entries,
            memory_bytes=24 * entries + 2 * sweeps * sweep_entries + 8 * held,
        ),
        terms=encoded + decoded,
        moved_rows=server_rows + takers * 2 * subfiles,
        row_bytes=server_share * one.width_bytes + (1 - server_share) * one.mean_bytes,
        width_bytes=one.width_bytes,
        broadcast_bytes=messages * one.width_bytes,
        server_rows=server_rows,
        user_rows=user_rows,
        tiled=bool(low),
        index_bytes=16 * entries + 24 * _own_entries(users, level, low),
        cut_bytes=0 if level else files * one.mean_bytes,
        schedule_bytes=_BYTES_A_RUN * entries / (level + 1) + _BYTES_A_REBUILT_SET * listed_sets,
    )


def _entries(half: int, members: int, low: int) -> int:
    """Count the members of all those subsets of one half that sets of this size are made of."""
    sizes = range(max(members - low, 0), min(members, half) + 1)
    return sum(comb(half, size) * max(size, 1) for size in sizes)


def _own_entries(users: int, level: int, low: int) -> int:
    """Count the entries of all users' own tables: one for each subset of a half in a subfile."""
    return sum(
        half * comb(half, size)
        for half in (low, users - low)
        for size in range(max(level + half - users, 0), min(level, half) + 1)
    )
