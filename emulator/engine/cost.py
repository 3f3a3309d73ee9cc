"""Predict a job's time and memory from sizes alone, before anything is allocated.

`benchmarks/` compares these predictions with measurements.
"""

from fractions import Fraction
from typing import NamedTuple

from ..common.arrays import row_bytes
from ..common.limits import Estimate
from ..common.memo import MEMO_BYTES
from ..common.stores import BLOCK_BYTES
from .counts import BYTE_MOVED, LAYER_IN_BATCH, ROW_MOVED, Cost, Delivery, Job
from .sender import KEPT_BYTES, KEPT_BYTES_STREAMING
from .tables import PIECE_BYTES, WIDEST_PIECE_BYTES
from .windows import LONG_GAP_BYTES
from .wire import STRIPE_BYTES

# Seconds on one core for each...
_TABLE_CUT = 8e-5
_TABLE_COPIED = 8e-6
_TABLE_PACKED = 6e-5
_BYTE_READ = 3e-10
_BYTE_WRITTEN = 1.2e-9

_PROCESS_BYTES = 64 * 2**20
_OBJECT_BYTES = 400


def estimate(job: Job) -> Estimate:
    """The peak memory, and the time on one core."""
    cost = job.design.cost(job)
    placing, levels = _placing(job, cost), cost.deliveries
    longest = max(group.size_bytes for group in job.requested)
    caches = job.users if job.keeps_caches else job.threads
    memory = (
        _PROCESS_BYTES
        + placing.generated_bytes
        + placing.catalogue_bytes
        + cost.scheme_bytes
        + min(placing.cut_bytes + sum(level.cut_bytes for level in levels), KEPT_BYTES)
        + caches * placing.cache_bytes
        + sum(level.broadcast_bytes for level in levels)
        + min(sum(level.index_bytes for level in levels), MEMO_BYTES)
        + job.threads * (longest + max(map(_working_bytes, levels), default=0))
    )
    per_demand = job.users * LAYER_IN_BATCH + sum(level.seconds for level in levels)
    return Estimate(int(memory), Fraction(placing.seconds) + job.demands * Fraction(per_demand))


class Streaming(NamedTuple):
    """A job whose library, caches, broadcast and decoded files stay on disk."""

    memory_bytes: int
    disk_bytes: int
    """The broadcast, and a cache and a decoded file for each thread."""
    placing_seconds: float
    delivery_seconds: float
    """Encoding one demand, and all users decoding it."""

    @property
    def whole(self) -> Estimate:
        return Estimate(self.memory_bytes, Fraction(self.placing_seconds + self.delivery_seconds))


def streaming(job: Job, cost: Cost | None = None) -> Streaming:
    """What `job` takes in parts. `cost` stands in for the design's own."""
    cost = cost or job.design.cost(job)
    placing, levels = _placing(job, cost, KEPT_BYTES_STREAMING), cost.deliveries
    longest = max(group.size_bytes for group in job.requested)
    broadcast_bytes = sum(level.broadcast_bytes for level in levels)
    each = max(map(_stripe_bytes, levels), default=0) + 8 * min(longest, BLOCK_BYTES)
    each += _OBJECT_BYTES * placing.tables
    memory = (
        _PROCESS_BYTES
        + placing.catalogue_bytes
        + cost.scheme_bytes
        + min(placing.cut_bytes + sum(level.cut_bytes for level in levels), KEPT_BYTES_STREAMING)
        + min(sum(level.index_bytes for level in levels), MEMO_BYTES)
        + job.threads * each
    )
    filling = _TABLE_PACKED * placing.tables + _BYTE_WRITTEN * placing.cache_bytes
    delivery = _BYTE_WRITTEN * (broadcast_bytes + job.users * longest)
    for level in levels:
        # Each piece of columns visits every row, of which a user has some and the server all.
        visits = level.stacked_rows * -(-level.stacked_rows * level.row_bytes // PIECE_BYTES)
        reading = _BYTE_READ * visits * min(level.row_bytes, LONG_GAP_BYTES)
        delivery += level.seconds + (1 + job.users / 2) * reading
    return Streaming(
        memory_bytes=int(memory),
        disk_bytes=int(broadcast_bytes + job.threads * (placing.cache_bytes + longest)),
        placing_seconds=placing.seconds + job.users * filling,
        delivery_seconds=delivery,
    )


def threads_pay(job: Job) -> bool:
    """Whether the time goes to long NumPy calls. Between short ones, threads only queue up."""
    cost = job.design.cost(job)
    placing, levels = _placing(job, cost), cost.deliveries
    seconds = placing.seconds + sum(level.seconds for level in levels)
    python_seconds = placing.python_seconds + sum(level.python_seconds for level in levels)
    return seconds > max(4 * python_seconds, 0.05)


def _working_bytes(level: Delivery) -> float:
    rows = level.stacked_rows
    return level.working_bytes + min(rows * level.row_bytes, max(1.5 * PIECE_BYTES, 16 * rows))


def _stripe_bytes(level: Delivery) -> float:
    """A stripe of the broadcast, and the work on it."""
    length = min(level.row_bytes, WIDEST_PIECE_BYTES)
    sent_bytes = min(level.broadcast_bytes * length / max(level.row_bytes, 1), STRIPE_BYTES)
    return sent_bytes + _working_bytes(level._replace(row_bytes=length))


class _Placing(NamedTuple):
    seconds: float
    python_seconds: float
    tables: int
    generated_bytes: int
    catalogue_bytes: int
    cut_bytes: int
    cache_bytes: int


def _placing(job: Job, cost: Cost, kept_bytes: int = KEPT_BYTES) -> _Placing:
    files = sum(group.files for group in job.library)
    generated = job.generated * sum(group.files * group.size_bytes for group in job.library)
    tables = cut_rows = cut_bytes = cache_rows = cache_bytes = 0
    for count, subfiles, held, bits in cost.tables:
        if held:
            tables += count
            cut_rows += count * subfiles
            cut_bytes += count * subfiles * row_bytes(bits)
            cache_rows += count * held
            cache_bytes += count * held * row_bytes(bits)
    # What the server has no room to keep, it cuts again for each user.
    cuts = 1 + job.users * max(1 - kept_bytes / max(cut_bytes, 1), 0)
    python_seconds = cost.choosing_seconds + tables * (
        cuts * _TABLE_CUT + job.users * _TABLE_COPIED
    )
    array_seconds = (
        BYTE_MOVED * generated
        + cuts * (ROW_MOVED * cut_rows + BYTE_MOVED * cut_bytes)
        + job.users * BYTE_MOVED * (4 * cache_rows + cache_bytes)
    )
    return _Placing(
        seconds=python_seconds + array_seconds,
        python_seconds=python_seconds,
        tables=tables,
        generated_bytes=generated,
        catalogue_bytes=_OBJECT_BYTES * (2 * files + tables),
        cut_bytes=cut_bytes,
        cache_bytes=cache_bytes + _OBJECT_BYTES * tables,
    )
