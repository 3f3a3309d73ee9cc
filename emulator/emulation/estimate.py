"""Predict a job's time and memory from sizes alone, before anything is allocated.

`benchmarks/` compares these predictions with measurements.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import comb
from typing import NamedTuple

from ..engine.bits import row_bytes
from ..engine.server import KEPT_BYTES
from ..engine.tables import PIECE_BYTES
from ..limits import Estimate
from ..schemes.memo import MEMO_BYTES
from ..theory.demands import counting_seconds
from ..theory.loads import messages_sent
from ..theory.theorem import cached_subfiles
from ..theory.whole_bits import WholeBits

# Seconds on one core for each...
_SIZE_CHOSEN = 2.5e-4
_TABLE_CUT = 8e-5
_TABLE_COPIED = 8e-6
_LAYER = 1.2e-4
_STEP = 1.5e-5
_LAYER_IN_BATCH = 6e-6
_TERM_ENCODED = 1.2e-8
_TERM_DECODED = 5e-9
_SET_SCANNED = 1e-9
_ROW_MOVED = 1e-8
_BYTE_XORED = 1.5e-10
_BYTE_MOVED = 5e-10

_PROCESS_BYTES = 64 * 2**20
_OBJECT_BYTES = 400
_MOST_GROUPS = 16


class Group(NamedTuple):
    """Files of about one size, of which `distinct` differ in size."""

    size_bytes: int
    files: int
    distinct: int


def grouped(sizes_bytes: Sequence[int]) -> tuple[Group, ...]:
    """Stand a few groups in for any number of sizes. The largest file is a group of its own."""
    *rest, top = sorted(sizes_bytes)
    if not rest or rest[0] == top:
        return (Group(top, len(sizes_bytes), 1),)
    ends = sorted({len(rest) * part // _MOST_GROUPS for part in range(_MOST_GROUPS + 1)})
    runs = [rest[start:stop] for start, stop in pairwise(ends)] + [[top]]
    return tuple(Group(sum(run) // len(run), len(run), len(set(run))) for run in runs)


@dataclass(frozen=True)
class Job:
    """All that the estimate depends on."""

    library: tuple[Group, ...]
    generated: bool
    users: int
    share: Fraction
    requested: tuple[Group, ...]
    """The distinct files of one demand."""
    demands: int = 1
    batch: int = 1
    """How many demands share their steps."""
    keeps_caches: bool = False
    threads: int = 1


def estimate(job: Job) -> Estimate:
    """The peak memory, and the time on one core."""
    placing, levels = _stages(job)
    longest = max(group.size_bytes for group in job.requested)
    caches = job.users if job.keeps_caches else job.threads
    memory = (
        _PROCESS_BYTES
        + placing.library_bytes
        + min(placing.cut_bytes + sum(level.cut_bytes for level in levels), KEPT_BYTES)
        + caches * placing.cache_bytes
        + sum(level.broadcast_bytes for level in levels)
        + min(sum(level.index_bytes for level in levels), MEMO_BYTES)
        + job.threads * (longest + max((level.working_bytes for level in levels), default=0))
    )
    per_demand = job.users * _LAYER_IN_BATCH + sum(level.seconds for level in levels)
    return Estimate(int(memory), Fraction(placing.seconds) + job.demands * Fraction(per_demand))


def threads_pay(job: Job) -> bool:
    """Whether the time goes to long NumPy calls. Between short ones, threads only queue up."""
    placing, levels = _stages(job)
    seconds = placing.seconds + sum(level.seconds for level in levels)
    python_seconds = placing.python_seconds + sum(level.python_seconds for level in levels)
    return seconds > max(4 * python_seconds, 0.05)


def _stages(job: Job) -> "tuple[_Placing, list[_Delivery]]":
    distinct = min(sum(group.files for group in job.requested), job.users)
    # The real placement weighs levels by a mean over all demands, which is slow for large K.
    cutter = WholeBits(job.users, job.share, lambda n: messages_sent(job.users, distinct, n))
    sizes = cache(lambda size_bytes: cutter.sizes(8 * size_bytes))
    placing = _placing(job, [(group, sizes(group.size_bytes)) for group in job.library])
    requested = [(group, sizes(group.size_bytes)) for group in job.requested]
    levels = set().union(*(cut for _, cut in requested))
    return placing, [_level(job, level, requested) for level in sorted(levels)]


class _Placing(NamedTuple):
    seconds: float
    python_seconds: float
    library_bytes: int
    cut_bytes: int
    cache_bytes: int


def _placing(job: Job, library: list[tuple[Group, dict[int, int]]]) -> _Placing:
    files = sum(group.files for group in job.library)
    generated = job.generated * sum(group.files * group.size_bytes for group in job.library)
    tables = cut_rows = cut_bytes = cache_rows = cache_bytes = 0
    for group, sizes in library:
        for level, bits in sizes.items():
            if held := group.files * cached_subfiles(job.users, level):
                subfiles = group.files * comb(job.users, level)
                tables += group.files
                cut_rows += subfiles
                cut_bytes += subfiles * row_bytes(bits)
                cache_rows += held
                cache_bytes += held * row_bytes(bits)
    # What the server has no room to keep, it cuts again for each user.
    cuts = 1 + job.users * max(1 - KEPT_BYTES / max(cut_bytes, 1), 0)
    python_seconds = (
        counting_seconds(files, job.users)
        + _SIZE_CHOSEN * sum(group.distinct for group in job.library)
        + tables * (cuts * _TABLE_CUT + job.users * _TABLE_COPIED)
    )
    array_seconds = (
        _BYTE_MOVED * generated
        + cuts * (_ROW_MOVED * cut_rows + _BYTE_MOVED * cut_bytes)
        + job.users * _BYTE_MOVED * (4 * cache_rows + cache_bytes)
    )
    return _Placing(
        seconds=python_seconds + array_seconds,
        python_seconds=python_seconds,
        library_bytes=generated + _OBJECT_BYTES * (2 * files + tables),
        cut_bytes=cut_bytes,
        cache_bytes=cache_bytes + _OBJECT_BYTES * tables,
    )


class _Delivery(NamedTuple):
    seconds: float
    python_seconds: float
    cut_bytes: int
    broadcast_bytes: float
    index_bytes: float
    working_bytes: float


def _level(job: Job, level: int, requested: list[tuple[Group, dict[int, int]]]) -> _Delivery:
    """Encoding one level of one demand, and all users decoding it."""
    users = job.users
    present = sorted(((s[level], g) for g, s in requested if level in s), reverse=True)
    distinct = min(sum(group.files for _, group in present), users)
    takers = users * sum(g.files for _, g in present) / sum(g.files for g, _ in requested)
    layers = min(sum(group.distinct for _, group in present), present[0][0], distinct)
    # The layers thin out, so a user takes part in about half of them.
    depth = (layers + 1) / 2
    length = sum(g.files * row_bytes(bits) for bits, g in present) / sum(
        g.files for _, g in present
    )

    subfiles, sets = comb(users, level), comb(users, level + 1)
    messages = messages_sent(users, distinct, level)
    broadcast_bytes = reached = 0
    for bits, group in present:
        before, reached = reached, min(reached + group.files, users)
        more = messages_sent(users, reached, level) - messages_sent(users, before, level)
        broadcast_bytes += more * row_bytes(bits)
    followers = max(takers - distinct, 0) if level > 0 and messages < sets else 0
    terms = comb(users - 1, level) * (level + 1 + 2 * followers / users)

    python_seconds = (layers + takers * depth) * (_LAYER + _STEP * level * (level < users))
    python_seconds += followers * depth * (_LAYER + _STEP * followers)
    index_seconds = layers * _TERM_ENCODED * messages * (level + 1)
    index_seconds += _SET_SCANNED * depth * (takers * sets + followers**2 * comb(users - 1, level))
    each = (
        takers * depth * (_LAYER_IN_BATCH + _TERM_DECODED * terms + _ROW_MOVED * subfiles)
        + takers * length * (_BYTE_XORED * terms + 2 * _BYTE_MOVED * subfiles)
        + broadcast_bytes * (_BYTE_MOVED + _BYTE_XORED * (level + 1))
    )
    stack_rows = (distinct + 2) * subfiles
    return _Delivery(
        seconds=(python_seconds + index_seconds) / job.batch + each,
        python_seconds=python_seconds / job.batch,
        cut_bytes=0 if level else int(distinct * length),
        broadcast_bytes=broadcast_bytes + layers * messages,
        index_bytes=8 * layers * sets + 14 * level * subfiles + followers * (sets + subfiles),
        working_bytes=14 * sets
        + 48 * subfiles
        + min(stack_rows * length, max(1.5 * PIECE_BYTES, 16 * stack_rows)),
    )
