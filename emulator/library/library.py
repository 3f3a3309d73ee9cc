"""The library: N named files, numbered from 1."""

import os
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice
from typing import Self, TypeVar

import numpy as np

from ..common.facade import Facade, inner
from ..common.files.guard import Inputs, note
from ..common.files.stores import Contents, FirstPart, Store
from ..common.words.arguments import (
    as_path,
    checked_seed,
    instance,
    is_collection,
    size_in_bytes,
    whole_number,
)
from ..common.words.text import bytes_text, count_text
from ..errors import InputError
from .data import LibraryData
from .disk import absolute, find_files
from .generated import RandomFile
from .sample import sample_files

MAX_FILES = 1_000_000


@dataclass(frozen=True, slots=True)
class File:
    """What everyone knows about a file: its `name` and its `size_bytes`."""

    name: str
    size_bytes: int


class Library(Facade[LibraryData]):
    """The server's files. Make one with `from_paths`, `from_bytes`, `random` or `sample`.

    >>> library = Library.from_bytes({"a.txt": b"alpha", "b.txt": b"be"})
    >>> len(library), library.files[0], library.read(2)
    (2, File(name='a.txt', size_bytes=5), b'be')
    """

    def __init__(
        self,
        sizes_bytes: Sequence[int],
        name: Callable[[int], str],
        contents: Callable[[int], Contents],
        *,
        seed: int | None = None,
        store: Callable[[int], Contents] | None = None,
        paths: Sequence[str] = (),
        inputs: Inputs | None = None,
    ) -> None:
        whole_number(len(sizes_bytes), "the number of files N", 1, MAX_FILES)
        self._inner = LibraryData(
            sizes_bytes, name, store or contents, seed, paths, inputs or Inputs()
        )

    @cached_property
    def files(self) -> tuple[File, ...]:
        """Each file's name and size. File n is `files[n - 1]`."""
        library_data = self._inner
        return tuple(
            File(library_data.name(index), size)
            for index, size in enumerate(library_data.sizes_bytes)
        )

    @classmethod
    def from_paths(cls, *paths: str | os.PathLike[str]) -> Self:
        """List files and folders. Nothing is read until it is needed.

        Folders are searched recursively in natural order, without hidden files or a system's
        own, such as `Thumbs.db`. A file's name is its path below the folder given.
        """
        if any(map(is_collection, paths)):
            raise InputError("give each path as an argument of its own: from_paths(*paths)")
        return listed(cls, [as_path(path, "the library") for path in paths])

    @classmethod
    def from_bytes(cls, contents: Mapping[str, bytes] | Iterable[bytes]) -> Self:
        """Take files from memory, by name or as a list that is named `file-1`, `file-2`, ..."""
        if isinstance(contents, set | frozenset) or not is_collection(contents):
            raise InputError(f"the files must be a list or a dict, not {type(contents).__name__}")
        if not isinstance(contents, Mapping):
            contents = {_numbered(index): data for index, data in enumerate(contents)}
        for name, data in contents.items():
            if not isinstance(name, str) or not isinstance(data, bytes | bytearray | memoryview):
                raise InputError(
                    f"a file is bytes under a text name, but {name!r} is {type(data).__name__}"
                )
        arrays = [np.frombuffer(bytes(data), np.uint8) for data in contents.values()]
        return cls([len(array) for array in arrays], list(contents).__getitem__, arrays.__getitem__)

    @classmethod
    def random(cls, files: int, file_size: int | str, *, seed: int = 0) -> Self:
        """Seeded random files of one size. Their bytes are made as they are needed.

        >>> Library.random(10, "64KiB")
        <Library of 10 files, 640 KiB>
        """
        files = whole_number(files, "the number of files N", 1, MAX_FILES)
        size_bytes = size_in_bytes(file_size, "the file size")
        seed = checked_seed(seed)
        return cls(
            [size_bytes] * files, _numbered, partial(RandomFile, seed, size_bytes), seed=seed
        )

    @classmethod
    def sample(cls) -> Self:
        """The small library of `ccemu demo`: a picture, a sound, a table and a drawing."""
        return cls.from_bytes(sample_files())

    def read(self, file: int) -> bytes:
        """The whole of file number `file`."""
        index = whole_number(file, "the file number", 1, len(self)) - 1
        return self._inner.source(index)[:].tobytes()

    def __len__(self) -> int:
        return len(self._inner.sizes_bytes)

    def __repr__(self) -> str:
        total = sum(self._inner.sizes_bytes)
        return f"<Library of {count_text(len(self), 'file')}, {bytes_text(total)}>"


_Library = TypeVar("_Library", bound=Library)


def listed(kind: type[_Library], paths: Sequence[str], kept: Container[str] = ()) -> _Library:
    """`Library.from_paths`, which may keep names that it would leave out."""
    folders: list[str] = []
    every = chain.from_iterable(find_files(path, folders, kept) for path in paths)
    found = list(islice(every, MAX_FILES + 1))
    return kind(
        [file.size_bytes for file in found],
        [file.name for file in found].__getitem__,
        found.__getitem__,
        paths=list(map(absolute, paths)),
        inputs=Inputs(tuple(file.path for file in found), tuple(folders)),
    )


def random_of_sizes(sizes_bytes: Sequence[int], seed: int, table: str | None = None) -> Library:
    """Seeded random files that have a size each, which may come from the file `table`."""

    def contents(file: int) -> Contents:
        return RandomFile(seed, sizes_bytes[file], file)

    inputs = Inputs((absolute(table),) if table else ())
    return Library(sizes_bytes, _numbered, contents, seed=seed, inputs=inputs)


def first_parts(library: Library, sizes_bytes: Sequence[int]) -> Library:
    """A view of the library in which each file ends after so many bytes. Nothing is read."""
    whole = inner(library)

    def source(file: int) -> Contents:
        contents, size = whole.source(file), sizes_bytes[file]
        return FirstPart(contents, size) if isinstance(contents, Store) else contents[:size]

    return Library(
        sizes_bytes, whole.name, source, seed=whole.seed, paths=whole.paths, inputs=whole.inputs
    )


def checked_library(library: object) -> Library:
    """Return the argument if it is a library, and note its files as inputs."""
    checked = instance(library, Library, "Library.from_paths or Library.from_bytes")
    note(inner(checked).inputs)
    return checked


def _numbered(index: int) -> str:
    return f"file-{index + 1}"
