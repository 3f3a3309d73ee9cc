"""The work of delivery in rounds, from that of one full round."""

from collections.abc import Sequence

from ...common.work.index_work import IndexWork
from ...engine.counts import DeliveryCounts, JobCounts, JobSizes, SizeGroup
from ...engine.tuning import row_bytes


def round_sizes(sizes: JobSizes, groups: int, coded: Sequence[SizeGroup]) -> JobSizes:
    """The coded files, and the largest requests that one round can have."""
    requested, room = [], min(groups, sum(group.files for group in coded))
    for size_bytes, files, distinct in sorted(sizes.requested, reverse=True):
        if files := min(files, room):
            requested.append(SizeGroup(size_bytes, files, min(distinct, files)))
            room -= files
    return JobSizes(tuple(coded), tuple(requested))


def grouped_counts(
    one_round: JobCounts, users: int, active: int, sizes: JobSizes, rounds: int | None = None
) -> JobCounts:
    """Count the work of all rounds. If their number is not given, it is as high as it can be."""
    groups, coded = one_round.users, one_round.sizes.files
    if rounds is None:
        rounds = min(-(-users // groups), sizes.distinct, coded, active)
    # The server works once for each round, and each user once in all.
    share = max(rounds, active / groups)
    # Not every round can have the largest files, so the time goes by the mean of those requested.
    shorter = min(_mean_bytes(sizes) / max(_mean_bytes(one_round.sizes), 1), 1)
    deliveries = [
        one._replace(
            visits=share * one.visits,
            stacked_tables=share * one.stacked_tables,
            steps=share * one.steps,
            indexing=one.indexing.times(share),
            terms=share * one.terms,
            moved_rows=share * one.moved_rows,
            row_bytes=max(shorter * one.row_bytes, min(one.row_bytes, 8)),
            broadcast_bytes=rounds * one.broadcast_bytes,
            rounds=rounds,
            cut_bytes=min(rounds, sizes.distinct / one_round.sizes.distinct) * one.cut_bytes,
            layers=rounds * one.layers,
            sent_rows=rounds * one.sent_rows,
            schedule_bytes=rounds * one.schedule_bytes,
        )
        for one in one_round.deliveries
    ]
    if uncoded := min(sizes.files - coded, sizes.distinct):
        deliveries.append(_uncoded(uncoded, active, sizes))
    sharing_out = IndexWork(calls=2 * users, memory_bytes=400 * users)
    return JobCounts(
        users,
        sizes,
        one_round.tables,
        deliveries,
        one_round.preparing,
        one_round.scheduling.times(rounds) + sharing_out,
        shared_caches=groups,
        caches_are_alike=one_round.caches_are_alike,
        files_are_alike=one_round.files_are_alike,
    )


def _mean_bytes(sizes: JobSizes) -> float:
    """Give the mean size of the requested files, or 0 if there are none."""
    total_bytes = sum(group.files * group.size_bytes for group in sizes.requested)
    return total_bytes / max(sizes.distinct, 1)


def _uncoded(files: int, active: int, sizes: JobSizes) -> DeliveryCounts:
    length = row_bytes(8 * max(group.size_bytes for group in sizes.requested))
    return DeliveryCounts(
        visits=files + active,
        stacked_tables=files,
        steps=files + active,
        indexing=IndexWork(),
        terms=files + active,
        moved_rows=files + active,
        row_bytes=length,
        width_bytes=length,
        broadcast_bytes=files * length,
        server_rows=1,
        user_rows=1,
        cut_bytes=files * length,
        layers=files,
    )
