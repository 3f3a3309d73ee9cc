"""What `plan`, the estimate and the report need from a scheme. Files count from 1 in demands."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import comb
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ..common.limits import Estimate
from ..theory.demands import demands_by_distinct

if TYPE_CHECKING:
    from ..engine.counts import Cost, Job
    from ..engine.layout import Scheme
    from ..library.demand import Demand
    from ..library.popularity import Popularity


class WholeBitPlan(NamedTuple):
    """What a design predicts for real file sizes. Either part is None where it has no meaning."""

    subfile_bits: tuple[int, ...] | None = None
    expected_load: float | None = None


@dataclass(frozen=True, kw_only=True)
class Design(ABC):
    """One scheme at one setting. Its loads are theory: in files, for large files of one size."""

    name: str
    files: int
    users: int
    share: Fraction
    popularity: "Popularity | None" = None
    """How demands are drawn. None is uniform."""

    steady: ClassVar[bool] = True
    """Whether, for equal files, the payload depends only on how many distinct files are wanted."""

    @property
    @abstractmethod
    def basis(self) -> str:
        """What a report calls the theory, such as "Theorem 1"."""

    @property
    @abstractmethod
    def placement(self) -> Mapping[int, Fraction]:
        """Map each level l in use to a[l], the mean share of a file that l given users cache."""

    @abstractmethod
    def load(self, distinct: int) -> Fraction:
        """The load of a demand for this many distinct files."""

    @abstractmethod
    def scheme(self, sizes_bytes: Sequence[int], seed: int) -> "Scheme":
        """Cut files of these sizes."""

    @abstractmethod
    def cost(self, job: "Job") -> "Cost":
        """The work in `job`, from sizes alone. It must be quick however large the job is."""

    @abstractmethod
    def note(self, demand: "Demand", sizes_bytes: Sequence[int], measured: Fraction) -> str:
        """Why a measured load is not `demand_load`. At least one file has some bytes."""

    @property
    def subfiles_per_file(self) -> int:
        return sum(map(self.subfiles, self.placement))

    def subfiles(self, level: int) -> int:
        """How many of a file's subfiles, all of one size, are cached by this many users."""
        return comb(self.users, level)

    def choosing(self) -> Estimate:
        """What working out the placement takes, if `cost` has to do that first."""
        return Estimate(0, Fraction(0))

    def demand_load(self, demand: "Demand") -> Fraction:
        return self.load(len(set(demand)))

    def distinct_law(self) -> tuple[Fraction, ...]:
        """Entry n is the chance that a demand names exactly n distinct files."""
        if self.popularity:
            return tuple(map(Fraction, self.popularity.distinct_law(self.users)))
        demands = self.files**self.users
        return tuple(Fraction(n, demands) for n in demands_by_distinct(self.files, self.users))

    def expected_load(self) -> Fraction:
        # Counts spare the uniform case a greatest common divisor of huge numbers in every term.
        law: Sequence[int | Fraction] = (
            self.distinct_law() if self.popularity else demands_by_distinct(self.files, self.users)
        )
        terms = (weight * self.load(n) for n, weight in enumerate(law) if weight)
        return sum(terms, Fraction(0)) / sum(law)

    def peak_load(self) -> Fraction:
        return self.load(min(self.files, self.users))

    def whole_bits(self, sizes_bytes: Sequence[int]) -> WholeBitPlan:
        """Predict for real sizes. A single size stands for all the files, so N may be huge."""
        return WholeBitPlan()

    def demands(self, seed: int) -> "Iterator[Demand]":
        """Random demands without end."""
        if self.popularity:
            return self.popularity.demands(self.users, seed)
        from ..library.demand import random_demands

        return random_demands(self.files, self.users, seed)

    def reference(self) -> "Design | None":
        """The design on Theorem 1's placement that reports compare this one with, if any."""
        return None

    def with_users(self, users: int) -> "Design | None":
        """The same design for another K, if it has one."""
        return replace(self, users=users)

    @property
    def remark(self) -> str | None:
        """Something that every report on this design should say."""
        if self.popularity:
            return f"The popularity only draws the demands: this {self.name} placement ignores it."
        return None
