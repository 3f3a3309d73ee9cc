"""The linear programme for a placement in which more popular files have longer subfiles.

a[n][l] is the share of file n in each subfile at *level* l, which is one that l users cache.
With equal files in order of popularity, require a[n][l] >= a[n+1][l] at every level l >= 1. Such
a placement is a mixture of *options*: "the m most popular files at level l, the rest uncached".
The expected payload is linear in the mixture, and only the cache size constrains it. So the
optimum mixes two neighbours on the lower hull of the options' (cache, payload) points. That takes
no solver, and the shares come out as exact fractions that fill the cache exactly.

Files of different sizes are sliced into *bands*: the first x bytes of every file, then the next y
of those that are longer, and so on. Each band takes its own option, from the one cache. The
payload of the whole is at most the sum over the bands, and that sum is what is minimised.
"""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import comb
from typing import NamedTuple, TypeAlias

import numpy as np

from ....common.arrays import Index
from ....common.work import progress
from ....library.popularity.law import Floats, Popularity, prefix_laws
from ....theory.uncoded import held_if_whole
from ..payload import sent_shares
from ..splits import LevelSplit

MOST_BANDS = 24
# Payloads this close, as a share of the uncached payload, are a tie. Ties are broken by a rule, so
# that rounding in the last digit does not change the placement from one machine to the next.
TIE = 1e-11

# For each band, the m and l of its option.
_Options: TypeAlias = list[tuple[int, int]]


class _Band(NamedTuple):
    """The range from `start` to `stop` of every file that is longer than `start`."""

    start: int
    stop: int
    ranks: Index
    """The places, in the ranking, of the files that reach into the band."""
    lengths: Index
    """Entry m is how much the first m of those files have in the band."""
    payloads: Floats
    """Entry [m, l] is the expected payload of that option."""


class _ProgrammePoint(NamedTuple):
    """An option for each band, with what a user then caches and the expected payload."""

    options: _Options
    cached: Fraction
    payload: float


class PopularityProgramme:
    """The options for files of these sizes, in any unit. At least one size is over 0.

    If it `is_rough`, every demand is taken to name the mean number of files, which is far quicker.
    """

    def __init__(
        self, popularity: Popularity, users: int, sizes: Sequence[int], is_rough: bool = False
    ) -> None:
        self._users, self._is_rough = users, is_rough
        self._ranking = popularity.ranking
        self._sizes = np.array(sizes)[self._ranking]
        self._bands = []
        edges = _edges(self._sizes)
        with progress.bar("weighing placements", len(edges) - 1, "band") as advance:
            for start, stop in pairwise(edges):
                self._bands.append(self._band(popularity, start, stop))
                advance(1)

    def solve(self, share: Fraction, subfiles_a_unit: Fraction | None = None) -> list[LevelSplit]:
        """The best mixture that caches this share of the library.

        `subfiles_a_unit` rules out the levels that would cut a file into more subfiles than that.
        """
        budget = share * int(self._sizes.sum())
        barred = [self._barred(band, subfiles_a_unit) for band in self._bands]
        low = self._point([(0, 0) for _ in self._bands])
        high = self._point([(len(band.ranks), self._users) for band in self._bands])
        tie = TIE * low.payload
        # Replace one end of the chord by the point furthest below it, until none is below.
        while True:
            price = (low.payload - high.payload) / float(high.cached - low.cached)
            found = self._point(
                [
                    self._cheapest(band, levels, price, tie)
                    for band, levels in zip(self._bands, barred, strict=True)
                ]
            )
            if found.payload + price * float(found.cached - low.cached) >= low.payload - tie:
                break
            low, high = (found, high) if found.cached <= budget else (low, found)
        weight = (budget - low.cached) / (high.cached - low.cached)
        return self._splits([(1 - weight, low.options), (weight, high.options)])

    def _band(self, popularity: Popularity, start: int, stop: int) -> _Band:
        ranks = np.flatnonzero(self._sizes > start)
        files, users = self._ranking[ranks], self._users
        lengths = np.minimum(self._sizes[ranks], stop) - start
        # A file that ends inside the band counts by chance, which can only overstate the payload.
        counted = lengths / (stop - start)
        sent = sent_shares(users, min(len(files), users), range(users + 1))
        if self._is_rough:
            distinct = np.cumsum(np.append(0, popularity.requested(users)[files] * counted))
            payloads = np.stack([np.interp(distinct, range(len(it)), it) for it in sent.T], axis=1)
        else:
            payloads = prefix_laws(popularity.chances[files], users, counted) @ sent
        payloads *= stop - start
        uncached = popularity.requested(users)[files] * lengths
        payloads[:-1] += np.cumsum(uncached[::-1])[::-1, None]
        return _Band(start, stop, ranks, np.cumsum(np.append(0, lengths)), payloads)

    def _barred(self, band: _Band, subfiles_a_unit: Fraction | None) -> list[int]:
        """The levels at which this band would have too many subfiles. They lie around K / 2."""
        if subfiles_a_unit is None:
            return []
        users, most = self._users, subfiles_a_unit * band.stop
        first = next((n for n in range(1, users // 2 + 1) if comb(users, n) > most), users)
        return list(range(first, users - first + 1))

    def _cheapest(
        self, band: _Band, barred: list[int], price: float, tie: float
    ) -> tuple[int, int]:
        """The option with the least payload plus `price` times its cache."""
        costs = np.outer(band.lengths, price * np.linspace(0, 1, self._users + 1))
        costs += band.payloads
        costs[:, barred] = np.inf
        first = int(np.argmax(costs <= costs.min() + tie / MOST_BANDS))
        return divmod(first, self._users + 1)

    def _point(self, options: _Options) -> _ProgrammePoint:
        chosen = list(zip(self._bands, options, strict=True))
        cached = sum(int(band.lengths[count]) * level for band, (count, level) in chosen)
        payload = sum(float(band.payloads[option]) for band, option in chosen)
        return _ProgrammePoint(options, Fraction(cached, self._users), payload)

    def _splits(self, mixture: list[tuple[Fraction, _Options]]) -> list[LevelSplit]:
        """Turn a mixture, given as weights with their options, into each file's parts by level."""
        # In each slice, the files that rank before `end` are at the level, and the rest uncached.
        slices = [
            (weight, band, int(band.ranks[count - 1]) + 1 if count else 0, level)
            for weight, options in mixture
            for band, (count, level) in zip(self._bands, options, strict=True)
            if weight
        ]
        borders = sorted({end for _, _, end, _ in slices})
        alike: dict[tuple[int, int], list[int]] = {}
        for rank, size in enumerate(self._sizes.tolist()):
            alike.setdefault((size, bisect_right(borders, rank)), []).append(rank)

        def parts(size: int, rank: int) -> dict[int, Fraction]:
            lengths: dict[int, Fraction] = {}
            for weight, band, end, level in slices:
                if size > band.start:
                    at = level if rank < end else 0
                    lengths[at] = lengths.get(at, 0) + weight * (min(size, band.stop) - band.start)
            return dict(sorted(lengths.items()))

        return [
            LevelSplit(self._ranking[ranks].tolist(), parts(size, ranks[0]))
            for (size, _), ranks in alike.items()
        ]


def most_popular_whole(
    popularity: Popularity, users: int, sizes: Sequence[int], share: Fraction
) -> list[LevelSplit]:
    """Every user caches the most popular files, and as much of the next one as still fits."""
    ranking = popularity.ranking.tolist()
    cached = held_if_whole(ranking, sizes, share * sum(sizes))
    alike: dict[tuple[int, Fraction | int], list[int]] = {}
    for file in ranking:
        alike.setdefault((sizes[file], cached[file]), []).append(file)
    return [
        LevelSplit(
            files, {level: part for level, part in [(0, size - held), (users, held)] if part}
        )
        for (size, held), files in alike.items()
    ]


def _edges(sizes: Index) -> list[int]:
    """The borders of the bands, from 0 to the largest size.

    Each size ends a band if there are few. Otherwise the bands are spread evenly by a measure that
    counts the distinct sizes and the library's bytes alike.
    """
    edges, counts = np.unique(np.append(0, sizes), return_counts=True)
    if len(edges) > MOST_BANDS + 1:
        longer = np.cumsum(counts[:0:-1])[::-1]
        below = np.cumsum(np.append(0, np.diff(edges) * longer))
        way = below / below[-1] + np.linspace(0, 1, len(edges))
        edges = edges[np.unique(np.searchsorted(way, np.linspace(0, 2, MOST_BANDS + 1)))]
    return [int(edge) for edge in edges]
