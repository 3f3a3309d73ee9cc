"""The placement: how each file is cut and who caches which part."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import floor

from ...common.facade import Facade, inner
from ...common.words.arguments import instance, is_collection, whole_number
from ...common.words.described import Described
from ...common.words.document import MOST_ROWS, Document, Grid, Line, Name
from ...common.words.outline import Outline
from ...common.words.text import bytes_text, count_text, number_text
from ...engine.layout import Schedule
from ...errors import InputError
from ...library.data import LibraryData
from ...library.library import File, Library, checked_library
from ...schemes.abilities import ClaimCheck
from ...schemes.layout import SchemeLayout
from ...schemes.scheme import Scheme
from ...theory.activity import Demand, as_indices
from ...theory.load import in_files
from ...theory.whole_bits import by_level
from ..heading import remark_on, scheme_headline


@dataclass(frozen=True)
class PlacementData:
    """The scheme and the layout behind a `Placement`, which a caller does not see.

    Its `_index` methods check a caller's number, which counts from 1, and return it from 0.
    """

    scheme: Scheme
    layout: SchemeLayout
    shrink: int | None = None
    """If it is given, the files are the first 1/shrink of each of the caller's."""

    @cached_property
    def library_bytes(self) -> int:
        return sum(self.layout.sizes_bytes)

    @property
    def mean_file_bits(self) -> Fraction:
        return Fraction(8 * self.library_bytes, self.scheme.files)

    @cached_property
    def most_subfiles(self) -> int | None:
        """The most subfiles that a file is really cut into, unless that is left to chance."""
        if self.scheme.random_placement:
            return None
        if not self.scheme.by_level:
            return self.scheme.subfiles_per_file
        levels = map(self.layout.levels, range(self.scheme.files))
        return max(sum(level.subfiles for level in cut.values()) for cut in levels)

    def in_files(self, bits: int | Fraction) -> Fraction:
        """Turn bits into a load. A library of empty files has none."""
        return in_files(bits, self.library_bytes, self.scheme.files)

    def schedule(self, demand: Demand) -> Schedule:
        return self.layout.schedule(as_indices(demand))

    def servers_data(self, library: Library) -> LibraryData:
        """What the server cuts its subfiles from: the library, and any keys."""
        secrecy = self.scheme.secrecy
        return secrecy.with_keys(inner(library)) if secrecy else inner(library)

    def claims_on(self, demand: Demand) -> ClaimCheck:
        """Look for leaks in one delivery, if the scheme claims that it has none."""
        secrecy = self.scheme.secrecy
        return secrecy.check_delivery(demand) if secrecy else ClaimCheck()

    def file_index(self, file: int) -> int:
        return whole_number(file, "the file number", 1, self.scheme.files) - 1

    def user_index(self, user: int) -> int:
        return whole_number(user, "the user number", 1, self.scheme.users) - 1

    def cache_index(self, cache: int) -> int:
        what = "the cache number" if self.shares_caches else "the user number"
        return whole_number(cache, what, 1, self.layout.cache_count) - 1

    def user_indices(self, users: Iterable[int]) -> tuple[int, ...]:
        return _indices(users, self.user_index)

    def cache_indices(self, caches: Iterable[int]) -> tuple[int, ...]:
        return _indices(caches, self.cache_index)

    @property
    def shares_caches(self) -> bool:
        return self.layout.shares_caches

    @property
    def holder_noun(self) -> str:
        """The word for those who hold a subfile, as in "cached by 2 users"."""
        return "cache" if self.shares_caches else "user"

    def sharing_keys(self) -> dict[str, int | str]:
        """The JSON keys that only shared caches, a search for few subfiles or `shrink` add."""
        keys: dict[str, int | str] = {"shrink": self.shrink} if self.shrink else {}
        if self.shares_caches:
            keys["cache_count"] = self.layout.cache_count
        if choice := self.scheme.subfile_choice:
            keys["subfiles_per_file"] = self.scheme.subfiles_per_file
            if choice.array:
                keys["array"] = choice.array
        return keys

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlacementData) and self.layout == other.layout


def _indices(numbers: Iterable[int], index: Callable[[int], int]) -> tuple[int, ...]:
    if not is_collection(numbers):
        raise InputError(f"expected a set of users, such as {{1, 2}}, not {numbers!r}")
    return tuple(sorted(set(map(index, numbers))))


@dataclass(frozen=True, repr=False)
class Placement(Facade[PlacementData], Described):
    """What the server and all users agree on before any request. It holds no file contents.

    Make one with `place`.

    Attributes:
        files: Each file's name and size. File n is `files[n - 1]`.
        users: K.
        cache: M, in files of the mean size.
    """

    files: tuple[File, ...]
    users: int
    cache: Fraction
    _inner: PlacementData = field(hash=False)

    @property
    def scheme(self) -> str:
        """The scheme's name."""
        return self._inner.scheme.name

    @property
    def cache_count(self) -> int:
        """How many caches there are: K, unless users share them."""
        return self._inner.layout.cache_count

    def caches_of(self, user: int) -> tuple[int, ...]:
        """The numbers of the caches that this user reads."""
        placed = self._inner
        return tuple(cache + 1 for cache in placed.layout.caches_read_by(placed.user_index(user)))

    @property
    def cache_budget_bits(self) -> int:
        """The most that one cache may hold: M/N of the library's real size, and any padding."""
        return max(floor(self.cache * self._inner.mean_file_bits), *self.cache_budgets_bits)

    @property
    def cache_budgets_bits(self) -> tuple[int, ...]:
        """The most that each cache may hold. Where they differ, M is the largest."""
        return self._inner.layout.budgets_bits

    def subfile_bits(self, file: int) -> tuple[int, ...]:
        """The size of one of the file's subfiles at each level, from 0 to `cache_count`."""
        placed = self._inner
        if not placed.scheme.by_level:
            raise InputError(f"in the {self.scheme} scheme, subfile sizes do not go by level")
        levels = placed.layout.levels(placed.file_index(file))
        return by_level(
            {number: level.size_bits for number, level in levels.items()}, self.cache_count
        )

    def __repr__(self) -> str:
        return (
            f"<Placement of {count_text(len(self.files), 'file')} for "
            f"{count_text(self.users, 'user')}, M = {number_text(self.cache)}>"
        )

    def _outline(self, most_rows: int | None) -> Outline:
        return _described(self)


def placed(
    files: tuple[File, ...], scheme: Scheme, seed: int, shrink: int | None = None
) -> Placement:
    """The scheme's placement in whole bits, each file cut by its own size."""
    layout = scheme.layout([file.size_bytes for file in files], seed)
    return Placement(
        files, scheme.users, scheme.share * len(files), PlacementData(scheme, layout, shrink)
    )


def check_library(placement: Placement, library: Library) -> None:
    """Refuse a library other than the one that the placement was made for."""
    if checked_library(library).files != instance(placement, Placement, "place").files:
        raise InputError("the placement is for a library with other names or sizes")


def _described(placement: Placement) -> Document:
    """A table of how each file is cut, for Jupyter."""
    workings, shown = inner(placement), placement.files[:MOST_ROWS]
    cuts = [
        workings.layout.levels(n) if workings.scheme.by_level else {} for n in range(len(shown))
    ]
    levels = sorted(set().union(*cuts))
    yield scheme_headline(workings.scheme, workings.library_bytes)
    if remark := remark_on(workings.scheme):
        yield Line(remark)
    yield Line(f"A cache may hold {count_text(placement.cache_budget_bits, 'bit')}.")
    yield Grid(
        [
            "file",
            "<name",
            "size",
            *(f"cached by {count_text(level, workings.holder_noun)}" for level in levels),
        ],
        [
            [
                str(number),
                Name("", file.name),
                bytes_text(file.size_bytes),
                *(
                    f"{count_text(cut[n].subfiles)} x {count_text(cut[n].size_bits, 'bit')}"
                    if n in cut
                    else "none"
                    for n in levels
                ),
            ]
            for number, (file, cut) in enumerate(zip(shown, cuts, strict=True), start=1)
        ],
    )
    if rest := len(placement.files) - len(shown):
        yield Line(f"  and {count_text(rest, 'more file')}")
