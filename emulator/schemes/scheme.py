"""The contract that every scheme fulfils.

A scheme says what it caches, what one demand costs, and which closed forms it has. It does not
work out means or peaks beyond those: `loads/` does that, in the same way for all schemes.

Where a method takes `sizes_bytes`, they are as in a `Catalogue`: empty if the sizes are unknown,
and a single one if all files are equally large. Only `layout` takes the size of every file.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from math import comb
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ..common.work.index_work import IndexWork
from ..engine.counts import JobCounts, JobSizes
from ..library.catalogue import Catalogue
from ..library.demand_law import DemandLaw
from ..theory.activity import Demand
from ..theory.demands import counting_work
from ..theory.load import Basis, Load
from ..theory.network import NetworkRules
from .abilities import Author, PlacementByPopularity, RandomPlacement, Secrecy
from .wording import Wording

if TYPE_CHECKING:
    from .layout import SchemeLayout

# What cutting a file of one more size takes in a plan, as found by `make bench ONLY=estimates`.
_CALLS_A_SIZE = 80
_BYTES_A_SIZE = 600
# Each user of a demand takes as long to count as so many terms of written-out messages do.
_TERMS_A_USER = 10
# A prediction takes two passes over the files for each level in use, of which there are few.
_MOST_LEVELS = 20


class Symmetry(Enum):
    """What is proven about which demands a scheme treats alike."""

    NONE = auto()
    TYPES = auto()
    """If one demand decodes, so does every other with the same pattern of repeats."""
    DISTINCT_COUNT = auto()
    """That holds, and equal files' payload depends only on how many distinct ones are asked for."""


class WholeBitCut(NamedTuple):
    """How files of the real sizes are cut, which for small files is not as theory has it."""

    subfiles: int
    """The most that a file has. Bits that an array or a class leaves over are no subfile."""
    level_shares: Mapping[int, Fraction] | None = None
    """The share of the library's bits at each level, if the scheme goes `by_level`."""
    subfile_bits: tuple[int, ...] | None = None
    """The size of a subfile at each level from 0 to K, if all files are cut alike."""


class MostBits(NamedTuple):
    """No demand is sent more than so many bits."""

    bits: int
    are_sent: bool = False
    """Whether some demand is known to take them all."""


class SubfileChoice(NamedTuple):
    """What the search for a scheme with few subfiles settled on."""

    coded_files: int
    text: str
    """Sentences that say so, without the last full stop."""
    array: str | None = None
    """The name of the array that was chosen, if it was one, as `--pda` takes it."""


@dataclass(frozen=True, kw_only=True)
class Scheme(ABC):
    """One scheme, for one number of files N, number of users K and cache size M."""

    # The setting.

    name: str
    share: Fraction
    """mu = M/N: the share of the library that the largest cache may hold."""
    demands: DemandLaw
    subfile_choice: SubfileChoice | None = None

    @property
    def files(self) -> int:
        return self.demands.files

    @property
    def users(self) -> int:
        return self.demands.users

    @property
    def network(self) -> NetworkRules:
        return NetworkRules()

    # What is cached.

    @property
    def cache_count(self) -> int:
        return self.users

    @property
    def shares(self) -> tuple[Fraction, ...]:
        """The share of the library that each cache may hold."""
        return (self.share,) * self.cache_count

    @property
    @abstractmethod
    def placement(self) -> Mapping[int, Fraction]:
        """Map each level l in use to a[l], the mean share of a file that l given caches hold."""

    @property
    def subfiles_per_file(self) -> int:
        """The most subfiles that a file has in theory."""
        return sum(comb(self.cache_count, level) for level in self.placement)

    @property
    def by_level(self) -> bool:
        """Whether level l of the layout has one subfile for each set of l caches."""
        return False

    @abstractmethod
    def cut(self, sizes_bytes: Sequence[int]) -> WholeBitCut | None:
        """Sum up how files of these known sizes are cut, unless that is left to chance."""

    @abstractmethod
    def layout(self, sizes_bytes: Sequence[int], seed: int) -> "SchemeLayout":
        """Cut the files in whole bits. The layout also predicts the bits for each demand."""

    # What is sent. A formula is None where the scheme has no closed form.

    @property
    @abstractmethod
    def symmetry(self) -> Symmetry: ...

    @property
    def theory_basis(self) -> Basis:
        """Which files `demand_load` is for. A placement that is made for sizes has their ratios."""
        return Basis.EQUAL_FILES

    @abstractmethod
    def demand_load(self, demand: Demand) -> Fraction:
        """The load of one demand in theory, which is for large files."""

    @abstractmethod
    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load | None:
        """The mean load in theory. Its basis tells whether it takes the sizes into account."""

    @abstractmethod
    def peak_formula(self) -> Load | None:
        """The worst demand's load in theory, on the `theory_basis`, or an upper bound on it."""

    @abstractmethod
    def prediction_formula(self, sizes_bytes: Sequence[int]) -> Load | None:
        """The mean load in whole bits, for files of these known sizes."""

    @abstractmethod
    def most_bits(self, sizes_bytes: Sequence[int], requests: int) -> MostBits | None:
        """The worst that so many requests can do, given the size of every file."""

    # The work that it takes. `engine/cost.py` turns counts of work into time and memory.

    @abstractmethod
    def counts(self, sizes: JobSizes) -> JobCounts:
        """The work of a run, from sizes alone. It must be quick however large the run is."""

    @property
    def counting_terms(self) -> float:
        """What working out one demand's load costs, in terms of messages."""
        return _TERMS_A_USER * self.users

    def planning_work(self, sizes: int) -> IndexWork:
        """The work of a plan, if so many sizes are listed. It leaves out a slow exact fraction."""
        users = self.users
        work = counting_work(self.files, users) + cutting_work(sizes)
        if self.demands.popularity:
            passes = 1 + 2 * min(sizes, users, _MOST_LEVELS)
            work += self.demands.popularity.work(users).times(passes)
        elif sizes > 1:
            from ..library.popularity.law import pass_work  # A library has loaded NumPy.

            work += pass_work(self.files, users)
        return work

    # Its words, and related schemes.

    @property
    @abstractmethod
    def wording(self) -> Wording: ...

    def reference(self) -> "Scheme | None":
        """The scheme on Theorem 1's placement that reports compare this one with, if any."""
        return None

    def with_users(self, users: int) -> "Scheme | None":
        """The same scheme for another K, if it has one."""
        return replace(self, demands=replace(self.demands, users=users))

    def resized(self, catalogue: Catalogue) -> "Scheme":
        """The same scheme for as many files of other sizes. Nothing is chosen or asked again."""
        return self

    # What only one kind of scheme can do. `abilities.py` describes each.

    @property
    def author(self) -> "Author[Scheme] | None":
        return None

    @property
    def secrecy(self) -> Secrecy | None:
        return None

    @property
    def random_placement(self) -> RandomPlacement | None:
        return None

    @property
    def by_popularity(self) -> PlacementByPopularity | None:
        return None


_Scheme = TypeVar("_Scheme", bound=Scheme)


def cutting_work(sizes: int) -> IndexWork:
    """What a plan takes to cut files of so many sizes."""
    return IndexWork(calls=_CALLS_A_SIZE * sizes, memory_bytes=_BYTES_A_SIZE * sizes)


def with_active(scheme: _Scheme, active: int | None) -> _Scheme:
    """The same scheme, for demands in which so many users ask."""
    return replace(scheme, demands=replace(scheme.demands, active=active))


def is_built_in(scheme: Scheme) -> bool:
    """Whether its formulas are proven, so that no count has to check them."""
    return scheme.author is None or scheme.author.is_built_in


def placement_follows_seed(scheme: Scheme) -> bool:
    """Whether another seed gives another placement."""
    return bool(scheme.random_placement or (scheme.author and scheme.author.placement_is_drawn))
