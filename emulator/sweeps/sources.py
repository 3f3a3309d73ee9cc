"""Describe a library so that another process, or another machine, can open the same one."""

import os
import secrets
from dataclasses import dataclass, field
from functools import lru_cache

from ..common.facade import inner
from ..common.words.text import labelled_digest
from ..errors import InputError
from ..library.catalogue import catalogue_of
from ..library.data import library_digests
from ..library.library import Library, random_of_sizes


@dataclass(frozen=True)
class GeneratedLibrary:
    """Seeded random files, which each worker makes for itself."""

    files: int
    sizes_bytes: tuple[int, ...]
    """Just one, if they are all the same."""
    seed: int

    def open(self) -> Library:
        return random_of_sizes(self.sizes_bytes * (self.files // len(self.sizes_bytes)), self.seed)


@dataclass(frozen=True)
class InMemoryLibrary:
    """Files that travel to the workers."""

    contents: tuple[bytes, ...]

    def open(self) -> Library:
        return Library.from_bytes(self.contents)


@dataclass(frozen=True)
class OnDiskLibrary:
    """Files that every worker finds under the same absolute paths."""

    paths: tuple[str, ...]
    digest: str
    shrink: int | None = None
    sweep: str = field(default_factory=lambda: secrets.token_hex(8))
    """Makes a long-lived worker look at the files again in each sweep."""

    def open(self) -> Library:
        return _listed_and_checked(self)


LibrarySource = GeneratedLibrary | InMemoryLibrary | OnDiskLibrary


def source_of(library: Library, digest: str, shrink: int | None = None) -> LibrarySource:
    """The lightest description of a library whose `library_digest` is known."""
    library_data = inner(library)
    if library_data.seed is not None:
        return GeneratedLibrary(len(library), catalogue_of(library).sizes_bytes, library_data.seed)
    if library_data.paths:
        return OnDiskLibrary(tuple(map(os.path.realpath, library_data.paths)), digest, shrink)
    return InMemoryLibrary(tuple(map(library.read, range(1, len(library) + 1))))


def library_digest(library: Library) -> str:
    """A name for the files' order and contents."""
    library_data = inner(library)
    if library_data.seed is not None and catalogue_of(library).sizes_differ:
        sizes = f"{library_data.seed}:{list(library_data.sizes_bytes)}"
        return labelled_digest("files", sizes.encode())
    if library_data.seed is not None:
        return f"random:{library_data.seed}"
    return labelled_digest("files", b"".join(library_digests(library_data)))


@lru_cache(maxsize=1)
def _listed_and_checked(source: OnDiskLibrary) -> Library:
    advice = "every worker needs the same files under the same absolute path, at rest"
    try:
        library = catalogue_of(Library.from_paths(*source.paths)).shrunk(source.shrink).library
        assert library
        digest = library_digest(library)
    except InputError as error:
        raise InputError(f"a worker cannot open the library: {error}; {advice}") from None
    if digest != source.digest:
        raise InputError(f"a worker sees other files in {', '.join(source.paths)}; {advice}")
    return library
