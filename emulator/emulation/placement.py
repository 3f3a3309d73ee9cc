"""The placement: how each file is cut and who caches which part."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import floor

from ..common.arguments import whole_number
from ..common.text import count_text, number_text
from ..engine.layout import Schedule, Scheme
from ..errors import InputError
from ..library.demand import Demand
from ..library.library import File, Library, checked_library
from ..schemes.scheme import Design
from ..theory.whole_bits import by_level


@dataclass(frozen=True, repr=False)
class Placement:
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
    _scheme: Scheme = field(hash=False)
    _design: Design | None = field(compare=False, default=None)  # Stored files do not keep it.

    @property
    def scheme(self) -> str:
        """The scheme's name."""
        return self._scheme.name

    @property
    def cache_budget_bits(self) -> int:
        """The most that one cache may hold: M/N of the library's real size."""
        return floor(self.cache * self._mean_file_bits)

    def subfile_bits(self, file: int) -> tuple[int, ...]:
        """The size of one of the file's subfiles at each level, from 0 to K."""
        if not self._scheme.symmetric:
            raise InputError(f"in the {self.scheme} scheme, subfile sizes do not go by level")
        levels = self._scheme.levels(self._file_index(file))
        return by_level({number: level.size_bits for number, level in levels.items()}, self.users)

    def __repr__(self) -> str:
        return (
            f"<Placement of {count_text(len(self.files), 'file')} for "
            f"{count_text(self.users, 'user')}, M = {number_text(self.cache)}>"
        )

    def _repr_html_(self) -> str:
        from .display import placement_html

        return placement_html(self)

    @property
    def _theory(self) -> Design:
        if self._design is None:
            raise InputError("a placement that was read from a file has no theory to compare with")
        return self._design

    @property
    def _share(self) -> Fraction:
        return self.cache / len(self.files)

    @cached_property
    def _library_bytes(self) -> int:
        return sum(file.size_bytes for file in self.files)

    @property
    def _mean_file_bits(self) -> Fraction:
        return Fraction(8 * self._library_bytes, len(self.files))

    def _in_files(self, bits: int | Fraction) -> Fraction:
        """Turn bits into a load. A library of empty files has none."""
        return bits / self._mean_file_bits if bits else Fraction(0)

    def _check_library(self, library: Library) -> None:
        if checked_library(library).files != self.files:
            raise InputError("the placement is for a library with other names or sizes")

    def _schedule(self, demand: Demand) -> Schedule:
        return self._scheme.schedule(tuple(file - 1 for file in demand))

    def _file_index(self, file: int) -> int:
        return whole_number(file, "the file number", 1, len(self.files)) - 1

    def _user_index(self, user: int) -> int:
        return whole_number(user, "the user number", 1, self.users) - 1

    def _user_indices(self, users: Iterable[int]) -> tuple[int, ...]:
        if not isinstance(users, Iterable):
            raise InputError(f"expected a set of users, such as {{1, 2}}, not {users!r}")
        return tuple(sorted(set(map(self._user_index, users))))


def placed(files: tuple[File, ...], design: Design, seed: int) -> Placement:
    """The design's placement in whole bits, each file cut by its own size."""
    scheme = design.scheme([file.size_bytes for file in files], seed)
    return Placement(files, design.users, design.share * len(files), scheme, design)
