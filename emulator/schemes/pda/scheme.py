"""The theory that all placement delivery arrays share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb, fsum
from typing import TYPE_CHECKING, NamedTuple

from ...common.text import count_text, share_text
from ..centralized.symmetric import Optimal
from ..scheme import Design, WholeBitPlan

if TYPE_CHECKING:
    from ...engine.counts import Cost, Job
    from ...engine.layout import Scheme
    from ...library.demand import Demand
    from .array import DeliveryArray


class Census(NamedTuple):
    """All that theory and the estimate need to know of an array."""

    rows_by_stars: Mapping[int, int]
    labels_by_gain: Mapping[int, int]
    """A label's gain is the number of users that it serves."""

    @property
    def rows(self) -> int:
        return sum(self.rows_by_stars.values())

    @property
    def labels(self) -> int:
        return sum(self.labels_by_gain.values())


@dataclass(frozen=True, kw_only=True)
class Arrayed(Design):
    """Every label is sent whatever the demand, so the load is labels / rows."""

    name: str = "pda"

    @property
    @abstractmethod
    def census(self) -> Census: ...

    @abstractmethod
    def build(self) -> "DeliveryArray": ...

    @property
    def basis(self) -> str:
        return "array"

    @property
    def placement(self) -> Mapping[int, Fraction]:
        return {
            level: Fraction(rows, self.census.rows * comb(self.users, level))
            for level, rows in sorted(self.census.rows_by_stars.items())
        }

    def subfiles(self, level: int) -> int:
        return self.census.rows_by_stars[level]

    def load(self, distinct: int) -> Fraction:
        return Fraction(self.census.labels, self.census.rows)

    def expected_load(self) -> Fraction:
        return self.peak_load()

    def whole_bits(self, sizes_bytes: Sequence[int]) -> WholeBitPlan:
        if not any(sizes_bytes) or (self.popularity and len(sizes_bytes) > 1):
            return WholeBitPlan()
        cuts = sorted(divmod(8 * size, self.census.rows) for size in sizes_bytes)
        files = len(cuts)
        # A message's longest term is from the file in this place with this chance.
        coded_bits = fsum(
            labels * size * (((place + 1) / files) ** gain - (place / files) ** gain)
            for gain, labels in self.census.labels_by_gain.items()
            for place, (size, _) in enumerate(cuts)
            if size
        )
        distinct = float(sum(n * chance for n, chance in enumerate(self.distinct_law())))
        rest_bits = distinct * sum(rest for _, rest in cuts) / files
        return WholeBitPlan(None, (coded_bits + rest_bits) * files / (8 * sum(sizes_bytes)))

    def scheme(self, sizes_bytes: Sequence[int], seed: int) -> "Scheme":
        from .layout import ArrayScheme

        return ArrayScheme(self.build(), tuple(sizes_bytes))

    def cost(self, job: "Job") -> "Cost":
        from .counts import array_cost

        return array_cost(job, self.census)

    def note(self, demand: "Demand", sizes_bytes: Sequence[int], measured: Fraction) -> str:
        rows, wanted = self.census.rows, [8 * sizes_bytes[file - 1] for file in set(demand)]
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

    def reference(self) -> Design:
        # Like an array, CCS gains nothing from repeated requests.
        return Optimal.beside(self, "ccs")

    @property
    def remark(self) -> str:
        rows, labels = count_text(self.census.rows, "row"), count_text(self.census.labels, "label")
        size = f"The array has {rows}, {count_text(self.users, 'column')} and {labels}."
        return " ".join(filter(None, [size, *self._asides(), super().remark]))

    @abstractmethod
    def _asides(self) -> list[str]: ...
