"""What only one kind of scheme can do. A scheme that cannot do it has None in that place."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from ..common.words.document import Document
from ..common.words.text import number_text
from ..common.work.index_work import IndexWork
from ..common.work.limits import Limits
from ..engine.counts import JobCounts, JobSizes
from ..errors import InputError
from ..theory.activity import Demand, demand_text, distinct_count
from ..theory.load import Load

if TYPE_CHECKING:
    from ..library.data import LibraryData

# It stands for `Scheme`, whose module imports this one.
_Scheme = TypeVar("_Scheme", covariant=True)


class FormulaCheck(NamedTuple):
    """A demand's load by an author's formula, beside what its messages come to."""

    demand: Demand
    formula: Fraction
    counted: Fraction

    @property
    def holds(self) -> bool:
        return self.formula == self.counted

    def failure_text(self) -> str:
        demand = demand_text(self.demand)
        return (
            f"The scheme's formula does not hold: for the demand {demand}, "
            f"load({distinct_count(self.demand)}) gives {number_text(self.formula)}, and the "
            f"messages come to {number_text(self.counted)}."
        )


def telling_check(*checks: FormulaCheck | None) -> FormulaCheck | None:
    """Pick one check to stand for them all: the first that fails, or else the first."""
    return min(filter(None, checks), key=lambda check: check.holds, default=None)


class Author(Protocol[_Scheme]):
    """The class behind a linear scheme, which names the subfiles and writes out every XOR."""

    @property
    def is_built_in(self) -> bool:
        """Whether the class is part of this package, so that its formula is proven."""

    @property
    def placement_is_drawn(self) -> bool:
        """Whether the class made a random choice as it filled the caches."""

    def formula_check(self, demand: Demand) -> FormulaCheck | None:
        """Count the demand's messages, if the class has a formula for their load."""

    def check_repeatable(self, demand: Demand) -> None:
        """Raise `SchemeError` if a run of this demand alone would send other messages."""

    def failure_hints(self, demand: Demand) -> tuple[str, ...]:
        """Sentences on why a scheme that is right on paper could fail for this demand."""

    def recorded(self, seed: int, demands: Iterable[Demand]) -> _Scheme:
        """The scheme under this seed, with its messages for these demands written down.

        A worker can run that without the author's code.
        """

    def describe_caches(self, most_rows: int | None) -> Document:
        """A table of what each cache holds, since levels cannot tell that."""


class ClaimCheck(NamedTuple):
    """What a check of a scheme's claims has found. It is empty for a scheme that makes none."""

    leaks: Mapping[str, Fraction | float] = {}
    """The largest that was found, for each claim that was checked."""
    covers_all: bool = False
    """Whether no demand and no draw was left out."""
    faults: tuple[str, ...] = ()
    """A clause for each thing that fails the check."""
    sentences: tuple[str, ...] = ()

    def json_keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"findings": list(self.sentences)} if self.sentences else {}
        if self.leaks:
            keys["leaks"] = {name: float(leak) for name, leak in self.leaks.items()}
            keys["leaks_cover_all"] = self.covers_all
        return keys


class Secrecy(Protocol):
    """The keys, notes and secrets of a linear scheme, and its claims about what they hide."""

    @property
    def caution(self) -> str:
        """A clause on what a sweep leaves unchecked."""

    def with_keys(self, library_data: "LibraryData") -> "LibraryData":
        """All that the server reads from: the library, and then the keys."""

    def refusal_to_store(self) -> InputError: ...

    def check_delivery(self, demand: Demand) -> ClaimCheck:
        """Look for leaks of files in one delivery, under the secrets that the seed has drawn."""

    def admit(self, limits: Limits) -> None:
        """Raise `LimitError` if a claim of privacy would take too long to decide."""

    def check(self, demands: Collection[Demand], limits: Limits) -> ClaimCheck:
        """Check these distinct demands, or all for privacy, under the draws of the secrets."""


class RandomPlacement(Protocol):
    """Each user caches its own random part of every file, so subfiles lie scattered over it."""

    @property
    def unit_bits(self) -> int:
        """How many bits are cached together or not at all."""

    def mean_for_size_ratios(self, sizes_bytes: Sequence[int]) -> Load:
        """The mean load in theory, for large files in the ratios of these sizes."""

    def padding_share(self, sizes_bytes: Sequence[int]) -> float:
        """About the most that files of these sizes add to the mean load, as a share of theory."""


class PlacementByPopularity(Protocol):
    """Each file is placed in a way of its own, by how often it is asked for."""

    def work(self) -> IndexWork:
        """What working out the placement takes. It must be admitted before `Scheme.counts`."""

    def rough_counts(self, sizes: JobSizes) -> JobCounts:
        """The work of a run on a like placement, which is quick to find."""

    def groups(self) -> tuple[tuple[int, ...], ...]:
        """The numbers of the files that are placed alike, the most popular first."""

    def placement_per_file(self) -> tuple[tuple[Fraction, ...], ...]:
        """Each file's own a[0..K]."""

    def subfile_bits_per_file(self) -> tuple[tuple[int, ...], ...]:
        """Each file's own whole-bit sizes, at the levels from 0 to K."""
