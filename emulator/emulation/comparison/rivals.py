"""The uncoded rivals: what the same requests take with no coding.

A rival's caches are as large as the scheme's, but they are filled in the rival's own way. Either
each holds the same share of every file or, under a popularity, each holds the most popular files
whole. A multicast starts where the smallest cache among those who ask for the file ends.

These are deliveries on the textbook network, so a scheme on another network has no rivals.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import floor, fsum
from typing import NamedTuple

from ...library.demand_law import DemandLaw
from ...schemes.scheme import Scheme
from ...theory.activity import IDLE, active_law, as_indices
from ...theory.uncoded import chance_requested, held_if_whole

# The rivals' JSON keys and their names in reports, from the least use of the caches to the most.
RIVALS = {
    "unicast": "no caches, and a copy for each user",
    "multicast": "no caches, and each requested file once",
    "cached_unicast": "part of every file cached, and the rest to each user",
    "cached_multicast": "part of every file cached, and the rest sent once",
    "whole_files": "popular files cached whole, and the others sent once",
}


def rival_bits(scheme: Scheme, sizes_bytes: Sequence[int], demand: Sequence[int]) -> dict[str, int]:
    """What each rival sends for one demand, whose files count from 0, given every file's size."""
    if not scheme.network.is_textbook:
        return {}
    requests = [pair for pair in zip(demand, _users_shares(scheme), strict=True) if pair[0] != IDLE]
    smallest_share: dict[int, Fraction] = {}
    for file, share in requests:
        smallest_share[file] = min(share, smallest_share.get(file, share))
    once = smallest_share.items()
    bits = {
        "unicast": sum(8 * sizes_bytes[file] for file, _ in requests),
        "multicast": sum(8 * sizes_bytes[file] for file, _ in once),
        "cached_unicast": sum(_lacking_bits(sizes_bytes[file], share) for file, share in requests),
        "cached_multicast": sum(_lacking_bits(sizes_bytes[file], share) for file, share in once),
    }
    if scheme.demands.popularity:
        shares = set(smallest_share.values())
        lacking = {share: _lacking_if_whole(scheme.demands, sizes_bytes, share) for share in shares}
        bits["whole_files"] = sum(lacking[share][file] for file, share in once)
    return bits


def mean_rival_bits(scheme: Scheme, sizes_bytes: Sequence[int]) -> dict[str, float]:
    """The mean of `rival_bits` over all demands. The sizes are as in a `Catalogue`."""
    if not scheme.network.is_textbook:
        return {}
    law, copies = scheme.demands, scheme.files // len(sizes_bytes)
    if law.leaves_demands_out:
        return _mean_over_listed(scheme, list(sizes_bytes) * copies)
    # For each size and chance, how many files have them.
    if law.popularity:
        alike = Counter(zip(list(sizes_bytes) * copies, law.chances, strict=True))
    else:
        alike = Counter({(n, 1 / law.files): k * copies for n, k in Counter(sizes_bytes).items()})
    terms: dict[str, list[float]] = defaultdict(list)
    for tier in _cache_tiers(scheme):
        for (size, chance), files in alike.items():
            unicasts = files * chance * tier.users * law.active_users / law.users
            multicasts = files * tier.chance_of_multicast(chance)
            lacking = _lacking_bits(size, tier.share)
            terms["unicast"].append(unicasts * 8 * size)
            terms["multicast"].append(multicasts * 8 * size)
            terms["cached_unicast"].append(unicasts * lacking)
            terms["cached_multicast"].append(multicasts * lacking)
    means = {rival: fsum(parts) for rival, parts in terms.items()}
    if law.popularity:
        means["whole_files"] = mean_whole_files_bits(scheme, sizes_bytes)
    return means


def mean_whole_files_bits(scheme: Scheme, sizes_bytes: Sequence[int]) -> float:
    """The same for the rival `whole_files` alone."""
    law, every_size = scheme.demands, list(sizes_bytes) * (scheme.files // len(sizes_bytes))
    if law.leaves_demands_out:
        return _mean_over_listed(scheme, every_size)["whole_files"]
    return fsum(
        tier.chance_of_multicast(chance) * bits
        for tier in _cache_tiers(scheme)
        for chance, bits in zip(
            law.chances, _lacking_if_whole(law, every_size, tier.share), strict=True
        )
    )


def _mean_over_listed(scheme: Scheme, every_size: Sequence[int]) -> dict[str, float]:
    """The rivals' means over just the demands that the scheme lists, as its own mean is."""
    terms: dict[str, list[float]] = defaultdict(list)
    for demand, weight in scheme.demands.every():
        for rival, bits in rival_bits(scheme, every_size, as_indices(demand)).items():
            terms[rival].append(weight * bits)
    total_weight = fsum(weight for _, weight in scheme.demands.every())
    return {rival: fsum(parts) / total_weight for rival, parts in terms.items()}


class _CacheTier(NamedTuple):
    """The users whose caches have one size."""

    share: Fraction
    users: int
    active_below: dict[int, float]
    """The chance of each number of active users, from 1, among those with a smaller cache."""
    active_up_to: dict[int, float]
    """The same among those and this tier's users together."""

    def chance_of_multicast(self, chance: float) -> float:
        """The chance that one of these users asks for a file, and none with a smaller cache."""
        total = 0.0
        for active, weight in self.active_up_to.items():
            total += weight * chance_requested(chance, active)
        for active, weight in self.active_below.items():
            total -= weight * chance_requested(chance, active)
        return total


def _cache_tiers(scheme: Scheme) -> Iterator[_CacheTier]:
    """The tiers, from the smallest caches up."""

    def active_among(users: int) -> dict[int, float]:
        law = active_law(scheme.users, scheme.demands.active_users, users)
        return {count: float(chance) for count, chance in law.items() if count}

    below = 0
    for share, users in sorted(Counter(_users_shares(scheme)).items()):
        yield _CacheTier(share, users, active_among(below), active_among(below + users))
        below += users


def _users_shares(scheme: Scheme) -> tuple[Fraction, ...]:
    """The share of the library that each user may cache. Users in groups have equal caches."""
    return scheme.shares if scheme.cache_count == scheme.users else (scheme.share,) * scheme.users


def _lacking_bits(size_bytes: int, share: Fraction) -> int:
    """What a cache lacks of a file, if it holds this share of every file."""
    return 8 * size_bytes - 8 * size_bytes * share.numerator // share.denominator


def _lacking_if_whole(law: DemandLaw, sizes_bytes: Sequence[int], share: Fraction) -> list[int]:
    """The bits that a cache lacks of each file, if it is filled with the most popular first."""
    assert law.popularity
    sizes_bits = [8 * size for size in sizes_bytes]
    room_bits = floor(share * sum(sizes_bits))
    cached = held_if_whole(law.popularity.ranking.tolist(), sizes_bits, room_bits)
    return [size - held for size, held in zip(sizes_bits, cached, strict=True)]
