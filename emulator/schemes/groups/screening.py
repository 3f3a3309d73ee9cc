"""Rough loads by formula, which drop most candidates before any is worked out in full.

A group with r requests is served in the first r rounds. So a sample of requests tells how many
groups each round serves on average. A round sends the messages that reach at least one of those
groups, or under MCCS one of their leaders. The formula takes them to be groups drawn at random, and
the coded files to have their mean size. A message is as long as its longest term, so for files that
differ in size a rough load is too low rather than too high.
"""

from collections.abc import Iterator, Sequence
from math import comb
from typing import NamedTuple

import numpy as np

from ...common.arrays import Index
from ...library.popularity.law import Floats
from ...theory.activity import IDLE
from .candidates import ArrayTable, LevelCandidate


class CodedFiles(NamedTuple):
    """The ways to code only the most popular files. A candidate names one by its place here."""

    counts: Index
    """How many files are coded, in rising order. The last is N."""
    mean_size: Floats
    """Of a coded file that is asked for, in files of the library's mean size."""
    uncoded_load: Floats
    """What the other files add to the mean load."""


class _Rounds(NamedTuple):
    """The rounds of an average demand, with a row for each of some candidates."""

    places: Index
    """Which of the candidates they are."""
    served: Floats
    """How many groups a round serves."""
    files: Floats
    """How many distinct files it serves them."""


class Screen:
    """Rough loads for K users, whose requests are like those of a sample.

    Args:
        ranks: The sample, as one demand after another. Each request is its file's place in the
            order of popularity, from 0, or `IDLE`.
        file_bits: The size of a file, or 0 for one so large that no bits are left over.
        at_worst: Whether each round asks for as many distinct files as it can. Otherwise all the
            requests for one file are taken to share a round.
    """

    def __init__(
        self, ranks: Index, users: int, coded: CodedFiles, file_bits: int, at_worst: bool
    ) -> None:
        self._users, self._file_bits, self._at_worst = users, file_bits, at_worst
        self._coded = coded
        self._is_active = ranks != IDLE
        # For each request, the place of the least count with which its file is coded.
        self._least_count = np.searchsorted(self._coded.counts, ranks, side="right")
        # For each request, where the one before it for the same file stands, or -1.
        order = ranks.argsort(kind="stable")
        self._previous = np.full(len(ranks), -1)
        repeats = ranks[order[1:]] == ranks[order[:-1]]
        self._previous[order[1:][repeats]] = order[:-1][repeats]
        self._chances: dict[int, Floats] = {}
        self._coded_files = self._round_chances(users).sum(axis=1)

    def level_loads(
        self, candidates: Sequence[LevelCandidate], coded: Index, sends_all: bool
    ) -> Floats:
        """A level l has a message for each set of l + 1 groups, whose length is 1 / C(G, l)."""
        groups = np.array([one.groups for one in candidates])
        lower = np.array([one.level for one in candidates])
        upper_part = np.array([float(one.upper_part) for one in candidates])
        parts = []
        for levels, part in [(lower, 1 - upper_part), (lower + 1, upper_part)]:
            triples = zip(groups.tolist(), levels.tolist(), part.tolist(), strict=True)
            subfiles = np.array(
                [float(comb(g, level)) if used else 1 for g, level, used in triples]
            )
            parts.append((levels, self._kept(part, subfiles)))
        loads = np.zeros(len(coded))
        for rounds in self._rounds(groups, coded):
            leaders, its_groups = (
                rounds.served if sends_all else rounds.files,
                groups[rounds.places],
            )
            left_over = np.ones(len(rounds.places))
            for levels, kept in parts:
                gains = np.minimum(levels[rounds.places] + 1, its_groups)
                all_messages = np.maximum(its_groups - levels[rounds.places], 0) / gains
                sent = _share_reached(its_groups, leaders, gains).sum(axis=1)
                loads[rounds.places] += kept[rounds.places] * all_messages * sent
                left_over -= kept[rounds.places]
            loads[rounds.places] += left_over * rounds.files.sum(axis=1)
        return self._with_sizes(loads, coded)

    def array_loads(self, table: ArrayTable, groups: Index, coded: Index) -> tuple[Floats, Floats]:
        """The likely loads, and those that follow if every round sends all labels."""
        kept, gains = self._kept(np.ones(len(groups)), table.rows.astype(float)), table.gains
        all_labels = kept * table.labels / table.rows
        likely, at_most = np.zeros(len(coded)), np.zeros(len(coded))
        for places, served, files in self._rounds(groups, coded):
            left_over = (1 - kept[places]) * files.sum(axis=1)
            sent = _share_reached(table.columns[places], served, gains[places])
            likely[places] += all_labels[places] * sent.sum(axis=1) + left_over
            at_most[places] += all_labels[places] * np.minimum(served, 1).sum(axis=1) + left_over
        return self._with_sizes(likely, coded), self._with_sizes(at_most, coded)

    def _with_sizes(self, coded_loads: Floats, coded: Index) -> Floats:
        """The whole loads, from those of the coded files in units of their own size."""
        return coded_loads * self._coded.mean_size[coded] + self._coded.uncoded_load[coded]

    def _kept(self, part: Floats, subfiles: Floats) -> Floats:
        """The share of a file that so many equal subfiles of whole bits make of this part of it."""
        if not self._file_bits:
            return part
        file_bits = float(self._file_bits)
        kept: Floats = np.floor(part * file_bits / subfiles + 1e-6) * subfiles / file_bits
        return kept

    def _rounds(self, groups: Index, coded: Index) -> Iterator[_Rounds]:
        """Take together the candidates whose smaller groups have equally many users."""
        sizes, larger_groups = np.divmod(self._users, groups)
        order = sizes.argsort(kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1):
            if not len(places):
                continue
            size, its_coded = int(sizes[places[0]]), coded[places]
            larger = larger_groups[places, None]
            in_smaller = np.pad(self._round_chances(size), [(0, 0), (0, 1)])
            served = (groups[places, None] - larger) * in_smaller[its_coded]
            if larger.any():
                served += larger * self._round_chances(size + 1)[its_coded]
            served = served[:, served.any(axis=0)]
            if self._at_worst:
                files = np.minimum(served, self._coded.counts[its_coded, None])
            else:
                requests = np.maximum(served.sum(axis=1), 1e-9)
                files_a_request = np.minimum(self._coded_files[its_coded] / requests, 1)
                files = np.maximum(served * files_a_request[:, None], np.minimum(served, 1))
            yield _Rounds(places, served, files)

    def _round_chances(self, size: int) -> Floats:
        """Entry [c, r] is the chance that a group of this size asks for over r coded files."""
        if size not in self._chances:
            groups, counts = len(self._previous) // size, len(self._coded.counts)
            group = np.arange(groups * size) // size
            is_first = (self._previous[: len(group)] < group * size) & self._is_active[: len(group)]
            keys = (self._least_count[: len(group)] * groups + group)[is_first]
            requests = (
                np.bincount(keys, minlength=counts * groups).reshape(counts, groups).cumsum(0)
            )
            tallies = np.array([np.bincount(line, minlength=size + 1) for line in requests])
            self._chances[size] = 1 - tallies.cumsum(axis=1)[:, :size] / groups
        return self._chances[size]


def _share_reached(population: Index, chosen: Floats, gains: Index | Floats) -> Floats:
    """About the share of the sets of g out of G that hold one of n chosen ones.

    Exactly, the others make up the product of 1 - max(g, n) / (G - i) for i below min(g, n). Here
    the middle factor stands for all, which also works where n is not whole.
    """
    fewer, more = np.minimum(chosen, gains[:, None]), np.maximum(chosen, gains[:, None])
    middle = population[:, None] - np.maximum(fewer - 1, 0) / 2
    missed: Floats = np.maximum(1 - more / middle, 0) ** np.maximum(fewer, 1)
    return (1 - missed) * np.minimum(fewer, 1)
