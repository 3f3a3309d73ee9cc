"""What is known of the files before any is read: all that theory needs."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from numbers import Number
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ..common.facade import inner
from ..common.words.arguments import FilePath, size_in_bytes, whole_number
from ..errors import InputError

if TYPE_CHECKING:
    from .library import Library

Files: TypeAlias = "Library | FilePath | Iterable[FilePath]"
"""A library, or the paths of its files and folders."""

_MAX_FILES = 10**12
MOST_LISTED = 10**6


class Catalogue(NamedTuple):
    """N files, which are those of a library if there is one."""

    files: int
    sizes_bytes: tuple[int, ...] = ()
    """Empty if they are unknown, and just one if they are all the same, so that N may be huge."""
    library: "Library | None" = None
    shrink: int | None = None
    """If it is given, the files are the first 1/shrink of each file of `whole`."""
    whole: "Catalogue | None" = None

    @classmethod
    def of_sizes(cls, every_size: Sequence[int], library: "Library | None" = None) -> "Catalogue":
        """The catalogue of files that have these sizes."""
        sizes = tuple(every_size)
        return cls(len(sizes), sizes if len(set(sizes)) > 1 else sizes[:1], library)

    def shrunk(self, shrink: int | None) -> "Catalogue":
        """The first 1/shrink of each whole file, rounded up to a byte. None gives the whole files.

        >>> Catalogue.of_sizes([1000, 2001, 0]).shrunk(1000).sizes_bytes
        (1, 3, 0)
        """
        whole = self.whole or self
        if shrink is None:
            return whole
        shrink = whole_number(shrink, "--shrink", 1)
        sizes = Catalogue.of_sizes([-(-size // shrink) for size in whole.sizes_bytes]).sizes_bytes
        part = Catalogue(whole.files, sizes, None, shrink, whole)
        if whole.library is None:
            return part
        from .library import first_parts  # A library has loaded NumPy.

        return part._replace(library=first_parts(whole.library, part.every_size))

    @property
    def whole_bytes(self) -> int | None:
        """The size of the whole files. A cache that is given as a size is a share of that."""
        return (self.whole or self).total_bytes

    @property
    def total_bytes(self) -> int | None:
        sizes = self.sizes_bytes
        return sum(sizes) * (self.files // len(sizes)) if sizes else None

    @property
    def sizes_differ(self) -> bool:
        return len(self.sizes_bytes) > 1

    @property
    def every_size(self) -> tuple[int, ...]:
        """A size for each file. Unknown ones are 0."""
        if self.files > MOST_LISTED:
            raise InputError(
                f"this scheme keeps a record of each file, so it takes at most {MOST_LISTED:,} "
                f"files, not {self.files:,}"
            )
        sizes = self.sizes_bytes or (0,)
        return sizes * (self.files // len(sizes))

    @property
    def names(self) -> Iterable[str] | None:
        """They are made only as they are asked for."""
        return None if self.library is None else map(inner(self.library).name, range(self.files))


def library_at(files: Any) -> Any:
    """The library at a path or a list of paths. Anything else comes back as it is."""
    if isinstance(files, Iterator):  # Such as Path.glob gives.
        files = list(islice(files, MOST_LISTED + 1))
    paths = files if isinstance(files, list | tuple) else [files]
    if not (paths and all(isinstance(path, str | os.PathLike) for path in paths)):
        return files
    from .library import Library  # It loads NumPy.

    return Library.from_paths(*paths)


def catalogue_of(files: "int | Library", file_size: int | str | None = None) -> Catalogue:
    """Check a library, or N with or without a file size."""
    if isinstance(files, Number | str) or hasattr(files, "__index__"):
        count = whole_number(files, "the number of files N", 1, _MAX_FILES)
        sizes = () if file_size is None else (size_in_bytes(file_size, "the file size"),)
        return Catalogue(count, sizes)
    from .library import checked_library  # It loads NumPy.

    library = checked_library(files)
    if file_size is not None:
        raise InputError("a library has its own file sizes; leave out the file size")
    return Catalogue.of_sizes(inner(library).sizes_bytes, library)
