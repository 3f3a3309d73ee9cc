"""A scheme for users in groups: its theory, which adds up round by round, and its words."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from heapq import nlargest
from math import fsum, lcm
from typing import TYPE_CHECKING

from ...common.words.text import count_text
from ...common.work.index_work import IndexWork
from ...engine.counts import JobCounts, JobSizes, grouped
from ...errors import InputError
from ...library.catalogue import Catalogue
from ...library.demand_law import DemandLaw
from ...theory.activity import Demand, as_indices, from_indices
from ...theory.load import Basis, Known, Load, in_files
from ...theory.uncoded import chance_requested
from ..scheme import MostBits, Scheme, Symmetry, WholeBitCut, with_active
from ..wording import LessonSubfiles, Wording
from .counts import grouped_counts, round_sizes
from .rounds import split_demand

if TYPE_CHECKING:
    from ..layout import Prediction, SchemeLayout

# What a plan takes: a count of demands, and then so much for each listed size and each file.
_COUNTING_CALLS = 2**19
_CALLS_A_SIZE, _BYTES_A_SIZE, _BYTES_A_FILE = 100, 600, 100
# A demand seldom has more rounds than this in which some groups are served and others are not.
_UNEVEN_ROUNDS = 4


@dataclass(frozen=True, kw_only=True)
class GroupedScheme(Scheme):
    """`inner` is built for G users, and user k reads its cache k mod G."""

    inner: Scheme
    sizes_bytes: tuple[int, ...] = field(repr=False)
    """Of every file. Unknown ones are 0."""
    coded: frozenset[int] | None = field(default=None, repr=False)
    """The files, from 0, that fill the caches, unless they are all. The others go uncoded."""

    @classmethod
    def around(
        cls,
        inner: Scheme,
        demands: DemandLaw,
        share: Fraction,
        sizes_bytes: tuple[int, ...],
        coded: frozenset[int] | None = None,
    ) -> Scheme:
        """Serve these demands with caches of this share. With G = K that may be `inner` itself."""
        if (inner.users, inner.share, coded) == (demands.users, share, None):
            return replace(inner, demands=demands)
        return cls(
            name=inner.name,
            share=share,
            demands=demands,
            inner=inner,
            sizes_bytes=sizes_bytes,
            coded=coded,
        )

    @property
    def cache_count(self) -> int:
        return self.inner.users

    @property
    def placement(self) -> Mapping[int, Fraction]:
        """The placement of a coded file among the G caches."""
        return self.inner.placement

    @property
    def subfiles_per_file(self) -> int:
        return self.inner.subfiles_per_file

    @property
    def by_level(self) -> bool:
        return self.inner.by_level and self.coded is None

    def cut(self, sizes_bytes: Sequence[int]) -> WholeBitCut | None:
        if not any(self.sizes_bytes):
            return None
        cut = self.inner.cut(Catalogue.of_sizes(self._coded_sizes).sizes_bytes)
        return cut and WholeBitCut(max(cut.subfiles, 1)) if self.coded else cut

    def layout(self, sizes_bytes: Sequence[int], seed: int) -> "SchemeLayout":
        from .layout import GroupedLayout  # It loads NumPy.

        coded_sizes = [size if self._is_coded(file) else 0 for file, size in enumerate(sizes_bytes)]
        inner = self.inner.layout(coded_sizes, seed)
        sizes = tuple(sizes_bytes)
        header = inner.header._replace(users=self.users, share=self.share, sizes_bytes=sizes)
        return GroupedLayout(header, inner, self.coded)

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry.NONE

    @cached_property
    def theory_basis(self) -> Basis:
        """As many equal files as are coded here might not fit the caches."""
        follows_sizes = self.coded is not None and len(set(self.sizes_bytes)) > 1
        return Basis.SIZE_RATIOS if follows_sizes else Basis.EQUAL_FILES

    def demand_load(self, demand: Demand) -> Fraction:
        if self.theory_basis is Basis.SIZE_RATIOS:
            return self._in_large_files(self._large_prediction.payload_bits(as_indices(demand)))
        rounds, uncoded = split_demand(as_indices(demand), self.cache_count, self.coded)
        loads = (self.inner.demand_load(from_indices(files)) for files in rounds)
        return sum(loads, Fraction(len(uncoded)))

    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load | None:
        if self.cache_count > 1:
            return None
        mean = self._mean_in_one_group(lambda file: self.demand_load((file + 1,)))
        return Load(mean, self.theory_basis)

    def peak_formula(self) -> Load:
        """An upper bound, from the most uncoded requests and the worst filling of the rounds.

        If all users can ask for different coded files, that demand is the worst. Every round of
        another demand serves only some of the groups that this one's does.
        """
        law, coded = self.demands, len(self._coded_sizes)
        if self.theory_basis is Basis.SIZE_RATIOS:
            most = self._large.most_bits(self._large.sizes_bytes, law.active_users)
            return Load(self._in_large_files(most.bits), Basis.SIZE_RATIOS, Known.AT_MOST)
        if coded == self.files >= self.users == law.active_users:
            return Load(self.demand_load(law.in_turn(self.users)), Basis.EQUAL_FILES)

        @cache
        def peak_of_a_round(requests: int) -> Fraction:
            peak = with_active(self.inner, requests).peak_formula()
            assert peak, "every scheme that takes groups has a formula for its peak"
            return peak.files

        # No request adds more to the load than one that is sent uncoded.
        uncoded = min(self.files - coded, law.active_users)
        rounds = self._worst_rounds(law.active_users - uncoded, coded)
        bound = sum(map(peak_of_a_round, rounds), Fraction(uncoded))
        return Load(bound, Basis.EQUAL_FILES, Known.AT_MOST)

    def most_bits(self, sizes_bytes: Sequence[int], requests: int) -> MostBits:
        """The same bound in bits. An uncoded file may now cost less than a coded request does.

        The largest uncoded files all count, but only those that cost more displace a coded request.
        """

        @cache
        def of_a_round(served: int) -> int:
            most = self.inner.most_bits(self._coded_sizes, served)
            assert most, "every scheme that takes groups has a bound on its bits"
            return most.bits

        others = (8 * size for file, size in enumerate(sizes_bytes) if not self._is_coded(file))
        uncoded = nlargest(requests, others)
        displacing = sum(bits >= of_a_round(1) for bits in uncoded)
        rounds = self._worst_rounds(requests - displacing, len(self._coded_sizes))
        return MostBits(sum(uncoded) + sum(map(of_a_round, rounds)))

    def prediction_formula(self, sizes_bytes: Sequence[int]) -> Load | None:
        if self.cache_count > 1 or not any(self.sizes_bytes):
            return None
        prediction = self.layout(self.sizes_bytes, seed=0).prediction
        mean_bits = self._mean_in_one_group(lambda file: prediction.payload_bits((file,)))
        return Load(in_files(mean_bits, sum(self.sizes_bytes), self.files), Basis.PREDICTED)

    def counts(self, sizes: JobSizes) -> JobCounts:
        coded = sizes.library
        if self.coded is not None:
            longest = max(group.size_bytes for group in coded)
            coded = grouped(
                [min(self.sizes_bytes[file] or longest, longest) for file in self.coded]
            )
        one_round = self.inner.counts(round_sizes(sizes, self.cache_count, coded))
        return grouped_counts(one_round, self.users, self.demands.active_users, sizes)

    @property
    def counting_terms(self) -> float:
        """Each user counts as usual. Some arrays add to that, in each round that is not full."""
        own = super().counting_terms
        of_a_round = self.inner.counting_terms - own * self.cache_count / self.users
        return own + of_a_round * min(-(-self.users // self.cache_count), _UNEVEN_ROUNDS)

    def planning_work(self, sizes: int) -> IndexWork:
        return IndexWork(
            calls=_COUNTING_CALLS + _CALLS_A_SIZE * sizes,
            memory_bytes=_BYTES_A_SIZE * sizes + _BYTES_A_FILE * self.files,
        )

    @property
    def wording(self) -> Wording:
        inner = self.inner.wording
        sharing = [self._sharing_text()] if self.cache_count < self.users else []
        return Wording(
            theory_name=inner.theory_name,
            cutting=self._cutting,
            subfile_shares=inner.subfile_shares,
            notes=[*sharing, *inner.notes],
            share_used=self._coded_part * self._inner_share_used,
            follows_popularity=self.coded is not None,
            subfiles_by_level=inner.subfiles_by_level,
        )

    def with_users(self, users: int) -> Scheme | None:
        return super().with_users(users) if users >= self.cache_count else None

    def resized(self, catalogue: Catalogue) -> Scheme:
        """Rounded sizes may leave the coded files less room. The least popular then give way."""
        sizes = catalogue.every_size
        if self.coded is None:
            return replace(self, sizes_bytes=sizes)
        budget, used = self.share * sum(sizes), self._inner_share_used
        coded = sorted(self.coded, key=self.demands.chances.__getitem__, reverse=True)
        coded_bytes = sum(sizes[file] for file in coded)
        while used * coded_bytes > budget:
            coded_bytes -= sizes[coded.pop()]
        if not coded:
            raise InputError("no coded file fits the caches at these sizes; give a lower --shrink")
        inner = replace(self.inner, share=min(budget / (coded_bytes or 1), Fraction(1)))
        return replace(self, sizes_bytes=sizes, coded=frozenset(coded), inner=inner)

    @property
    def _inner_share_used(self) -> Fraction:
        """The share of each coded file that a cache holds."""
        used = self.inner.wording.share_used
        return self.inner.share if used is None else used

    @property
    def _coded_part(self) -> Fraction:
        """The share of the library that the coded files make up."""
        if self.coded is None:
            return Fraction(1)
        if not any(self.sizes_bytes):
            return Fraction(len(self.coded), self.files)
        return Fraction(sum(self._coded_sizes), sum(self.sizes_bytes))

    @cached_property
    def _large(self) -> "GroupedScheme":
        """The same scheme on files in the same ratios, which its subfiles divide exactly."""
        factor = lcm(*(share.denominator for share in self.inner.wording.subfile_shares))
        return replace(self, sizes_bytes=tuple(factor * size for size in self.sizes_bytes))

    @cached_property
    def _large_prediction(self) -> "Prediction":
        return self._large.layout(self._large.sizes_bytes, seed=0).prediction

    def _in_large_files(self, bits: int) -> Fraction:
        return in_files(bits, self._large_library_bytes, self.files)

    @cached_property
    def _large_library_bytes(self) -> int:
        return sum(self._large.sizes_bytes)

    @cached_property
    def _coded_sizes(self) -> tuple[int, ...]:
        return tuple(size for file, size in enumerate(self.sizes_bytes) if self._is_coded(file))

    def _is_coded(self, file: int) -> bool:
        return self.coded is None or file in self.coded

    def _worst_rounds(self, requests: int, coded_files: int) -> list[int]:
        """How many of these requests for coded files each round serves, at worst.

        A round's load grows ever more slowly with its requests, so the worst is to spread them
        evenly. The last round has room only for the users of the fullest groups.
        """
        rounds = min(-(-self.users // self.cache_count), coded_files, requests)
        if not rounds:
            return []
        last = min(max(requests // rounds, 1), self.users - (rounds - 1) * self.cache_count)
        each, fuller_rounds = divmod(requests - last, max(rounds - 1, 1))
        return [last, *[each + 1] * fuller_rounds, *[each] * (rounds - 1 - fuller_rounds)]

    def _mean_in_one_group(self, sent_for: Callable[[int], Fraction | int]) -> Fraction:
        """With one group each requested file is sent on its own, so a mean needs no demands.

        `sent_for` gives what is sent for one file. It is asked once for all files that are alike.
        """
        law = self.demands
        alike: dict[Hashable, list[int]] = {}
        for file, size in enumerate(self.sizes_bytes):
            alike.setdefault((size, self._is_coded(file)), []).append(file)
        if not law.popularity:
            requested = 1 - Fraction(self.files - 1, self.files) ** law.active_users
            return requested * sum(len(files) * sent_for(files[0]) for files in alike.values())
        chances = [chance_requested(chance, law.active_users) for chance in law.chances]
        terms = (sent_for(files[0]) * fsum(chances[n] for n in files) for files in alike.values())
        return Fraction(fsum(terms))

    def _cutting(self, subfiles: LessonSubfiles) -> str:
        who = "all users" if self.cache_count == 1 else f"each of the {self.cache_count:,} groups"
        text = f"The scheme treats {who} as one user. {self.inner.wording.cutting(subfiles)}"
        if self.coded is None:
            return text
        return f"{text} That holds for {count_text(len(self.coded), 'file')}; no other is cached."

    def _sharing_text(self) -> str:
        groups = self.cache_count
        if groups == 1:
            return "All users hold the same cache."
        return (
            f"User k is in group (k - 1) mod {groups} + 1. The caches of one group hold the same, "
            "and delivery goes in rounds."
        )
