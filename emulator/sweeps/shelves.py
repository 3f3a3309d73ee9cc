"""The libraries of a sweep: one real one, or random files for each N and size."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from ..errors import InputError
from ..library.library import MAX_FILES, Library
from . import ranges
from .ranges import Values
from .sources import Generated, Source, labelled_digest, library_digest, source_of


@dataclass(frozen=True)
class Shelf:
    """One library. `files` and `file_size` are as `plan` takes them."""

    files: int | Library
    file_size: int | None
    number: int
    total_bytes: int | None

    @property
    def mean_bytes(self) -> int | None:
        return self.total_bytes and max(round(Fraction(self.total_bytes, self.number)), 1)

    @property
    def names(self) -> list[str] | None:
        return None if isinstance(self.files, int) else [file.name for file in self.files.files]

    def described(self, measured: bool, seed: int) -> tuple[str, Source | None]:
        """The `library` column, and how workers get the files if any are needed."""
        if isinstance(self.files, int):
            size_bytes = measured and self.file_size
            return "random", Generated(self.files, size_bytes, seed) if size_bytes else None
        if not measured:
            return labelled_digest("sizes", repr(list(self.files._sizes_bytes)).encode()), None
        digest = library_digest(self.files)
        return digest, source_of(self.files, digest)


def shelves(files: Values | Library, file_size: Values | None, measured: bool) -> list[Shelf]:
    """Check the arguments that name the libraries. No file is read or made yet."""
    if isinstance(files, Library):
        if file_size is not None:
            raise InputError("a library has its own file sizes; leave out the file size")
        if not any(files._sizes_bytes):
            raise InputError("loads are in files of the mean size, and all these files are empty")
        return [Shelf(files, None, len(files), sum(files._sizes_bytes))]
    numbers = ranges.counts(files, "the number of files N", MAX_FILES)
    if file_size is None:
        if measured:
            raise InputError(
                "random files need a size: add, say, --file-size 64KiB, or ask for --theory-only"
            )
        return [Shelf(number, None, number, None) for number in numbers]
    sizes = ranges.sizes(file_size)
    ranges.check_points(len(numbers) * len(sizes))
    return [Shelf(number, size, number, number * size) for number, size in product(numbers, sizes)]
