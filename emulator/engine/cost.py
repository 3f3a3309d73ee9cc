"""The cost model: a scheme's counts become time and memory, before anything is allocated.

`benchmarks/` compares these predictions with measurements.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, inf
from typing import NamedTuple

from ..common.work.index_work import MEMO_BYTES, IndexWork
from ..common.work.limits import Estimate
from . import tuning
from .counts import DeliveryCounts, JobCounts, LevelCounts
from .stripe_widths import EqualStripes, RowSpan, plan_stripes
from .tuning import row_bytes

# Seconds on one core for each...
_CALL = 2.5e-6
_ENTRY = 2e-9
_FILE_LISTED = 2e-6
_FILE_OPENED = 5e-5
_ROW_READ = 4e-6
_STRIPE = 5e-4
_TABLE_CUT = 3e-5
_TABLE_COPIED = 8e-6
_TABLE_STACKED = 2e-6
_USER = 6e-5
_VISIT = 7e-5
_LAYER_LISTED = 1e-5
_LAYER_STORED = 2e-4
_ROW_STORED = 3e-8
_INDEX_BYTE = 4e-9
_STEP = 1.2e-5
_TERM = 3e-9
_TERM_IN_TILE = 5e-10
_ROW_MOVED = 1.5e-9
_BYTE_XORED = 1e-10
_BYTE_MOVED = 3e-10
_BYTE_ON_DISK = 1.2e-9

_PROCESS_BYTES = 64 * 2**20
# The allocator holds on to some of what is freed, and an estimate should leave some room.
_SLACK = 1.2
_OBJECT_BYTES = 400
# The server, or one user, does at most about as much as this many users on average.
_BUSIEST_SHARE = 4


class RunMode(NamedTuple):
    """How a job is run."""

    demands: int = 1
    batch: int = 1
    """The most demands that run side by side."""
    every: bool = False
    """Whether the demands are all that there are, so that many can share a batch."""
    keeps_caches: bool = False
    """Whether all caches are filled once, or each for its user's turn at each demand."""
    threads: int = 1
    on_disk: bool = False
    """Whether caches, broadcast and decoded files lie in files."""
    in_stripes: bool = False
    """Whether the whole run is done on one stripe of columns before the next is read."""
    largest_stripe_bytes: int = tuning.LARGEST_RUN_STRIPE_BYTES
    demands_a_pass: int = 1
    """In stripes, how many demands are delivered on each stripe while it is in memory."""

    @property
    def kept_bytes(self) -> int:
        """How much of the levels that it has cut the server keeps."""
        return tuning.KEPT_BYTES_ON_DISK if self.on_disk else tuning.KEPT_BYTES


def priced(work: IndexWork) -> Estimate:
    """What work on no file's bits takes."""
    return Estimate(int(_PROCESS_BYTES + work.memory_bytes), Fraction(_seconds(work)))


def estimate(counts: JobCounts, mode: RunMode) -> Estimate:
    """The peak memory, and the time on one core."""
    once, filling, delivering = _times(counts, mode)
    seconds = Fraction(once.total) + mode.demands * Fraction(delivering.total)
    passes = -(-mode.demands // mode.demands_a_pass) if mode.in_stripes else 1
    if counts.caches_are_alike:
        seconds += passes * Fraction(filling.total) / counts.caches
    else:
        seconds += (passes if mode.keeps_caches else mode.demands) * Fraction(filling.total)
    if mode.in_stripes:
        seconds += passes * Fraction(_reading_stripes(counts, mode).total)
    return Estimate(int(_memory_bytes(counts, mode)), seconds)


def server_estimate(counts: JobCounts, mode: RunMode) -> Estimate:
    """Estimate what it takes the server alone to encode and store the broadcast for one demand."""
    seconds = _party_seconds(counts, mode, parties=min(counts.users, counts.caches))
    return Estimate(int(_memory_bytes(counts, mode)), Fraction(seconds))


def user_estimate(counts: JobCounts, mode: RunMode) -> Estimate:
    """Estimate what it takes one user to decode from stored files, without the library."""
    deliveries = counts.deliveries
    working_bytes = max((_working_bytes(one, one.user_rows, mode) for one in deliveries), default=0)
    # A bundle's table is held together with the layer that is being read into it.
    joining_bytes = max((_segment_bytes(one) for one in deliveries if one.layers > 1), default=0)
    retained_bytes = min(held_bytes(counts, mode), tuning.RETAINED_BYTES)
    bits_bytes = working_bytes + joining_bytes + retained_bytes + _comparing_bytes(counts, mode)
    memory_bytes = _PROCESS_BYTES + _SLACK * (_bookkeeping_bytes(counts, mode) + bits_bytes)
    return Estimate(int(memory_bytes), Fraction(_party_seconds(counts, mode, counts.users)))


def _party_seconds(counts: JobCounts, mode: RunMode, parties: int) -> float:
    """Give the time of one party, if a delivery's work is spread over so many."""
    _, _, delivering = _times(counts, mode)
    # On its own, a party makes the schedule and the shared index tables, and goes over all layers.
    alone = _seconds(counts.preparing) + _seconds(counts.scheduling)
    for one in counts.deliveries:
        alone += _LAYER_STORED * one.layers + _ROW_STORED * one.sent_rows
        alone += _INDEX_BYTE * one.indexing.memory_bytes
    return alone + min(_BUSIEST_SHARE / parties, 1) * delivering.total


def placing_estimate(counts: JobCounts, mode: RunMode) -> Estimate:
    """For filling all the caches, or else one party's delivery: caches are no use without it."""
    (once, filling, _), party = _times(counts, mode), server_estimate(counts, mode)
    return party._replace(seconds=max(party.seconds, Fraction(once.total + filling.total)))


def held_bytes(counts: JobCounts, mode: RunMode) -> int:
    """The caches, broadcast and decoded files that exist at once, in memory or on disk."""
    caches = _caches_held(counts, mode)
    broadcast = sum(delivery.broadcast_bytes for delivery in counts.deliveries)
    each = broadcast + mode.threads * _longest_bytes(counts)
    return int(caches * _placed(counts).cache_bytes + mode.batch * each)


def expected_stripes(counts: JobCounts, mode: RunMode) -> list[EqualStripes]:
    """The stripes of a run, from its counts. The run itself plans them on its real layout."""
    caches = _caches_held(counts, mode._replace(threads=1))
    spans = [
        RowSpan(table.files * (table.subfiles + caches * table.held), table.size_bits)
        for table in counts.tables
        if table.held
    ]
    # The demands of one pass may all ask for different files, until the library runs out.
    demands = min(mode.demands_a_pass, counts.sizes.files / max(counts.sizes.distinct, 1))
    for one in counts.deliveries:
        # Rows that nobody caches are also held as they were read, for every demand of the pass.
        rows = one.server_rows * (1 + demands if one.cut_bytes else 1) + one.user_rows
        rows += one.broadcast_bytes / max(one.width_bytes, 1)
        spans.append(RowSpan(rows, _longest_row_bits(counts, one)))
    return plan_stripes(spans, mode.largest_stripe_bytes)


def batch_for(counts: JobCounts) -> int:
    """How many demands may run side by side: as many as keep their rows small."""
    deliveries = counts.deliveries
    rows_bytes = max(
        (max(d.server_rows, d.user_rows) * d.width_bytes for d in deliveries), default=0
    )
    each_bytes = max(rows_bytes, 8 * _longest_bytes(counts), 64 * counts.users)
    return int(min(max(tuning.BATCH_BYTES // each_bytes, 1), tuning.LARGEST_BATCH))


def threads_pay(counts: JobCounts, mode: RunMode) -> bool:
    """Whether the time goes to long NumPy calls. Between short ones, threads only queue up."""
    once, filling, delivering = _times(counts, mode)
    if counts.caches_are_alike:
        filling = _Time(filling.python / counts.caches, filling.arrays / counts.caches)
    repeats = min(mode.demands, 10**6)
    total = once.total + filling.total + repeats * delivering.total
    return total > max(4.5 * (once.python + filling.python + repeats * delivering.python), 0.05)


class _Time(NamedTuple):
    python: float
    """The part that threads cannot share."""
    arrays: float

    @property
    def total(self) -> float:
        return self.python + self.arrays


class _PlacementCounts(NamedTuple):
    """The levels that users cache from, and one user's cache."""

    tables: int
    cut_rows: int
    cut_bytes: int
    cache_rows: int
    cache_bytes: int


def _placed(counts: JobCounts) -> _PlacementCounts:
    cached = [table for table in counts.tables if table.held]
    longest_bytes = max((row_bytes(table.size_bits) for table in cached), default=0)
    zeros_bytes = 2 * min(longest_bytes, tuning.LONG_ROW_BYTES)  # They end a cache's shelf.
    return _PlacementCounts(
        sum(table.files for table in cached),
        sum(table.files * table.subfiles for table in cached),
        _cut_bytes(cached),
        sum(table.files * table.held for table in cached),
        sum(table.files * table.held * row_bytes(table.size_bits) for table in cached)
        + zeros_bytes,
    )


def _cut_bytes(tables: Iterable[LevelCounts]) -> int:
    """Give the size of all the rows of these levels, once they are cut into memory."""
    return sum(table.files * table.subfiles * row_bytes(table.size_bits) for table in tables)


def _caches_held(counts: JobCounts, mode: RunMode) -> int:
    """Count the filled caches that exist at once."""
    if counts.caches_are_alike:
        return 1
    return counts.caches if mode.keeps_caches else mode.threads * counts.caches_a_user


def _seconds(work: IndexWork) -> float:
    return _CALL * work.calls + _ENTRY * work.entries


def _longest_bytes(counts: JobCounts) -> int:
    return max(group.size_bytes for group in counts.sizes.requested)


def _longest_row_bits(counts: JobCounts, delivery: DeliveryCounts) -> int:
    """`width_bytes` is a mean, which the longest requested file may pass."""
    return ceil(8 * delivery.width_bytes * _longest_bytes(counts) / max(_mean_bytes(counts), 1))


def _mean_bytes(counts: JobCounts) -> float:
    requested = counts.sizes.requested
    return sum(group.files * group.size_bytes for group in requested) / counts.sizes.distinct


def _stripes_reaching(planned: Sequence[EqualStripes], size_bits: int) -> int:
    """How many stripes a row of this size has a part in. A run without stripes has one."""
    reached = (
        min(max(-((start_bit - size_bits) // width_bits), 0), number)
        for start_bit, number, width_bits, _, _ in planned
    )
    return max(sum(reached), 1)


def _reading_stripes(counts: JobCounts, mode: RunMode) -> _Time:
    """One pass over the library, with a read for each row's part in each stripe."""
    planned, calls, size_bytes = expected_stripes(counts, mode), 0.0, 0.0
    for files, subfiles, held, size_bits in counts.tables:
        files = files if held else min(files, counts.sizes.distinct * mode.demands_a_pass)
        stripes = _stripes_reaching(planned, size_bits)
        reads = subfiles * stripes if stripes > 1 else 1
        calls += files * (_ROW_READ * reads + (_FILE_OPENED + 8 * _TABLE_CUT) * stripes)
        size_bytes += files * subfiles * row_bytes(size_bits)
    calls += _STRIPE * sum(stripes.number for stripes in planned)
    return _Time(calls, 2 * _BYTE_MOVED * size_bytes)


def _times(counts: JobCounts, mode: RunMode) -> tuple[_Time, _Time, _Time]:
    """Preparing, filling all the caches, and delivering one demand."""
    placed, users = _placed(counts), counts.users
    planned = expected_stripes(counts, mode) if mode.in_stripes else []
    cutting = _Time(
        (_FILE_OPENED + _TABLE_CUT) * placed.tables,
        _ROW_MOVED * placed.cut_rows + 2 * _BYTE_MOVED * placed.cut_bytes,
    )
    if planned:
        cutting = _Time(0, 0)  # `_reading_stripes` has it.
    once = _Time(
        _FILE_LISTED * counts.sizes.files + _CALL * counts.preparing.calls + cutting.python,
        _ENTRY * counts.preparing.entries + cutting.arrays,
    )
    # What the server has no room to keep, it cuts again for each user.
    again = max(1 - mode.kept_bytes / max(placed.cut_bytes, 1), 0)
    byte = _BYTE_MOVED + mode.on_disk * _BYTE_ON_DISK
    copying = _ROW_MOVED * placed.cache_rows + byte * placed.cache_bytes
    copies = sum(
        _copies(counts, table, again) * _stripes_reaching(planned, table.size_bits)
        for table in counts.tables
        if table.held
    )
    # A cache that is not kept is filled anew for each set of caches that it is read in.
    is_refilled = counts.caches_a_user > 1 and not mode.keeps_caches
    fillings = users * counts.caches_a_user if is_refilled else counts.caches
    filling = _Time(
        fillings * (again * cutting.python + _TABLE_COPIED * copies),
        fillings * (again * cutting.arrays / 2 + copying),
    )
    # Demands in a batch share the calls and the index arrays, and each stripe repeats both.
    calls = users * (_USER * max(sum(stripes.number for stripes in planned), 1) + _FILE_OPENED)
    indexing, arrays = 0.0, users * 2 * byte * _mean_bytes(counts)
    for delivery in counts.deliveries:
        stripes = _stripes_reaching(planned, _longest_row_bits(counts, delivery))
        part = _delivering(delivery, counts, mode)
        # Each border between two stripes splits one of the passes in two.
        repeats = 1 + (stripes - 1) / delivery.passes
        calls += repeats * (part.python + _CALL * delivery.indexing.calls)
        calls += _LAYER_LISTED * delivery.layers
        indexing += repeats * _ENTRY * delivery.indexing.entries
        arrays += part.arrays
    batch = max(min(mode.batch, counts.alike), 1) if mode.every else 1
    delivering = _Time(calls / batch + _seconds(counts.scheduling), indexing / batch + arrays)
    return once, filling, delivering


def _copies(counts: JobCounts, table: LevelCounts, cut_again: float) -> int:
    """Count the calls that fill a cache from these files: one for each length of their rows."""
    if cut_again or not counts.files_are_alike:
        return table.files
    # The sizes in one group of files differ by about an eighth, and lengths are whole words.
    return 1 if counts.sizes.kinds == 1 else min(table.files, 1 + row_bytes(table.size_bits) // 64)


def _delivering(delivery: DeliveryCounts, counts: JobCounts, mode: RunMode) -> _Time:
    length, users, moved_rows = delivery.row_bytes, counts.users, delivery.moved_rows
    python = _VISIT * delivery.visits + _STEP * delivery.steps
    if mode.on_disk or counts.caches_a_user > 1 or (mode.every and mode.batch > 1):
        # Otherwise a user's rows are read where they lie, or stacked only if it reads most of them.
        python += _TABLE_STACKED * delivery.stacked_tables
        moved_rows += delivery.visits * delivery.user_rows
    term = _TERM_IN_TILE * min(length, _TERM / _TERM_IN_TILE) if delivery.tiled else _TERM
    arrays = (
        delivery.terms * (term + _BYTE_XORED * length)
        + moved_rows * (_ROW_MOVED + _BYTE_MOVED * length)
        + _BYTE_MOVED * (delivery.broadcast_bytes + 2 * delivery.cut_bytes)
    )
    if mode.on_disk:
        # Each piece of columns visits every row, of which a user has some and the server all.
        gap = min(delivery.width_bytes, tuning.LONG_GAP_BYTES)
        for parties, rows in ((1, delivery.server_rows), (users, delivery.user_rows)):
            pieces = ceil(rows * delivery.width_bytes / tuning.PIECE_BYTES)
            arrays += parties * _BYTE_MOVED * rows * pieces * gap
        arrays += (_BYTE_ON_DISK + users * _BYTE_MOVED) * delivery.broadcast_bytes
    return _Time(python, arrays)


def _memory_bytes(counts: JobCounts, mode: RunMode) -> float:
    bits_bytes = _striped_bytes(counts, mode) if mode.in_stripes else _whole_bytes(counts, mode)
    return _PROCESS_BYTES + _SLACK * (_bookkeeping_bytes(counts, mode) + bits_bytes)


def _bookkeeping_bytes(counts: JobCounts, mode: RunMode) -> float:
    """Give the memory that holds no bits of any file: objects, schedules and index tables."""
    tables = (3 + _caches_held(counts, mode)) * _placed(counts).tables
    return (
        _OBJECT_BYTES * (2 * counts.sizes.files + 4 * counts.users + tables)
        + counts.preparing.memory_bytes
        + counts.schedule_bytes * mode.demands_a_pass
        + min(sum(one.index_bytes for one in counts.deliveries), MEMO_BYTES)
    )


def _comparing_bytes(counts: JobCounts, mode: RunMode) -> float:
    """Files are joined and compared a block at a time, but those of a batch all at once."""
    return 8 * min(mode.batch * _longest_bytes(counts), tuning.BLOCK_BYTES)


def _whole_bytes(counts: JobCounts, mode: RunMode) -> float:
    """The files' bits that a run without stripes holds at its peak."""
    deliveries = counts.deliveries
    server = max((_working_bytes(one, one.server_rows, mode) for one in deliveries), default=0)
    user = max((_working_bytes(one, one.user_rows, mode) for one in deliveries), default=0)
    user += _comparing_bytes(counts, mode)
    return (
        min(_placed(counts).cut_bytes + _uncached_cut_bytes(counts, mode), mode.kept_bytes)
        + min(held_bytes(counts, mode), tuning.RETAINED_BYTES if mode.on_disk else inf)
        + max(server, mode.threads * user)
    )


def _uncached_cut_bytes(counts: JobCounts, mode: RunMode) -> float:
    """Give the size of the rows that no user caches, in all the files that the demands ask for.

    The server keeps what it has cut for one demand, since a later one may ask for the same file.
    """
    one_demand = sum(one.cut_bytes for one in counts.deliveries)
    whole_library = _cut_bytes(table for table in counts.tables if not table.held)
    # The number of demands can be too large for a float, and more than this add no file.
    demands = min(mode.demands, counts.sizes.files)
    return max(one_demand, min(demands * one_demand, whole_library))


def _striped_bytes(counts: JobCounts, mode: RunMode) -> float:
    """The same in stripes. Each further thread has a cache and a result of its own."""
    planned = expected_stripes(counts, mode)
    stripe = max((stripes.size_bytes for stripes in planned), default=0)
    own_rows = _placed(counts).cache_rows + sum(one.user_rows for one in counts.deliveries)
    user = stripe * min(own_rows / planned[0].rows, 1) if planned else 0
    indexing = max((one.indexing.memory_bytes for one in counts.deliveries), default=0)
    return 1.25 * stripe + mode.threads * (user + indexing) + tuning.RETAINED_BYTES


def _working_bytes(delivery: DeliveryCounts, rows: float, mode: RunMode) -> float:
    """A piece of columns, with its index arrays and, if that lies on disk, its segment."""
    width = min(delivery.width_bytes, tuning.WIDEST_PIECE_BYTES)
    piece = min(mode.batch * rows * width, max(1.5 * tuning.PIECE_BYTES, 8 * rows))
    return delivery.indexing.memory_bytes + piece + mode.on_disk * _segment_bytes(delivery)


def _segment_bytes(delivery: DeliveryCounts) -> float:
    """Give the size of the largest table of messages that is held at once."""
    width = min(delivery.width_bytes, tuning.WIDEST_PIECE_BYTES)
    segment = delivery.broadcast_bytes * width / max(delivery.width_bytes, 1) / delivery.rounds
    return min(segment, max(tuning.SEGMENT_BYTES, 8 * segment / width)) if width > 8 else segment
