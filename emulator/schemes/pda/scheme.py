"""The theory that all placement delivery arrays share."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import nlargest
from math import comb, fsum
from typing import TYPE_CHECKING

from ...common.words.text import count_text
from ...common.work.index_work import IndexWork
from ...engine.counts import JobCounts, JobSizes
from ...theory.activity import Demand, active_law, chance_that_all
from ...theory.load import Basis, Known, Load, in_files
from ...theory.uncoded import chance_requested
from ..centralized.symmetric import Theorem1Scheme
from ..scheme import MostBits, Scheme, Symmetry, WholeBitCut
from ..wording import LessonSubfiles, Wording
from .counts import ArraySource, array_job_counts

if TYPE_CHECKING:
    from ..layout import SchemeLayout
    from .array import DeliveryArray


@dataclass(frozen=True, kw_only=True)
class ArrayScheme(Scheme):
    """The active users' labels are sent, so with all active the load is labels / rows."""

    # What each kind of array provides.

    @property
    @abstractmethod
    def source(self) -> "ArraySource[DeliveryArray]": ...

    @abstractmethod
    def _origin(self) -> list[str]:
        """Sentences on where the array comes from."""

    # What follows from that.

    @property
    def placement(self) -> Mapping[int, Fraction]:
        return {
            level: Fraction(rows, self.source.rows * comb(self.users, level))
            for level, rows in sorted(self.source.array_counts.rows_by_stars.items())
        }

    @property
    def subfiles_per_file(self) -> int:
        return self.source.rows

    def cut(self, sizes_bytes: Sequence[int]) -> WholeBitCut | None:
        return WholeBitCut(self.source.rows) if any(sizes_bytes) else None

    def layout(self, sizes_bytes: Sequence[int], seed: int) -> "SchemeLayout":
        from ..layout import LayoutHeader  # These load NumPy.
        from .layout import ArrayLayout

        header = LayoutHeader(self.name, self.users, self.share, tuple(sizes_bytes))
        return ArrayLayout(header, self.source)

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry.NONE if self.demands.has_idle_users else Symmetry.DISTINCT_COUNT

    def demand_load(self, demand: Demand) -> Fraction:
        labels = self.source.message_bits([int(file is not None) for file in demand])
        return Fraction(labels, self.source.rows)

    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load:
        """A label is sent unless all the users whom it serves are idle."""
        sent = Fraction(0)
        for gain, labels in self.source.array_counts.labels_by_gain.items():
            all_idle = active_law(self.users, self.demands.active_users, gain).get(0, Fraction(0))
            sent += labels * (1 - all_idle)
        return Load(sent / self.source.rows, Basis.EQUAL_FILES)

    def peak_formula(self) -> Load:
        law = self.demands
        load = Fraction(self._most_labels_for(law.active_users), self.source.rows)
        return Load(load, Basis.EQUAL_FILES, Known.AT_MOST if law.has_idle_users else Known.EXACTLY)

    def most_bits(self, sizes_bytes: Sequence[int], requests: int) -> MostBits:
        """No message is longer than a row of the largest file."""
        rows = self.source.rows
        row_bits, its_left_over = divmod(8 * max(sizes_bytes), rows)
        left_over = sum(nlargest(requests, (8 * size % rows for size in sizes_bytes)))
        are_sent = requests == self.users and left_over == its_left_over
        return MostBits(self._most_labels_for(requests) * row_bits + left_over, are_sent)

    def prediction_formula(self, sizes_bytes: Sequence[int]) -> Load | None:
        if not any(sizes_bytes):
            return None
        mean_bits = Fraction(self._mean_coded_bits(sizes_bytes) + self._mean_left_over(sizes_bytes))
        return Load(in_files(mean_bits, sum(sizes_bytes), len(sizes_bytes)), Basis.PREDICTED)

    def counts(self, sizes: JobSizes) -> JobCounts:
        return array_job_counts(self.source.rough_counts, self.users, self._share_used, sizes)

    def planning_work(self, sizes: int) -> IndexWork:
        """An array's own means are sums over the files. Those of its reference may take longer."""
        return self.reference().planning_work(sizes)

    @property
    def wording(self) -> Wording:
        counts = self.source.array_counts
        size = (
            f"The array has {count_text(counts.rows, 'row')}, {count_text(self.users, 'column')} "
            f"and {count_text(counts.labels, 'label')}."
        )
        return Wording(
            theory_name="array",
            cutting=_cutting,
            subfile_shares=[Fraction(1, counts.rows)],
            notes=[size, *self._origin()],
            share_used=self._share_used,
            subfiles_by_level=counts.rows_by_stars,
        )

    def reference(self) -> Scheme:
        # Like an array, CCS gains nothing from repeated requests.
        return Theorem1Scheme.beside(self, name="ccs")

    @property
    def _share_used(self) -> Fraction:
        """The share of the library that the fullest cache holds."""
        return Fraction(max(map(self.source.stars_in, range(self.users))), self.source.rows)

    def _most_labels_for(self, requests: int) -> int:
        """No more labels are sent than there are, or than so many users lack together."""
        lacking = self.source.rows - min(map(self.source.stars_in, range(self.users)))
        return min(self.source.array_counts.labels, requests * lacking)

    def _mean_coded_bits(self, sizes_bytes: Sequence[int]) -> float:
        """The mean length of all labels' messages, each of which is as long as its longest term.

        With the files lined up by size, a message's longest term is from a given file if all its
        terms are from that file or earlier ones, and not all are from earlier ones.
        """
        rows, active = self.source.rows, self.demands.active_users
        chances = self.demands.chances if len(sizes_bytes) > 1 else [1.0]
        chance_by_row_bits: dict[int, float] = defaultdict(float)
        for size, chance in zip(sizes_bytes, chances, strict=True):
            chance_by_row_bits[8 * size // rows] += chance
        terms, earlier = [], 0.0
        for row_bits, chance in sorted(chance_by_row_bits.items()):
            for gain, labels in self.source.array_counts.labels_by_gain.items():
                up_to = chance_that_all(earlier + chance, self.users, active, gain)
                before = chance_that_all(earlier, self.users, active, gain)
                terms.append(labels * row_bits * (up_to - before))
            earlier += chance
        return fsum(terms)

    def _mean_left_over(self, sizes_bytes: Sequence[int]) -> float:
        """The mean of the bits that fill no row, which go once for each requested file."""
        law, rows = self.demands, self.source.rows
        if len(sizes_bytes) == 1:
            return 8 * sizes_bytes[0] % rows * law.mean_distinct()
        files = zip(sizes_bytes, law.chances, strict=True)
        return fsum(8 * size % rows * chance_requested(p, law.active_users) for size, p in files)


def _cutting(subfiles: LessonSubfiles) -> str:
    text = "The array has a row for each subfile, and its stars say which users cache it."
    if len(set(subfiles)) < len(subfiles):
        text += " Subfiles that the same users cache are numbered."
    return text
