"""The contract that every scheme fulfils. Files count from 1 in demands."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import comb
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ..common.document import Document
from ..common.effort import Effort
from ..engine.counts import Counts, Sizes
from ..theory.demands import counting_effort, demands_by_distinct
from .outline import Outline

if TYPE_CHECKING:
    from ..library.demand import Demand
    from ..library.popularity import Popularity
    from .layout import SchemeLayout


class Outlook(NamedTuple):
    """What a scheme predicts beyond its plain theory. Each part is as in `Plan`, or None."""

    subfile_bits: tuple[int, ...] | None = None
    expected_load_whole_bits: float | None = None
    expected_load: Fraction | None = None
    """Given only if it is for the real size ratios, as `theorem_1_load` then is too."""
    theorem_1_load: Fraction | None = None
    groups: tuple[tuple[int, ...], ...] | None = None
    placement_per_file: tuple[tuple[Fraction, ...], ...] | None = None
    subfile_bits_per_file: tuple[tuple[int, ...], ...] | None = None
    most_popular_whole_load: Fraction | None = None


class Survey(NamedTuple):
    """The demands whose messages were counted, for want of a formula."""

    demands: int
    sampled: bool


@dataclass(frozen=True, kw_only=True)
class Scheme(ABC):
    """One scheme at one setting. Its loads are theory: in files, for large files of one size."""

    name: str
    files: int
    users: int
    share: Fraction
    """mu: the share of the library that the largest cache may hold."""
    popularity: "Popularity | None" = None
    """How demands are drawn. None is uniform."""

    steady: ClassVar[bool] = True
    """Whether, for equal files, the payload depends only on how many distinct files are wanted."""
    random: ClassVar[bool] = False
    """Whether the seed draws the placement, so that subfiles are scattered over their files."""
    by_level: ClassVar[bool] = False
    """Whether level l of the layout has one subfile for each set of l users."""
    labelled: ClassVar[bool] = False
    """Whether its author names the subfiles, and may cache or send any XOR of them."""
    size_title: ClassVar[str] = "a[level]"
    """What a table calls a subfile's share of its file."""

    # Theory.

    @property
    @abstractmethod
    def placement(self) -> Mapping[int, Fraction]:
        """Map each level l in use to a[l], the mean share of a file that l given users cache."""

    @abstractmethod
    def load(self, distinct: int) -> Fraction:
        """The load of a demand for this many distinct files."""

    @property
    def shares(self) -> tuple[Fraction, ...]:
        """The share of the library that each user may cache."""
        return (self.share,) * self.users

    @property
    def subfiles_per_file(self) -> int:
        return sum(map(self.subfiles, self.placement))

    def subfiles(self, level: int) -> int:
        """How many of a file's subfiles, all of one size, are cached by this many users."""
        return comb(self.users, level)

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

    def sized_mean(self, sizes_bytes: Sequence[int]) -> float | None:
        """The mean load for large files in the ratios of these sizes, where `outlook` has none."""
        return None

    def sized_peak(self, sizes_bytes: Sequence[int]) -> Fraction | None:
        """The peak load for large files in the ratios of these sizes, if there is a formula."""
        return None

    def survey(self) -> Survey | None:
        """What the expected and the peak load were counted on, if they come from no formula."""
        return None

    def outlook(self, sizes_bytes: Sequence[int]) -> Outlook:
        """Predict for real sizes, which are as in a `Catalogue`."""
        return Outlook()

    def reference(self) -> "Scheme | None":
        """The scheme on Theorem 1's placement that reports compare this one with, if any."""
        return None

    def with_users(self, users: int) -> "Scheme | None":
        """The same scheme for another K, if it has one."""
        return replace(self, users=users)

    def demands(self, seed: int) -> "Iterator[Demand]":
        """Random demands without end."""
        if self.popularity:
            return self.popularity.demands(self.users, seed)
        from ..library.demand import random_demands  # It loads NumPy.

        return random_demands(self.files, self.users, seed)

    def served(self) -> "Sequence[Demand] | None":
        """The only demands that it has a delivery for, if it lists them."""
        return None

    def for_demands(self, demands: "Iterator[Demand]") -> "Scheme":
        """What a worker needs of it for these demands, with no code from outside the package."""
        return self

    # Real bits, and the work that they take.

    @abstractmethod
    def layout(self, sizes_bytes: Sequence[int], seed: int) -> "SchemeLayout":
        """Cut files of these sizes."""

    def outline(self, sizes_bytes: Sequence[int]) -> Outline:
        """What its layout for files of these sizes starts from."""
        return Outline(self.name, self.users, self.share, tuple(sizes_bytes))

    @abstractmethod
    def counts(self, sizes: Sizes) -> Counts:
        """The work of a run, from sizes alone. It must be quick however large the run is."""

    def choosing(self) -> Effort:
        """What working out the placement takes, if `counts` has to do that first."""
        return Effort()

    def planning(self, users: int, sizes: int) -> Effort:
        """What the theory and the outlook would take, for this K and so many listed sizes."""
        effort = counting_effort(self.files, users)
        effort += Effort(calls=sizes * (80 + min(self.files, users) / 5), memory_bytes=600 * sizes)
        if self.popularity:
            effort += self.popularity.effort(users).times(1 + 2 * min(sizes, users, 20))
        return effort

    def ways_to_fit(self) -> Iterator[tuple[str, "Scheme"]]:
        """Cheaper forms of this scheme for a refusal to name, each in words, the nearest first."""
        return iter(())

    # Words for reports and lessons.

    @property
    @abstractmethod
    def basis(self) -> str:
        """What a report calls the theory, such as "Theorem 1"."""

    @property
    def uses_leaders(self) -> bool:
        """Whether messages that serve no leader are left out."""
        return False

    @abstractmethod
    def note(self, demand: "Demand", sizes_bytes: Sequence[int], measured: Fraction) -> str:
        """Why a measured load is not `demand_load`. At least one file has some bytes."""

    @abstractmethod
    def cutting(self, subfiles: Sequence[tuple[int, tuple[int, ...]]]) -> str:
        """For a lesson: how the files are cut, and why, given each subfile's file and users."""

    def describe_placement(self) -> Document:
        """For a plan, where a table by level would not tell what is cached."""
        return iter(())

    @property
    def unit_bits(self) -> int:
        """For a lesson: how many bits stay together when a file is cut."""
        return 1

    def whole_shares(self) -> list[Fraction]:
        """For a lesson: the shares of a file that should come to whole bits."""
        return list(self.placement.values())

    def asides(self) -> list[str]:
        """Sentences that every report on this scheme should have."""
        if self.popularity:
            return [
                f"The popularity only draws the demands: this {self.name} placement ignores it."
            ]
        return []

    def advice(self, sizes_bytes: Sequence[int]) -> str | None:
        """A sentence on what would send less for files of these sizes. It must be quick."""
        return None

    @property
    def remark(self) -> str | None:
        """The asides, after what was read for the popularity."""
        reading = self.popularity.reading if self.popularity else ""
        return " ".join(filter(None, [reading, *self.asides()])) or None
