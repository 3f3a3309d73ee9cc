"""The work of MCCS delivery when files of one size may be cut in different ways."""

from collections.abc import Mapping, Sequence

from ..engine.counts import Cost, Group, Job, grouped
from ..schemes.centralized.counts import symmetric_cost


def popular_cost(job: Job, cuts: Sequence[Mapping[int, int]], choosing_seconds: float) -> Cost:
    """Each level is costed as if the files with its longest subfiles were the ones requested."""
    columns: dict[int, list[int]] = {}
    for cut in cuts:
        for level, bits in cut.items():
            columns.setdefault(level, []).append(bits)
    distinct = sum(group.files for group in job.requested)

    cost = Cost([], [], choosing_seconds)
    for level, column in columns.items():
        # The groups stand for subfile sizes here, and not for file sizes.
        library, requested = (
            [(group, {level: group.size_bytes}) for group in grouped(sizes)]
            for sizes in (column, sorted(column)[-distinct:])
        )
        if others := distinct - min(distinct, len(column)):
            requested.append((Group(0, others, 1), {}))
        part = symmetric_cost(job, library, requested)
        cost.tables.extend(part.tables)
        cost.deliveries.extend(part.deliveries)
    return cost
