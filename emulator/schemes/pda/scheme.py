"""The theory that all placement delivery arrays share."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb, fsum
from typing import TYPE_CHECKING

from ...common.words.text import count_text, share_text
from ...common.work.index_work import IndexWork
from ...engine.counts import JobCounts, JobSizes
from ...theory.activity import Demand, active_law, chance_that_all, requests_in
from ...theory.load import Basis, Known, Load, in_files
from ...theory.uncoded import chance_requested
from ..centralized.symmetric import Theorem1Scheme
from ..scheme import Scheme, Symmetry, WholeBitCut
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
        rows = self.source.rows
        if not any(sizes_bytes):
            return None
        return WholeBitCut(rows, 8 * max(sizes_bytes) // rows if rows > 1 else None)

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

    def peak_formula(self, sizes_bytes: Sequence[int]) -> Load:
        """No more is sent than all labels, or than the active users lack together."""
        counts, lacking = self.source.array_counts, self.demands.active_users * self._most_labels
        load = Fraction(min(counts.labels, lacking), counts.rows)
        if self.demands.has_idle_users:
            return Load(load, Basis.EQUAL_FILES, Known.AT_MOST)
        if len(sizes_bytes) < 2:
            return Load(load, Basis.EQUAL_FILES)
        return Load(load * max(sizes_bytes) * self.files / sum(sizes_bytes), Basis.SIZE_RATIOS)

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
            load_gap=self._load_gap,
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

    @property
    def _most_labels(self) -> int:
        """How many labels the column with the fewest stars has."""
        return self.source.rows - min(map(self.source.stars_in, range(self.users)))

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

    def _load_gap(self, demand: Demand, sizes_bytes: Sequence[int], measured: Fraction) -> str:
        rows = self.source.rows
        wanted = [8 * sizes_bytes[file - 1] for file in set(requests_in(demand))]
        the_rows = f"the array's {count_text(rows, 'row')}"
        if max(wanted) < rows:
            return (
                f"the requested files have fewer bits than {the_rows}, so they went uncoded and "
                f"the array was not exercised; use files of {count_text(rows, 'byte')}"
            )
        causes = ["file sizes differ"] if len(set(sizes_bytes)) > 1 else []
        if rest := Fraction(sum(bits % rows for bits in wanted), sum(wanted)):
            causes.append(
                f"{the_rows} leave over {share_text(rest)} of the requested bits, which go uncoded"
            )
        note = ", and ".join(causes)
        if rest > Fraction(1, 20):
            note += (
                f", so the array was only partly exercised; use files of {count_text(rows, 'byte')}"
            )
        return note


def _cutting(subfiles: LessonSubfiles) -> str:
    text = "The array has a row for each subfile, and its stars say which users cache it."
    if len(set(subfiles)) < len(subfiles):
        text += " Subfiles that the same users cache are numbered."
    return text
