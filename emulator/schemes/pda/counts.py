"""The work of delivery by a placement delivery array."""

from math import floor

from ...common.arrays import row_bytes
from ...engine.counts import (
    BYTE_MOVED,
    BYTE_XORED,
    LAYER,
    LAYER_IN_BATCH,
    ROW_MOVED,
    Cost,
    Delivery,
    Job,
    Tables,
)
from .scheme import Census

# Seconds on one core for each...
_CELL_BUILT = 5e-8
_CELL_SCANNED = 2e-8
_TERM_LISTED = 1.2e-8

# At the peak, while the cells are sorted by label.
_CELL_BYTES = 32


def array_cost(job: Job, census: Census) -> Cost:
    """The cost of `job`, given the counts of its array."""
    rows, cells = census.rows, census.rows * job.users
    tables = []
    for group in job.library:
        size_bits, rest_bits = divmod(8 * group.size_bytes, rows)
        tables.append(Tables(group.files, rows, floor(job.design.share * rows), size_bits))
        tables.append(Tables(group.files, 1, 0, rest_bits))
    return Cost(
        [table for table in tables if table.size_bits],
        [*_coded(job, census), _left_over(job, rows)],
        _CELL_BUILT * cells,
        _CELL_BYTES * cells,
    )


def _coded(job: Job, census: Census) -> list[Delivery]:
    users, rows = job.users, census.rows
    present = [(bits, group) for group in job.requested if (bits := 8 * group.size_bytes // rows)]
    if not present:
        return []
    files = sum(group.files for _, group in present)
    distinct, longest = min(files, users), max(bits for bits, _ in present)
    layers = min(sum(group.distinct for _, group in present), longest, distinct)
    # The layers thin out, so a user takes part in about half of them.
    depth = (layers + 1) / 2
    length = sum(group.files * row_bytes(bits) for bits, group in present) / files

    # The server XORs a label's terms once, and each user that it serves does so again.
    encoded = sum(labels * gain for gain, labels in census.labels_by_gain.items())
    decoded = sum(labels * gain**2 for gain, labels in census.labels_by_gain.items())
    broadcast_bytes = census.labels * (row_bytes(longest) + 4 * (layers - 1))

    python_seconds = 2 * LAYER * (layers + users * depth)
    index_seconds = _TERM_LISTED * (layers * encoded + depth * decoded)
    index_seconds += _CELL_SCANNED * layers * rows * users
    each = (
        users * (depth * (LAYER_IN_BATCH + ROW_MOVED * rows) + 2 * BYTE_MOVED * rows * length)
        + BYTE_XORED * (encoded + decoded) * (length + 16 * depth)
        + BYTE_MOVED * broadcast_bytes
    )
    delivery = Delivery(
        seconds=(python_seconds + index_seconds) / job.batch + each,
        python_seconds=python_seconds / job.batch,
        broadcast_bytes=broadcast_bytes + 4 * layers * census.labels,
        row_bytes=length,
        stacked_rows=(distinct + 2) * rows,
        working_bytes=2**23 + 64 * rows,
        cut_bytes=0 if job.design.share else int(distinct * rows * length),
    )
    return [delivery]


def _left_over(job: Job, rows: int) -> Delivery:
    distinct = min(sum(group.files for group in job.requested), job.users)
    length = max(row_bytes(8 * group.size_bytes % rows) for group in job.requested)
    python_seconds = LAYER * (distinct + job.users) / job.batch
    return Delivery(
        seconds=python_seconds + job.users * (LAYER_IN_BATCH + BYTE_MOVED * length),
        python_seconds=python_seconds,
        broadcast_bytes=distinct * length,
        row_bytes=length,
        stacked_rows=2,
        working_bytes=0,
        cut_bytes=distinct * length,
    )
