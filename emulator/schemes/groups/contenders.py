"""All the candidates for one setting: their rough loads, and the schemes that they stand for."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, islice
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ...common.arrays import Index
from ...library.demand_law import DemandLaw
from ...library.popularity.law import Floats, Popularity
from ...theory.activity import IDLE, as_indices
from ..centralized.vector import RoundedDownScheme
from ..pda.sources import PublishedArrayScheme
from ..registry import KINDS
from ..scheme import Scheme
from .candidates import (
    ArrayCandidate,
    ArrayTable,
    Candidate,
    LevelCandidate,
    array_candidates,
    level_candidates,
)
from .scheme import GroupedScheme
from .screening import CodedFiles, Screen

# The screen's sample has about so many requests, and at least a few demands.
_SCREENING_REQUESTS = 20_000
_FEWEST_DEMANDS = 2
_SCREENING_SEED = 1
# Each number of coded files that is screened is about this much larger than the one before.
_CODED_STEP = 1.2


class Contender(NamedTuple):
    """A candidate, and how many of the most popular files it codes. The others go uncoded."""

    candidate: Candidate
    coded_files: int


class Screened(NamedTuple):
    """The contenders of one family, by their places in these arrays."""

    loads: Floats
    loads_at_most: Floats
    subfiles: Floats
    contender: Callable[[int], Contender]


@dataclass(frozen=True)
class Contenders:
    """With `at_worst`, the rough loads are for the worst demand."""

    law: DemandLaw
    share: Fraction
    sizes_bytes: tuple[int, ...]
    """Of every file. Unknown ones are 0."""
    names: tuple[str, ...]
    """The schemes to choose among."""
    groups: int | None = None
    may_favour_files: bool = False
    """Whether the caches may be given to the most popular files alone."""
    at_worst: bool = False

    def screened(self, most_subfiles: int) -> list[Screened]:
        """Each family's candidates that keep this limit."""
        most = min(most_subfiles, self._file_bits or most_subfiles)
        families = [self._levels(most)] if self._level_name else []
        families += [self._arrays(most)] if self._array_name else []
        return [family for family in families if len(family.loads)]

    def without_coding(self, most_subfiles: int) -> list[Scheme]:
        """The candidates in which all users hold one cache, if the options allow that."""
        if not self._level_name or self.groups not in (None, 1):
            return []
        schemes = []
        for coded in dict.fromkeys([self._coded_counts[0], self.law.files]):
            fullest = next(level_candidates(1, self._share_of(coded), most_subfiles, 1, 0))
            schemes.append(self.scheme(self.filled(Contender(fullest, coded))))
        return schemes

    def filled(self, contender: Contender) -> Contender:
        """Code as many files as fit, if the next count that is screened would not have fitted."""
        candidate, coded_files = contender
        if coded_files == self.law.files or not candidate.share:
            return Contender(candidate, self.law.files)
        fitting = bisect_right(self._running_sizes, floor(self._budget / candidate.share))
        next_screened = self._coded_counts[self._coded_counts.index(coded_files) + 1]
        return Contender(candidate, fitting) if fitting < next_screened else contender

    def scheme(self, contender: Contender, files: Sequence[int] | None = None) -> Scheme:
        """Build it. Given some `files`, in rising order, it is built as if there were no others.

        That is quick however large the library is, and demands for those files cost the same.
        """
        (candidate, coded_files), law, sizes = contender, self.law, self.sizes_bytes
        ranks = self._ranks
        if files is not None:
            law, ranks = DemandLaw(len(files), law.users), ranks[files]
            sizes = tuple(sizes[file] for file in files)
        of_a_round, share = DemandLaw(law.files, candidate.groups), self._share_of(coded_files)
        inner: Scheme
        if isinstance(candidate, ArrayCandidate):
            inner = PublishedArrayScheme(
                name=self._array_name, share=share, demands=of_a_round, member=candidate.member
            )
        else:
            inner = RoundedDownScheme(
                name=self._level_name,
                share=share,
                demands=of_a_round,
                sizes=tuple(candidate.placement.items()),
            )
        coded = None
        if coded_files < self.law.files:
            coded = frozenset(np.flatnonzero(ranks < coded_files).tolist())
        return GroupedScheme.around(inner, law, self.share, sizes, coded)

    def _levels(self, most_subfiles: int) -> Screened:
        candidates: list[LevelCandidate] = []
        places: list[int] = []
        for place, coded_files in enumerate(self._coded_counts):
            share = self._share_of(coded_files)
            candidates += level_candidates(
                self.law.users, share, most_subfiles, self.groups, self._file_bits
            )
            places += [place] * (len(candidates) - len(places))
        sends_all = KINDS[self._level_name].sends_all
        loads = self._screen.level_loads(candidates, np.array(places), sends_all)
        return Screened(
            loads,
            loads,
            np.array([float(candidate.subfiles) for candidate in candidates]),
            lambda at: Contender(candidates[at], self._coded_counts[places[at]]),
        )

    def _arrays(self, most_subfiles: int) -> Screened:
        users, with_ccs = self.law.users, not self._level_name
        tables = [
            array_candidates(users, self._share_of(coded), most_subfiles, self.groups, with_ccs)
            for coded in self._coded_counts
        ]
        places = np.repeat(np.arange(len(tables)), [len(table.rows) for table in tables])
        table = ArrayTable(*map(np.concatenate, zip(*tables, strict=True)))
        groups = np.minimum(table.columns, self.groups or users)

        def contender(at: int) -> Contender:
            candidate = ArrayCandidate(int(groups[at]), table.member(at))
            return Contender(candidate, self._coded_counts[places[at]])

        likely, at_most = self._screen.array_loads(table, groups, places)
        return Screened(likely, at_most, table.rows.astype(float), contender)

    @cached_property
    def _screen(self) -> Screen:
        law, ranks = self.law, np.arange(2 * self.law.users) % self.law.files
        if not self.at_worst:
            size = max(ceil(_SCREENING_REQUESTS / law.users), _FEWEST_DEMANDS)
            files = np.array(
                list(map(as_indices, islice(law.drawn(_SCREENING_SEED), size)))
            ).ravel()
            ranks = np.where(files == IDLE, IDLE, self._ranks[files])
        return Screen(ranks, law.users, self._coded_files, self._file_bits, self.at_worst)

    @property
    def _coded_files(self) -> CodedFiles:
        """What the sizes and the popularity make of each count of coded files."""
        by_rank, lasts = self._ranks.argsort(), np.array(self._coded_counts) - 1
        sizes = np.array(self.sizes_bytes if any(self.sizes_bytes) else [1] * self.law.files, float)
        sizes = sizes[by_rank] / sizes.mean()
        popularity = self.law.popularity or Popularity.uniform(self.law.files)
        requested = popularity.requested(self.law.active_users)[by_rank]
        sent_whole = np.cumsum(requested * sizes)
        # Some schemes pay for each request, and others for each file that is requested.
        mean_sizes = (
            np.cumsum(chances * sizes) / np.cumsum(chances)
            for chances in (popularity.chances[by_rank], requested)
        )
        mean_size = np.minimum(*mean_sizes)[lasts]
        return CodedFiles(lasts + 1, mean_size, sent_whole[-1] - sent_whole[lasts])

    @cached_property
    def _coded_counts(self) -> list[int]:
        """All files, those that a cache holds whole and, under a popularity, steps in between.

        The steps do not depend on the size of the cache, so a larger one loses no candidate.
        """
        files = self.law.files
        if not (self.may_favour_files and self._budget):
            return [files]
        whole = bisect_right(self._running_sizes, floor(self._budget))
        steps = _rising_counts(files) if self.law.popularity else ()
        return sorted({whole or files, files, *(count for count in steps if count > whole)})

    def _share_of(self, coded_files: int) -> Fraction:
        """The share of each of the most popular files that fits, if so many fill the caches."""
        if coded_files == self.law.files:
            return self.share
        return min(self._budget / (self._running_sizes[coded_files - 1] or 1), Fraction(1))

    @cached_property
    def _budget(self) -> Fraction:
        """What a cache may hold, in the unit of `_running_sizes`."""
        return self.share * self._running_sizes[-1]

    @cached_property
    def _running_sizes(self) -> Sequence[int]:
        """The total size of the most popular one, two, ... files. Equal files count as 1 each."""
        if len(set(self.sizes_bytes)) == 1:
            return range(1, self.law.files + 1)
        return list(accumulate(self.sizes_bytes[file] for file in self._ranks.argsort().tolist()))

    @cached_property
    def _ranks(self) -> Index:
        """Each file's place in the order of popularity, from 0."""
        popularity = self.law.popularity
        return popularity.ranking.argsort() if popularity else np.arange(self.law.files)

    @cached_property
    def _file_bits(self) -> int:
        return 8 * sum(self.sizes_bytes) // self.law.files

    @cached_property
    def _level_name(self) -> str:
        return next((name for name in self.names if KINDS[name].groups_by_level), "")

    @cached_property
    def _array_name(self) -> str:
        return next((name for name in self.names if not KINDS[name].groups_by_level), "")


def _rising_counts(files: int) -> Iterator[int]:
    count = 1
    while count < files:
        yield count
        count = ceil(count * _CODED_STEP)
