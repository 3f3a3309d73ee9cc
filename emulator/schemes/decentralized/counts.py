"""The work of a decentralized run."""

from fractions import Fraction
from math import comb, floor

from ...common.effort import Effort
from ...engine.counts import Counts, Delivery, Sizes, Tables

# On real bits a set of users is one machine word.
MOST_USERS_ON_BITS = 64


def sends_all(name: str) -> bool:
    """Whether the delivery is that of CCS, and not of MCCS."""
    return name == "decentralized-ccs"


def random_counts(name: str, users: int, mu: Fraction, sizes: Sizes) -> Counts:
    """The work of a run, in the mean over the random choices."""
    share = float(mu)
    tables = [
        Tables(group.files, bits, floor(mu * bits), 1)
        for group in sizes.library
        if (bits := 8 * group.size_bytes)
    ]
    drawing = Effort(
        calls=20 * users * sum(table.files for table in tables),
        entries=4 * users * sum(table.files * table.subfiles for table in tables),
    )
    longest = 8 * max(group.size_bytes for group in sizes.requested)
    mean = 8 * sum(group.files * group.size_bytes for group in sizes.requested) / sizes.distinct
    distinct = min(sizes.distinct, users)
    subfiles = sum(
        comb(users, level) * min(share**level * (1 - share) ** (users - level) * mean, 1)
        for level in range(users + 1)
    )
    load = sum((1 - share) ** user for user in range(1, users + 1))
    # Unless every user's terms fall in messages of their own, the longest file sets the size.
    rows = min(users * mean * (1 - share), load * longest + users * subfiles)
    followers = 0 if sends_all(name) else users - distinct
    # A bit of a follower's is unsent if no leader caches it, and has a term for each swap.
    swaps = followers * mean * ((1 - share) * (1 + share * followers / distinct)) ** distinct
    terms = users * mean * (2 + share * users) + swaps
    delivery = Delivery(
        visits=users + 1,
        stacked_tables=(users + 1) * distinct,
        steps=users * (users + 4),
        indexing=Effort(
            calls=16 * users**2,
            entries=25 * distinct * mean
            + 150 * users * subfiles
            + 8 * (terms + users * mean * share * distinct)
            + 125 * swaps * subfiles / max(mean, 1),
            memory_bytes=64 * longest + 4 * rows + 64 * min(swaps, 2**20),
        ),
        terms=terms,
        moved_rows=mean * (distinct + users * (1 + share * distinct)),
        row_bytes=1,
        width_bytes=1,
        broadcast_bytes=rows,
        server_rows=distinct * longest,
        user_rows=(share * distinct + 1) * longest,
        index_bytes=(16 * distinct + users * sum(t.files for t in tables) / 8) * mean,
    )
    held_bytes = 8 * distinct * mean + users * subfiles * (60 if users > 32 else 44)
    return Counts(users, sizes, tables, [delivery], drawing, Effort(4, memory_bytes=held_bytes))
