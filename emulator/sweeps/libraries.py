"""The libraries of a sweep: one real one, or random files for each N and size."""

import os
import re
from fractions import Fraction
from itertools import product
from typing import Any

from ..common.words.text import labelled_digest
from ..errors import InputError
from ..library.catalogue import Catalogue, catalogue_of
from ..library.library import MAX_FILES, Library
from . import ranges
from .ranges import Values
from .rows import with_shrink
from .sources import GeneratedLibrary, LibrarySource, library_digest, source_of


def are_counts(files: Any) -> bool:
    """Whether this is text for N, such as "4..10", or a list of that. Other text is a path."""
    texts = files if isinstance(files, list | tuple) else [files]
    if not all(
        isinstance(text, str) and re.fullmatch(r"\s*\d[\d\s,.:x*]*", text) for text in texts
    ):
        return False
    for text in filter(os.path.exists, texts):
        raise InputError(
            f"'{text}' may be N, or the path of that name; give N as a number, or write './{text}'"
        )
    return True


def library_catalogues(
    files: Values | Library, file_size: Values | None, measured: bool
) -> list[Catalogue]:
    """Check the arguments that name the libraries. No file is read or made yet."""
    if isinstance(files, Library):
        catalogue = catalogue_of(files, None if file_size is None else str(file_size))
        if not catalogue.total_bytes:
            raise InputError("loads are in files of the mean size, and all these files are empty")
        return [catalogue]
    numbers = ranges.counts(files, "the number of files N", MAX_FILES)
    if file_size is None:
        if measured:
            raise InputError(
                "random files need a size: add, say, --file-size 64KiB, or ask for --theory-only"
            )
        return [Catalogue(number) for number in numbers]
    sizes = ranges.sizes(file_size)
    ranges.check_points(len(numbers) * len(sizes))
    return [Catalogue(number, (size,)) for number, size in product(numbers, sizes)]


def mean_bytes(catalogue: Catalogue) -> int | None:
    """The `file_bytes` column."""
    total_bytes = catalogue.total_bytes
    return total_bytes and max(round(Fraction(total_bytes, catalogue.files)), 1)


def library_label_and_source(
    catalogue: Catalogue, measured: bool, seed: int
) -> tuple[str, LibrarySource | None]:
    """The `library` column, and how workers get the files if any are needed."""
    label, source = _label_and_source(catalogue, measured, seed)
    return with_shrink(label, catalogue.shrink), source


def _label_and_source(
    catalogue: Catalogue, measured: bool, seed: int
) -> tuple[str, LibrarySource | None]:
    files, sizes, library = catalogue.files, catalogue.sizes_bytes, catalogue.library
    if library is None:
        return "random", GeneratedLibrary(files, sizes, seed) if measured else None
    if not measured:
        return labelled_digest("sizes", repr(list(catalogue.every_size)).encode()), None
    digest = library_digest(library)
    return digest, source_of(library, digest, catalogue.shrink)
