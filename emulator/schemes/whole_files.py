"""Caching the most popular files whole: the fair rival of a coded scheme under a popularity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from heapq import nlargest
from math import floor, fsum
from typing import TYPE_CHECKING, Self

from ..common.work.index_work import IndexWork
from ..engine.counts import JobCounts, JobSizes
from ..library.catalogue import Catalogue
from ..theory.activity import Demand, requests_in
from ..theory.load import Basis, Load, in_files
from ..theory.uncoded import chance_requested, held_if_whole
from .centralized.counts import counts_by_file
from .centralized.symmetric import cut_in_short, layout_for, most_bits_for, stored_form
from .kind import SchemeKind, Setting
from .scheme import MostBits, Scheme, Symmetry, WholeBitCut
from .wording import Wording

if TYPE_CHECKING:
    from .layout import SchemeLayout

_NAME = "whole-files"
# What a plan takes for each file: short stretches of Python, and memory.
_CALLS_A_FILE = 10
_BYTES_A_FILE = 600


@dataclass(frozen=True, kw_only=True)
class WholeFilesScheme(Scheme):
    """Every user caches the most popular files whole, and as much of the next as still fits.

    The rest of each requested file is multicast once. That is MCCS with every bit at level 0 or K,
    so no message has an XOR in it. With no popularity, the files are taken in their order.
    """

    sizes_bytes: tuple[int, ...] = field(repr=False)
    """Of every file. Unknown ones are 0. The theory is for large files in these ratios."""

    @classmethod
    def beside(cls, other: Scheme, sizes_bytes: tuple[int, ...]) -> Self:
        """The scheme for the N, K, M and demands of another."""
        return cls(name=_NAME, share=other.share, demands=other.demands, sizes_bytes=sizes_bytes)

    @property
    def placement(self) -> Mapping[int, Fraction]:
        parts = {0: 1 - self.share, self.users: self.share}
        return {level: part for level, part in parts.items() if part}

    @property
    def subfiles_per_file(self) -> int:
        """Only the one file that is cached in part has two."""
        pairs = zip(self._lacking, self._sizes, strict=True)
        return 2 if any(0 < lacking < size for lacking, size in pairs) else 1

    @property
    def by_level(self) -> bool:
        return True

    def cut(self, sizes_bytes: Sequence[int]) -> WholeBitCut:
        return cut_in_short(self.users, self._cuts(self.sizes_bytes))

    def layout(self, sizes_bytes: Sequence[int], seed: int) -> "SchemeLayout":
        return layout_for(self, sizes_bytes, self._cuts(sizes_bytes))

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry.TYPES

    @property
    def theory_basis(self) -> Basis:
        return Basis.SIZE_RATIOS if len(set(self.sizes_bytes)) > 1 else Basis.EQUAL_FILES

    def demand_load(self, demand: Demand) -> Fraction:
        return self._in_files(sum(self._lacking[file - 1] for file in set(requests_in(demand))))

    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load:
        return Load(self._in_files(self._mean_sent(self._lacking)), self.theory_basis)

    def peak_formula(self) -> Load:
        most = sum(nlargest(self.demands.active_users, self._lacking))
        return Load(self._in_files(most), self.theory_basis)

    def prediction_formula(self, sizes_bytes: Sequence[int]) -> Load:
        mean_bits = self._mean_sent([cut.get(0, 0) for cut in self._cuts(self.sizes_bytes)])
        return Load(in_files(mean_bits, sum(self.sizes_bytes), self.files), Basis.PREDICTED)

    def most_bits(self, sizes_bytes: Sequence[int], requests: int) -> MostBits:
        return most_bits_for(self.users, self._cuts(sizes_bytes), requests)

    def counts(self, sizes: JobSizes) -> JobCounts:
        longest = max(group.size_bytes for group in sizes.library)
        cuts = self._cuts([min(size or longest, longest) for size in self.sizes_bytes])
        return counts_by_file(False, self.users, sizes, cuts)

    def planning_work(self, sizes: int) -> IndexWork:
        return IndexWork(_CALLS_A_FILE * self.files, memory_bytes=_BYTES_A_FILE * self.files)

    @property
    def wording(self) -> Wording:
        which = "most popular" if self.demands.popularity else "first"
        caching = f"All users cache the {which} files whole, and as much of the next as fits."
        pairs = zip(self._lacking, self._sizes, strict=True)
        return Wording(
            theory_name="theory",
            cutting=lambda _: caching,
            subfile_shares=list({Fraction(lacking, size) for lacking, size in pairs if lacking}),
            notes=[caching],
            follows_popularity=True,
        )

    def resized(self, catalogue: Catalogue) -> Self:
        return replace(self, sizes_bytes=catalogue.every_size)

    def _cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        """For each file, its bits at level 0, which nobody caches, and at level K, which all do."""
        sizes_bits = [8 * size for size in sizes_bytes]
        cached = held_if_whole(self._ranking, sizes_bits, floor(self.share * sum(sizes_bits)))
        return [
            {level: bits for level, bits in [(0, size - held), (self.users, held)] if bits}
            for size, held in zip(sizes_bits, cached, strict=True)
        ]

    def _mean_sent(self, lacking: Sequence[Fraction | int]) -> Fraction:
        """What is sent on average, if the caches lack so much of each file."""
        law = self.demands
        if not law.popularity:
            return sum(lacking) * (1 - Fraction(self.files - 1, self.files) ** law.active_users)
        requested = (chance_requested(chance, law.active_users) for chance in law.chances)
        return Fraction(
            fsum(chance * part for chance, part in zip(requested, lacking, strict=True))
        )

    def _in_files(self, amount: Fraction | int) -> Fraction:
        """Turn an amount in the unit of `_sizes` into files of the mean size."""
        return Fraction(amount * self.files, sum(self._sizes))

    @property
    def _ranking(self) -> Sequence[int]:
        popularity = self.demands.popularity
        return popularity.ranking.tolist() if popularity else range(self.files)

    @cached_property
    def _sizes(self) -> Sequence[int]:
        """The sizes that the theory is for. Unknown ones count as equal."""
        return self.sizes_bytes if any(self.sizes_bytes) else (1,) * self.files

    @cached_property
    def _lacking(self) -> list[Fraction | int]:
        """How much of each file the caches lack in theory, in the unit of `_sizes`."""
        cached = held_if_whole(self._ranking, self._sizes, self.share * sum(self._sizes))
        return [size - held for size, held in zip(self._sizes, cached, strict=True)]


def _build(setting: Setting) -> WholeFilesScheme:
    return WholeFilesScheme(**setting.basics(), sizes_bytes=setting.catalogue.every_size)


KINDS = [
    SchemeKind(
        name=_NAME,
        title="Whole files",
        summary="all users cache the most popular files whole, and the rest is sent as it is",
        build=_build,
        stored_form=stored_form,
        has_one_cache=True,
    )
]
