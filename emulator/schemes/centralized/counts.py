"""The work of MCCS or CCS delivery on a symmetric placement."""

from collections.abc import Mapping, Sequence
from math import comb
from typing import TypeAlias

from ...common.arrays import row_bytes
from ...engine.counts import (
    BYTE_MOVED,
    BYTE_XORED,
    LAYER,
    LAYER_IN_BATCH,
    ROW_MOVED,
    STEP,
    TERM_DECODED,
    TERM_ENCODED,
    Cost,
    Delivery,
    Group,
    Job,
    Tables,
)
from ...theory.loads import messages_sent
from ...theory.theorem import cached_subfiles

# Groups of files, each with its subfile sizes by level.
Cuts: TypeAlias = Sequence[tuple[Group, Mapping[int, int]]]

_SET_SCANNED = 1e-9


def symmetric_cost(job: Job, library: Cuts, requested: Cuts, choosing_seconds: float = 0) -> Cost:
    """The cost of `job`, given how its library and its requested files are cut."""
    tables = [
        Tables(group.files, comb(job.users, level), cached_subfiles(job.users, level), bits)
        for group, sizes in library
        for level, bits in sizes.items()
    ]
    levels = sorted(set().union(*(sizes for _, sizes in requested)))
    return Cost(tables, [_level(job, level, requested) for level in levels], choosing_seconds)


def _level(job: Job, level: int, requested: Cuts) -> Delivery:
    users = job.users
    present = sorted(((s[level], g) for g, s in requested if level in s), reverse=True)
    files = sum(group.files for _, group in present)
    distinct = min(files, users)
    takers = users * files / sum(group.files for group, _ in requested)
    layers = min(sum(group.distinct for _, group in present), present[0][0], distinct)
    # The layers thin out, so a user takes part in about half of them.
    depth = (layers + 1) / 2
    length = sum(group.files * row_bytes(bits) for bits, group in present) / files

    subfiles, sets = comb(users, level), comb(users, level + 1)
    # CCS sends as much as if every user led a file of its own.
    repeats = -(-users // distinct) if job.design.name == "ccs" else 1
    broadcast_bytes = reached = 0
    for bits, group in present:
        before, reached = reached, min(reached + repeats * group.files, users)
        more = messages_sent(users, reached, level) - messages_sent(users, before, level)
        broadcast_bytes += more * row_bytes(bits)
    messages = messages_sent(users, reached, level)
    followers = max(takers - reached, 0) if level > 0 and messages < sets else 0
    terms = comb(users - 1, level) * (level + 1 + 2 * followers / users)

    python_seconds = (layers + takers * depth) * (LAYER + STEP * level * (level < users))
    python_seconds += followers * depth * (LAYER + STEP * followers)
    index_seconds = layers * TERM_ENCODED * messages * (level + 1)
    index_seconds += _SET_SCANNED * depth * (takers * sets + followers**2 * comb(users - 1, level))
    each = (
        takers * depth * (LAYER_IN_BATCH + TERM_DECODED * terms + ROW_MOVED * subfiles)
        + takers * length * (BYTE_XORED * terms + 2 * BYTE_MOVED * subfiles)
        + broadcast_bytes * (BYTE_MOVED + BYTE_XORED * (level + 1))
    )
    return Delivery(
        seconds=(python_seconds + index_seconds) / job.batch + each,
        python_seconds=python_seconds / job.batch,
        broadcast_bytes=broadcast_bytes + layers * messages,
        row_bytes=length,
        stacked_rows=(distinct + 2) * subfiles,
        working_bytes=14 * sets + 48 * subfiles,
        index_bytes=8 * layers * sets + 14 * level * subfiles + followers * (sets + subfiles),
        cut_bytes=0 if level else int(distinct * length),
    )
