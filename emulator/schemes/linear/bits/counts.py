"""The work of a linear scheme. It is counted from the placement, so no demand has to be asked."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from ....common.work.index_work import IndexWork
from ....engine import tuning
from ....engine.counts import DeliveryCounts, JobCounts, JobSizes, LevelCounts
from ....engine.expected_passes import BYTES_A_LAYER
from ....engine.tuning import row_bytes
from ..placement import MOST_SENT_TERMS, LinearPlacement

# These, and the plain numbers in `linear_counts`, are rough weights for an estimate. A *call* is
# one step in Python or one call of NumPy, and an *entry* is one number in an index array.
_CALLS_A_LEVEL = 25
_CALLS_A_LAYER = 100


def likely_terms(placement: LinearPlacement, files: int) -> float:
    """The terms in one demand's messages: about one for each subfile that a user lacks."""
    network = placement.network
    read, _ = placement.terms
    if network.access:  # A cache has several readers, and a user's caches may overlap.
        masks = placement.readers.items()
        read = sum(mask.bit_count() for number, mask in masks if number < placement.first_key)
    lacking = placement.users * len(placement.labels) - read / files
    asking_share = network.active / placement.users if network.active else 1
    return min(max(asking_share * lacking, 1), MOST_SENT_TERMS)


def linear_counts(
    placement: LinearPlacement, shares: Sequence[Fraction], sizes: JobSizes, sent_terms: float = 0
) -> JobCounts:
    """Count the work of filling the caches and serving one demand.

    `shares` has a subfile's share of its file at each level. `sent_terms` is the number of terms in
    the messages, where a stored broadcast has told it.
    """
    users, subfiles = placement.users, len(placement.labels)
    plain, mixed = placement.terms  # Those cached as they are, and keys or terms of XORs.
    network, caches = placement.network, len(placement.caches)
    files, distinct = sizes.files, sizes.distinct
    items = sum(len(held.plain) + len(held.xors) for held in placement.caches)
    cached = items / (caches * files * subfiles)
    tables = [
        LevelCounts(group.files, count, ceil(cached * count), size_bits)
        for group in sizes.library
        for count, share in zip(placement.level_subfiles, shares, strict=True)
        if (size_bits := int(8 * group.size_bytes * share))
    ]
    sent = max(sent_terms, likely_terms(placement, files))
    gain = 1 + plain / (files * subfiles)  # One message serves about so many users.
    in_play = sizes.library if mixed or sent_terms else sizes.requested
    layers = len(shares) * sum(group.distinct for group in in_play)
    longest = max(group.size_bytes for group in in_play)
    length = row_bytes(int(8 * longest * max(shares)) or 1)
    # A user who eliminates reads the messages that do not serve it too.
    terms = sent + mixed + users * (subfiles + sent * min(3 * gain / users, 1))
    # With antennas, each stream is formed, and a user hears a sum of them all.
    terms += 2 * (network.antennas - 1) * sent
    terms *= max(network.slices / 2, 1)  # A coefficient mixes half of a subfile's slices into each.
    messages, mean_length = sent / gain, row_bytes(8 * longest // subfiles or 1)
    # Two neighbouring bundles together are past the limit, or they would be one.
    bundles = min(layers, 1 + 2 * messages * length // tuning.BUNDLE_BYTES)
    bundle_bytes = min(messages * length, tuning.BUNDLE_BYTES) if bundles < layers else 0
    visits, rows = bundles * (users + 1) + distinct + users, distinct * subfiles
    user_rows = cached * rows + mixed / users + subfiles + messages
    delivery = DeliveryCounts(
        visits=visits,
        stacked_tables=visits * distinct * len(shares),
        steps=4 * visits,
        indexing=IndexWork(
            # Each party cuts or joins every level, and each layer is still sent on its own.
            calls=60 * visits + _CALLS_A_LEVEL * visits * len(shares) + _CALLS_A_LAYER * layers,
            entries=20 * bundles * terms + 4 * layers * messages,
            memory_bytes=64 * sent + bundle_bytes,
        ),
        terms=bundles * terms,
        moved_rows=bundles * (rows + users * (subfiles + messages)),
        row_bytes=max(min(mean_length / bundles + bundle_bytes / messages, length), 1),
        width_bytes=length,
        # Caches that differ, or a poor delivery, may reach only half of the gain.
        broadcast_bytes=network.antennas * sent * min(2 / gain, 1) * longest / subfiles
        + distinct * longest * _left_over_share(placement, shares),
        server_rows=rows,
        user_rows=user_rows,
        cut_bytes=0 if cached else distinct * longest,
        passes=bundles,
        layers=layers,
        schedule_bytes=BYTES_A_LAYER * layers,
    )
    if bundle_bytes:  # In a bundle's table, zeros follow the shorter messages.
        padded_bytes = min(tuning.MOST_PADDING * delivery.broadcast_bytes, messages * length)
        delivery = delivery._replace(broadcast_bytes=max(delivery.broadcast_bytes, padded_bytes))
    solving = users * (30 + sent / 3) + terms / 2 + plain / 50
    if network.slices > 1 and not mixed:  # As a rule, its decoders then need no solving.
        solving = users * (300 + sent / 100) + terms / 20
    return JobCounts(
        users,
        sizes,
        tables,
        [delivery],
        preparing=IndexWork((plain + mixed) / 4, memory_bytes=100 * (plain + mixed)),
        scheduling=IndexWork(
            sent + solving,
            memory_bytes=700 * (sent + mixed / users) + 24 * terms + 8 * bundles * messages,
        ),
        shared_caches=caches if network.access else None,
        caches_a_user=max(map(len, network.access or [(0,)])),
    )


def _left_over_share(placement: LinearPlacement, shares: Sequence[Fraction]) -> float:
    """The share of a file that is in no subfile."""
    return max(
        float(1 - sum(r * s for r, s in zip(placement.level_subfiles, shares, strict=True))), 0
    )
